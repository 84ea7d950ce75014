"""Every order: the open ones in memory, and the others in the journal's archive."""

from bridge.routing.state import order_states as states
from bridge.routing.state.orders import NOBODY, Order
from bridge.step import MAX_NAME_IN_KEY, Effects


class Tally:
    """One client's working orders, including those that are not acknowledged yet."""

    def __init__(self) -> None:
        self.orders = self.quantity = 0


class SessionIndex:
    """The open orders of one exchange session. OrderIDs and ClOrdIDs are unique only within a session."""

    def __init__(self) -> None:
        self.by_order_id: dict[int, Order] = {}
        self.open_orders: dict[str, int] = {}  # By client.
        # Each ClOrdID that an open order has or may get: its client, and how many orders or replaces hold it.
        self._cl_ord_ids: dict[str, tuple[str, int]] = {}

    def holder_of(self, cl_ord_id: str) -> str | None:
        return self._cl_ord_ids[cl_ord_id][0] if cl_ord_id in self._cl_ord_ids else None

    def hold(self, cl_ord_id: str, client: str) -> None:
        holder, count = self._cl_ord_ids.get(cl_ord_id, (client, 0))
        self._cl_ord_ids[cl_ord_id] = (holder, count + 1)

    def release(self, cl_ord_id: str) -> None:
        holder, count = self._cl_ord_ids.pop(cl_ord_id)
        if count > 1:
            self._cl_ord_ids[cl_ord_id] = (holder, count - 1)


class Book:
    def __init__(self, sessions: list[str], effects: Effects) -> None:
        self.open: dict[int, Order] = {}  # By flow, the oldest first.
        self.index = {session: SessionIndex() for session in sessions}
        # The flows of the orders whose status is to be checked, each with the earliest time to ask.
        self.to_check: dict[int, int] = {}
        self._tallies: dict[str, Tally] = {}
        self._effects = effects

    def tally(self, client: str) -> Tally:
        if client not in self._tallies:
            self._tallies[client] = Tally()
        return self._tallies[client]

    def working_count(self) -> int:
        return sum(tally.orders for tally in self._tallies.values())

    def enter(self, order: Order) -> None:
        """Put an open order into memory and its indexes, without storing it."""
        index = self.index[order.session]
        self.open[order.flow] = order
        index.open_orders[order.client] = index.open_orders.get(order.client, 0) + 1
        index.hold(order.cl_ord_id, order.client)
        if order.order_id:
            index.by_order_id[order.order_id] = order
        if order.state in states.TO_CHECK:
            self.to_check[order.flow] = 0
        self._count(order, int(order.state in states.COUNTED))

    def add(self, order: Order) -> None:
        if order.state in states.OPEN:
            self.enter(order)
        self.save(order)

    def apply(self, order: Order, event: str) -> None:
        """Move an order to the state that an event leads to, and store it with whatever else has changed."""
        before = order.state
        after = order.state = states.next_state(before, event)
        if before not in states.OPEN:
            return self.add(order)
        self._count(order, int(after in states.COUNTED) - int(before in states.COUNTED))
        if after not in states.TO_CHECK:
            self.to_check.pop(order.flow, None)
        elif after != before or event == states.REPORTS_MISSED:
            self.to_check[order.flow] = 0
        if after not in states.OPEN:
            self._close(order)
        self.save(order)

    def give(self, order: Order, client: str) -> None:
        """Make an open order a client's."""
        self._count(order, -int(order.state in states.COUNTED), is_leaving=True)
        self._close(order)
        order.client = client
        self.add(order)

    def identify(self, order: Order, order_id: int, cl_ord_id: str) -> None:
        """Give an order its OrderID, which never changes, and its latest ClOrdID. The caller then stores it."""
        index = self.index[order.session] if order.flow in self.open else None
        if order_id and not order.order_id:
            order.order_id = order_id
            if index:
                index.by_order_id[order_id] = order
        if cl_ord_id and cl_ord_id != order.cl_ord_id:
            if index:
                index.release(order.cl_ord_id)
                index.hold(cl_ord_id, order.client)
            order.cl_ord_id = cl_ord_id

    def save(self, order: Order) -> None:
        """Store a change that leaves the order's state and its quantity left as they were."""
        if order.flow in self.open:
            return self._effects.save(("order", order.flow), order)
        self._effects.save(("order", order.flow), None)
        self._effects.archive(f"order {order.flow}", order.record())
        if order.order_id and order.client != NOBODY:  # A later bust then goes to whoever is the default client.
            self._effects.archive(f"order-id {order.session} {order.order_id}", order.flow)

    def _count(self, order: Order, change_in_orders: int, is_leaving: bool = False) -> None:
        quantity = order.leaves if order.state in states.COUNTED and not is_leaving else 0
        if change_in_orders or quantity != order.counted:
            tally = self.tally(order.client)
            tally.orders += change_in_orders
            tally.quantity += quantity - order.counted
            order.counted = quantity

    def _close(self, order: Order) -> None:
        index = self.index[order.session]
        del self.open[order.flow]
        index.open_orders[order.client] -= 1
        index.by_order_id.pop(order.order_id, None)
        index.release(order.cl_ord_id)

    def note_name(self, order: Order) -> None:
        """Let `trace` find an order that no request named: one side of a cross or a quote, or one that was adopted."""
        self._effects.archive(f"order-name {order.cl_ord_id}", order.flow)

    def latest_named(self, name: str) -> Order | None:
        """The latest order for which `note_name` has noted this ClOrdID."""
        return self.by_flow(self._effects.archived(f"order-name {name[:MAX_NAME_IN_KEY]}") or 0)

    def carry_over(self, order: Order) -> None:
        """An order has lasted into a new week. Its names must be known for longer than its requests are kept."""
        for name in dict.fromkeys((order.first_cl_ord_id, order.cl_ord_id)):
            self._effects.archive(f"carried-over {order.client} {name}", order.flow)

    def carried_over(self, client: str, cl_ord_id: str) -> Order | None:
        return self.by_flow(self._effects.archived(f"carried-over {client} {cl_ord_id[:MAX_NAME_IN_KEY]}") or 0)

    def note_fate_unknown(self, order: Order) -> None:
        """The order may have traded, and a bust would name it only by an OrderID that it never got, and its ClOrdID."""
        self._effects.archive(f"fate-unknown {order.session} {order.cl_ord_id}", order.flow)

    def of_unknown_fate(self, session: str, cl_ord_id: str, long_ago: bool) -> Order | None:
        order = self.by_flow(self._effects.look_up(f"fate-unknown {session} {cl_ord_id}", long_ago) or 0, long_ago)
        return order if order is not None and not order.order_id else None

    def by_flow(self, flow: int, long_ago: bool = False) -> Order | None:
        """With `long_ago`, the files of archived weeks are searched too, which is slow and raises ArchiveMissing."""
        if flow in self.open or not flow:
            return self.open.get(flow)
        record = self._effects.look_up(f"order {flow}", long_ago)
        return Order.restore(record) if record else None

    def by_order_id(self, session: str, order_id: int, long_ago: bool = False) -> Order | None:
        order = self.index[session].by_order_id.get(order_id)
        if order is not None or not order_id:
            return order
        return self.by_flow(self._effects.look_up(f"order-id {session} {order_id}", long_ago) or 0, long_ago)

    def named_by_client(self, client: str, session: str, order_id: int) -> Order | None:
        """The order that a client on `session` means by an OrderID. It may be another client's.

        A client that has been moved to that session can still name the orders that it left on any other.
        """
        order = self.by_order_id(session, order_id)
        if order is not None and order.client == client:
            return order
        elsewhere = (self.by_order_id(other, order_id) for other in self.index if other != session)
        return next((each for each in elsewhere if each is not None and each.client == client), order)

    def by_cl_ord_id(self, client: str, cl_ord_id: str) -> Order | None:
        """The client's open order that has this ClOrdID now."""
        held = any(index.holder_of(cl_ord_id) == client for index in self.index.values())
        orders = self.of_client(client) if held else []
        return next((order for order in orders if order.cl_ord_id == cl_ord_id), None)

    def of_client(self, client: str) -> list[Order]:
        return [order for order in self.open.values() if order.client == client]
