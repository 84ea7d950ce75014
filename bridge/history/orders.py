"""The lists of working and of finished orders, from the records that the gateway stores of them."""

import heapq
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from operator import attrgetter, itemgetter
from typing import Any

from msgspec import Raw, Struct, convert, msgpack

from bridge.fix.values import NS, as_nanoseconds, format_timestamp, whole_or_none
from bridge.history.search import Data, Filter, Source, Visit, take_page
from bridge.history.trades import tag_in
from bridge.history.words import ORDER_TYPES, SIDES, STATUSES, TIMES_IN_FORCE
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import FINAL_STATUSES, STATUS_UNKNOWN, Order
from bridge.store.lookups import archive_backwards, has_state, state_values
from bridge.store.week_files import WeekFile

# A flow is the microsecond at which its order came. It has 16 digits until the year 2286, so keys sort by time.
FIRST_FLOW, PAST_EVERY_FLOW = 10**15, 10**16 - 1

_KEY = "order "
_ORDERS_BETWEEN_VISITS = 256  # that are passed over without a look at the clock
_WITHOUT_PRICE, _WITH_STOP = ("1", "3", "K"), ("3", "4")  # values of OrdType(40)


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

    @staticmethod
    def of(order: Order) -> "StoredOrder":
        return convert(order.record(), StoredOrder)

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
        return max(0, max(self.cum_qty, self.cum_qty_at_bust) - self.busted)

    @property
    def instrument_name(self) -> str:
        return self.instrument.name or str(self.instrument.id)

    @property
    def status_word(self) -> str:
        if self.status not in FINAL_STATUSES:
            if self.state == states.GIVEN_UP:
                return "unknown"
            if self.state and not self.is_working:
                return "in doubt"
            if self.cancel_cause:
                return "cancelling"
        return STATUSES.get(self.status, self.status)

    def passes(self, wanted: Filter, account_tag: int) -> bool:
        ids = (self.cl_ord_id, self.first_cl_ord_id, str(self.order_id or ""))
        return wanted.passes(self.client, tag_in(self.packed_tags, account_tag), self.instrument_name, *ids)

    def as_data(self, account_tag: int) -> Data:
        return {
            "flow": str(self.flow),
            "time": format_timestamp(self.received),
            "entered": format_timestamp(self.flow * 1000),
            "transact_time": format_timestamp(as_nanoseconds(self.transact_time)) if self.transact_time else "",
            "client": self.client,
            "cl_ord_id": self.cl_ord_id,
            "first_cl_ord_id": self.first_cl_ord_id,
            "order_id": str(self.order_id or ""),
            "account": tag_in(self.packed_tags, account_tag),
            "instrument": self.instrument_name,
            "side": SIDES.get(self.side, str(self.side)),
            "type": ORDER_TYPES.get(self.type, self.type),
            "price": self.price,
            "stop_price": self.stop_price,
            "quantity": self.quantity,
            "leaves": self.leaves,
            "filled": self.filled,
            "time_in_force": TIMES_IN_FORCE.get(self.time_in_force, str(self.time_in_force)),
            "status": self.status_word,
        }


class _StatePiece(Struct, array_like=True, gc=False):
    key: Raw
    order: StoredOrder


_decode_order = msgpack.Decoder(StoredOrder).decode
_decode_piece = msgpack.Decoder(_StatePiece).decode


def _number(text: str) -> Decimal:
    """An order with no price sorts below every price."""
    try:
        return Decimal(text or "-Infinity")
    except InvalidOperation:
        return Decimal("-Infinity")


def sort_keys(account_tag: int) -> dict[str, Callable[[StoredOrder], Any]]:
    """By the name of the column."""
    return {
        "entered": attrgetter("flow"),
        "client": attrgetter("client"),
        "account": lambda order: tag_in(order.packed_tags, account_tag).lower(),
        "cl_ord_id": lambda order: order.cl_ord_id.lower(),
        "order_id": attrgetter("order_id"),
        "instrument": attrgetter("instrument_name"),
        "side": attrgetter("side"),
        "type": lambda order: ORDER_TYPES.get(order.type, ""),
        "price": lambda order: _number(order.price),
        "stop_price": lambda order: _number(order.stop_price),
        "quantity": attrgetter("quantity"),
        "filled": attrgetter("filled"),
        "leaves": attrgetter("leaves"),
        "time_in_force": lambda order: TIMES_IN_FORCE.get(order.time_in_force, ""),
        "status": attrgetter("status_word"),
    }


def _may_pass(wanted: Filter) -> Callable[[bytes], bool]:
    """A quick look at an order's stored bytes. An OrderID is stored as a number, so digits need the order decoded."""
    client, needle = wanted.client.encode(), wanted.needle
    if not needle or needle.isdigit():
        return lambda value: client in value
    return lambda value: needle in value.lower() and client in value


def working_orders(source: Source, wanted: Filter, sort: str, descending: bool, in_doubt: bool, rows: slice) -> Data:
    """Orders that are alike in the sorted column come the newest first. `in_doubt` adds those that may be working."""
    tag, may_pass = source.account_tag, _may_pass(wanted)
    orders = [_decode_piece(value).order for value in state_values(source.journal, "order") if may_pass(value)]
    if not in_doubt:
        orders = [order for order in orders if order.is_working]
    if wanted.text or wanted.client:
        orders = [order for order in orders if order.passes(wanted, tag)]
    orders.sort(key=attrgetter("flow"), reverse=True)
    orders.sort(key=sort_keys(tag)[sort], reverse=descending)
    return {"matching": len(orders), "orders": [order.as_data(tag) for order in orders[rows]]}


def _stored_finished(source: Source, first: str, before: str) -> Iterator[tuple[bytes, bytes]]:
    """The keys and records of finished orders, the latest first. Of two under one key, the newer comes first."""

    def in_week(week: WeekFile) -> Iterator[tuple[bytes, bytes]]:
        # No order in the file came after this key, so the file stays shut until the search is that far back.
        yield f"{_KEY}{week.last_ns // 1000 + 86400 * 10**6}".encode(), b""
        if file := source.week_file(week):
            yield from archive_backwards(file, first, before)

    weeks = [week for week in reversed(source.weeks) if f"{_KEY}{(week.last_ns + 86400 * NS) // 1000}" >= first]
    own = archive_backwards(source.journal, first, before)
    return heapq.merge(own, *map(in_week, weeks), key=itemgetter(0), reverse=True) if weeks else own


def _finished(source: Source, wanted: Filter, before: int) -> Iterator[Visit[StoredOrder]]:
    first, end = (min(max(ns // 1000, FIRST_FLOW), before) for ns in (wanted.since_ns, wanted.before_ns))
    may_pass, previous = _may_pass(wanted), b""
    for count, (key, value) in enumerate(_stored_finished(source, f"{_KEY}{first}", f"{_KEY}{end}"), 1):
        if not value or key == previous:
            continue
        previous = key
        order = _decode_order(value) if may_pass(value) else None
        if order and order.passes(wanted, source.account_tag) and _is_finished_order(source, order):
            yield Visit(order.flow, order.flow * 1000, order)
        elif count % _ORDERS_BETWEEN_VISITS == 0:
            flow = int(key[len(_KEY) :])
            yield Visit(flow, flow * 1000, None)


def _is_finished_order(source: Source, order: StoredOrder) -> bool:
    """A quote's side is stored like an order once it trades. An order that was given up may have turned up again."""
    if order.quote_entry:
        return False
    return order.state == states.FINISHED or not has_state(source.journal, "order", order.flow)


def finished_orders(source: Source, wanted: Filter, before: int | None, limit: int) -> Data:
    """The latest to have been entered comes first."""
    start = before or PAST_EVERY_FLOW
    page = take_page(_finished(source, wanted, start), start, limit, source.budget)
    found = [order.as_data(source.account_tag) | {"leaves": 0} for order in page.items]
    return {"orders": found, **page.progress(), "missing": source.log.missing}
