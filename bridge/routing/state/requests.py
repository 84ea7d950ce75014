"""What the gateway remembers of a request until it has been answered."""

from collections.abc import Sequence
from typing import Any, Final

from bridge.fix.message import Message
from bridge.mapping.context import Tags


class Purpose:
    """Who wants a request, and what for."""

    CLIENT: Final = 0
    CANCEL: Final = 1  # The gateway's own cancel of an order, or of a product group's quotes.
    SEARCH: Final = 2  # The gateway's own mass status request, which looks for requests in doubt.
    CHECK: Final = 3  # The gateway's own status request for an unconfirmed order.


class Request:
    """A business message for the exchange, from a client or from the gateway itself.

    The journal stores the constructor's arguments, in their order. Add a new one last, with a default, and add it to
    `record`. This is no Record because it is on the order path: see `bridge/records.py`.
    """

    def __init__(
        self,
        id: int,
        session: str,
        client: str,
        firm: str,
        template: int,
        packed_tags: bytes,
        received: int,
        epoch: int = 0,
        seq_num: int = 0,
        purpose: int = Purpose.CLIENT,
        flow: int = 0,
        security_id: int = 0,
        cl_ord_id: str = "",
        part_of: int = 0,
        link: str = "",
        uuid: int = 0,
        first_seq: int = 0,
        last_seq: int = 0,
        in_doubt: bool = False,
        party_id: int = 0,
        quote_id: int = 0,
        groups: Sequence[str] = (),
        answer_may_be_lost: bool = False,
        has_report: bool = False,
        sibling_refused: bool = False,
        order_qty: int = 0,
    ) -> None:
        self.id = id  # It goes out as OrderRequestID, or in whichever field of its template the answer echoes.
        self.session = session  # The exchange session that it goes on.
        self.client = client
        self.firm = firm
        self.template = template
        self.packed_tags = packed_tags  # The client's message. It is empty for a request of the gateway's own.
        self.received = received
        self.epoch = epoch  # With `seq_num`, the client's MsgSeqNum(34) for it.
        self.seq_num = seq_num
        self.purpose = purpose
        self.flow = flow  # Of the order that it makes or concerns, if the gateway knows that order.
        self.security_id = security_id
        self.cl_ord_id = cl_ord_id  # The name that a replace would give its order.
        self.part_of = part_of  # The id of the client's request, if that had to go as several.
        self.link = link
        self.uuid = uuid
        self.first_seq = first_seq  # The SeqNums of its first and last frames. They are 0 while it is held back.
        self.last_seq = last_seq
        self.in_doubt = in_doubt  # Its answer is overdue, so the gateway is to find out what became of it.
        self.party_id = party_id  # Of the registered party details that it named.
        self.quote_id = quote_id
        self.groups = groups  # The product groups that a Mass Quote quotes, or that an own Quote Cancel names.
        # If so, the lack of an answer does not show that it was not applied.
        self.answer_may_be_lost = answer_may_be_lost
        self.has_report = has_report  # A mass status request has had its first report.
        self.sibling_refused = sibling_refused  # The client has had its 35=j for another part of the same Quote Cancel.
        self.order_qty = order_qty  # Of a standard client's replace.
        # The fields from here on are not stored.
        self.parsed_tags: Tags | None = None
        # The party details of a new order or a quote, which later requests may reuse.
        self.party_tags: Tags | None = None

    def record(self) -> Any:
        return (
            self.id,
            self.session,
            self.client,
            self.firm,
            self.template,
            self.packed_tags,
            self.received,
            self.epoch,
            self.seq_num,
            self.purpose,
            self.flow,
            self.security_id,
            self.cl_ord_id,
            self.part_of,
            self.link,
            self.uuid,
            self.first_seq,
            self.last_seq,
            self.in_doubt,
            self.party_id,
            self.quote_id,
            self.groups,
            self.answer_may_be_lost,
            self.has_report,
            self.sibling_refused,
            self.order_qty,
        )

    @staticmethod
    def restore(record: Any) -> "Request":
        return Request(*record)

    @property
    def tags(self) -> Tags:
        if self.parsed_tags is None:
            self.parsed_tags = Message(self.packed_tags).tags
        return self.parsed_tags

    @property
    def subject(self) -> int:
        """The flow under which its messages are journalled: its order's, or else the id of the client's request."""
        return self.flow or self.part_of or self.id

    def copy(self, new_id: int) -> "Request":
        other = Request.restore(self.record())
        other.id, other.parsed_tags, other.party_tags = new_id, self.parsed_tags, self.party_tags
        return other
