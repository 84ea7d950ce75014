"""What a standard client's books must say of an order after each of the exchange's messages about it."""

from collections import defaultdict
from typing import NamedTuple

from bridge.sbe import templates as t
from tests.simulation.referee.market import BUSTS, FILLS
from tests.simulation.referee.model import Event
from tests.simulation.referee.wires import whole

LIVE = ("A", "0", "1")


class Book(NamedTuple):
    event: Event | None
    name: str  # the last ClOrdID that was accepted for the order's terms
    status: str  # as in FIX 4.4, and leaving pending requests aside
    quantity: int
    leaves: int
    standing: dict  # by trade date and ExecID: the quantity and the price of each fill that has not been busted
    busted: int = 0
    cancel_name: str | None = None  # the ClOrdID of the client's cancel that ended it
    is_replaced: bool = False

    @property
    def cum_qty(self):
        return sum(quantity for quantity, _ in self.standing.values())


def first_book(tags, name):
    quantity = whole(tags.get(38)) or 0
    return Book(None, name, "A", quantity, quantity, {})


def _after_trade(book, event):
    fields, standing = event.fields, dict(book.standing)
    standing.pop((fields["TradeDate"], fields.get("ExecRefID")), None)
    if fields["OrdStatus"] == "H":
        return book._replace(standing=standing, busted=book.busted + fields["LastQty"])
    standing[fields["TradeDate"], fields["ExecID"]] = (fields["LastQty"], fields["LastPx"])
    return book._replace(standing=standing)


def _after_answer(book, event):
    request = event.request
    if request.kind == "F":
        return book._replace(cancel_name=request.tags[11])
    if event.template == t.REPORT_MODIFY:
        return book._replace(name=request.tags[11], quantity=whole(request.tags[38]), is_replaced=True)
    # The exchange has cancelled the order, because the replace left nothing to work.
    if whole(request.tags[38]) <= book.cum_qty:
        return book._replace(name=request.tags[11], quantity=book.cum_qty, status="2")
    return book._replace(name=request.tags[11])


def _status(book, event, state):
    if state.leaves:
        return "A" if state.status == "A" else "1" if book.cum_qty else "0"
    if "2" in (book.status, state.status):
        return "2" if book.cum_qty >= book.quantity else "4"
    if book.status in LIVE and event.template == t.REPORT_ELIMINATION and event.fields["TimeInForce"] in (3, 4):
        return "4"
    return state.status if book.status in LIVE else book.status


def _after(book, event):
    state = event.order.states[event.state]
    if event.template in (*FILLS, *BUSTS[:2]):
        book = _after_trade(book, event)
    elif event.template in (t.REPORT_MODIFY, t.REPORT_CANCEL) and event.request:
        book = _after_answer(book, event)
    return book._replace(event=event, leaves=state.leaves, status=_status(book, event, state))


class Books:
    def __init__(self, facts):
        self._facts = facts
        self._books = {}  # by order: the first, and then one for each of its events
        self._told = defaultdict(int)  # by order: the place of the latest that its owner has been told of

    def of(self, order):
        if order not in self._books:
            self._books[order] = [first_book({38: order.states[0].leaves}, order.first_name)]
        books = self._books[order]
        for event in order.events[len(books) - 1 :]:
            books.append(_after(books[-1], event))
        return books

    def place_of(self, event):
        """Of the book that an event left, or that it found if it is a status."""
        return sum(own.index <= event.index for own in event.order.events)

    def tell(self, order, place):
        self._told[order] = max(self._told[order], place)

    def is_unsure(self, client, order):
        """Whether the gateway may have missed some of the order's reports, or its owner some of the gateway's."""
        return order.is_clouded or order.is_stray or self._facts.may_have_missed_reports(client)

    def places_held(self, client, order):
        """Of the books that the gateway may hold: the last one told, and those after it that need no report."""
        books = self.of(order)
        if self.is_unsure(client, order):
            return list(range(len(books)))
        places = [self._told[order]]
        for place in range(places[0] + 1, len(books)):
            event = books[place].event
            if event.is_due and not (event.told_at or event.is_left_out):
                break
            places.append(place)
        return places

    def overfills(self):
        """The exchange itself must never have filled more than the latest OrderQty(38) that it accepted."""
        for order in self._facts.orders:
            if order.request and order.request.version:
                for book in self.of(order):
                    is_traded = book.event and book.event.template in FILLS
                    if (is_traded or book.leaves) and book.cum_qty + book.busted + book.leaves > book.quantity:
                        yield "overfilled", f"{order} can fill beyond its {book.quantity}, after {book.event}"
                        break
