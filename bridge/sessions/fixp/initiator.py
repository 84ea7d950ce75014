"""One FIXP link to the exchange, as routing sees it: reading, keeping alive, fetching what was missed, and ending.

Logging on is in logon.py, the waits between connections are in reconnect.py and guard.py, whether to be connected at
all is in wishes.py, and writing is in connection.py.
"""

from collections.abc import Callable
from typing import Final, NamedTuple, Protocol

from bridge import config
from bridge.errors import BadFrame
from bridge.fix.values import MS, NS
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.framing import FrameReader, template_id
from bridge.sessions.fixp import codes as codes
from bridge.sessions.fixp.connection import LOGGING_ON, Connection
from bridge.sessions.fixp.connection import Phase as Phase
from bridge.sessions.fixp.guard import LogonGuard
from bridge.sessions.fixp.logon import Logon
from bridge.sessions.fixp.records import Stream
from bridge.sessions.fixp.repeats import NUMBER, Repeats
from bridge.sessions.fixp.retransmits import Retransmits, Unanswered
from bridge.sessions.fixp.streams import STALLED_NS
from bridge.sessions.fixp.wishes import Wishes
from bridge.step import FROM_EXCHANGE, Effects, State

CONNECT_WAIT_NS: Final = 3 * NS
PROMOTION_WAIT_NS: Final = 5 * NS  # At most this long is spent on a gateway that says it is the backup.
TERMINATE_WAIT_NS: Final = 2 * NS
LAST_SEQ_NUM: Final = 999_990_000  # A new UUID is taken here, short of CME's maximum.

read_number: Final = NUMBER.unpack_from
_NUMBER_END: Final = NUMBER.size


class Application(Protocol):
    def on_report(self, fixp: "Initiator", frame: bytes, maybe_seen: bool) -> None:
        """A business message, in its turn. With `maybe_seen`, a client may have had its report already."""

    def on_established(self, fixp: "Initiator") -> None:
        """The link is up, though missed messages may still have to be fetched."""

    def on_not_applied(self, fixp: "Initiator", first: int, count: int) -> None:
        """The exchange says that these numbers of ours never reached the market."""

    def before_terminate(self, fixp: "Initiator") -> None:
        """The gateway is about to send a Terminate of its own. The link is still up, so cancels can go ahead of it."""

    def on_reports_lost(self, fixp: "Initiator") -> None:
        """Messages from the exchange were given up for lost, so any working order may have changed unseen."""


class _Handler(NamedTuple):
    """What to do with one kind of session message, and the phases in which it may come."""

    call: Callable[[Fields], None]
    phases: tuple[Phase, ...]


class Initiator(Connection):
    def __init__(
        self,
        name: str,
        guard: LogonGuard,
        gateway: config.ExchangeGateway,
        codec: Codec,
        state: State,
        effects: Effects,
        application: Application,
        stored_as: str = "",
    ) -> None:
        """`stored_as` is the name under which the link's records were stored, if that was not `name`."""
        super().__init__(name, stored_as or name, gateway, guard.settings, codec, state, effects)
        self.established_at = 0
        self.answered_gap = 0  # The NextSeqNo in our latest answer to NotApplied.
        self.last_heartbeat = 0  # When the exchange's latest Sequence came, or 0 if none has.
        self.guard = guard
        self._application = application
        self._logon = logon = Logon(self, guard, effects)
        self.wishes = Wishes(self, logon, guard.settings, gateway, effects)
        self._retransmits = Retransmits(name, self.streams, effects)
        self._repeats = Repeats(name, codec, effects)
        self._reader = FrameReader()
        self._last_heard = self._last_tick = 0
        self._last_up = 0  # When the link was last seen to be up.
        self._lapsed = False  # The exchange has been silent for so long that we have warned it.
        self._number_shown_at = 0
        self._early_not_applied: Fields | None = None  # One that came while standing by.
        live = (Phase.ESTABLISHED, Phase.TERMINATING)
        self._handlers = {
            templates.NEGOTIATION_RESPONSE: _Handler(logon.on_negotiation_response, (Phase.NEGOTIATING,)),
            templates.NEGOTIATION_REJECT: _Handler(logon.on_reject, (Phase.NEGOTIATING,)),
            templates.ESTABLISHMENT_ACK: _Handler(self._on_establishment_ack, (Phase.ESTABLISHING,)),
            templates.ESTABLISHMENT_REJECT: _Handler(logon.on_reject, (Phase.ESTABLISHING,)),
            templates.SEQUENCE: _Handler(self._on_sequence, (Phase.ESTABLISHED, Phase.STANDING_BY)),
            templates.TERMINATE: _Handler(self._on_terminate, tuple(Phase)),
            templates.RETRANSMISSION: _Handler(self._on_retransmission, live),
            templates.RETRANSMIT_REJECT: _Handler(self._on_retransmit_reject, live),
            templates.NOT_APPLIED: _Handler(self._on_not_applied, (Phase.STANDING_BY, *live)),
        }

    # What routing asks of the link.

    @property
    def prompt(self) -> bool:
        """Whether a message written now should arrive now, and its answer reach the client."""
        slow = self._lapsed or self._id in self._effects.blocked or self.stalled
        return self.up and not (slow or self.ending)

    @property
    def stalled(self) -> bool:
        """Whether the link is up, but its reports have been held for more than a few seconds."""
        return self.up and self.streams.held_ns >= STALLED_NS

    @property
    def reports_held_ns(self) -> int:
        return self.streams.held_ns

    @property
    def last_heard(self) -> int:
        """When the exchange's latest message of any type came, to within a tick, or 0 if none has."""
        return self._last_heard

    @property
    def wanted(self) -> bool:
        return not self.wishes.reason_to_be_down

    @property
    def state(self) -> str:
        """In words for an operator."""
        if self.phase is Phase.DOWN:
            return self.wishes.reason_to_be_down or ("refused" if self.halted else "down")
        return self.phase.name.lower().replace("_", " ")

    @property
    def key_in_use(self) -> str:
        """Which key signs the next logon."""
        return self.guard.keys.name

    @property
    def key_expires(self) -> int:
        """The day on which the exchange key expires, counted from 1970; 0 until the exchange has said."""
        return self._logon.key_expires

    def show_next_number(self) -> None:
        """Send a Sequence, but not one for each of a burst of causes: session messages have a limit too."""
        if self.up and abs(self._effects.now - self._number_shown_at) >= 50 * MS:
            self._number_shown_at = self._effects.now
            self.send_sequence()

    def follow(self, silent_since: int) -> None:
        """Another gateway had the session until now. `silent_since` is 0 unless it is known to have fallen silent."""
        self.reconnect.on_takeover(self._effects.now, silent_since, self.keep_alive_ns)

    def on_writes_lost(self) -> None:
        """The journal may have lost its last commits, so clients may have had the reports that are fetched next."""
        self.wishes.tick()  # A week that had ended begins first, since the lost commits may be the new week's.
        self.streams.on_writes_lost()
        self.save()

    def stop(self) -> None:
        """End the connection, and do not connect again."""
        self._stopped = True
        self.end()

    def end(self, reason: str = "") -> None:
        """Terminate, and wait for the exchange's own Terminate."""
        if self.phase in (Phase.ESTABLISHED, Phase.STANDING_BY):
            self._start_terminate(reason)
            self.phase, self.deadline = Phase.TERMINATING, self._effects.now + TERMINATE_WAIT_NS
        elif self.phase is not Phase.TERMINATING:
            self.disconnect("", same_address=True)

    def new_week(self) -> None:
        """Reports that cross our Terminate must be read now, since the exchange may not resend them."""
        self.week_ended = True
        self.save()
        if self.phase is not Phase.DOWN:
            self.end("the trading week has ended")
        self.wishes.tick()

    # Ending a connection.

    def _terminate(self, cause: str) -> None:
        """Send Terminate if the session is established, and close without waiting for an answer."""
        if self.phase in (Phase.ESTABLISHED, Phase.STANDING_BY):
            self._start_terminate(cause)
        self.disconnect(cause)

    def _start_terminate(self, reason: str) -> None:
        if self.up:
            self._application.before_terminate(self)
        self._send_terminate(reason)

    def _send_terminate(self, reason: str) -> None:
        fields = {"Reason": reason[:48], "RequestTimestamp": self.next_timestamp(), "ErrorCodes": codes.FINISHED}
        self.send_session_message(templates.TERMINATE, fields)

    def on_closed(self, cause: str) -> None:
        if self.phase in LOGGING_ON:
            return self._logon.on_unanswered(cause)
        self.disconnect(cause)

    # Timers.

    def tick(self) -> None:
        now = self._effects.now
        passed, self._last_tick = min(max(now - self._last_tick, 0), NS), now  # The clock may have been set.
        if self._reports_lost:
            self._on_reports_lost()
        self._tick_wishes()
        if self.phase is Phase.DOWN:
            self._connect_if_due(now)
        elif self.phase is Phase.WAITING:
            self.guard.admit()
        elif self.phase is not Phase.ESTABLISHED:
            if now >= self.deadline:
                give_up = self._logon.on_unanswered if self.phase in LOGGING_ON else self._terminate
                give_up(f"no answer while {self.state}")
        elif self.next_out > LAST_SEQ_NUM:
            self._terminate("sequence numbers are used up")
            self.uuid = 0
        else:
            self._last_up = now
            if not self.streams.caught_up:
                self.streams.count_time_held(passed)
            self._keep_alive(now)
            self._request_missing()

    def _tick_wishes(self) -> None:
        """A report that crossed the week's Terminate may have shown an order working, whose end is now out of reach."""
        week_was_due = self.week_ended
        self.wishes.tick()
        if week_was_due and not (self.week_ended or self.guard.settings.certification):
            self._on_reports_lost()

    def _connect_if_due(self, now: int) -> None:
        if self.wanted and not self._stopped and self.reconnect.is_due(now) and self.guard.may_connect(self):
            self._id, self._reader = self._effects.connect(self, self.reconnect.address), FrameReader()
            self.phase, self.deadline = Phase.CONNECTING, now + CONNECT_WAIT_NS

    def _keep_alive(self, now: int) -> None:
        self._last_heard = min(self._last_heard, now)  # The clock may have been set back.
        silence, interval = now - self._last_heard, self.keep_alive_ns
        if silence >= 2 * interval and self._lapsed:
            self._terminate("silent for two keep-alive intervals")
        elif silence >= interval * 5 // 4 and not self._lapsed:
            self._lapsed, self._last_heard = True, now - interval * 5 // 4
            self.send_sequence(lapsed=True)
        elif abs(now - self._last_sent) >= interval * 3 // 4:
            self.send_sequence()

    def _request_missing(self) -> None:
        """Send a RetransmitRequest, if something is missing and it is time to ask."""
        if not self.up or self.streams.caught_up:
            return
        try:
            request = self._retransmits.next_request()
        except Unanswered:
            return self._terminate("retransmit requests go unanswered")
        self.save()
        if request:
            uuid, first, count = request.stream.uuid, request.first, request.size
            fields = {"RequestTimestamp": self.next_timestamp(), "FromSeqNo": first, "MsgCount": count}
            last_uuid = None if request.stream is self.streams.current else uuid
            self.send_session_message(templates.RETRANSMIT_REQUEST, fields | {"LastUUID": last_uuid})
            self._effects.info(f"{self.name} asks for {count or 'any'} messages of UUID {uuid} from {first}")

    # Reading.

    def on_connected(self) -> None:
        self.phase = Phase.WAITING
        self.guard.admit()

    def on_data(self, data: bytes) -> None:
        self._last_heard, self._lapsed = self._effects.now, False
        try:
            for frame in self._reader.feed(data):
                if template_id(frame) < templates.FIRST_BUSINESS:
                    self._on_session_message(frame)
                elif self.phase in (Phase.ESTABLISHED, Phase.TERMINATING):
                    self._on_business_message(frame)
                if self.phase is Phase.DOWN:
                    return
        except BadFrame as error:
            self._effects.alert(f"{self.name}: the exchange sent bytes that cannot be read: {error}")
            return self._terminate("unreadable frame")
        self._request_missing()

    def _on_business_message(self, frame: bytes) -> None:
        seq, uuid = read_number(frame) if len(frame) >= _NUMBER_END else (0, -1)
        if self.streams.advance_if_next(uuid, seq):
            self._effects.save(self._position_key, self._position)
            return self._pass_on(frame, uuid, seq, self.streams.all[-1].seen_to)
        self.save()
        stream = self.streams.find(uuid)
        if stream is None:
            self._effects.alert(f"{self.name}: template {template_id(frame)} came under an unknown UUID, {uuid}")
            return self._pass_on_out_of_turn(frame, max(uuid, 0), seq)
        held = self.streams.held(stream, seq)
        if seq >= stream.next and held is None:
            self.streams.receive(stream, seq, frame)
        elif self._repeats.may_be_news(uuid, seq, frame, held):
            self._pass_on_out_of_turn(frame, uuid, seq)
        self._retransmits.on_message(stream, seq)

    def _pass_on_out_of_turn(self, frame: bytes, uuid: int, seq: int) -> None:
        """It cannot be put in order, but it may be a fill."""
        self._effects.received(FROM_EXCHANGE, self.name, uuid, seq, frame)
        self._application.on_report(self, frame, True)

    def _deliver(self, stream: Stream, frame: bytes) -> None:
        self._pass_on(frame, stream.uuid, stream.next - 1, stream.seen_to)

    def _pass_on(self, frame: bytes, uuid: int, seq: int, seen_to: int) -> None:
        self._repeats.note(seq, frame)
        self._effects.received(FROM_EXCHANGE, self.name, uuid, seq, frame)
        self._application.on_report(self, frame, seq <= seen_to)

    def _on_reports_lost(self) -> None:
        self._reports_lost = False
        self.save()
        self._application.on_reports_lost(self)

    def _on_session_message(self, frame: bytes) -> None:
        template = template_id(frame)
        if template != templates.SEQUENCE or self._journals_sequences:
            self._effects.received(FROM_EXCHANGE, self.name, self.uuid, 0, frame)
            self.save()
        handler = self._handlers.get(template)
        if handler is not None and self.phase in handler.phases:
            fields = self._codec.decode(frame).fields
            if fields["UUID"] == self.uuid or "ErrorCodes" in fields:
                return handler.call(fields)
        if self.phase is not Phase.TERMINATING:
            self._effects.warn(f"{self.name}: template {template} is ignored while {self.phase.name.lower()}")

    def _on_establishment_ack(self, fields: Fields) -> None:
        self._logon.on_establishment_ack(fields)
        self._early_not_applied = None
        if fields["FaultToleranceIndicator"] == 0:
            self.phase = Phase.STANDING_BY
            self.deadline = self._effects.now + min(self.keep_alive_ns, PROMOTION_WAIT_NS)
        else:
            self._become_established(fields["NextSeqNo"])
        self.guard.admit()

    def _become_established(self, next_seq_no: int) -> None:
        self.phase, self.established_at, self.answered_gap = Phase.ESTABLISHED, self._effects.now, 0
        self.reconnect.on_established(self._effects.now)
        self.save()
        if self._check_next_seq_no(next_seq_no):
            self._retransmits.on_established(abs(self._effects.now - self._last_up))
            self._last_up = self._effects.now
            self.streams.on_established(next_seq_no)
            numbers = f"UUID {self.uuid}, out {self.next_out}, in {next_seq_no}"
            self._effects.info(f"{self.name} is up at {self.address}: {numbers}")
            self._application.on_established(self)
            if self._early_not_applied:
                self._on_not_applied(self._early_not_applied)

    def _check_next_seq_no(self, next_seq_no: int) -> bool:
        """If the exchange's count went back, its new messages would pass for duplicates. Returns False then."""
        if 0 < next_seq_no < self.streams.current.next:
            self._effects.alert(f"{self.name}: the exchange's next number, {next_seq_no}, is one that we have had")
            self.streams.give_up(self.streams.current)
            self._terminate("NextSeqNo is too low")
            self.uuid = 0
        return self.up

    def _on_sequence(self, fields: Fields) -> None:
        self.last_heartbeat = self._effects.now
        if self.phase is Phase.STANDING_BY:
            if fields["FaultToleranceIndicator"] == 1:
                self._become_established(fields["NextSeqNo"])
        elif self._check_next_seq_no(fields["NextSeqNo"]):
            self.streams.on_next_seq_no(fields["NextSeqNo"])
            self._retransmits.on_sequence()
        if fields["KeepAliveIntervalLapsed"] and self.phase is not Phase.DOWN:
            self.send_sequence()

    def _on_terminate(self, fields: Fields) -> None:
        code, cause = fields["ErrorCodes"], codes.cause_of(fields)
        if self.phase is Phase.TERMINATING:
            return self.disconnect("")
        if self.phase in LOGGING_ON:
            return self._logon.on_terminate(fields)
        was_up = self.up
        if was_up:
            self._send_terminate("")
        self.disconnect(f"terminated by the exchange, {cause}")
        if was_up and code in codes.UUID_UNUSABLE:
            self.uuid = 0
        elif code == codes.PORT_CLOSED:
            self.guard.halt(self, cause)

    def _on_not_applied(self, fields: Fields) -> None:
        if self.phase is Phase.STANDING_BY:
            self._early_not_applied = fields
            return
        first, count = fields["FromSeqNo"], fields["MsgCount"]
        # Each message in flight may draw its own NotApplied. One Sequence answers them all.
        if self.up and (first >= self.answered_gap or first + count > self.answered_gap):
            self.answered_gap = self.next_out
            self.send_sequence()
            self._effects.warn(f"{self.name}: the exchange did not apply {count} messages from number {first}")
        self._application.on_not_applied(self, first, count)

    def _on_retransmission(self, fields: Fields) -> None:
        self._retransmits.on_retransmission(fields["FromSeqNo"], fields["MsgCount"])

    def _on_retransmit_reject(self, fields: Fields) -> None:
        self._effects.warn(f"{self.name}: a retransmit request was rejected, {codes.cause_of(fields)}")
        self._retransmits.on_reject(fields["ErrorCodes"])
