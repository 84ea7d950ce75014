"""Mass quotes and quote cancels, their acks, and cancelling a dropped client's quotes."""

from collections.abc import Iterator

from bridge.fix.values import NS
from bridge.routing.desk import Desk, Link, Refusal, Translated
from bridge.routing.orders import Purpose, Request
from bridge.routing.quote_book import BID, OFFER, Group, QuoteAliases, Sent
from bridge.routing.rates import Load
from bridge.sbe import templates
from bridge.sbe.codec import Fields

BY_INSTRUMENT, BY_GROUP, EVERYTHING, REJECTED, BY_SET = 1, 3, 4, 5, 100
NOT_AUTHORISED = 9
MAX_CANCEL_ENTRIES = 15
RETRY_NS = NS

_ANY_GROUP = "[N/A]"
_ON_DISCONNECT = "A"
_ONE_SIDE_ONLY = ("G", "H")  # unsolicited cancels that leave the rest of the group live


class Quotes:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._book = desk.quote_book
        self._next_try = 0
        for request in desk.pending.values():
            if request.template == templates.MASS_QUOTE:
                self._hold_groups(request, 1)
        desk.after_settling[templates.MASS_QUOTE] = lambda request: self._hold_groups(request, -1)

    def _hold_groups(self, request: Request, change: int) -> None:
        for name in request.groups:
            group = self._book.groups[name]
            group.on_their_way += change
            self._book.save(group)

    def take_quote(self, translated: Translated) -> None:
        desk, (request, context, party_frames, frame) = self._desk, translated
        entries = desk.codec.decode(frame).fields["NoQuoteEntries"]
        instruments = filter(None, (desk.instruments.numbered(entry["SecurityID"]) for entry in entries))
        segments = {instrument.group: instrument.segment for instrument in instruments}
        if taken := [name for name in segments if self._book.owner(name) not in (None, request.client)]:
            return desk.reply(request, "refused_quote", f"Another client is quoting group {taken[0]}", NOT_AUTHORISED)
        if len({desk.link_for(segment) for segment in segments.values()}) > 1:
            return desk.refuse(request, Refusal.OTHER, "Not sent: the quotes are not all of one product group")
        link = desk.admitted(request, next(iter(segments.values())), Load.QUOTE)
        if link is None:
            return
        request.groups = tuple(segments)
        for name, segment in segments.items():
            group = self._book.groups.setdefault(name, Group(desk.name, name, request.client, segment, 0))
            if group.quote_id == 0:
                desk.effects.archive(f"quoted {desk.name} {name}", request.client)
            group.quote_id = request.quote_id
        self._hold_groups(request, 1)
        assert isinstance(context.aliases, QuoteAliases)
        self._book.keep(Sent(request, frame, context.aliases.entry_ids))
        desk.effects.concerns(request.id)
        desk.send(link, request, Load.QUOTE, party_frames, frame)

    def _own_groups(self, client: str) -> list[Group]:
        return [group for group in self._book.groups.values() if group.client == client]

    def _cancel_parts(self, client: str, fields: Fields) -> Iterator[tuple[Link, Fields]]:
        """The cancel, cut down to what is the client's to cancel and split by link."""
        desk, entries = self._desk, fields["NoQuoteEntries"]
        if fields["QuoteCancelType"] == EVERYTHING:
            if len(desk.clients) == 1:
                whole = fields | {"NoQuoteEntries": [{"SecurityGroup": _ANY_GROUP}]}
                yield from ((link, whole) for link in desk.links.values())
                return
            fields = fields | {"QuoteCancelType": BY_GROUP}
            entries = [{"SecurityGroup": group.name, "SecurityID": None} for group in self._own_groups(client)]
        by_link: dict[Link, list[Fields]] = {}
        for entry in entries:
            instrument = desk.instruments.numbered(entry["SecurityID"])
            name = instrument.group if instrument else entry["SecurityGroup"]
            held = self._book.groups.get(name)
            link = desk.link_for(held.segment if held else desk.instruments.segment_of(name))
            if link and self._book.owner(name) in (None, client):
                by_link.setdefault(link, []).append(entry | {"SecurityGroup": name})
        for link, own in by_link.items():
            for start in range(0, len(own), MAX_CANCEL_ENTRIES):
                yield link, fields | {"NoQuoteEntries": own[start : start + MAX_CANCEL_ENTRIES]}

    def take_cancel(self, translated: Translated) -> None:
        desk, (request, _, party_frames, frame) = self._desk, translated
        fields = desk.codec.decode(frame).fields
        parts = list(self._cancel_parts(request.client, fields))
        if not parts:
            if fields["QuoteCancelType"] != EVERYTHING:
                return desk.reply(request, "refused_quote", "None of these quotes is this client's", NOT_AUTHORISED)
            nothing = desk.report_frame(
                templates.QUOTE_CANCEL_ACK, fields | {"QuoteStatus": EVERYTHING, "NoQuoteEntries": []}
            )
            return desk.deliver(request.client, nothing, desk.context(request, None))
        links = [link for link, _ in parts]
        # As a mass cancel does, it goes where it can.
        reachable = [link for link in links if link.fixp.up] or links
        if not all(desk.admit(link, request, Load.QUOTE_CANCEL, links.count(link)) for link in set(reachable)):
            return
        desk.effects.concerns(request.id)
        for link, part_fields in parts:
            if link in reachable:
                part = Request(*request.record())
                part.id, part.quote_id = desk.ids.next(), desk.ids.next_quote()
                frame = desk.codec.encode(templates.QUOTE_CANCEL, part_fields | {"QuoteID": part.quote_id})
                self._book.keep(Sent(part, frame, []))
                desk.send(link, part, Load.QUOTE_CANCEL, party_frames, frame)
            else:
                for group in self._named_groups(part_fields, link):
                    self._doom(group)

    def _named_groups(self, cancel: Fields, link: Link) -> list[Group]:
        names = {entry["SecurityGroup"] for entry in cancel["NoQuoteEntries"]}
        on_link = (group for group in self._book.groups.values() if self._desk.link_for(group.segment) is link)
        return [group for group in on_link if cancel["QuoteCancelType"] == EVERYTHING or group.name in names]

    def _doom(self, group: Group) -> None:
        group.doomed = True
        self._book.save(group)

    def client_dropped(self, client: str) -> None:
        for group in self._own_groups(client):
            self._doom(group)
        self._next_try = 0
        self.tick()

    def tick(self) -> None:
        """Cancel the doomed groups, and again each second until the exchange confirms it."""
        desk, now = self._desk, self._desk.effects.now
        if now < self._next_try:
            return
        for group in [group for group in self._book.groups.values() if group.doomed]:
            link, latest = desk.link_for(group.segment), self._book.sent(group.quote_id)
            if link and latest and link.fixp.up and link.allows(now, Load.QUOTE_CANCEL):
                self._next_try = now + RETRY_NS
                if not any(r.purpose == Purpose.CANCEL and group.name in r.groups for r in link.pending.values()):
                    fields = {"QuoteCancelType": BY_GROUP, "NoQuoteEntries": [{"SecurityGroup": group.name}]}
                    request, frame = desk.send_own(link, latest.request, Purpose.CANCEL, templates.QUOTE_CANCEL, fields)
                    request.groups = (group.name,)
                    self._book.keep(Sent(request, frame, []))

    def _deliver(self, client: str, frame: bytes, sent: Sent | None, link: Link, maybe_seen: bool) -> None:
        desk = self._desk
        if not client:
            return desk.effects.alert(
                f"{link.fixp.name}: a quote acknowledgment has no owner; it is in the journal only"
            )
        context = desk.context(sent.request if sent else None, None)
        context.received = context.received if context.request else None
        context.aliases = QuoteAliases(self._book, client, 0)
        desk.effects.concerns(sent.request.id if sent else 0)
        desk.deliver(client, frame, context, maybe_seen)

    def _settle(self, sent: Sent | None) -> None:
        if sent and (request := self._desk.pending.get(sent.request.id)):
            self._desk.settle(request)

    def on_quote_ack(self, link: Link, frame: bytes, maybe_seen: bool) -> None:
        desk, ack = self._desk, self._desk.codec.decode(frame).fields
        sent, default = self._book.sent(ack["QuoteID"]), desk.default_client
        if sent and sent.request.template == templates.MASS_QUOTE and ack["QuoteStatus"] != REJECTED:
            refused = {entry["QuoteEntryID"] for entry in ack["NoQuoteEntries"]}
            for entry in desk.codec.decode(sent.frame).fields["NoQuoteEntries"]:
                if entry["QuoteEntryID"] not in refused:
                    self._note_live(sent.request, entry)
        self._settle(sent)
        self._deliver(sent.request.client if sent else default.name if default else "", frame, sent, link, maybe_seen)

    def _note_live(self, request: Request, entry: Fields) -> None:
        instrument = self._desk.instruments.numbered(entry["SecurityID"])
        group = self._book.groups.get(instrument.group if instrument else request.groups[0])
        if group and group.client == request.client:
            sizes = {
                side: entry[name] for side, name in ((BID, "BidSize"), (OFFER, "OfferSize")) if entry[name] is not None
            }
            # CME's schema says that an entry with neither side cancels both.
            sides = {side: entry["QuoteEntryID"] if size else 0 for side, size in sizes.items()} or {BID: 0, OFFER: 0}
            self._book.put(group, entry["SecurityID"], entry["QuoteSetID"], sides)

    def on_cancel_ack(self, link: Link, frame: bytes, maybe_seen: bool) -> None:
        desk, ack = self._desk, self._desk.codec.decode(frame).fields
        if ack["UnsolicitedCancelType"] not in (None, "0") or (sent := self._book.sent(ack["QuoteID"])) is None:
            return self._on_unsolicited(link, frame, ack, maybe_seen)
        request = sent.request
        if ack["QuoteStatus"] != REJECTED and request.template == templates.QUOTE_CANCEL:
            self._note_cancelled(link, request.client, desk.codec.decode(sent.frame).fields, ack)
        self._settle(sent)
        if request.purpose == Purpose.CLIENT:
            self._deliver(request.client, frame, sent, link, maybe_seen)
        elif ack["QuoteStatus"] == REJECTED:
            desk.effects.alert(f"{request.client}: the exchange refused to cancel its quotes in {request.groups[0]}")
            self._next_try = desk.effects.now + 30 * NS
        else:
            told = desk.report_frame(templates.QUOTE_CANCEL_ACK, ack | {"UnsolicitedCancelType": _ON_DISCONNECT})
            self._deliver(request.client, told, None, link, maybe_seen)

    def _note_cancelled(self, link: Link, client: str, cancel: Fields, ack: Fields) -> None:
        failed = {entry["SecurityID"] for entry in ack["NoQuoteEntries"]}
        instruments = {entry["SecurityID"] for entry in cancel["NoQuoteEntries"]} - failed
        sets = {entry["QuoteSetID"]: entry for entry in cancel["NoQuoteSets"]}
        for group in self._named_groups(cancel, link):
            if group.client != client:
                continue
            if cancel["QuoteCancelType"] in (BY_GROUP, EVERYTHING):
                self._book.clear(group)
            for quote in list(group.quotes.values()):
                named = sets.get(quote.quote_set)
                if quote.security_id in instruments or (named and named["BidSize"] == named["OfferSize"]):
                    self._book.put(group, quote.security_id, None, {BID: 0, OFFER: 0})
            self._book.save(group)

    def _on_unsolicited(self, link: Link, frame: bytes, ack: Fields, maybe_seen: bool) -> None:
        desk, name = self._desk, ack["CancelledSymbol"]
        scope = EVERYTHING if name in (None, _ANY_GROUP) else BY_GROUP
        groups = self._named_groups({"QuoteCancelType": scope, "NoQuoteEntries": [{"SecurityGroup": name}]}, link)
        for group in groups:
            if ack["QuoteStatus"] != BY_INSTRUMENT and ack["UnsolicitedCancelType"] not in _ONE_SIDE_ONLY:
                self._book.clear(group)
        clients = list(dict.fromkeys(group.client for group in groups))
        if not clients:
            default = desk.default_client
            clients = [desk.effects.archived(f"quoted {desk.name} {name}") or (default.name if default else "")]
        for client in clients:
            # CME tells of every group that a session may quote, so one with nothing cancelled needs no owner.
            if client or ack["NoProcessedEntries"]:
                self._deliver(client, frame, None, link, maybe_seen)
