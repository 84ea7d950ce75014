"""What the journal keeps of one client's session.

An epoch is the time between two resets of the sequence numbers. A report is stored under its epoch and its number.
"""

from typing import Any, Final

from msgspec import field
from msgspec.structs import astuple

from bridge.records import Record

MAX_SEQ_NUM: Final = 999_999_999


class BacklogRange(Record):
    """Reports of a closed epoch that are still to be sent again, under the numbers of the present epoch."""

    epoch: int = 0
    next: int = 1
    last: int = 0
    written: int = 0  # The client may have had the reports up to here, so they go with PossResend(97)=Y.
    last_at_reset: int = 0  # Reports above this were queued since the latest reset.


class Numbers(Record):
    """A client session's lasting state: its sequence numbers, and which reports the client has had."""

    next_in: int = 1
    next_out: int = 1
    epoch: int = 1
    last_report: int = 0
    written: int = 0  # The last report that was handed to a socket.
    confirmed: int = 0  # The client has shown that it has everything up to here.
    # The oldest range is first. While there is any, new reports queue at the end of the last one, to keep their order.
    backlog: list[BacklogRange] = field(default_factory=lambda: [BacklogRange()])
    # These four are from the last Logon, and address the messages that we send.
    comp_id: str = ""
    sub_id: str = "G"
    operator: str = ""
    location: str = ""

    def record(self) -> Any:
        fields = astuple(self)
        if not self.backlog:
            return (*fields[:_BACKLOG], (), *fields[_BACKLOG + 1 :])
        return (*fields[:_BACKLOG], [each.record() for each in self.backlog], *fields[_BACKLOG + 1 :])

    def epochs_in_use(self) -> set[int]:
        """The epochs whose reports may yet be sent, and which the journal must therefore keep."""
        return {self.epoch, *(each.epoch for each in self.backlog)}


_BACKLOG: Final = Numbers.__struct_fields__.index("backlog")
