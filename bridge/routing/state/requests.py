"""What the gateway remembers of a request until it has been answered."""

from collections.abc import Sequence
from typing import Any, Final, Self

from msgspec.structs import astuple, replace

from bridge.fix.message import Message
from bridge.mapping.context import Tags
from bridge.records import Record


class Purpose:
    """Who wants a request, and what for."""

    CLIENT: Final = 0
    CANCEL: Final = 1  # The gateway's own cancel of an order, or of a product group's quotes.
    SEARCH: Final = 2  # The gateway's own mass status request, which looks for requests in doubt.
    CHECK: Final = 3  # The gateway's own status request for an unconfirmed order.


class Request(Record, eq=False, gc=False):
    id: int  # It goes out as OrderRequestID, or in whichever field of its template the answer echoes.
    session: str  # The exchange session that it goes on.
    client: str
    firm: str
    template: int
    packed_tags: bytes  # The client's message. It is empty for a request of the gateway's own.
    received: int
    epoch: int = 0  # With `seq_num`, the client's MsgSeqNum(34) for it.
    seq_num: int = 0
    purpose: int = Purpose.CLIENT
    flow: int = 0  # Of the order that it makes or concerns, if the gateway knows that order.
    security_id: int = 0
    cl_ord_id: str = ""  # The name that a replace would give its order.
    part_of: int = 0  # The id of the client's request, if that had to go as several.
    link: str = ""
    uuid: int = 0
    first_seq: int = 0  # The SeqNums of its first and last frames. They are 0 while it is held back.
    last_seq: int = 0
    in_doubt: bool = False  # Its answer is overdue, so the gateway is to find out what became of it.
    party_id: int = 0  # Of the registered party details that it named.
    quote_id: int = 0
    groups: Sequence[str] = ()  # The product groups that a Mass Quote quotes, or that an own Quote Cancel names.
    answer_may_be_lost: bool = False  # If so, the lack of an answer does not show that it was not applied.
    has_report: bool = False  # A mass status request has had its first report.
    sibling_refused: bool = False  # The client has had its 35=j for another part of the same Quote Cancel.

    # The fields from here on are not stored. A new stored field goes above them.
    parsed_tags: Tags | None = None
    party_tags: Tags | None = None  # The party details of a new order or a quote, which later requests may reuse.

    def record(self) -> Any:
        return astuple(self)[:_STORED_FIELDS]

    @classmethod
    def restore(cls, record: Any) -> Self:
        return cls(*record)

    @property
    def tags(self) -> Tags:
        if self.parsed_tags is None:
            self.parsed_tags = Message(self.packed_tags).tags
        return self.parsed_tags

    @property
    def subject(self) -> int:
        """The flow under which its messages are journalled: its order's, or else the id of the client's request."""
        return self.flow or self.part_of or self.id

    def copy(self, **changes: Any) -> Self:
        return replace(self, **changes)


_STORED_FIELDS: Final = Request.__struct_fields__.index("parsed_tags")
