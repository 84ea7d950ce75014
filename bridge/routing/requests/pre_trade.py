"""The kill switch and a client's pre-trade limits, applied to the frames that would go out.

A limit that a request can be judged against by itself belongs in `RequestLimits`, which `assess` uses too. One that
depends on what else the client has working belongs in `PreTrade._breaches`.
"""

from collections.abc import Iterator
from typing import Final

from bridge import config
from bridge.errors import shown
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument, Instruments
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.preparation import Preparation, Prepared
from bridge.routing.requests.sender import KILLED
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.fields import field_reader
from bridge.sbe.framing import HEADER_SIZE, template_id
from bridge.speed.memo import MAX_ENTRIES

NOT_AUTHORISED: Final = 9  # QuoteRejectReason(300)
_BROKER_OPTION, _EXCEEDS_LIMIT = 0, 3  # OrdRejReason(103)
CANCEL_BROKER_OPTION: Final = 2  # CxlRejReason(102)
_ACCOUNT_ROLE: Final = 24
_SINGLE_ORDERS: Final = (templates.NEW_ORDER, templates.REPLACE)
_TRADING: Final = (*_SINGLE_ORDERS, templates.CROSS, templates.MASS_QUOTE)


class RequestLimits:
    def __init__(self, codec: Codec, instruments: Instruments) -> None:
        self._codec = codec
        self._instruments = instruments
        layouts = codec.layout.templates
        self._read_size = {n: field_reader(layouts[n], ("SecurityID", "OrderQty")) for n in _SINGLE_ORDERS}
        self._party_end = HEADER_SIZE + layouts[templates.PARTY_DETAILS].length_in(codec.version)
        self._accounts: dict[bytes, str] = {}  # By the groups of a party frame.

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
        """The SecurityID and the quantity of each order, side or quote in a request."""
        number = template_id(frame)
        if number in self._read_size:
            return [self._read_size[number](frame)]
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


class PreTrade(Handler):
    def __init__(self, surroundings: Surroundings, preparation: Preparation) -> None:
        super().__init__(surroundings)
        self._preparation = preparation
        self._limits = RequestLimits(self._codec, self._instruments)
        self._quantity_tag = self._tables.for_template(templates.REPLACE).tag_of.get("OrderQty", 0)

    def admit(self, client: Client, prepared: Prepared) -> bool:
        """Refuse a request if the kill switch is pulled, or if it would break a limit."""
        request = prepared.request
        if self._state.switches.is_killed(client.name):
            self._refuse(request, KILLED, _BROKER_OPTION)
            return False
        if client.limits is not None and request.template in _TRADING:
            for breach in self._breaches(client.limits, prepared):
                self._refuse(request, breach, _EXCEEDS_LIMIT)
                return False
        return True

    def _refuse(self, request: Request, text: str, order_reject_reason: int) -> None:
        if request.template == templates.NEW_ORDER:
            self._delivery.reply(request, "refused_order", text, order_reject_reason)
        elif request.template == templates.REPLACE:
            self._delivery.reply(request, "refused_cancel", text, CANCEL_BROKER_OPTION)
        elif request.template == templates.MASS_QUOTE:
            self._delivery.reply(request, "refused_quote", text, NOT_AUTHORISED)
        else:
            self._delivery.business_reject(request, BusinessRejectReason.OTHER, text)

    def _breaches(self, limits: config.PreTrade, prepared: Prepared) -> Iterator[str]:
        yield from self._limits.breaches(limits, prepared.frame, prepared.party_frames, prepared.context.instrument)
        if limits.working_quantity and prepared.request.template != templates.MASS_QUOTE:
            before, after = self._working_quantity(prepared.request, prepared.frame)
            if after > max(before, limits.working_quantity):
                yield f"Pre-trade limit working_quantity: {after} would be over {limits.working_quantity}"

    def _working_quantity(self, request: Request, frame: bytes) -> tuple[int, int]:
        """The most that the client could have working, without this request and with it."""
        raised: dict[int, int] = {}  # By flow: what the replaces on their way could add.
        for other in self._pending.replaces.values():
            if other.client == request.client:
                key = other.flow or other.id
                raised[key] = max(raised.get(key, 0), self._added_by(other))
        before = self._book.tally(request.client).quantity + sum(raised.values())
        if request.template != templates.REPLACE:
            return before, before + sum(quantity for _, quantity in self._limits.sizes(frame))
        return before, before + max(0, self._added_by(request) - raised.get(request.flow, 0))

    def _added_by(self, replace: Request) -> int:
        """How much more a replace would leave working. Only in-flight mitigation takes off what has been filled."""
        quantity = whole_or_none(replace.tags.get(self._quantity_tag, "").partition(".")[0]) or 0
        if not replace.flow:
            return quantity
        order = self._book.open.get(replace.flow)
        if order is None:
            return 0
        filled = order.cum_qty if self._preparation.mitigation_of(replace) == "Y" else 0
        return max(0, quantity - filled - order.counted)
