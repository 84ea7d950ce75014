"""An order, the request behind it, and the register of all orders."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.sbe.codec import Fields
from bridge.sbe.layout import Template
from bridge.simulator.accounts import Port
from bridge.simulator.parties import Parties
from bridge.simulator.products.listings import Listing

BUY, SELL = 1, 2
DAY, GTC, FAK, GTD = 0, 1, 3, 6
MARKET, LIMIT, STOP, STOP_LIMIT, MARKET_LIMIT = "1", "2", "3", "4", "K"
NEW, PARTLY_FILLED, FILLED, CANCELLED, REPLACED, EXPIRED = "0", "1", "2", "4", "5", "C"

MAX_FINISHED_ORDERS = 200_000
MAX_WORKING_ORDERS = 100_000  # per account


class Request(NamedTuple):
    """A business message with its party details."""

    session: str
    port: Port
    template: Template
    fields: Fields
    parties: Parties
    sell_parties: Parties | None = None  # of a cross whose sides each have their own

    @property
    def owner(self) -> str:
        """The session whose orders or quotes a cancel is for: that in OrigOrderUser, or else the sender's own."""
        return str(self.fields.get("OrigOrderUser") or self.session)[:3]


class Terms(NamedTuple):
    """What a new order or a replace asks for, with a market or stop order's limit worked out."""

    quantity: int
    price: int
    ord_type: str = LIMIT
    time_in_force: int = DAY
    stop_price: int | None = None  # until the stop is triggered
    min_quantity: int | None = None
    display_quantity: int | None = None
    expire_date: int | None = None


@dataclass(eq=False, slots=True)
class Order:
    order_id: int
    listing: Listing
    side: int
    terms: Terms
    leaves: int
    entered_ns: int
    week: int
    session: str | None = None  # None for the house
    port_name: str = ""
    cl_ord_id: str = ""
    first_cl_ord_id: str = ""
    parties: Parties = field(default_factory=lambda: Parties({}))
    echo: Fields = field(default_factory=dict)  # of the accepted requests, what reports return as it came
    cum_qty: int = 0
    status: str = NEW
    mitigated: bool | None = None  # fixed by the first replace
    exec_ids: list[str] = field(default_factory=list)  # of its fills, without those of legs
    cross: Fields = field(default_factory=dict)  # the ids of the cross that this is a side of
    quote_entry_id: int | None = None
    quote_set_id: int | None = None

    def assign(self, request: Request, cl_ord_id: str, echo: Fields) -> None:
        """Make it the order of the request's sender."""
        self.session, self.port_name, self.parties = request.session, request.port.name, request.parties
        self.cl_ord_id = self.first_cl_ord_id = cl_ord_id
        self.echo = echo

    @property
    def is_quote(self) -> bool:
        return self.quote_entry_id is not None

    @property
    def group(self) -> str:
        return self.listing.instrument.group

    @property
    def working(self) -> bool:
        return self.leaves > 0

    @property
    def account(self) -> str | None:
        return self.parties.account

    @property
    def quantity(self) -> int:
        return self.terms.quantity

    @property
    def price(self) -> int:
        return self.terms.price

    @property
    def time_in_force(self) -> int:
        return self.terms.time_in_force


class Register:
    """Finds orders by OrderID, by account, and by ClOrdID within an account and a segment.

    The sides of quotes are kept apart, by instrument and side, since no request about orders covers them.
    """

    def __init__(self) -> None:
        self.orders: dict[int, Order] = {}
        self.working: defaultdict[str | None, dict[int, Order]] = defaultdict(dict)
        self.quotes: defaultdict[str | None, dict[tuple[int, int], Order]] = defaultdict(dict)
        self._named: dict[tuple[str | None, int, str], Order] = {}
        self._finished: deque[int] = deque()

    def named(self, session: str, listing: Listing, cl_ord_id: str) -> Order | None:
        return self._named.get((session, listing.instrument.segment, cl_ord_id))

    def add(self, order: Order) -> None:
        self.orders[order.order_id] = order
        if order.is_quote:
            self.quotes[order.session][order.listing.instrument.id, order.side] = order
            return
        self.working[order.session][order.order_id] = order
        if order.session is not None:
            self._named[_name(order)] = order

    def rename(self, order: Order, cl_ord_id: str) -> None:
        del self._named[_name(order)]
        order.cl_ord_id = cl_ord_id
        self._named[_name(order)] = order

    def finish(self, order: Order, status: str) -> None:
        order.leaves, order.status = 0, status
        if order.is_quote:
            del self.quotes[order.session][order.listing.instrument.id, order.side]
        else:
            del self.working[order.session][order.order_id]
            self._named.pop(_name(order), None)
        self._finished.append(order.order_id)
        if len(self._finished) > MAX_FINISHED_ORDERS:
            self.orders.pop(self._finished.popleft(), None)  # the sides of a quote may have shared an OrderID


def _name(order: Order) -> tuple[str | None, int, str]:
    return order.session, order.listing.instrument.segment, order.cl_ord_id
