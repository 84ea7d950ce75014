"""The match engine: price-time matching, stops, self-match prevention and the house's quotes."""

from collections import deque
from collections.abc import Sequence
from typing import Protocol

from bridge.sbe import templates
from bridge.simulator.codes import CancelReason
from bridge.simulator.matching.book import Book
from bridge.simulator.matching.fills import Fills, Trade
from bridge.simulator.matching.orders import (
    BUY,
    CANCELLED,
    EXPIRED,
    FAK,
    FILLED,
    GTC,
    GTD,
    LIMIT,
    PARTLY_FILLED,
    REPLACED,
    SELL,
    Order,
    Register,
    Terms,
)
from bridge.simulator.matching.reports import Reports
from bridge.simulator.parties import Parties
from bridge.simulator.products.catalog import Catalog
from bridge.simulator.products.listings import Listing
from bridge.simulator.trade_dates import TradeDates

HOUSE_QUANTITY = 100


class QuoteWatcher(Protocol):
    def on_fill(self, side: Order, now: int) -> None: ...

    def on_self_match(self, side: Order, now: int) -> None: ...


class Market:
    def __init__(self, catalog: Catalog, reports: Reports, fills: Fills, dates: TradeDates, market_maker: bool) -> None:
        self.catalog = catalog
        self.quote_watcher: QuoteWatcher | None = None
        self.register = Register()
        self.dates = dates
        self._reports = reports
        self._fills = fills
        self._market_maker = market_maker
        self._books: dict[int, Book] = {}
        self._triggered: deque[Order] = deque()

    def book(self, listing: Listing, now: int) -> Book:
        """Opened on first use, since CME's full file lists over half a million instruments."""
        book = self._books.get(listing.instrument.id)
        if book is None:
            book = self._books[listing.instrument.id] = Book(listing)
            self._settle(book, now)
        return book

    def new_order(self, listing: Listing, side: int, terms: Terms, now: int) -> Order:
        """An order of the house, until the caller gives it an owner."""
        return Order(next(self._reports.order_ids), listing, side, terms, terms.quantity, now, self.dates.week)

    def accept(self, order: Order, now: int) -> None:
        self.register.add(order)
        self._reports.report(order, templates.REPORT_NEW, now)

    def enter(self, order: Order, now: int) -> None:
        book = self.book(order.listing, now)
        self.accept(order, now)
        self._work(book, order, now)
        self._settle(book, now)

    def enter_quotes(self, sides: Sequence[Order], now: int) -> None:
        """All are registered before any trades, so that protection tripped by one takes the rest too."""
        books = [self.book(side.listing, now) for side in sides]
        for side in sides:
            self.register.add(side)
        for book, side in zip(books, sides, strict=True):
            if side.working:
                self._work(book, side, now)
                self._settle(book, now)

    def cross(self, buy: Order, sell: Order, now: int) -> None:
        """Two accepted orders at one price meet any better price in the book, then each other, then the rest."""
        book = self.book(buy.listing, now)
        self._sweep(book, buy, buy.price - 1, now)
        self._sweep(book, sell, sell.price + 1, now)
        if quantity := min(buy.leaves, sell.leaves):
            self._trade(book, sell, [(buy, quantity)], buy.price, now)
        for order in (buy, sell):
            if order.working:
                self._work(book, order, now)
        self._settle(book, now)

    def replace(self, order: Order, terms: Terms, leaves: int, parties: Parties, now: int) -> None:
        book, old = self.book(order.listing, now), order.terms
        keeps_place = (
            (terms.price, terms.stop_price, terms.ord_type) == (old.price, old.stop_price, old.ord_type)
            and parties.account == order.account
            and leaves <= order.leaves
            and terms.time_in_force != FAK
        )
        if not keeps_place:
            book.discard(order)
        order.terms, order.leaves, order.parties = terms, leaves, parties
        order.status = PARTLY_FILLED if order.cum_qty else REPLACED
        self._reports.report(order, templates.REPORT_MODIFY, now)
        if not keeps_place:
            self._work(book, order, now)
            self._settle(book, now)

    def withdraw(self, order: Order, status: str = CANCELLED) -> None:
        """Take an order out of the market without a report."""
        self._books[order.listing.instrument.id].discard(order)
        self.register.finish(order, status)

    def cancel(self, order: Order, reason: CancelReason | None, now: int) -> None:
        self.withdraw(order)
        if not order.is_quote:
            self._reports.report(order, templates.REPORT_CANCEL, now, ExecRestatementReason=reason)
        elif self.quote_watcher:
            self.quote_watcher.on_self_match(order, now)

    def cancel_on_disconnect(self, session: str, port_name: str, now: int) -> None:
        for order in list(self.register.working[session].values()):
            if order.port_name == port_name and order.time_in_force not in (GTC, GTD):
                self.cancel(order, CancelReason.DISCONNECT, now)

    def close_book(self, listing: Listing, now: int) -> None:
        """The instrument is withdrawn, and the orders in it are eliminated."""
        for order in [order for order in self.register.orders.values() if order.working and order.listing is listing]:
            if order.is_quote:
                self.withdraw(order)
            else:
                self.eliminate(order, now)
        self._books.pop(listing.instrument.id, None)

    def end_day(self, now: int) -> None:
        ended = self.dates.end_day(now)
        for order in [order for orders in self.register.working.values() for order in orders.values()]:
            if order.terms.expire_date is not None and order.terms.expire_date <= ended:
                self.eliminate(order, now)
        self._fills.end_day()

    def eliminate(self, order: Order, now: int) -> None:
        self.withdraw(order, EXPIRED)
        self._reports.report(order, templates.REPORT_ELIMINATION, now)

    def _work(self, book: Book, order: Order, now: int) -> None:
        """Trade an incoming order as far as it goes, then rest or eliminate what is left."""
        if order.terms.stop_price is not None:
            book.add(order)
        elif not _reaches_minimum(book, order):
            self.eliminate(order, now)
        else:
            self._sweep(book, order, order.price, now)
            if order.working and order.time_in_force == FAK:
                self.eliminate(order, now)
            elif order.working:
                book.add(order)

    def _sweep(self, book: Book, order: Order, limit: int, now: int) -> None:
        opposite = book.opposite(order.side)
        while order.working and (first := next(opposite.within(limit), None)):
            self._match_at(book, order, first.price, now)

    def _match_at(self, book: Book, order: Order, price: int, now: int) -> None:
        """One price level: the aggressor gets one fill, and so does each order that it meets."""
        wanted, stopped = order.leaves, False
        matches: list[tuple[Order, int]] = []
        own: list[Order] = []
        for resting in book.opposite(order.side).within(price):
            if not order.parties.self_match(resting.parties):
                matches.append((resting, min(wanted, resting.leaves)))
                wanted -= matches[-1][1]
            elif order.parties.cancel_newest:
                stopped = True
            else:
                own.append(resting)
            if stopped or not wanted:
                break
        for resting in own:
            self.cancel(resting, CancelReason.SELF_MATCH_OLDEST, now)
        if matches:
            self._trade(book, order, matches, price, now)
        if stopped and order.working:
            self.cancel(order, CancelReason.SELF_MATCH_NEWEST, now)

    def _trade(self, book: Book, order: Order, matches: Sequence[tuple[Order, int]], price: int, now: int) -> None:
        self._triggered += book.record_trade(price)
        trade = self._fills.new_trade(book.listing, price, self._going_price)
        self._fill(order, trade, sum(quantity for _, quantity in matches), True, now)
        for resting, quantity in matches:
            self._fill(resting, trade, quantity, False, now)
        # Only after the last fill, since protection may withdraw a side that is part of this trade.
        for filled in (order, *(resting for resting, _ in matches)):
            if filled.is_quote and self.quote_watcher:
                self.quote_watcher.on_fill(filled, now)

    def _going_price(self, security_id: int) -> int:
        """A spread's leg may have no book yet, or be missing from the file."""
        if book := self._books.get(security_id):
            return book.last_price or 0
        listing = self.catalog.by_id.get(security_id)
        return (listing.settlement or 0) if listing else 0

    def _fill(self, order: Order, trade: Trade, quantity: int, aggressor: bool, now: int) -> None:
        order.cum_qty += quantity
        order.leaves -= quantity
        order.status = PARTLY_FILLED
        if not order.leaves:
            self.withdraw(order, FILLED)
        self._fills.report(order, trade, quantity, aggressor, now)

    def _settle(self, book: Book, now: int) -> None:
        """Work what the trades set off. It ends, since each further round uses up a client's quantity."""
        while order := self._next_house_quote(book, now) or self._next_triggered(now):
            self._work(book, order, now)

    def _next_triggered(self, now: int) -> Order | None:
        if not self._triggered:
            return None
        order = self._triggered.popleft()
        order.terms = order.terms._replace(ord_type=LIMIT, stop_price=None)
        self._reports.report(order, templates.REPORT_NEW, now)
        return order

    def _next_house_quote(self, book: Book, now: int) -> Order | None:
        tick, settlement = book.listing.tick, book.listing.settlement
        if not self._market_maker or tick is None or settlement is None:
            return None
        middle = settlement - settlement % tick
        for side, price in ((BUY, middle - tick), (SELL, middle + tick)):
            old = book.house.get(side)
            if old is None or old.cum_qty:
                if old and old.working:
                    self.withdraw(old)
                terms = Terms(HOUSE_QUANTITY, price, time_in_force=GTC)
                order = book.house[side] = self.new_order(book.listing, side, terms, now)
                self.register.add(order)
                return order
        return None


def _reaches_minimum(book: Book, order: Order) -> bool:
    missing = min(order.terms.min_quantity or 0, order.leaves)
    for resting in book.opposite(order.side).within(order.price):
        if missing <= 0:
            break
        if not order.parties.self_match(resting.parties):
            missing -= resting.leaves
        elif order.parties.cancel_newest:
            break
    return missing <= 0
