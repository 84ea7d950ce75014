"""The exchange's numbered messages, put in order across gaps and across UUIDs.

Each UUID is one stream. Streams are delivered oldest first, so a live message waits while anything earlier
is being fetched.
"""

from collections.abc import Callable
from typing import Final, NamedTuple

from bridge.fix.values import MS, NS
from bridge.sessions.fixp import codes as codes
from bridge.sessions.fixp.records import Stream
from bridge.step import Effects

BATCH: Final = 2500
MAX_HELD = 20_000  # A frame that does not fit is fetched later.
MAX_STREAMS: Final = 64
ABOVE_EVERY_NUMBER: Final = 1 << 32
RETRANSMIT_WAIT_NS: Final = 5 * NS
RETRY_NS: Final = 500 * MS
MAX_REFUSALS: Final = 3  # A number that is refused this often is given up for lost.
MAX_SILENCES: Final = 3  # After this many requests that are unanswered or find it busy, the connection is given up.


class RetransmitRequest(NamedTuple):
    stream: Stream
    first: int
    size: int  # 0 asks for whatever exists.


class Streams:
    """`deliver` is given each message in its turn. `on_lost` is called when messages are given up."""

    def __init__(
        self,
        name: str,
        stored: list[Stream],
        next_in: int,
        effects: Effects,
        deliver: Callable[[Stream, bytes], None],
        on_lost: Callable[[], None],
    ) -> None:
        """`next_in` is the current stream's, and may be ahead of what is stored."""
        self.all = stored or [Stream(0, open=True)]
        self.all[-1].next, self.all[-1].last = next_in, max(self.all[-1].last, next_in - 1)
        self.caught_up = False  # The link is established, and nothing is missing.
        self.lost_at = 0  # When messages were last given up. It is set before those behind them are delivered.
        self._name = name
        self._effects = effects
        self._deliver = deliver
        self._on_lost = on_lost
        self._held: dict[tuple[int, int], bytes] = {}  # By UUID and SeqNum.
        self._asked: RetransmitRequest | None = None
        self._due = 0  # When the request is taken to be unanswered, or the next may be made.
        self._batch = BATCH
        self._refused_at: tuple[int, int] | None = None  # The UUID and SeqNum that the latest refusals were for.
        self._busy = False  # The exchange rejected the request for a cause that will pass.
        self._refusals = self._silences = 0

    @property
    def current(self) -> Stream:
        return self.all[-1]

    def find(self, uuid: int) -> Stream | None:
        return next((stream for stream in reversed(self.all) if stream.uuid == uuid), None)

    def on_negotiate(self, uuid: int) -> None:
        """A new UUID is about to be negotiated."""
        self.all.append(Stream(uuid, open=True))
        if len(self.all) > MAX_STREAMS:
            forgotten = min(self.all[:-1], key=lambda s: (s.open or s.next <= s.last, s.accepted or not s.uuid))
            self.all.remove(forgotten)
            if forgotten.open or forgotten.next <= forgotten.last:
                self.give_up(forgotten)

    def on_negotiation_reject(self) -> None:
        """The UUID was not accepted, so it has no messages."""
        self.all.pop()

    def new_week(self, caught_up: bool) -> None:
        """What the exchange sends before the week's first logon is numbered under UUID 0."""
        if caught_up:
            self.current.open = False
        self.all = [stream for stream in self.all if stream.uuid] + [Stream(0, open=True)]

    def on_previous_uuid(self, previous_uuid: int, previous_seq_no: int) -> None:
        """The exchange has accepted the current UUID, and names the stream before it and where that ended."""
        current, first_time = self.current, not self.current.accepted
        current.accepted = True
        previous = self.find(previous_uuid)
        if previous is current:
            current.last = max(current.last, previous_seq_no)
            return
        if previous and not previous_uuid and any(stream.accepted for stream in self._between(previous)):
            if not first_time:
                return
            # The exchange has begun a week that we did not know of, and UUID 0 starts again.
            self.all.remove(previous)
            previous = None
        if previous is not None:
            self._close_previous(previous, previous_seq_no, self._between(previous))
        elif previous_seq_no or first_time:
            previous, earlier = Stream(previous_uuid, seen_to=ABOVE_EVERY_NUMBER if previous_uuid else 0), self.all[:-1]
            self.all.insert(-1, previous)
            if previous_uuid:
                # After lost writes, the week's first logon may be among them, so UUID 0 is still to be fetched.
                earlier = [stream for stream in earlier if stream.uuid or not stream.seen_to]
            self._close_previous(previous, previous_seq_no, earlier)

    def _between(self, earlier: Stream) -> list[Stream]:
        """The streams after an earlier one and before the current one."""
        return self.all[self.all.index(earlier) + 1 : -1]

    def _close_previous(self, previous: Stream, last: int, passed_over: list[Stream]) -> None:
        """Note where the previous stream ends. A UUID that was passed over, and never accepted, has no messages."""
        if previous.seen_to and not previous.accepted and last > previous.last:
            self._effects.alert(
                f"{self._name}: the exchange has {last} messages under UUID {previous.uuid}, which is not "
                "in this journal; their reports go to clients with PossResend(97)=Y"
            )
        self.all = [stream for stream in self.all if stream.accepted or not any(stream is s for s in passed_over)]
        previous.last, previous.open, previous.accepted = max(previous.last, last), False, bool(previous.uuid)

    def on_established(self, next_seq_no: int) -> None:
        self._asked, self._due, self._silences = None, 0, 0
        self.current.seen_to = min(self.current.seen_to, next_seq_no - 1)
        self.on_next_seq_no(next_seq_no)

    def on_writes_lost(self) -> None:
        """The journal may have lost its last commits, so what is fetched next may have been delivered."""
        for stream in self.all:
            stream.seen_to = ABOVE_EVERY_NUMBER

    def on_disconnected(self) -> None:
        self.caught_up = False

    def on_next_seq_no(self, next_seq_no: int) -> None:
        """The exchange says which number it will use next, so every number below that exists."""
        self.current.last = max(self.current.last, next_seq_no - 1)
        self.caught_up = self._oldest_incomplete() is None

    def _oldest_incomplete(self) -> Stream | None:
        """The oldest stream that lacks something."""
        current = self.current
        return next((s for s in self.all if s.next <= s.last or (s.open and s is not current)), None)

    def advance_if_next(self, uuid: int, seq: int) -> bool:
        """The usual case: nothing is missing, and the caller may deliver the message at once."""
        stream = self.all[-1]
        if not (self.caught_up and uuid == stream.uuid and seq == stream.next):
            return False
        stream.last, stream.next = seq, seq + 1
        return True

    def receive(self, uuid: int, seq: int, frame: bytes) -> bool:
        """Hold a message until its turn, and deliver whatever can go. Returns False for a UUID that is not ours."""
        stream = self.find(uuid)
        if stream is None:
            return False
        if seq >= stream.next:
            stream.last = max(stream.last, seq)
            if len(self._held) < MAX_HELD or (seq == stream.next and stream is self._oldest_incomplete()):
                self._held[uuid, seq] = frame
            self._release()
        asked = self._asked
        if asked and asked.stream is stream and asked.first <= seq < asked.first + (asked.size or BATCH):
            self._due = self._effects.now + RETRANSMIT_WAIT_NS
            if seq == asked.first + asked.size - 1 and asked.size:
                self._answered(asked, came=stream.next > asked.first)
        return True

    def _release(self) -> None:
        while (oldest := self._oldest_incomplete()) and (frame := self._held.pop((oldest.uuid, oldest.next), None)):
            oldest.next += 1
            self._deliver(oldest, frame)
        self.caught_up = oldest is None

    def _answered(self, asked: RetransmitRequest, came: bool) -> None:
        """A request is over. If it brought nothing, try again shortly, but not for ever."""
        self._asked, self._due, self._silences = None, 0, 0
        if came:
            return
        stream = asked.stream
        self._refusals = self._refusals + 1 if self._refused_at == (stream.uuid, stream.next) else 1
        self._refused_at, self._due = (stream.uuid, stream.next), self._effects.now + RETRY_NS
        if self._refusals >= MAX_REFUSALS and stream.next <= stream.last:
            held = (seq for uuid, seq in self._held if uuid == stream.uuid)
            after = min(asked.first + (asked.size or BATCH), stream.last + 1, *held)
            self._effects.alert(
                f"{self._name}: the exchange will not resend messages {stream.next} to {after - 1} of UUID "
                f"{stream.uuid}; reports may be lost, so reconcile fills against a drop copy"
            )
            stream.next, self._due = after, 0
            self.give_up(stream)

    def give_up(self, stream: Stream) -> None:
        """Stop waiting for what a stream lacks. A UUID that the exchange never had has no reports to lose."""
        stream.whole = False
        if stream.accepted or stream.last:
            self.lost_at = self._effects.now
        self._release()
        if stream.accepted or stream.last:
            self._on_lost()

    def on_retransmission(self, first: int, count: int) -> None:
        asked = self._asked
        if asked is None:
            return
        stream = asked.stream
        if not asked.size:
            stream.last = max(stream.last, first + count - 1 if count else 0)
            stream.open = count >= BATCH
        self._asked = RetransmitRequest(stream, asked.first, max(first + count - asked.first, 0))
        if not count or stream.next >= first + count:
            self._answered(asked, came=not asked.size or stream.next > asked.first)
            self._release()

    def on_retransmit_reject(self, code: int) -> None:
        asked = self._asked
        if asked is None:
            return
        if code == codes.TOO_MANY and self._batch > 1 and asked.size:
            self._asked, self._due, self._batch = None, self._effects.now + RETRY_NS, self._batch // 2
        elif code not in (codes.NO_SUCH_RANGE, codes.UNKNOWN_UUID, codes.BAD_START):
            self._due, self._busy = self._effects.now + 2 * RETRY_NS, True  # It then counts as a silence.
        elif asked.size:
            self._answered(asked, came=False)
        else:
            asked.stream.open = False
            self._answered(asked, came=True)
            if code == codes.UNKNOWN_UUID:
                self.give_up(asked.stream)
            self._release()

    def next_request(self) -> RetransmitRequest | None:
        """What to ask for now, if anything. Raises TimeoutError when the exchange does not answer."""
        now = self._effects.now
        if now < self._due:
            return None
        if asked := self._asked:
            self._asked = None
            self._silences = 0 if asked.stream.next > asked.first else self._silences + 1
            if self._silences >= MAX_SILENCES:
                if asked.size or self._busy:
                    raise TimeoutError
                self._effects.alert(
                    f"{self._name}: the exchange will not say whether UUID {asked.stream.uuid} has more reports"
                )
                asked.stream.open, self._silences = False, 0
                self.give_up(asked.stream)
        stream = self._oldest_incomplete()
        if stream is None:
            return None
        count = 0
        while count < self._batch and stream.next + count <= stream.last:
            if (stream.uuid, stream.next + count) in self._held:
                break
            count += 1
        self._asked = RetransmitRequest(stream, stream.next, count)
        self._due, self._busy = now + RETRANSMIT_WAIT_NS, False
        return self._asked
