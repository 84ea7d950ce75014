"""A gap in a client's numbers: holding what came early, and asking for the rest."""

from typing import Final, NamedTuple

from bridge.fix.message import Message, join_fields
from bridge.fix.values import NS, format_timestamp
from bridge.sessions.fix.outbox import Outbox
from bridge.step import Effects

BATCH: Final = 2500
MAX_HELD_BYTES: Final = 4 << 20
RETRY_NS: Final = 5 * NS
MAX_REQUESTS: Final = 4  # This many are made for one number before the session is given up.


class Held(NamedTuple):
    """A message that came ahead of its turn."""

    message: Message | None  # None if it was acted on when it came, so that only its number is left to count.
    arrived: int
    stale: bool  # It had already waited too long in the socket.


class SentRequest(NamedTuple):
    """A ResendRequest of ours, kept so that it can be repeated."""

    seq: int
    sent_at: int
    body: str


class Gap:
    """It lives only as long as one connection, so a request that the link swallowed is made again."""

    def __init__(self, connection: int, outbox: Outbox, effects: Effects) -> None:
        self.highest = 0  # The highest number that the client is known to have used, if any came early.
        self._connection = connection
        self._outbox = outbox
        self._effects = effects
        self._held: dict[int, Held] = {}
        self._held_bytes = 0
        self._asked_to = 0
        self._last_request = SentRequest(0, 0, "")
        self._stuck_at = 0
        self._stuck_since = 0
        self._requests = 0

    def hold(self, seq: int, message: Message | None, *, stale: bool = False) -> None:
        """What does not fit is dropped, and asked for later like the rest."""
        self.highest = max(self.highest, seq)
        size = _size(message)
        if seq not in self._held and self._held_bytes + size <= MAX_HELD_BYTES:
            self._held[seq] = Held(message, self._effects.now, stale)
            self._held_bytes += size

    def pop(self, seq: int) -> Held | None:
        held = self._held.pop(seq, None)
        if held:
            self._held_bytes -= _size(held.message)
        return held

    def pop_below(self, seq: int) -> list[Held]:
        skipped = (self.pop(number) for number in sorted(n for n in self._held if n < seq))
        return [held for held in skipped if held]

    def request_resend(self) -> None:
        """Request the next batch, unless a request already covers the expected number."""
        expected = self._outbox.numbers.next_in
        if self._asked_to < expected <= self.highest:
            whole = self.highest - expected <= BATCH
            self._asked_to = self.highest if whole else expected + BATCH - 1
            body = join_fields([(7, str(expected)), (16, "0" if whole else str(self._asked_to))])
            seq = self._outbox.session_message(self._connection, "2", body)
            self._last_request = SentRequest(seq, self._effects.now, body)
            self._stuck_at, self._stuck_since, self._requests = expected, self._effects.now, 1

    def tick(self) -> bool:
        """Ask again if nothing has come. Returns False when it is time to give up."""
        expected, now = self._outbox.numbers.next_in, self._effects.now
        if expected > self.highest:
            return True
        if expected != self._stuck_at:
            self._stuck_at, self._stuck_since, self._requests = expected, now, 0
        if now - self._stuck_since < RETRY_NS:
            return True
        if self._requests >= MAX_REQUESTS:
            return False
        requests, last = self._requests + 1, self._last_request
        if requests == 2:
            # The same request marked as a duplicate, which a client that is already answering may drop.
            header = {43: "Y", 122: format_timestamp(last.sent_at)}
            self._outbox.write(self._connection, self._outbox.compose("2", last.seq, header, last.body))
        else:
            self._asked_to = 0
            self.request_resend()
        self._stuck_since, self._requests = now, requests
        return True


def _size(message: Message | None) -> int:
    return max(len(message.raw) if message else 0, 256)
