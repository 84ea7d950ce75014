"""One instrument's resting orders in price and time order, and its waiting stops."""

from bisect import bisect_left, insort
from collections import OrderedDict
from collections.abc import Iterator

from bridge.simulator.matching.orders import BUY, SELL, Order
from bridge.simulator.products.listings import Listing


class BookSide:
    def __init__(self, side: int) -> None:
        self._sign = -1 if side == BUY else 1
        self._ranks: list[int] = []  # signed prices, so that the best is first on either side
        self._levels: dict[int, OrderedDict[int, Order]] = {}

    @property
    def best(self) -> int | None:
        return self._ranks[0] * self._sign if self._ranks else None

    def within(self, limit: int) -> Iterator[Order]:
        """The orders that an opposite order with this limit can reach, first in line first."""
        for rank in self._ranks:
            if rank > limit * self._sign:
                return
            yield from self._levels[rank].values()

    def add(self, order: Order) -> None:
        rank = order.price * self._sign
        if rank not in self._levels:
            self._levels[rank] = OrderedDict()
            insort(self._ranks, rank)
        self._levels[rank][order.order_id] = order

    def discard(self, order: Order) -> None:
        rank = order.price * self._sign
        level = self._levels.get(rank)
        if level and level.pop(order.order_id, None) and not level:
            del self._levels[rank], self._ranks[bisect_left(self._ranks, rank)]


class Book:
    def __init__(self, listing: Listing) -> None:
        self.listing = listing
        self.last_price = listing.settlement
        self.house: dict[int, Order] = {}  # the market maker's order on each side
        self._sides = {BUY: BookSide(BUY), SELL: BookSide(SELL)}
        self._stops: dict[int, Order] = {}

    def opposite(self, side: int) -> BookSide:
        return self._sides[SELL if side == BUY else BUY]

    def add(self, order: Order) -> None:
        if order.terms.stop_price is None:
            self._sides[order.side].add(order)
        else:
            self._stops[order.order_id] = order

    def discard(self, order: Order) -> None:
        self._sides[order.side].discard(order)
        self._stops.pop(order.order_id, None)

    def record_trade(self, price: int) -> list[Order]:
        """Take out the stops that a trade at this price triggers, oldest first."""
        self.last_price = price
        triggered = [
            order
            for order in self._stops.values()
            if (stop := order.terms.stop_price) is not None and (price >= stop if order.side == BUY else price <= stop)
        ]
        for order in triggered:
            del self._stops[order.order_id]
        return triggered
