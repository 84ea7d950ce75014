"""An order as the journal stores it, read only as far as the console needs."""

from collections.abc import Mapping
from typing import Any

from msgspec import Raw, Struct, convert, msgpack

from bridge.fix.values import as_nanoseconds, format_price, format_timestamp, unpadded, whole_or_none
from bridge.history.search import GLOBEX, Data, Filter, Source
from bridge.history.words import ORDER_TYPES, SIDES, STATUSES, TIMES_IN_FORCE
from bridge.routing.state import order_states as states
from bridge.routing.state.chain import Chain
from bridge.routing.state.orders import BUY, FINAL_STATUSES, SELL, STATUS_UNKNOWN, Order
from bridge.store.lookups import state_value

_WITHOUT_PRICE, _WITH_STOP = ("1", "3", "K"), ("3", "4")  # values of OrdType(40)


def tag_in(wire: bytes, tag: int) -> str:
    """A field of the gateway's own making, which has no data fields, found without parsing the rest."""
    _, found, rest = (b"\x01" + wire).partition(b"\x01%d=" % tag)
    return rest.partition(b"\x01")[0].decode("latin-1") if found else ""


class _Instrument(Struct, array_like=True, gc=False):
    id: int
    name: str


class StoredOrder(Struct, array_like=True, gc=False):
    """The start of what `Order.record` gives. Decoding only this is several times quicker than restoring the order."""

    flow: int
    session: str
    client: str
    firm: str
    instrument: _Instrument
    cl_ord_id: str
    first_cl_ord_id: str
    packed_tags: bytes
    received: int
    side: int
    ord_type: str
    time_in_force: int
    leaves: int
    order_id: int = 0
    cum_qty: int = 0
    status: str = ""
    cancel_cause: int = 0
    quote_entry: int = 0
    state: str = ""  # Format 1 has none.
    mitigation: str = ""
    first_parties: bytes = b""
    transact_time: int = 0
    deciding_replace: int = 0
    adopted: bool = False
    busted: int = 0
    cum_qty_at_bust: int = 0
    chain_record: Any = None

    @staticmethod
    def of(order: Order) -> "StoredOrder":
        return convert(order.record(), StoredOrder)

    @property
    def chain(self) -> Chain | None:
        """Only the order of a client with standard messages has one."""
        return Chain(*self.chain_record) if self.chain_record else None

    @property
    def own_cl_ord_id(self) -> str:
        """As the client has it. `cl_ord_id` is the one on CME's wire."""
        return chain.cl_ord_id if (chain := self.chain) else self.cl_ord_id

    @property
    def own_side(self) -> int:
        """The client's is not CME's if it has ordered the mirror image of a listed spread."""
        return BUY + SELL - self.side if (chain := self.chain) and chain.mirrored else self.side

    @property
    def is_working(self) -> bool:
        return self.state in states.COUNTED if self.state else self.status != STATUS_UNKNOWN

    @property
    def type(self) -> str:
        """As the client sent it. The exchange calls a market or stop order a limit order once it is on the book."""
        return tag_in(self.packed_tags, 40) or self.ord_type

    @property
    def price(self) -> str:
        return "" if self.type in _WITHOUT_PRICE else tag_in(self.packed_tags, 44)

    @property
    def stop_price(self) -> str:
        return tag_in(self.packed_tags, 99) if self.type in _WITH_STOP else ""

    @property
    def quantity(self) -> int:
        return whole_or_none(tag_in(self.packed_tags, 38).partition(".")[0]) or self.leaves + self.cum_qty

    @property
    def filled(self) -> int:
        if chain := self.chain:
            return chain.cum_qty
        return max(0, max(self.cum_qty, self.cum_qty_at_bust) - self.busted)

    @property
    def instrument_name(self) -> str:
        return self.instrument.name or str(self.instrument.id)

    @property
    def status_word(self) -> str:
        if self.status in FINAL_STATUSES and (chain := self.chain) and chain.has_ended:
            return STATUSES.get(chain.status, chain.status)  # The standard has its own word for some endings.
        if self.status not in FINAL_STATUSES:
            if self.state == states.GIVEN_UP:
                return "unknown"
            if self.state and not self.is_working:
                return "in doubt"
            if self.cancel_cause:
                return "cancelling"
        return STATUSES.get(self.status, self.status)

    def _price_unit(self, price_units: Mapping[str, str]) -> str:
        """It is empty if the order's standard client is no longer configured."""
        chain = self.chain
        if chain is None:
            return GLOBEX
        # An order that was adopted, or entered with iLink 2's messages, has Globex prices until it is replaced.
        text, mantissa = (self.price, chain.price) if self.price else (self.stop_price, chain.stop_px)
        is_as_at_cme = mantissa is not None and unpadded(text).lstrip("-") == format_price(abs(mantissa))
        return GLOBEX if is_as_at_cme else price_units.get(self.client, "")

    def passes(self, wanted: Filter, account_tag: int) -> bool:
        ids = (self.own_cl_ord_id, self.cl_ord_id, self.first_cl_ord_id, str(self.order_id or ""))
        return wanted.passes(self.client, tag_in(self.packed_tags, account_tag), self.instrument_name, *ids)

    def as_data(self, account_tag: int, price_units: Mapping[str, str]) -> Data:
        return {
            "flow": str(self.flow),
            "time": format_timestamp(self.received),
            "entered": format_timestamp(self.flow * 1000),
            "transact_time": format_timestamp(as_nanoseconds(self.transact_time)) if self.transact_time else "",
            "client": self.client,
            "cl_ord_id": self.own_cl_ord_id,
            "exchange_cl_ord_id": self.cl_ord_id,
            "first_cl_ord_id": self.first_cl_ord_id,
            "order_id": str(self.order_id or ""),
            "account": tag_in(self.packed_tags, account_tag),
            "instrument": self.instrument_name,
            "side": SIDES.get(self.own_side, str(self.own_side)),
            "exchange_side": SIDES.get(self.side, str(self.side)),
            "type": ORDER_TYPES.get(self.type, self.type),
            "price": self.price,
            "stop_price": self.stop_price,
            "price_unit": self._price_unit(price_units),
            "quantity": self.quantity,
            "leaves": self.leaves,
            "filled": self.filled,
            "time_in_force": TIMES_IN_FORCE.get(self.time_in_force, str(self.time_in_force)),
            "status": self.status_word,
        }


class _StatePiece(Struct, array_like=True, gc=False):
    key: Raw
    order: StoredOrder


decode_order = msgpack.Decoder(StoredOrder).decode
decode_piece = msgpack.Decoder(_StatePiece).decode


def stored_order(source: Source, flow: int) -> StoredOrder | None:
    """A working order or a finished one, in the journal or in an archived week."""
    record = state_value(source.journal, "order", flow) or source.log.archived(f"order {flow}")
    return convert(record, StoredOrder) if record else None
