"""A message as the journal keeps it. This is apart from `step.py` because mypyc cannot compile a Struct."""

from msgspec import Struct

from bridge.errors import ArchiveMissing


class Entry(Struct, array_like=True, gc=False):
    """One message that the gateway received or sent, on either wire.

    The journal stores the fields as a list, in this order. To add a field, put it last and give it a default.
    The garbage collector does not track an Entry, so no field may hold anything that could refer back to it.
    """

    kind: int  # FROM_CLIENT, REPORT, TO_CLIENT, TO_EXCHANGE or FROM_EXCHANGE, which `step.py` defines
    peer: str  # the name of the client, or of the link to the exchange
    stream: int  # what `seq` counts within: a client's epoch (the time between two resets), or a FIXP UUID
    seq: int  # the message's sequence number
    wire: bytes
    flow: int = 0  # the gateway's id for the order that the message is about, which is the audit trail's Order Flow ID
    ref: str = ""  # for a request, the client's own id for it
    more_flows: tuple[int, ...] = ()  # the further orders, if the message is about several


class ReportsMissing(ArchiveMissing):
    """Of the stored reports that were asked for, those after `earlier` and up to `last_seq` cannot be read."""

    def __init__(self, cause: str, earlier: list[Entry], last_seq: int) -> None:
        super().__init__(cause)
        self.earlier = earlier
        self.last_seq = last_seq
