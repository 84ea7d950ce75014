"""A client's Mass Quotes and Quote Cancels."""

from collections.abc import Iterator

from bridge.mapping.context import UNKNOWN_ID
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.own_quote_cancels import ALL_QUOTES, BY_GROUP, OwnQuoteCancels
from bridge.routing.requests.pre_trade import NOT_AUTHORISED
from bridge.routing.requests.preparation import Prepared
from bridge.routing.requests.sender import ANY_GROUP, Sender
from bridge.routing.state.quote_ids import QuoteAliases
from bridge.routing.state.quotes import LeftOut, SentQuote
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields

_UNKNOWN_SYMBOL, _OTHER_REASON = 1, 99  # QuoteEntryRejectReason(368)


class QuoteRequests(Handler):
    def __init__(self, surroundings: Surroundings, sender: Sender, own_cancels: OwnQuoteCancels) -> None:
        super().__init__(surroundings)
        self._sender = sender
        self._own_cancels = own_cancels

    def leave_out_what_cannot_go(self, prepared: Prepared) -> None:
        """One bad entry must not leave the others' old prices in the market. The ack will list it as rejected."""
        fields = self._codec.decode(prepared.frame).fields
        entries: list[Fields] = fields["NoQuoteEntries"]
        links = [self._link_of(prepared.request.session, entry) for entry in entries]
        going, left_out = [], []
        for entry, link in zip(entries, links, strict=True):
            if entry["SecurityID"] != UNKNOWN_ID and link is links[0]:
                going.append(entry)
            else:
                reason = _UNKNOWN_SYMBOL if entry["SecurityID"] == UNKNOWN_ID else _OTHER_REASON
                left_out.append(LeftOut(entry["QuoteEntryID"], entry["QuoteSetID"], entry["SecurityID"], reason))
        if left_out:
            fields |= {"NoQuoteEntries": going, "TotNoQuoteEntries": len(going)}
            prepared.frame, prepared.left_out = self._codec.encode(templates.MASS_QUOTE, fields), tuple(left_out)

    def _link_of(self, session: str, entry: Fields) -> Link | None:
        instrument = self._instruments.numbered(entry["SecurityID"])
        return self._links.for_segment(session, instrument.segment) if instrument else None

    def send_mass_quote(self, prepared: Prepared) -> None:
        request, aliases = prepared.request, prepared.context.aliases
        book = self._state.quote_books[request.session]
        entries = self._codec.decode(prepared.frame).fields["NoQuoteEntries"]
        instruments = list(filter(None, (self._instruments.numbered(entry["SecurityID"]) for entry in entries)))
        segments = {instrument.group: instrument.segment for instrument in instruments}
        if taken := [name for name in segments if book.holder_of(name) not in (None, request.client)]:
            text = f"Another client is quoting group {taken[0]}"
            return self._delivery.reply(request, "refused_quote", text, NOT_AUTHORISED)
        link = self._sender.admitted_link(request, next(iter(segments.values())))
        if link is None:
            return
        assert isinstance(aliases, QuoteAliases)
        request.groups = tuple(segments)
        book.claim_groups(request, segments)
        set_texts = tuple(aliases.set_texts.items())
        sent = SentQuote(
            request.record(), prepared.frame, aliases.entry_texts, tuple(instruments), set_texts, prepared.left_out
        )
        book.keep(request.quote_id, sent)
        self._effects.concerns(request.id)
        self._sender.send(link, request, prepared.party_frames, prepared.frame)

    def send_quote_cancel(self, client: Client, prepared: Prepared) -> None:
        """The cancel goes where it can. On a link that is down, the gateway cancels those groups later by itself."""
        request, fields = prepared.request, self._codec.decode(prepared.frame).fields
        unknown = prepared.context.first_unknown
        fields["NoQuoteEntries"] = [entry for entry in fields["NoQuoteEntries"] if entry["SecurityID"] != UNKNOWN_ID]
        parts = list(self._parts_of_cancel(client, fields))
        if unknown and not parts:
            return self._delivery.business_reject(request, BusinessRejectReason.UNKNOWN_SECURITY, unknown)
        if not parts:
            return self._answer_empty_cancel(request, fields)
        links = [link for link, _ in parts]
        reachable = [link for link in links if link.fixp.up] or links
        if not all(self._sender.admit(link, request, links.count(link)) for link in dict.fromkeys(reachable)):
            return
        self._effects.concerns(request.id)
        if unknown:
            request.sibling_refused = True
            text = f"{unknown}; the other entries are being cancelled"
            self._delivery.business_reject(request, BusinessRejectReason.UNKNOWN_SECURITY, text)
        self._send_parts(client, prepared, parts, reachable)

    def _send_parts(
        self, client: Client, prepared: Prepared, parts: list[tuple[Link, Fields]], reachable: list[Link]
    ) -> None:
        for link, part_fields in parts:
            if link in reachable:
                self._send_part(link, prepared, part_fields)
        for link, part_fields in parts:
            if link not in reachable:
                self._cancel_later(client, link, part_fields)

    def _answer_empty_cancel(self, request: Request, fields: Fields) -> None:
        if fields["QuoteCancelType"] != ALL_QUOTES:
            return self._delivery.reply(
                request, "refused_quote", "None of these quotes is this client's", NOT_AUTHORISED
            )
        ack = fields | {"QuoteStatus": ALL_QUOTES, "NoQuoteEntries": []}
        self._delivery.made_report(
            request.client, templates.QUOTE_CANCEL_ACK, ack, self._delivery.context(request, None)
        )

    def _send_part(self, link: Link, prepared: Prepared, fields: Fields) -> None:
        ids, whole = self._state.ids, prepared.request
        part = whole.copy(ids.next())
        part.quote_id, part.part_of, part.session = ids.next_quote_id(), whole.id, link.session
        frame = self._codec.encode(templates.QUOTE_CANCEL, fields | {"QuoteID": part.quote_id})
        self._state.quote_books[link.session].keep_cancel(part, frame)
        self._sender.send(link, part, prepared.party_frames, frame)

    def _cancel_later(self, client: Client, link: Link, fields: Fields) -> None:
        names = {entry["SecurityGroup"] for entry in fields["NoQuoteEntries"]}
        own = (group for group in self._own_cancels.groups_on(link) if group.hold.client == client.name)
        self._own_cancels.cancel([group for group in own if ANY_GROUP in names or group.hold.name in names])

    def _parts_of_cancel(self, client: Client, fields: Fields) -> Iterator[tuple[Link, Fields]]:
        """The cancel, cut down to what is the client's to cancel, as one Quote Cancel for each product group."""
        session = client.session
        if fields["QuoteCancelType"] != ALL_QUOTES:
            for name, entries in self._entries_by_group(fields).items():
                if link := self._link_for_group(client, name):
                    yield link, fields | {"NoQuoteEntries": entries}
        elif self._clients.has_to_itself(client.name, session):
            for link in self._links.trading(session):
                yield link, fields | {"NoQuoteEntries": [{"SecurityGroup": ANY_GROUP}]}
        else:
            for group in self._state.quote_books[session].held_by(client.name):
                if link := self._own_cancels.link_of(group):
                    entry = {"SecurityGroup": group.hold.name}
                    yield link, fields | {"QuoteCancelType": BY_GROUP, "NoQuoteEntries": [entry]}

    def _entries_by_group(self, fields: Fields) -> dict[str, list[Fields]]:
        by_group: dict[str, list[Fields]] = {}
        for entry in fields["NoQuoteEntries"]:
            instrument = self._instruments.numbered(entry["SecurityID"])
            name = instrument.group if instrument else entry["SecurityGroup"]
            by_group.setdefault(name, []).append(entry | {"SecurityGroup": name})
        return by_group

    def _link_for_group(self, client: Client, name: str) -> Link | None:
        """None if the group is another client's, or no gateway is configured for it."""
        group = self._state.quote_books[client.session].groups.get(name)
        if group is None:
            return self._links.for_segment(client.session, self._instruments.segment_of(name))
        return self._own_cancels.link_of(group) if group.hold.client == client.name else None
