"""The exchange's answers to Mass Quotes and Quote Cancels, and the quote cancels that it makes unasked."""

from operator import itemgetter
from typing import Final

from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.own_quote_cancels import ALL_QUOTES, BY_GROUP, BY_INSTRUMENT, OwnQuoteCancels
from bridge.routing.requests.sender import ANY_GROUP
from bridge.routing.state.quote_book import AFTER_EVERY_REQUEST, Group
from bridge.routing.state.quotes import SentQuote
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.sbe.framing import MAX_GROUP_ENTRIES

_REJECTED: Final = 5  # QuoteStatus(297)
# UnsolicitedCancelType(9775). CME has sent an ASCII zero for a null.
_ASKED_FOR: Final = (None, "0")
_ON_DISCONNECT: Final = "A"
_ONE_SIDE_ONLY: Final = ("G", "H")  # These leave the rest of the group live.


class QuoteAcks(Handler):
    def __init__(self, surroundings: Surroundings, own_cancels: OwnQuoteCancels) -> None:
        super().__init__(surroundings)
        self._own_cancels = own_cancels

    def on_mass_quote_ack(self, link: Link, frame: bytes) -> None:
        ack = self._codec.decode(frame).fields
        sent = self._state.quote_books[link.session].sent(ack["QuoteID"])
        if sent is None:
            return self._deliver(link, self._clients.owner_of(None, link.session), frame, None)
        request = sent.request
        pending = self._pending.get(request.id)
        if request.template == templates.MASS_QUOTE and ack["QuoteStatus"] != _REJECTED:
            self._place_quotes(sent, {entry["QuoteEntryID"] for entry in ack["NoQuoteEntries"]}, certain=True)
            self._clients.note_accepted(pending or request)
        if pending:
            self._pending.remove(pending)
        self._deliver(link, request.client, self._listing_left_out(ack, sent) if sent.left_out else frame, request)

    def _listing_left_out(self, ack: Fields, sent: SentQuote) -> bytes:
        """The exchange's ack, with the entries that the gateway did not send among the rejected ones."""
        entries = [*ack["NoQuoteEntries"], *(each._asdict() for each in sent.left_out)]
        entries.sort(key=itemgetter("QuoteEntryID"))
        fields = ack | {"NoQuoteEntries": entries[:MAX_GROUP_ENTRIES]}
        return self._codec.encode(templates.MASS_QUOTE_ACK, fields, self._codec.layout.version)

    def assume_accepted(self, mass_quote: Request) -> None:
        """Its ack will never come, so its quotes may be live."""
        if sent := self._state.quote_books[mass_quote.session].sent(mass_quote.quote_id):
            self._place_quotes(sent, set(), certain=False)

    def _place_quotes(self, sent: SentQuote, rejected_entries: set[int], certain: bool) -> None:
        request = sent.request
        book = self._state.quote_books[request.session]
        for entry in self._codec.decode(sent.frame).fields["NoQuoteEntries"]:
            # The instrument may have left the file, or changed its group, since the quote was sent.
            instrument = self._instruments.numbered(entry["SecurityID"])
            name = instrument.group if instrument and instrument.group in request.groups else request.groups[0]
            if entry["QuoteEntryID"] not in rejected_entries and book.holder_of(name) == request.client:
                book.place(book.groups[name], entry, request.id, certain)
        for name in request.groups:
            if name in book.groups:
                book.save(book.groups[name])

    def on_quote_cancel_ack(self, link: Link, frame: bytes) -> None:
        """A cancel of everything gets one ack for each group, and those of different segments can come in any order."""
        ack = self._codec.decode(frame).fields
        asked_for = ack["UnsolicitedCancelType"] in _ASKED_FOR
        sent = self._state.quote_books[link.session].sent(ack["QuoteID"]) if asked_for else None
        if sent is None:
            return self._on_unsolicited_cancel(link, frame, ack)
        request, refused = sent.request, ack["QuoteStatus"] == _REJECTED
        if request.template == templates.QUOTE_CANCEL and not refused:
            self._end_cancelled_quotes(request, self._codec.decode(sent.frame).fields, ack)
        if pending := self._pending.get(request.id):
            self._pending.remove(pending)
        if request.purpose == Purpose.CLIENT:
            self._deliver(link, request.client, frame, request)
        elif refused:
            self._own_cancels.on_refused(request)
        else:
            self._own_cancels.on_accepted(request)
            as_unsolicited = ack | {"UnsolicitedCancelType": _ON_DISCONNECT}
            version = self._codec.layout.version
            self._deliver(
                link, request.client, self._codec.encode(templates.QUOTE_CANCEL_ACK, as_unsolicited, version), None
            )

    def _end_cancelled_quotes(self, request: Request, cancel: Fields, ack: Fields) -> None:
        """An ack speaks for one group only, and only for the quotes that were sent before the cancel."""
        book = self._state.quote_books[request.session]
        named = {entry["SecurityGroup"] for entry in cancel["NoQuoteEntries"]}
        name = named.pop() if len(named) == 1 and cancel["QuoteCancelType"] != ALL_QUOTES else ack["CancelledSymbol"]
        if book.holder_of(name) != request.client:
            return
        group = book.groups[name]
        not_cancelled = {entry["SecurityID"] for entry in ack["NoQuoteEntries"]}
        for quote in list(group.quotes.values()):
            if quote.security_id not in not_cancelled and _covers(cancel, ack, quote.security_id, quote.quote_set):
                book.end_sides(group, quote, quote.sides_placed_before(request.id))
        book.save(group)

    def _on_unsolicited_cancel(self, link: Link, frame: bytes, ack: Fields) -> None:
        book, name = self._state.quote_books[link.session], ack["CancelledSymbol"]
        on_link = self._own_cancels.groups_on(link)
        groups = [group for group in on_link if name in (None, ANY_GROUP, group.hold.name)]
        self._end_all_quotes(link, groups, ack)
        clients: list[str | None] = list(dict.fromkeys(group.hold.client for group in groups))
        if not clients:
            clients = [book.last_holder_of(name) or self._clients.owner_of(None, link.session)]
        for client in clients:
            # CME tells of every group that a session may quote, so one with nothing cancelled needs no owner.
            if client or ack["NoProcessedEntries"]:
                self._deliver(link, client, frame, None)

    def _end_all_quotes(self, link: Link, groups: list[Group], ack: Fields) -> None:
        """An ack that answers a cancel which the journal does not have could be for less than a whole group."""
        whole_group = ack["QuoteStatus"] not in (BY_INSTRUMENT, _REJECTED)
        cause = ack["UnsolicitedCancelType"]
        if whole_group and cause not in _ASKED_FOR and cause not in _ONE_SIDE_ONLY:
            for group in groups:
                self._state.quote_books[link.session].end_quotes(group, AFTER_EVERY_REQUEST)

    def _deliver(self, link: Link, client: str | None, frame: bytes, request: Request | None) -> None:
        if client is None:
            return self._effects.alert(f"{link.name}: a quote acknowledgment has no owner; it is in the journal only")
        context = self._delivery.context(request, None)
        context.received = context.received if context.request else None
        context.aliases = self._state.quote_aliases(link.session, client, request.quote_id if request else 0)
        self._effects.concerns(request.subject if request else 0)
        self._delivery.report(client, frame, context)


def _covers(cancel: Fields, ack: Fields, security_id: int, quote_set: int) -> bool:
    """Whether an accepted Quote Cancel has ended both sides of a quote in its group."""
    if cancel["QuoteCancelType"] in (BY_GROUP, ALL_QUOTES):
        return True
    if cancel["QuoteCancelType"] == BY_INSTRUMENT:
        return any(entry["SecurityID"] == security_id for entry in cancel["NoQuoteEntries"])
    refused_sets = {entry["QuoteSetID"] for entry in ack["NoQuoteSets"]}
    whole_sets = {entry["QuoteSetID"] for entry in cancel["NoQuoteSets"] if entry["BidSize"] == entry["OfferSize"]}
    return quote_set in whole_sets - refused_sets
