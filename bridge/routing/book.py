"""The orders of one exchange session: working ones in memory, finished ones in the journal's archive."""

from collections.abc import Iterator

from bridge.routing.orders import Order
from bridge.step import Effects


class Tally:
    """One client's working orders, those not yet acknowledged included."""

    def __init__(self) -> None:
        self.orders = self.quantity = 0


class Book:
    def __init__(self, desk: str, effects: Effects) -> None:
        self.working: dict[int, Order] = {}  # by flow
        self._by_order_id: dict[int, Order] = {}
        # A ClOrdID that a working order has or may get: its client, and how many orders or requests hold it.
        self._names: dict[str, tuple[str, int]] = {}
        self._tallies: dict[str, Tally] = {}
        self._desk = desk
        self._effects = effects

    def tally(self, client: str) -> Tally:
        if client not in self._tallies:
            self._tallies[client] = Tally()
        return self._tallies[client]

    def _count(self, order: Order, change: int, leaves: int) -> None:
        if change or leaves != order.counted:
            tally = self.tally(order.client)
            tally.orders += change
            tally.quantity += leaves - order.counted
            order.counted = leaves

    def restore(self, order: Order) -> None:
        self.working[order.flow] = order
        self._count(order, 1, order.leaves)
        self.claim(order.cl_ord_id, order.client)
        if order.order_id:
            self._by_order_id[order.order_id] = order

    def add(self, order: Order) -> None:
        self.restore(order)
        self._effects.save(("order", order.flow), order)

    def update(self, order: Order, order_id: int = 0, cl_ord_id: str = "") -> None:
        """Store an order's changes, and move it to or from the archive as its status says."""
        if order.flow in self.working:
            if order.working and cl_ord_id in ("", order.cl_ord_id):
                if order_id and not order.order_id:
                    order.order_id, self._by_order_id[order_id] = order_id, order
                self._count(order, 0, order.leaves)
                return self._effects.save(("order", order.flow), order)
            del self.working[order.flow]
            self._count(order, -1, 0)
            self._by_order_id.pop(order.order_id, None)
            self.release(order.cl_ord_id)
        order.order_id, order.cl_ord_id = order.order_id or order_id, cl_ord_id or order.cl_ord_id
        if order.working:
            return self.add(order)
        self._effects.save(("order", order.flow), None)
        self._effects.archive(f"order {order.flow}", order.record())
        if order.order_id:
            self._effects.archive(f"order-id {self._desk} {order.order_id}", order.flow)

    def note_name(self, order: Order) -> None:
        """For tracing an order that no request of its own named: one side of a cross or a quote, or one adopted."""
        self._effects.archive(f"order-name {order.cl_ord_id}", order.flow)

    def by_flow(self, flow: int) -> Order | None:
        if flow in self.working or not flow:
            return self.working.get(flow)
        record = self._effects.archived(f"order {flow}")
        order = Order.restore(record) if record else None
        return order if order and order.desk == self._desk else None

    def working_by_order_id(self, order_id: int) -> Order | None:
        return self._by_order_id.get(order_id)

    def by_order_id(self, order_id: int) -> Order | None:
        if order_id in self._by_order_id or not order_id:
            return self._by_order_id.get(order_id)
        return self.by_flow(self._effects.archived(f"order-id {self._desk} {order_id}") or 0)

    def of_client(self, client: str) -> Iterator[Order]:
        return (order for order in list(self.working.values()) if order.client == client)

    def named(self, cl_ord_id: str, client: str) -> Order | None:
        orders = self.of_client(client) if cl_ord_id in self._names else ()
        return next((order for order in orders if order.cl_ord_id == cl_ord_id), None)

    def clashes(self, cl_ord_id: str, client: str) -> bool:
        return cl_ord_id in self._names and self._names[cl_ord_id][0] != client

    def claim(self, cl_ord_id: str, client: str) -> None:
        owner, count = self._names.get(cl_ord_id, (client, 0))
        self._names[cl_ord_id] = (owner, count + 1)

    def release(self, cl_ord_id: str) -> None:
        owner, count = self._names.pop(cl_ord_id)
        if count > 1:
            self._names[cl_ord_id] = (owner, count - 1)

    def is_new_trade(self, identity: str) -> bool:
        """Asking records the trade. The exchange may repeat one under a new sequence number."""
        key = f"trade {self._desk} {identity}"
        if self._effects.archived(key):
            return False
        self._effects.archive(key, 1)
        return True
