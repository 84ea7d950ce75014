"""The exchange's numbered messages, put in order across gaps and across UUIDs.

Each UUID is one stream. Streams are delivered oldest first, so a live message waits while anything earlier
is being fetched. The fetching is in retransmits.py.
"""

from collections.abc import Callable
from typing import Final

from bridge.fix.values import NS
from bridge.sessions.fixp.records import Stream
from bridge.step import Effects

MAX_HELD = 20_000  # A frame that does not fit is fetched later.
MAX_STREAMS: Final = 64
ABOVE_EVERY_NUMBER: Final = 1 << 32
STALLED_NS: Final = 3 * NS  # Once reports have been held for this long, clients no longer know what they have.
HELD_ALERT_NS: Final = 10 * NS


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
        self.held_ns = 0  # For how long something has been missing. Only time while the link is up counts.
        self.lost_at = 0  # When messages were last given up. It is set before those behind them are delivered.
        self._name = name
        self._effects = effects
        self._deliver = deliver
        self._on_lost = on_lost
        self._held: dict[tuple[int, int], bytes] = {}  # By UUID and SeqNum.

    @property
    def current(self) -> Stream:
        return self.all[-1]

    @property
    def follows_lost_writes(self) -> bool:
        """Whether the journal may have lost commits since the link was last established."""
        return self.current.seen_to == ABOVE_EVERY_NUMBER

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

    def new_week(self) -> None:
        """CME forgets last week's UUIDs, so they are not asked for, unless it names one as the previous UUID.

        What it sends before the week's first logon is numbered under UUID 0.
        """
        for stream in self.all:
            stream.open = False
        self._release()
        while incomplete := self.oldest_incomplete():
            self.skip_missing(incomplete, ABOVE_EVERY_NUMBER)
        afresh = Stream(0, open=True, seen_to=self._may_repeat_under_uuid_0())
        self.all = [stream for stream in self.all if stream.uuid] + [afresh]

    def _may_repeat_under_uuid_0(self) -> int:
        """How many messages under UUID 0 could be old ones, if the exchange names that UUID again.

        It may name the UUID of its latest business message, which is still 0 if every UUID since has had none.
        """
        old = self.find(0)
        if old is None or any(stream.last for stream in self.all[self.all.index(old) + 1 :]):
            return 0
        return max(old.last, old.seen_to if old.seen_to < ABOVE_EVERY_NUMBER else 0)

    def on_previous_uuid(self, previous_uuid: int, previous_seq_no: int) -> None:
        """The exchange has accepted the current UUID, and names the stream before it and where that ended."""
        current, first_time = self.current, not self.current.accepted
        current.accepted = True
        previous, seen_to = self.find(previous_uuid), ABOVE_EVERY_NUMBER if previous_uuid else 0
        if previous is current:
            current.last = max(current.last, previous_seq_no)
            return
        if previous and not previous_uuid and any(stream.accepted for stream in self._between(previous)):
            if not first_time:
                return
            # The exchange may have begun a week that we did not know of, so UUID 0 starts again.
            seen_to = self._may_repeat_under_uuid_0()
            self.all.remove(previous)
            previous = None
        if previous is not None:
            self._close_previous(previous, previous_seq_no, self._between(previous))
        elif previous_seq_no or first_time:
            previous, earlier = Stream(previous_uuid, seen_to=seen_to), self.all[:-1]
            self.all.insert(-1, previous)
            if previous_uuid:
                # After lost writes, the week's first logon may be among them, so UUID 0 is still to be fetched.
                earlier = [stream for stream in earlier if stream.uuid or stream.seen_to < ABOVE_EVERY_NUMBER]
            self._close_previous(previous, previous_seq_no, earlier)

    def _between(self, earlier: Stream) -> list[Stream]:
        """The streams after an earlier one and before the current one."""
        return self.all[self.all.index(earlier) + 1 : -1]

    def _close_previous(self, previous: Stream, last: int, passed_over: list[Stream]) -> None:
        """Note where the previous stream ends. A UUID that was passed over, and never accepted, has no messages."""
        if previous.seen_to == ABOVE_EVERY_NUMBER and not previous.accepted and last > previous.last:
            self._effects.alert(
                f"{self._name}: the exchange has {last} messages under UUID {previous.uuid}, which is not "
                "in this journal; their reports go to clients with PossResend(97)=Y"
            )
        self.all = [stream for stream in self.all if stream.accepted or not any(stream is s for s in passed_over)]
        previous.last, previous.open, previous.accepted = max(previous.last, last), False, bool(previous.uuid)

    def on_established(self, next_seq_no: int) -> None:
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
        self._release()

    def oldest_incomplete(self) -> Stream | None:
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

    def held(self, stream: Stream, seq: int) -> bytes | None:
        return self._held.get((stream.uuid, seq))

    def receive(self, stream: Stream, seq: int, frame: bytes) -> None:
        """Hold a new message until its turn, and deliver whatever can go."""
        stream.last = max(stream.last, seq)
        if len(self._held) < MAX_HELD or (seq == stream.next and stream is self.oldest_incomplete()):
            self._held[stream.uuid, seq] = frame
        self._release()

    def _release(self) -> None:
        while (oldest := self.oldest_incomplete()) and (frame := self._held.pop((oldest.uuid, oldest.next), None)):
            oldest.next += 1
            self._deliver(oldest, frame)
        self.caught_up = oldest is None
        if self.caught_up:
            self.held_ns = 0

    def count_time_held(self, passed_ns: int) -> None:
        """Something has been missing for so much longer, with the link up."""
        if self.held_ns < HELD_ALERT_NS <= self.held_ns + passed_ns:
            self._effects.alert(
                f"{self._name}: reports have been held for {HELD_ALERT_NS // NS} s, behind messages that the exchange "
                "has not resent yet; only cancels are taken until they come"
            )
        self.held_ns += passed_ns

    def count_missing(self, stream: Stream, most: int) -> int:
        """How many numbers in a row, from the stream's next, are known to exist and are not held."""
        count = 0
        while count < most and stream.next + count <= stream.last and not self.held(stream, stream.next + count):
            count += 1
        return count

    def close(self, stream: Stream, last: int = 0, *, lost: bool = False) -> None:
        """An earlier stream has nothing beyond `last` and what has come. With `lost`, it may have had more."""
        stream.last, stream.open = max(stream.last, last), False
        if lost:
            self.give_up(stream)
        self._release()

    def skip_missing(self, stream: Stream, end: int) -> None:
        """Give up for lost the stream's next numbers, as far as `end` or the first that is held."""
        after = min(end, stream.last + 1, *(seq for uuid, seq in self._held if uuid == stream.uuid))
        self._effects.alert(
            f"{self._name}: the exchange will not resend messages {stream.next} to {after - 1} of UUID "
            f"{stream.uuid}; reports may be lost, so reconcile fills against a drop copy"
        )
        stream.next = after
        self.give_up(stream)

    def expect(self, next_in: int) -> None:
        """The operator sets the current stream's next number. What is then fetched again goes flagged."""
        stream = self.current
        stream.seen_to, stream.whole = max(stream.seen_to, stream.next - 1), False
        stream.next, stream.last = next_in, next_in - 1
        self._held = {number: frame for number, frame in self._held.items() if number[0] != stream.uuid}

    def give_up(self, stream: Stream) -> None:
        """Stop waiting for what a stream lacks. A UUID that the exchange never had has no reports to lose."""
        stream.whole = False
        if stream.accepted or stream.last:
            self.lost_at = self._effects.now
        self._release()
        if stream.accepted or stream.last:
            self._on_lost()
