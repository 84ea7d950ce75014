"""How old the bytes in a socket's queues can be.

No byte is timed, because that would slow every order. Instead each queue is looked at once a tick, and a mark notes
how far the stream had come by then. A byte's place among the marks bounds its age.
"""

from collections import deque
from typing import Final, NamedTuple

from bridge.fix.values import MS

# A client's socket that holds this much may have been full, so that more waited in the client's own kernel.
MAYBE_FULL_BYTES: Final = 16 << 10
SENDER_BYTES: Final = 4 << 20  # By default, Linux holds at most this much for a sender.
# What waited at the sender comes in a rush. If no more than QUIET_BYTES come in QUIET_NS, the rush is over.
QUIET_NS: Final = 250 * MS
QUIET_BYTES: Final = 64 << 10


def pause_ns(window_ns: int) -> int:
    """A time between two looks that is longer than this counts as a pause of the process."""
    return max(window_ns // 10, 200 * MS)


class Mark(NamedTuple):
    """At `time`, the stream had come as far as `offset` bytes."""

    time: int
    offset: int


class ReceiveQueue:
    """What a client has sent, and the core has not been given. None of it arrived before `since`.

    Once its next byte may be older than the window, the queue is stale until it is found dry.
    """

    def __init__(self, since: int, window_ns: int) -> None:
        self.stale = False
        self._window_ns = window_ns
        self._marks = deque([Mark(since, 0)])  # The next byte arrived after the first of these.
        self._looked_at = since
        self._held_back_to = 0  # Up to this offset, bytes may have waited at the sender for room in our socket.
        self._empty_at: Mark | None = None

    @property
    def fresh_until(self) -> int:
        """Until this time, whatever the core is given is within the window."""
        return self._marks[0].time + self._window_ns

    def look(self, now: int, handed: int, waiting: int) -> bool:
        """The core has had `handed` bytes, and `waiting` more have arrived. Returns whether the queue is dry."""
        paused, self._looked_at = now - self._looked_at > pause_ns(self._window_ns), now
        if (paused or self.stale) and waiting >= MAYBE_FULL_BYTES:
            self._held_back_to, self._empty_at = handed + waiting + SENDER_BYTES, None
        elif not waiting and handed < self._held_back_to and self._has_been_quiet(now, handed):
            self._held_back_to = 0
        may_be_held_back, marks = handed < self._held_back_to, self._marks
        if not waiting and not may_be_held_back:
            self.stale, self._marks = False, deque([Mark(now, handed)])
            return True
        if not self.stale:
            marks.append(Mark(now, handed + waiting))
            while not may_be_held_back and marks[1].offset <= handed:
                marks.popleft()
            self.stale = now > self.fresh_until
        return False

    def _has_been_quiet(self, now: int, handed: int) -> bool:
        """The socket is empty now, but that may only be the time that the sender takes to fill it again."""
        if self._empty_at is None or handed - self._empty_at.offset > QUIET_BYTES:
            self._empty_at = Mark(now, handed)
        return abs(now - self._empty_at.time) >= QUIET_NS


class SendQueue:
    """What has been written to the exchange, and has not reached its machine."""

    def __init__(self) -> None:
        self._marks: deque[Mark] = deque()

    def look(self, now: int, written: int, undelivered: int) -> int:
        """Of `written` bytes, the last `undelivered` are queued. Returns how long the oldest has waited, at least."""
        marks = self._marks
        marks.append(Mark(now, written))
        while marks and marks[0].offset <= written - undelivered:
            marks.popleft()
        return now - marks[0].time if marks else 0
