"""Asking the exchange for what the streams lack: one request at a time, and never for ever."""

from typing import Final, NamedTuple

from bridge.fix.values import MS, NS
from bridge.sessions.fixp import codes as codes
from bridge.sessions.fixp.reconnect import LONGEST_RECONNECT_WAIT_NS
from bridge.sessions.fixp.records import Stream
from bridge.sessions.fixp.streams import Streams
from bridge.step import Effects

BATCH: Final = 2500
RETRANSMIT_WAIT_NS: Final = 5 * NS
RETRY_NS: Final = 500 * MS
CUT_SHORT_NS: Final = NS  # The wait for a request that has brought nothing, and that a Sequence has ended.
# Asked for whatever exists under an earlier UUID, CME grants 2500 however few there are. So that answer is over once
# it has been quiet for this long, and the stream ends where this many answers in a row have brought nothing.
QUIET_NS: Final = 500 * MS
EMPTY_ANSWERS_AT_THE_END: Final = 2
MAX_REFUSALS: Final = 3  # A number that is refused this often is given up for lost.
MAX_SILENCES: Final = 3  # After this many requests that bring nothing, a new connection is tried.
# If that does not help either, the numbers are given up for lost, so that the reports behind them can be delivered.
GIVE_UP_SILENCES: Final = 2 * MAX_SILENCES
GIVE_UP_NS: Final = 25 * NS


class Unanswered(Exception):
    """Requests on this connection bring nothing."""


class RetransmitRequest(NamedTuple):
    stream: Stream
    first: int
    size: int  # 0 asks for whatever exists.

    @property
    def end(self) -> int:
        """The first number that it does not cover."""
        return self.first + (self.size or BATCH)

    @property
    def bore_fruit(self) -> bool:
        return self.stream.next > self.first


class Tries:
    """What has come of the requests for one missing number. The counts outlast a connection."""

    def __init__(self, uuid: int, seq: int) -> None:
        self.number = uuid, seq
        self.refusals = self.silences = self.empty_answers = 0


class Retransmits:
    def __init__(self, name: str, streams: Streams, effects: Effects) -> None:
        self._name = name
        self._streams = streams
        self._effects = effects
        self._asked: RetransmitRequest | None = None
        self._granted = False  # The request has had its Retransmission.
        self._busy = False  # The exchange rejected the request for a cause that will pass.
        self._due = 0  # When the request is taken to be over, or the next may be made.
        self._batch = BATCH
        self._tries = Tries(0, 0)

    def _tries_for(self, stream: Stream) -> Tries:
        if self._tries.number != (stream.uuid, stream.next):
            self._tries = Tries(stream.uuid, stream.next)
        return self._tries

    def _wait(self, wait_ns: int) -> None:
        self._due = self._effects.now + wait_ns

    def _is_open_ended(self, asked: RetransmitRequest) -> bool:
        return self._granted and not asked.size

    # What the exchange says.

    def on_established(self, down_for_ns: int) -> None:
        """A request that ended with its connection counts too, or one that always did so would be made for ever."""
        asked, self._asked, self._due = self._asked, None, 0
        if asked and not asked.bore_fruit and asked.stream is self._streams.oldest_incomplete():
            is_first = not self._tries_for(asked.stream).silences  # One outage says nothing about the exchange.
            self._streams.count_time_held(0 if is_first else min(down_for_ns, LONGEST_RECONNECT_WAIT_NS))
            self._count_silence(asked, may_be_passing=True)

    def on_message(self, stream: Stream, seq: int) -> None:
        asked = self._asked
        if asked and asked.stream is stream and asked.first <= seq < asked.end:
            self._wait(QUIET_NS if self._is_open_ended(asked) else RETRANSMIT_WAIT_NS)
            if seq == asked.end - 1:
                self._answered(asked)

    def on_retransmission(self, first: int, count: int) -> None:
        asked = self._asked
        if asked is None:
            return
        self._granted, stream = True, asked.stream
        if not asked.size and count >= BATCH:
            return self._wait(QUIET_NS)
        if not asked.size:
            self._streams.close(stream, first + count - 1 if count else 0)
        self._asked = RetransmitRequest(stream, asked.first, max(first + count - asked.first, 0))
        if not count or stream.next >= first + count:
            self._answered(asked)

    def on_sequence(self) -> None:
        """A Sequence after a Retransmission means that no more of it is coming."""
        asked = self._asked
        if asked is None or not self._granted:
            return
        if asked.bore_fruit:
            self._due = 0
        elif asked.size:
            self._due = min(self._due, self._effects.now + CUT_SHORT_NS)
        else:
            self._tries_for(asked.stream).empty_answers, self._due = EMPTY_ANSWERS_AT_THE_END, 0

    def on_reject(self, code: int) -> None:
        asked = self._asked
        if asked is None:
            return
        if code == codes.TOO_MANY and self._batch > 1 and asked.size:
            self._asked, self._batch = None, self._batch // 2
            self._wait(RETRY_NS)
        elif code not in (codes.NO_SUCH_RANGE, codes.UNKNOWN_UUID, codes.BAD_START):
            self._busy = True  # It then counts as a silence.
            self._wait(2 * RETRY_NS)
        elif asked.size:
            self._answered(asked)
        else:
            self._asked, self._due = None, 0
            asked.stream.whole = False  # The same codes refuse messages that do exist.
            self._streams.close(asked.stream, lost=code == codes.UNKNOWN_UUID)

    # The end of a request.

    def _answered(self, asked: RetransmitRequest) -> None:
        """The exchange has said all that it will. If that was not what was asked for, ask again shortly."""
        self._asked, self._due, stream = None, 0, asked.stream
        if asked.bore_fruit or not asked.size or stream.next > stream.last:
            return
        tries = self._tries_for(stream)
        tries.refusals += 1
        if tries.refusals >= MAX_REFUSALS:
            self._streams.skip_missing(stream, asked.end)
        else:
            self._wait(RETRY_NS)

    def _fell_silent(self, asked: RetransmitRequest) -> None:
        """Raises Unanswered."""
        self._asked, stream = None, asked.stream
        if asked.bore_fruit:
            return
        tries = self._tries_for(stream)
        if self._is_open_ended(asked):
            tries.empty_answers += 1
            if tries.empty_answers >= EMPTY_ANSWERS_AT_THE_END and stream.next > stream.last:
                stream.whole = False  # Silence is no proof that a request sent under this UUID had no effect.
                self._streams.close(stream)
        elif not self._count_silence(asked, may_be_passing=self._busy) and tries.silences % MAX_SILENCES == 0:
            raise Unanswered

    def _count_silence(self, asked: RetransmitRequest, *, may_be_passing: bool) -> bool:
        """Returns whether what was asked for has now been given up."""
        stream, tries = asked.stream, self._tries_for(asked.stream)
        tries.silences += 1
        hopeless = tries.silences >= GIVE_UP_SILENCES and self._streams.held_ns >= GIVE_UP_NS
        if hopeless and stream.next <= stream.last:
            self._streams.skip_missing(stream, asked.end)
        elif not asked.size and (hopeless if may_be_passing else tries.silences >= MAX_SILENCES):
            self._effects.alert(f"{self._name}: the exchange will not say whether UUID {stream.uuid} has more reports")
            self._streams.close(stream, lost=True)
        else:
            return False
        return True

    def next_request(self) -> RetransmitRequest | None:
        """What to ask for now, if anything. Raises Unanswered."""
        now = self._effects.now
        if now < self._due <= now + RETRANSMIT_WAIT_NS:  # The clock may have been set back.
            return None
        if self._asked:
            self._fell_silent(self._asked)
        stream = self._streams.oldest_incomplete()
        if stream is None:
            return None
        self._asked = RetransmitRequest(stream, stream.next, self._streams.count_missing(stream, self._batch))
        self._granted = self._busy = False
        self._wait(RETRANSMIT_WAIT_NS)
        return self._asked
