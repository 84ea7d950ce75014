"""What the gateway remembers of an order, and of a request that awaits its answer.

They use no dataclasses or enums, because the compiled form cannot build or store those quickly.
"""

from collections.abc import Sequence
from typing import Any, Final

from bridge.fix.message import DATA_TAGS, Message, join_fields
from bridge.instruments.lookup import Instrument
from bridge.mapping.context import Tags

PENDING: Final = "A"  # OrdStatus(39) of an order that the exchange has not answered yet
REJECTED: Final = "8"
FILLED: Final = "2"
FINISHED: Final = frozenset("248CU")
_DATA: Final = frozenset({*DATA_TAGS, *DATA_TAGS.values()})
RESTING_OVERNIGHT: Final = (1, 6)  # GTC and GTD


def pack_tags(tags: Tags) -> bytes:
    """Data fields are left out: once tags are merged, a length may not be beside its data."""
    return join_fields(pair for pair in tags.items() if pair[0] not in _DATA).encode("latin-1")


class Intent:
    """Why the gateway means to cancel an order."""

    NONE: Final = 0
    DISCONNECT: Final = 1
    MASS_CANCEL: Final = 2
    KILL: Final = 3


class Order:
    def __init__(
        self,
        flow: int,  # the gateway's own id: the OrderRequestID that the order went out with
        desk: str,
        client: str,
        firm: str,
        instrument: Instrument,
        cl_ord_id: str,
        first_cl_ord_id: str,
        context: bytes,  # the client's tags, as text because that takes a tenth of the memory
        received: int,
        side: int,
        ord_type: str,
        time_in_force: int,
        leaves: int,
        order_id: int = 0,
        cum_qty: int = 0,
        status: str = PENDING,
        intent: int = Intent.NONE,
        quote_entry: int = 0,  # if it is one side of a quote: the QuoteEntryID that it went out with
    ) -> None:
        self.flow = flow
        self.desk = desk
        self.client = client
        self.firm = firm
        self.instrument = instrument
        self.cl_ord_id = cl_ord_id
        self.first_cl_ord_id = first_cl_ord_id
        self.context = context
        self.received = received
        self.side = side
        self.ord_type = ord_type
        self.time_in_force = time_in_force
        self.leaves = leaves
        self.order_id = order_id
        self.cum_qty = cum_qty
        self.status = status
        self.intent = intent
        self.quote_entry = quote_entry
        # Not stored.
        self.requests: tuple[int, ...] = ()  # the ids of those on it that await an answer
        self.counted = 0  # its part of its client's working quantity

    @property
    def tags(self) -> Tags:
        return Message(self.context).tags

    @property
    def working(self) -> bool:
        return self.status not in FINISHED

    def record(self) -> Any:
        # fmt: off
        return (
            self.flow, self.desk, self.client, self.firm, self.instrument, self.cl_ord_id, self.first_cl_ord_id,
            self.context, self.received, self.side, self.ord_type, self.time_in_force, self.leaves, self.order_id,
            self.cum_qty, self.status, self.intent, self.quote_entry,
        )
        # fmt: on

    @classmethod
    def restore(cls, record: Any) -> "Order":
        values = list(record)
        values[4] = Instrument(*values[4])
        return cls(*values)


class Purpose:
    CLIENT: Final = 0
    CANCEL: Final = 1  # the gateway's own cancel
    SEARCH: Final = 2  # a mass status that looks for requests in doubt
    CHECK: Final = 3  # a status request after reports were lost


class Request:
    def __init__(
        self,
        id: int,
        desk: str,
        client: str,
        firm: str,
        template: int,
        context: bytes,
        received: int,
        epoch: int = 0,  # with `seq_num`, the client's number for it
        seq_num: int = 0,
        purpose: int = Purpose.CLIENT,
        flow: int = 0,
        security_id: int = 0,
        cl_ord_id: str = "",  # a name that it would give an order
        gather: int = 0,  # the mass request that it is a part of
        link: str = "",
        uuid: int = 0,
        first_seq: int = 0,  # the numbers that its frames went out under; 0 while it waits to go
        last_seq: int = 0,
        in_doubt: bool = False,
        party_id: int = 0,  # of registered party details
        quote_id: int = 0,
        groups: Sequence[str] = (),  # the product groups that a quote holds
    ) -> None:
        self.id = id
        self.desk = desk
        self.client = client
        self.firm = firm
        self.template = template
        self.context = context
        self.received = received
        self.epoch = epoch
        self.seq_num = seq_num
        self.purpose = purpose
        self.flow = flow
        self.security_id = security_id
        self.cl_ord_id = cl_ord_id
        self.gather = gather
        self.link = link
        self.uuid = uuid
        self.first_seq = first_seq
        self.last_seq = last_seq
        self.in_doubt = in_doubt
        self.party_id = party_id
        self.quote_id = quote_id
        self.groups = groups
        # Not stored.
        self.order: Order | None = None
        self.parsed: Tags | None = None

    @property
    def tags(self) -> Tags:
        if self.parsed is None:
            self.parsed = Message(self.context).tags
        return self.parsed

    def record(self) -> Any:
        # fmt: off
        return (
            self.id, self.desk, self.client, self.firm, self.template, self.context, self.received, self.epoch,
            self.seq_num, self.purpose, self.flow, self.security_id, self.cl_ord_id, self.gather, self.link, self.uuid,
            self.first_seq, self.last_seq, self.in_doubt, self.party_id, self.quote_id, self.groups,
        )
        # fmt: on
