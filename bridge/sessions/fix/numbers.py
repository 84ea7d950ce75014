"""What the journal keeps of one client's session.

An epoch is the time between two resets of the sequence numbers. A report is stored under its epoch and its number.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Final

from bridge.sessions.fix.ranges import BacklogRange, SeqRange

MAX_SEQ_NUM: Final = 999_999_999


class Numbers:
    """A client session's lasting state: its sequence numbers, and which reports the client has had.

    The journal stores the constructor's arguments, in their order. Add a new one last, with a default, and add it to
    `record`. This is no Record because it is on the order path: see `bridge/records.py`.
    """

    def __init__(
        self,
        next_in: int = 1,
        next_out: int = 1,
        epoch: int = 1,
        last_report: int = 0,
        written: int = 0,
        confirmed: int = 0,
        backlog: Iterable[Any] = ((),),
        comp_id: str = "",
        sub_id: str = "G",
        operator: str = "",
        location: str = "",
        passed_over: Iterable[Sequence[int]] = (),
        maybe_written: int = 0,
        logged_on: bool = False,
        dropped: bool = False,
        missed_new_week: bool = False,
        losses: int = 0,
    ) -> None:
        self.next_in = next_in
        self.next_out = next_out
        self.epoch = epoch
        self.last_report = last_report
        self.written = written  # The highest report that was handed to a socket.
        self.confirmed = confirmed  # The client has shown that it has every report up to here that was written.
        # The oldest range is first. While there is any, new reports queue at the end of the last, to keep their order.
        # A new client starts with one that is empty.
        self.backlog = [BacklogRange.restore(record) for record in backlog]
        # These four are from the last Logon, and address the messages that we send.
        self.comp_id = comp_id
        self.sub_id = sub_id
        self.operator = operator
        self.location = location
        # The ranges below `written` that were never written: the client logged on past them, and has not asked.
        self.passed_over = tuple(SeqRange(first, last) for first, last in passed_over)
        self.maybe_written = maybe_written  # Up to here, a report that seems never to have been written may have been.
        self.logged_on = logged_on  # After a crash it stays set until the client is back, or counts as dropped.
        self.dropped = dropped  # Its last session ended in a drop, and it has not logged on since.
        self.missed_new_week = missed_new_week  # A week ended while the client was not in the configuration.
        self.losses = losses  # How often the journal may have lost commits since the client last logged on.

    def record(self) -> Any:
        return (
            self.next_in,
            self.next_out,
            self.epoch,
            self.last_report,
            self.written,
            self.confirmed,
            [each.record() for each in self.backlog] if self.backlog else (),
            self.comp_id,
            self.sub_id,
            self.operator,
            self.location,
            self.passed_over,
            self.maybe_written,
            self.logged_on,
            self.dropped,
            self.missed_new_week,
            self.losses,
        )

    @staticmethod
    def restore(record: Any) -> "Numbers":
        return Numbers(*record)

    def epochs_in_use(self) -> set[int]:
        """The epochs whose reports may yet be sent, and which the journal must therefore keep."""
        return {self.epoch, *(each.epoch for each in self.backlog)}
