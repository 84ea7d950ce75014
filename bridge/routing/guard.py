"""The kill switch and a client's pre-trade limits, applied to the frames that would go out."""

from collections.abc import Iterator
from typing import Final

from bridge import config
from bridge.errors import shown
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument, Instruments
from bridge.routing.desk import KILLED, Client, Desk, Refusal, Translated
from bridge.routing.orders import Request
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.fields import field_reader
from bridge.sbe.framing import HEADER_SIZE, template_id
from bridge.speed.memo import MAX_ENTRIES

_BROKER_OPTION, _EXCEEDS_LIMIT = 0, 3  # OrdRejReason(103)
_CANCEL_BROKER_OPTION: Final = 2  # CxlRejReason(102)
_NOT_AUTHORISED: Final = 9  # QuoteRejectReason(300)
_ACCOUNT_ROLE: Final = 24
_TRADING: Final = (templates.NEW_ORDER, templates.REPLACE, templates.CROSS, templates.MASS_QUOTE)


class Terms:
    """The limits that a request can be judged against by itself."""

    def __init__(self, codec: Codec, instruments: Instruments) -> None:
        self._codec = codec
        self._instruments = instruments
        layouts = codec.layout.templates
        self._read = {n: field_reader(layouts[n], ("SecurityID", "OrderQty")) for n in _TRADING[:2]}
        self._party_end = HEADER_SIZE + layouts[templates.PARTY_DETAILS].length_in(codec.version)
        self._accounts: dict[bytes, str] = {}  # by the groups of a party frame

    def breaches(
        self, limits: config.PreTrade, frame: bytes, party_frames: tuple[bytes, ...], known: Instrument | None
    ) -> Iterator[str]:
        """`known` is the order's instrument, which may have left the file."""
        if template_id(frame) not in _TRADING:
            return
        for security_id, quantity in self.sizes(frame):
            if limits.order_quantity and quantity > limits.order_quantity:
                yield f"Pre-trade limit order_quantity: {quantity} is over {limits.order_quantity}"
            if limits.product_groups:
                instrument = self._instruments.numbered(security_id) or known
                if (group := instrument.group if instrument else "") not in limits.product_groups:
                    yield f'Pre-trade limit product_groups: "{shown(group)}" is not allowed'
        for party_frame in party_frames if limits.accounts else ():
            account = self._account_of(party_frame)
            if not any(account == allowed.upper() for allowed in limits.accounts or ()):
                yield f'Pre-trade limit accounts: "{shown(account)}" is not allowed'

    def sizes(self, frame: bytes) -> list[tuple[int, int]]:
        """Each order or side in a request: its SecurityID, and its quantity."""
        number = template_id(frame)
        if number in self._read:
            return [self._read[number](frame)]
        fields = self._codec.decode(frame).fields
        if number == templates.CROSS:
            return [(fields["SecurityID"], side["OrderQty"]) for side in fields["NoSides"]]
        return [(e["SecurityID"], max(e["BidSize"] or 0, e["OfferSize"] or 0)) for e in fields["NoQuoteEntries"]]

    def _account_of(self, party_frame: bytes) -> str:
        parties = party_frame[self._party_end :]
        if parties not in self._accounts:
            if len(self._accounts) >= MAX_ENTRIES:
                self._accounts.clear()
            entries = self._codec.decode(party_frame).fields["NoPartyDetails"]
            names = (each["PartyDetailID"] for each in entries if each["PartyDetailRole"] == _ACCOUNT_ROLE)
            self._accounts[parties] = next(names, "").upper()
        return self._accounts[parties]


class Guard:
    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._terms = Terms(desk.codec, desk.instruments)

    def refuses(self, client: Client, translated: Translated) -> bool:
        """If so, the request has been answered."""
        desk, request = self._desk, translated[0]
        text = KILLED if client.killed else ""
        if not text and client.limits and request.template in _TRADING:
            text = next(self._breaches(client.limits, translated), "")
        if not text:
            return False
        if request.template == templates.NEW_ORDER:
            desk.reply(request, "refused_order", text, _BROKER_OPTION if client.killed else _EXCEEDS_LIMIT)
        elif request.template == templates.REPLACE:
            desk.reply(request, "refused_cancel", text, _CANCEL_BROKER_OPTION)
        elif request.template == templates.MASS_QUOTE:
            desk.reply(request, "refused_quote", text, _NOT_AUTHORISED)
        else:
            desk.refuse(request, Refusal.OTHER, text)
        return True

    def _breaches(self, limits: config.PreTrade, translated: Translated) -> Iterator[str]:
        request, context, party_frames, frame = translated
        yield from self._terms.breaches(limits, frame, party_frames, context.instrument)
        if limits.working_quantity and request.template != templates.MASS_QUOTE:
            before, after = self._working(request, frame)
            if after > max(before, limits.working_quantity):
                yield f"Pre-trade limit working_quantity: {after} would be over {limits.working_quantity}"

    def _working(self, request: Request, frame: bytes) -> tuple[int, int]:
        """The most that the client could have working, without this request and with it."""
        desk = self._desk
        raised: dict[int, int] = {}  # by flow: what the replaces on their way could add
        for other in desk.replacing.values():
            if other.client == request.client:
                key = other.flow or other.id
                raised[key] = max(raised.get(key, 0), self._added(other))
        before = desk.book.tally(request.client).quantity + sum(raised.values())
        if request.template != templates.REPLACE:
            return before, before + sum(quantity for _, quantity in self._terms.sizes(frame))
        return before, before + max(0, self._added(request) - raised.get(request.flow, 0))

    def _added(self, replace: Request) -> int:
        """How much more a replace would leave working. Only in-flight mitigation takes off what has been filled."""
        tag_of, order = self._desk.tables.for_template(templates.REPLACE).tag_of, replace.order
        quantity = whole_or_none(replace.tags.get(tag_of.get("OrderQty", 0), "").partition(".")[0]) or 0
        if order is None or not order.working:
            return 0 if order else quantity
        mitigated = replace.tags.get(tag_of.get("OFMOverride", 0)) == "Y"
        return max(0, quantity - order.cum_qty * mitigated - order.leaves)
