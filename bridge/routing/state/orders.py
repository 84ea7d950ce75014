"""What the gateway remembers of an order."""

from typing import Any, Final

from bridge.fix.message import Message
from bridge.fix.names import DATA_TAGS
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import Tags
from bridge.routing.state import order_states as states
from bridge.routing.state.chain import Chain
from bridge.speed.memo import Memo

BUY, SELL = 1, 2
# The client of an adopted order on a session that has no default client. Only the operator can cancel such an order.
NOBODY: Final = ""
# TimeInForce(59) of GTC and GTD orders, which outlast the day and a disconnect.
RESTING_OVERNIGHT: Final = (1, 6)

# The values of OrdStatus(39) that the gateway gives by itself, and those that mean an order has ended.
STATUS_NEW: Final = "0"
STATUS_PARTLY_FILLED: Final = "1"
STATUS_FILLED: Final = "2"
STATUS_CANCELLED: Final = "4"
STATUS_REJECTED: Final = "8"
STATUS_PENDING_NEW: Final = "A"
STATUS_EXPIRED: Final = "C"
STATUS_UNKNOWN: Final = "U"
FINAL_STATUSES: Final = frozenset("248C")

_ANY_REPLACE: Final = 2**63 - 1  # Above every request's id.
_DATA: Final = frozenset({*DATA_TAGS, *DATA_TAGS.values()})


def _format_for(tags: tuple[int, ...]) -> str:
    """A `%` format for the values of these tags. `%.0s` takes a value and writes nothing."""
    return "".join(["%.0s" if tag in _DATA else f"{tag}=%s\x01" for tag in tags])


_FORMATS: Final = Memo(_format_for)


def pack_tags(tags: Tags) -> bytes:
    """Data fields are left out, because once tags are merged a length may not be beside its data."""
    shape = tuple(tags)
    form: Any = _FORMATS.known.get(shape) or _FORMATS.learn(shape)
    text: str = form % tuple(tags.values())
    return text.encode("latin-1")


class CancelCause:
    """Why the gateway means to cancel an order. A higher cause replaces a lower one."""

    NONE: Final = 0
    DISCONNECT: Final = 1
    MASS_CANCEL: Final = 2
    KILL: Final = 3


class Order:
    """An order, one side of a cross, or one side of a quote that has traded.

    The journal stores the constructor's arguments, in their order. Add a new one last, with a default, and add it to
    `record`. This is no Record because it is on the order path: see `bridge/records.py`.
    """

    def __init__(
        self,
        flow: int,
        session: str,
        client: str,
        firm: str,
        instrument: Instrument,
        cl_ord_id: str,
        first_cl_ord_id: str,
        packed_tags: bytes,
        received: int,
        side: int,
        ord_type: str,
        time_in_force: int,
        leaves: int,
        order_id: int = 0,
        cum_qty: int = 0,
        status: str = STATUS_PENDING_NEW,
        cancel_cause: int = CancelCause.NONE,
        quote_entry: int = 0,
        state: str = "",
        mitigation: str = "",
        first_parties: bytes = b"",
        transact_time: int = 0,
        deciding_replace: int = 0,
        adopted: bool = False,
        busted: int = 0,
        cum_qty_at_bust: int = 0,
        chain_record: Any = None,
    ) -> None:
        self.flow = flow  # The gateway's own id for the order, which is the OrderRequestID that it went out with.
        # The exchange session that it is on, which need not be the one that its client uses now.
        self.session = session
        self.client = client
        self.firm = firm
        self.instrument = instrument
        self.cl_ord_id = cl_ord_id
        self.first_cl_ord_id = first_cl_ord_id
        self.packed_tags = packed_tags  # The client's tags, kept as text because that takes a tenth of the memory.
        self.received = received  # When the request that gave it its present terms came.
        self.side = side
        self.ord_type = ord_type
        self.time_in_force = time_in_force
        self.leaves = leaves
        self.order_id = order_id  # 0 until the exchange has given one.
        self.cum_qty = cum_qty
        self.status = status  # The OrdStatus(39) that its owner has last been given.
        self.cancel_cause = cancel_cause
        self.quote_entry = quote_entry  # For one side of a quote, the QuoteEntryID that it went out with.
        self.state = state  # One of `order_states`. Only `Book` changes it.
        self.mitigation = mitigation  # OFMOverride(9768) as the first replace fixed it, or empty while it is not fixed.
        self.first_parties = first_parties  # The party tags of its early fills, once a replace has changed them.
        self.transact_time = transact_time  # Of the latest report that changed it.
        # The id of a replace that was on its way at a drop, if its answer decides whether this is a day order.
        self.deciding_replace = deciding_replace
        self.adopted = adopted  # This journal did not send it, so its client is the owner only by default.
        # A bust lowers `cum_qty` only until the next report, because the exchange goes on counting the busted lots.
        self.busted = busted
        self.cum_qty_at_bust = cum_qty_at_bust  # The exchange's own count at the latest bust.
        self.chain = Chain(*chain_record) if chain_record else None  # Only if its client has standard messages.
        # The fields from here on are not stored.
        self.counted = 0  # Its present part of its client's working quantity.
        # The latest request id when its last execution report came. A status asked for by then may be out of date.
        self.reported_after = 0

    def record(self) -> Any:
        return (
            self.flow,
            self.session,
            self.client,
            self.firm,
            self.instrument,
            self.cl_ord_id,
            self.first_cl_ord_id,
            self.packed_tags,
            self.received,
            self.side,
            self.ord_type,
            self.time_in_force,
            self.leaves,
            self.order_id,
            self.cum_qty,
            self.status,
            self.cancel_cause,
            self.quote_entry,
            self.state,
            self.mitigation,
            self.first_parties,
            self.transact_time,
            self.deciding_replace,
            self.adopted,
            self.busted,
            self.cum_qty_at_bust,
            None if self.chain is None else self.chain.record(),
        )

    @staticmethod
    def restore(record: Any) -> "Order":
        flow, session, client, firm, instrument, *rest = record
        order = Order(flow, session, client, firm, Instrument(*instrument), *rest)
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

    def bust(self, quantity: int) -> None:
        self.cum_qty_at_bust = max(self.cum_qty_at_bust, self.cum_qty)
        self.busted += quantity
        self.cum_qty = max(0, self.cum_qty - quantity)

    @property
    def tags(self) -> Tags:
        return Message(self.packed_tags).tags

    @property
    def client_cl_ord_id(self) -> str:
        """The ClOrdID as its client has it. `cl_ord_id` is the one at CME."""
        return self.cl_ord_id if self.chain is None else self.chain.cl_ord_id

    @property
    def client_side(self) -> int:
        """The side as its client has it. `side` is the one at CME."""
        return BUY + SELL - self.side if self.chain is not None and self.chain.mirrored else self.side

    @property
    def working(self) -> bool:
        return self.state in states.COUNTED
