"""The ClOrdIDs that clients with standard messages have used, and each order's status as standard FIX gives it."""

from typing import NamedTuple

from bridge.instruments.lookup import Instruments
from bridge.instruments.trade_dates import trade_date
from bridge.mapping.standard_values import IMMEDIATE
from bridge.routing.state import order_states as states
from bridge.routing.state.book import Book
from bridge.routing.state.chain import Chain
from bridge.routing.state.orders import (
    STATUS_CANCELLED,
    STATUS_EXPIRED,
    STATUS_FILLED,
    STATUS_NEW,
    STATUS_PARTLY_FILLED,
    STATUS_PENDING_NEW,
    STATUS_REJECTED,
    Order,
)
from bridge.routing.state.pending import PendingRequests
from bridge.routing.state.used_today import UsedToday
from bridge.sbe import templates
from bridge.step import Effects, State


class Use(NamedTuple):
    """The latest request to have come under a ClOrdID."""

    flow: int  # Of the order that it made or named. The gateway may have no such order.
    time: int
    template: int


def status_of(order: Order, chain: Chain) -> str:
    """OrdStatus(39), but for a pending request. The standard has no value for unknown, so the last known one stands."""
    if order.state in states.OPEN:
        if order.state in states.UNACKNOWLEDGED:
            return STATUS_PENDING_NEW
        return STATUS_PARTLY_FILLED if chain.cum_qty else STATUS_NEW
    if order.status == STATUS_REJECTED:
        return STATUS_REJECTED
    # CME does not put busted lots back to work, so an order that was filled and then busted counts as cancelled.
    if 0 < chain.order_qty <= chain.cum_qty or (order.status == STATUS_FILLED and chain.undone <= 0):
        return STATUS_FILLED
    has_expired = order.status == STATUS_EXPIRED and order.time_in_force not in IMMEDIATE
    return STATUS_EXPIRED if has_expired else STATUS_CANCELLED


class Chains:
    def __init__(
        self, book: Book, pending: PendingRequests, instruments: Instruments, state: State, effects: Effects
    ) -> None:
        self._book = book
        self._pending = pending
        self._instruments = instruments
        self._used_today = UsedToday(state, effects)
        self._earlier_names: set[tuple[str, str]] = set()
        self._earlier_names_date = 0
        self._effects = effects

    def of(self, order: Order) -> Chain:
        """An order that was adopted, or entered with iLink 2's messages, is given a chain now. The caller stores it."""
        if order.chain is None:
            details = self._instruments.details(order.instrument.id)
            product, factor = (details.product, details.display_factor) if details else ("", "")
            order.chain = Chain(order.cl_ord_id, product, factor, False, order.leaves + order.cum_qty)
            order.chain.undone = order.busted
            if self.use_of(order.client, order.cl_ord_id) is None:
                self.note_use(order.client, order.cl_ord_id, order.flow, templates.NEW_ORDER)
        return order.chain

    def use_of(self, client: str, cl_ord_id: str) -> Use | None:
        record = self._effects.archived(f"cl-ord-id {client} {cl_ord_id}")
        return Use(*record) if record else None

    def may_be_in_use(self, client: str, cl_ord_id: str) -> bool:
        """False if the ClOrdID is surely not of this trade date, nor a working order's. It reads only memory."""
        return self._used_today.may_have(client, cl_ord_id) or (client, cl_ord_id) in self._names_from_earlier_days()

    def _names_from_earlier_days(self) -> set[tuple[str, str]]:
        """The client and the ClOrdID of each order that was open when the trade date began, or when the gateway did."""
        today = trade_date(self._effects.now)
        if today != self._earlier_names_date:
            names = ((order.client, order.client_cl_ord_id) for order in self._book.open.values())
            replaces = self._pending.replaces.values()
            self._earlier_names = {*names, *((each.client, each.tags.get(11, "")) for each in replaces)}
            self._earlier_names_date = today
        return self._earlier_names

    def note_use(self, client: str, cl_ord_id: str, flow: int, template: int) -> None:
        self._effects.archive(f"cl-ord-id {client} {cl_ord_id}", (flow, self._effects.now, template))
        self._used_today.note(client, cl_ord_id)

    def order_named(self, client: str, cl_ord_id: str) -> Order | None:
        """By any ClOrdID of its chain."""
        use = self.use_of(client, cl_ord_id)
        return (self._book.by_flow(use.flow) if use else None) or self.unchained_named(client, cl_ord_id)

    def unchained_named(self, client: str, cl_ord_id: str) -> Order | None:
        """A working order from before the client had standard messages."""
        order = self._book.by_cl_ord_id(client, cl_ord_id)
        return order if order is not None and order.chain is None else None

    def carry_over(self, order: Order) -> None:
        """An order has lasted into a new week. Its ClOrdID must be known after the old week has been archived."""
        if order.chain is not None and (use := self.use_of(order.client, order.chain.cl_ord_id)):
            self._effects.archive(f"cl-ord-id {order.client} {order.chain.cl_ord_id}", tuple(use))
