"""The lists of working and of finished orders, from the records that the gateway stores of them."""

import heapq
from collections.abc import Callable, Iterator
from decimal import Decimal, InvalidOperation
from operator import attrgetter, itemgetter
from typing import Any

from bridge.fix.values import NS
from bridge.history.search import Data, Filter, Source, Visit, take_page
from bridge.history.stored_orders import StoredOrder, decode_order, decode_piece, tag_in
from bridge.history.words import ORDER_TYPES, TIMES_IN_FORCE
from bridge.routing.state import order_states as states
from bridge.store.lookups import archive_backwards, has_state, state_values
from bridge.store.week_files import WeekFile

# A flow is the microsecond at which its order came. It has 16 digits until the year 2286, so keys sort by time.
FIRST_FLOW, PAST_EVERY_FLOW = 10**15, 10**16 - 1

_KEY = "order "
_ORDERS_BETWEEN_VISITS = 256  # that are passed over without a look at the clock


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
        "cl_ord_id": lambda order: order.own_cl_ord_id.lower(),
        "order_id": attrgetter("order_id"),
        "instrument": attrgetter("instrument_name"),
        "side": attrgetter("own_side"),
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
    orders = [decode_piece(value).order for value in state_values(source.journal, "order") if may_pass(value)]
    if not in_doubt:
        orders = [order for order in orders if order.is_working]
    if wanted.text or wanted.client:
        orders = [order for order in orders if order.passes(wanted, tag)]
    orders.sort(key=attrgetter("flow"), reverse=True)
    orders.sort(key=sort_keys(tag)[sort], reverse=descending)
    return {"matching": len(orders), "orders": [order.as_data(tag, source.price_units) for order in orders[rows]]}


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
        order = decode_order(value) if may_pass(value) else None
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
    found = [order.as_data(source.account_tag, source.price_units) | {"leaves": 0} for order in page.items]
    return {"orders": found, **page.progress(), "missing": source.log.missing}
