"""Which of a client's reports were never written to it, and what must therefore be carried across a reset.

A client may confirm a number without having asked for the reports below it that were stored while it was away. So
whatever it confirms, a report that was never written counts as undelivered.
"""

from typing import Final

from bridge.sessions.fix.numbers import Numbers
from bridge.sessions.fix.ranges import BacklogRange, SeqRange

MAX_PASSED_OVER: Final = 64
# More than a client can have been sent since the journal last reached the disk.
NUMBERS_SKIPPED: Final = 100_000


def note_written(numbers: Numbers, first: int, last: int) -> None:
    """Every report from `first` to `last` is being written. A report, and no session message, has the number `last`."""
    ranges = list(numbers.passed_over)
    if numbers.last_report > numbers.written and first > numbers.written + 1:
        ranges.append(SeqRange(numbers.written + 1, min(first - 1, numbers.last_report)))
    below = [SeqRange(each.first, min(each.last, first - 1)) for each in ranges if each.first < first]
    above = [SeqRange(max(each.first, last + 1), each.last) for each in ranges if each.last > last]
    ranges = below + above
    while len(ranges) > MAX_PASSED_OVER:
        # The two oldest become one. The reports between them will be sent a second time, and must be flagged.
        ranges[:2] = [SeqRange(ranges[0].first, ranges[1].last)]
        numbers.maybe_written = max(numbers.maybe_written, ranges[0].last)
    numbers.passed_over, numbers.written = tuple(ranges), max(numbers.written, last)


def undelivered(numbers: Numbers) -> list[BacklogRange]:
    """The present epoch's reports that were never written or never confirmed, in order.

    The last range ends with the epoch's last report, and may be empty.
    """
    ranges, first_unconfirmed = [], numbers.confirmed + 1
    for first, last in numbers.passed_over:
        start = min(first_unconfirmed, first)
        ranges.append(BacklogRange(numbers.epoch, start, last, first - 1, last, numbers.maybe_written))
        first_unconfirmed = max(first_unconfirmed, last + 1)
    last = max(numbers.last_report, numbers.confirmed)
    return [*ranges, BacklogRange(numbers.epoch, first_unconfirmed, last, numbers.written, last, numbers.maybe_written)]


def note_writes_lost(numbers: Numbers) -> None:
    """The commits that the journal has lost may have used any number, and written any report that it has."""
    numbers.losses += 1
    if numbers.next_in > 1:  # Otherwise the client may yet start at 1, and its Logon will show whether it does.
        numbers.next_out += NUMBERS_SKIPPED
    numbers.maybe_written = numbers.last_report
    for each in numbers.backlog:
        each.maybe_written = each.last
