"""What the gateway remembers of an order."""

from typing import Any, Final, Self

from msgspec.structs import astuple

from bridge.fix.message import DATA_TAGS, Message, join_fields
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import Tags
from bridge.records import Record
from bridge.routing.state import order_states as states

BUY, SELL = 1, 2
# TimeInForce(59) of GTC and GTD orders, which outlast the day and a disconnect.
RESTING_OVERNIGHT: Final = (1, 6)

# The values of OrdStatus(39) that the gateway gives by itself, and those that mean an order has ended.
STATUS_NEW: Final = "0"
STATUS_FILLED: Final = "2"
STATUS_CANCELLED: Final = "4"
STATUS_REJECTED: Final = "8"
STATUS_PENDING_NEW: Final = "A"
STATUS_UNKNOWN: Final = "U"
FINAL_STATUSES: Final = frozenset("248C")

_ANY_REPLACE: Final = 2**63 - 1  # Above every request's id.
_DATA: Final = frozenset({*DATA_TAGS, *DATA_TAGS.values()})


def pack_tags(tags: Tags) -> bytes:
    """Data fields are left out, because once tags are merged a length may not be beside its data."""
    return join_fields(pair for pair in tags.items() if pair[0] not in _DATA).encode("latin-1")


class CancelCause:
    """Why the gateway means to cancel an order. A higher cause replaces a lower one."""

    NONE: Final = 0
    DISCONNECT: Final = 1
    MASS_CANCEL: Final = 2
    KILL: Final = 3


class Order(Record, eq=False, gc=False):
    """An order, one side of a cross, or one side of a quote that has traded."""

    flow: int  # The gateway's own id for the order, which is the OrderRequestID that it went out with.
    session: str  # The exchange session that it is on, which need not be the one that its client uses now.
    client: str
    firm: str
    instrument: Instrument
    cl_ord_id: str
    first_cl_ord_id: str
    packed_tags: bytes  # The client's tags, kept as text because that takes a tenth of the memory.
    received: int  # When the request that gave it its present terms came.
    side: int
    ord_type: str
    time_in_force: int
    leaves: int
    order_id: int = 0  # 0 until the exchange has given one.
    cum_qty: int = 0
    status: str = STATUS_PENDING_NEW  # The OrdStatus(39) that its owner has last been given.
    cancel_cause: int = CancelCause.NONE
    quote_entry: int = 0  # For one side of a quote, the QuoteEntryID that it went out with.
    state: str = ""  # One of `order_states`. Only `Book` changes it.
    mitigation: str = ""  # OFMOverride(9768) as the first replace fixed it, or empty while it is not fixed.
    first_parties: bytes = b""  # The party tags of its early fills, once a replace has changed them.
    transact_time: int = 0  # Of the latest report that changed it.
    # The id of a replace that was on its way at a drop, if its answer decides whether this is a day order.
    deciding_replace: int = 0
    adopted: bool = False  # This journal did not send it, so its client is the owner only by default.

    # The fields from here on are not stored. A new stored field goes above them.
    counted: int = 0  # Its present part of its client's working quantity.
    # The latest request id when its last execution report came. A status asked for by then may be out of date.
    reported_after: int = 0

    def record(self) -> Any:
        return astuple(self)[:_STORED_FIELDS]

    @classmethod
    def restore(cls, record: Any) -> Self:
        order = cls(*record)
        order.instrument = Instrument(*order.instrument)
        if not order.state:
            order._complete_format_1()
        return order

    def _complete_format_1(self) -> None:
        """Format 1 kept neither the state nor the mitigation, but both follow from what it did keep."""
        by_status = dict.fromkeys(FINAL_STATUSES, states.FINISHED)
        by_status |= {STATUS_PENDING_NEW: states.PENDING_NEW, STATUS_UNKNOWN: states.GIVEN_UP}
        never_placed = self.status == STATUS_REJECTED and not self.order_id
        self.state = states.GIVEN_UP if never_placed else by_status.get(self.status, states.WORKING)
        if self.cancel_cause == CancelCause.DISCONNECT:
            self.deciding_replace = _ANY_REPLACE
        tags = self.tags
        if 37 in tags:  # Only a replace brings an OrderID into an order's tags.
            self.mitigation = tags.get(9768, "N")

    @property
    def tags(self) -> Tags:
        return Message(self.packed_tags).tags

    @property
    def working(self) -> bool:
        return self.state in states.COUNTED


_STORED_FIELDS: Final = Order.__struct_fields__.index("counted")
