"""What the journal keeps of one client's session.

An epoch is the time between two resets of the sequence numbers. A report is stored under its epoch and its number.
"""

from typing import Any, Final, NamedTuple

from msgspec import field
from msgspec.structs import astuple, replace

from bridge.records import Record

MAX_SEQ_NUM: Final = 999_999_999


class SeqRange(NamedTuple):
    first: int
    last: int


class BacklogRange(Record):
    """Reports of a closed epoch that are still to be sent again, under the numbers of the present epoch."""

    epoch: int = 0
    next: int = 1
    last: int = 0
    written: int = 0  # The reports up to here were handed to a socket, so they go with PossResend(97)=Y.
    last_at_reset: int = 0  # Reports above this were queued since the latest reset.
    maybe_written: int = 0  # Whether those up to here were written is unknown, so they too go with 97=Y.


class Numbers(Record):
    """A client session's lasting state: its sequence numbers, and which reports the client has had."""

    next_in: int = 1
    next_out: int = 1
    epoch: int = 1
    last_report: int = 0
    written: int = 0  # The highest report that was handed to a socket.
    confirmed: int = 0  # The client has shown that it has every report up to here that was written.
    # The oldest range is first. While there is any, new reports queue at the end of the last one, to keep their order.
    backlog: list[BacklogRange] = field(default_factory=lambda: [BacklogRange()])
    # These four are from the last Logon, and address the messages that we send.
    comp_id: str = ""
    sub_id: str = "G"
    operator: str = ""
    location: str = ""
    # The ranges below `written` that were never written: the client logged on past them, and has not asked for them.
    passed_over: tuple[SeqRange, ...] = ()
    maybe_written: int = 0  # Up to here, a report that seems never to have been written may have been.
    logged_on: bool = False  # After a crash it stays set until the client is back, or counts as dropped.
    dropped: bool = False  # Its last session ended in a drop, and it has not logged on since.
    missed_new_week: bool = False  # A week ended while the client was not in the configuration.

    def record(self) -> Any:
        backlog: Any = [each.record() for each in self.backlog] if self.backlog else ()
        return astuple(replace(self, backlog=backlog))

    def epochs_in_use(self) -> set[int]:
        """The epochs whose reports may yet be sent, and which the journal must therefore keep."""
        return {self.epoch, *(each.epoch for each in self.backlog)}
