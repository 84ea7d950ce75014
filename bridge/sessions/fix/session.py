"""One client's FIX session, from an accepted Logon to its end: each message in its turn, and the session messages."""

from enum import Enum, auto
from typing import Final, Protocol

from bridge import config
from bridge.errors import shown
from bridge.fix.dictionary import Dictionary
from bridge.fix.faults import BadValue, Fatal, Reason
from bridge.fix.message import ADMIN_TYPES, Message, join_fields
from bridge.fix.values import NS, whole_or_none
from bridge.sessions.fix.dialect import DIALECTS
from bridge.sessions.fix.gaps import Gap, Held
from bridge.sessions.fix.heartbeats import Heartbeats
from bridge.sessions.fix.lateness import Late, lateness
from bridge.sessions.fix.numbers import MAX_SEQ_NUM, Numbers
from bridge.sessions.fix.outbox import Outbox
from bridge.sessions.fix.rejects import ilink2_reject, is_throttled, standard_reject
from bridge.sessions.fix.validation import Validator, required_seq_num, resend_range, seq_num_of, too_low
from bridge.step import FROM_CLIENT, Effects

LOGOUT_WAIT_NS: Final = 2 * NS
RETURN_WAIT_NS: Final = 10 * NS  # A client that was logged on at a crash has this long from the start to come back.


class Application(Protocol):
    def on_request(self, session: "Session", message: Message, late: Late | None) -> None:
        """A business message, in its turn. Raises BadValue to have it rejected."""

    def on_session_end(self, session: "Session", dropped: bool) -> None:
        """A logged-on session has ended, for any reason. A backup connection that takes over is no end.

        `dropped` says that the client went without a Logout of its own, or was put out for a fault.

        A session that a crash ended is told after the next start, without `dropped`. If the client is not back
        within RETURN_WAIT_NS it is told a second time, with `dropped`. Every other end is told exactly once.
        """


class Phase(Enum):
    AWAY = auto()
    LOGGED_ON = auto()
    LOGGING_OUT = auto()  # Our Logout is sent, and only the client's is awaited.


class Session:
    """It lasts while the client is configured. The messages that it is given have had their passwords removed."""

    def __init__(
        self,
        name: str,
        settings: config.Client,
        numbers: Numbers,
        effects: Effects,
        application: Application,
        *,
        clock_skew_s: float,
        dictionary: Dictionary | None = None,
    ) -> None:
        self.name = name
        self.settings = settings
        self.dialect = DIALECTS[settings.dialect]
        self.numbers = numbers
        self.outbox = Outbox(name, settings.target_comp_id, self.dialect, numbers, effects)
        self.phase = Phase.AWAY
        self.connection = 0
        self.kept_out = False  # The operator has said that the client may not log on.
        self.clock_skew_ns = int(clock_skew_s * NS)
        self._begin_string = self.dialect.begin_string
        self._effects = effects
        self._application = application
        self._validator = Validator(name, settings, numbers, dictionary, self.clock_skew_ns)
        self._gap = Gap(0, self.outbox, effects)
        self._heartbeats = Heartbeats(0, 0, self.outbox, effects)
        self._stale = False  # The message being handled waited too long in the socket.
        self._logout_deadline = 0
        self._must_report_crash = numbers.logged_on
        self._return_deadline = effects.now + RETURN_WAIT_NS
        self._last_resend_request: int | None = None  # The MsgSeqNum of the latest one that was served.
        numbers.comp_id = numbers.comp_id or (
            f"{name}{settings.firms[0]}N" if self.dialect.cme_header else settings.sender_comp_id or name
        )

    def use(self, settings: config.Client, dictionary: Dictionary | None) -> None:
        """Change to new settings, which have the same dialect and CompIDs."""
        self.settings = settings
        self._validator = Validator(self.name, settings, self.numbers, dictionary, self.clock_skew_ns)

    @property
    def firm(self) -> str:
        """The firm of the last Logon."""
        return self.numbers.comp_id[3:6] if self.dialect.cme_header else self.settings.firms[0]

    @property
    def heartbeats(self) -> Heartbeats:
        """Those of the present or the latest connection. Before the first Logon, their interval is 0."""
        return self._heartbeats

    def firm_of(self, message: Message) -> str:
        return message.tags[49][3:6] if self.dialect.cme_header else self.settings.firms[0]

    def _send(self, msg_type: str, body: str = "") -> None:
        self.outbox.session_message(self.connection, msg_type, body)

    # The start and the end of a session.

    def on_logon(self, connection: int, heartbeat_s: int, logon: Message, seq: int, *, was_reset: bool) -> None:
        """Answer a Logon that has passed every check."""
        numbers = self.numbers
        self._report_crash()
        numbers.logged_on, numbers.dropped, numbers.losses = True, False, 0
        self._use_connection(connection, heartbeat_s)
        self._journal(logon, seq)
        if seq == numbers.next_in:
            numbers.next_in += 1
        else:
            self._gap.hold(seq, None)
        self._send("A", self._logon_body(logon.tags, heartbeat_s))
        if self.dialect.cme_logon:
            self._heartbeats.send_test_request()
        self._gap.request_resend()
        self._effects.info(f"{self.name} logged on: in {seq}, out {numbers.next_out}" + " after a reset" * was_reset)
        self.outbox.pump()

    def _logon_body(self, tags: dict[int, str], heartbeat_s: int) -> str:
        """With standard messages, the answer to a Logon echoes nothing that a stock dictionary would refuse."""
        if self.settings.version:
            reply = {98: "0", 108: str(heartbeat_s), 141: tags[141] if tags.get(141) in ("Y", "N") else ""}
        else:
            # Some clients' dictionaries have these three in the header, so they go ahead of the rest of the body.
            reply = {tag: tags.get(tag, "") for tag in (1603, 1604, 1605)}
            reply |= {98: "0" if 98 in tags else "", 108: str(heartbeat_s), 141: tags.get(141, "")}
        return join_fields(pair for pair in reply.items() if pair[1])

    def _use_connection(self, connection: int, heartbeat_s: int) -> None:
        self.phase, self.connection, self.outbox.connection = Phase.LOGGED_ON, connection, connection
        self._gap = Gap(connection, self.outbox, self._effects)
        self._heartbeats = Heartbeats(connection, heartbeat_s, self.outbox, self._effects)
        self._last_resend_request = None

    def fail_over(self, connection: int, heartbeat_s: int) -> None:
        """Carry on over the backup connection, since the primary has fallen silent."""
        self._effects.warn(f"{self.name} dropped: no answer to a TestRequest")
        self._effects.close(self.connection)
        self.outbox.disconnect()
        self._use_connection(connection, heartbeat_s)
        self._send("0")

    def logout_body(self, text: str) -> str:
        expected = f"789={self.numbers.next_in}\x01" if self.dialect.cme_logon else ""
        return (f"58={text[:200]}\x01" if text else "") + expected

    def log_out(self, text: str, *, dropped: bool = False, quietly: bool = False) -> None:
        """End the session from our side. With `dropped`, it counts as the client dropping."""
        if self.phase is Phase.LOGGED_ON:
            self._send("5", self.logout_body("" if quietly else text))
            self.phase, self._logout_deadline = Phase.LOGGING_OUT, self._effects.now + LOGOUT_WAIT_NS
            self.outbox.disconnect()
            (self._effects.warn if dropped else self._effects.info)(f"{self.name} is logged out: {text}")
            self._end(dropped)

    def force_out(self, text: str, *, quietly: bool = False) -> None:
        """Log the client out for a fault. `quietly` leaves the reason out, for when a Reject has just given it."""
        self.log_out(f"{text} Logout forced.", dropped=True, quietly=quietly)

    def close(self, *, dropped: bool = False) -> None:
        """Close the connection, if there is one. That ends a session that is still logged on."""
        was_logged_on = self.phase is Phase.LOGGED_ON
        self._effects.close(self.connection)
        self.phase, self.connection = Phase.AWAY, 0
        self.outbox.disconnect()
        if was_logged_on:
            self._end(dropped)

    def _end(self, dropped: bool) -> None:
        self.numbers.logged_on, self.numbers.dropped = False, dropped
        self.outbox.save()
        self._application.on_session_end(self, dropped)

    def _report_crash(self) -> None:
        if self._must_report_crash:
            self._must_report_crash = False
            self._application.on_session_end(self, False)

    def _await_return(self) -> None:
        """The client was logged on when the gateway crashed, and has not logged on since."""
        now = self._effects.now
        self._report_crash()
        self._return_deadline = min(self._return_deadline, now + RETURN_WAIT_NS)  # The clock may have been set back.
        if now >= self._return_deadline:
            self._effects.warn(f"{self.name} dropped: it was logged on when the gateway went down, and is not back")
            self._end(dropped=True)

    def on_connection_lost(self, cause: str) -> None:
        if self.phase is Phase.LOGGED_ON:
            self._effects.warn(f"{self.name} dropped: {cause}")
        self.close(dropped=True)

    def new_week(self) -> None:
        self.log_out("The trading week has ended.")
        self.close()
        self.numbers.missed_new_week = False
        self.outbox.reset()

    @property
    def timed_out(self) -> bool:
        """Whether the client has left a TestRequest unanswered for a whole HeartBtInt(108)."""
        return self.phase is Phase.LOGGED_ON and self._heartbeats.timed_out

    def tick(self) -> None:
        if self.phase is Phase.AWAY:
            if self.numbers.logged_on:
                self._await_return()
        elif self.phase is Phase.LOGGING_OUT:
            if self._effects.now >= self._logout_deadline:
                self.close()
        elif self._heartbeats.timed_out:
            self.on_connection_lost("no answer to a TestRequest")
        elif not self._gap.tick():
            self.force_out(f"Message {self.numbers.next_in} was requested and never came.")
        else:
            self._heartbeats.tick()

    # Putting messages in order.

    def on_message(self, message: Message, stale: bool) -> None:
        """`stale` says that the message may have waited too long in the socket."""
        self._heartbeats.heard(self._effects.now)
        self._stale = stale
        seq = seq_num_of(message)
        if self.phase is Phase.LOGGING_OUT:
            if message.type == "5":
                if seq == self.numbers.next_in:
                    self._count(message, seq)
                self.close()
            return
        try:
            if message.tags.get(8) != self._begin_string:
                raise Fatal(f"BeginString (8) tag has an incorrect value, should be {self._begin_string}.")
            if seq is None:
                raise Fatal("MsgSeqNum (34) is missing or is not a number from 0 to 999999999.")
            self._check_sequence(message, seq)
            if self._gap.highest:
                self._release_held()
        except Fatal as fatal:
            self.force_out(str(fatal), quietly=fatal.reject is not None and self.dialect.full_reject)

    def _check_sequence(self, message: Message, seq: int) -> None:
        """Process a message now, hold it or drop it, as its MsgSeqNum(34) says."""
        msg_type, expected = message.type, self.numbers.next_in
        if msg_type == "A" and not (message.tags.get(43) == "Y" and seq < expected):
            self._on_logon_in_session(message, seq)
        elif msg_type == "4" and message.tags.get(123) != "Y":
            # A SequenceReset that is no gap fill stands outside the sequence.
            self._journal(message, seq)
            self._process(message, seq)
        elif seq == expected:
            self._count(message, seq)
            self._process(message, seq)
        elif msg_type == "5" and not self.dialect.numbered_logout:
            self._on_logout()
        elif seq > expected:
            self._on_too_high(message, seq)
        else:
            self._on_too_low(message, seq)

    def _on_too_high(self, message: Message, seq: int) -> None:
        if message.type == "2":
            # A ResendRequest is served at once. If both sides waited for their own gap, neither would close.
            self._process(message, seq)
            self._gap.hold(seq, None)
        else:
            self._gap.hold(seq, message, stale=self._stale)

    def _on_too_low(self, message: Message, seq: int) -> None:
        poss_dup = message.tags.get(43) == "Y"
        if message.type == "2" and (poss_dup or not self.dialect.numbered_logout):
            if not (poss_dup and seq == self._last_resend_request):
                self._process(message, seq)
        elif not poss_dup:
            raise Fatal(too_low(self.numbers.next_in, seq))
        elif self.dialect.checks_times and message.type != "4":
            self._process(message, seq, check_only=True)

    def _journal(self, message: Message, seq: int) -> None:
        self._effects.received(FROM_CLIENT, self.name, self.numbers.epoch, seq, message.raw)

    def _count(self, message: Message, seq: int) -> None:
        """Journal the expected message, and expect the next."""
        self._journal(message, seq)
        self.numbers.next_in = seq + 1
        self.outbox.save()

    def _release_held(self) -> None:
        """Process the held messages whose turn has come, and ask for whatever is still missing."""
        while self.phase is Phase.LOGGED_ON:
            seq = self.numbers.next_in
            held = self._gap.pop(seq)
            if held is None:
                self._gap.request_resend()
                return
            if held.message is None:
                self.numbers.next_in += 1
                self.outbox.save()
            else:
                self._count(held.message, seq)
                self._process(held.message, seq, held)

    def _answer_skipped(self, new_seq: int) -> None:
        """A request that we hold and the client now skips must be answered, but is too doubtful to send on."""
        for held in self._gap.pop_below(new_seq):
            if held.message and held.message.type not in "234A" and self.phase is Phase.LOGGED_ON:
                seq = int(held.message.tags[34])
                self._journal(held.message, seq)
                self._process(held.message, seq, Held(held.message, held.arrived, stale=True))

    # Acting on a message.

    def _process(self, message: Message, seq: int, held: Held | None = None, *, check_only: bool = False) -> None:
        """Check a message and act on it, or reject it. `held` is given for one that waited behind a gap."""
        now = self._effects.now
        try:
            self._validator.check(message, now)
            if check_only:
                return
            self._note_last_processed(message)
            if message.type in ADMIN_TYPES:
                self._on_session_message(message, seq)
            elif held is None:
                self._application.on_request(self, message, lateness(message, now, False, self._stale))
            else:
                self._application.on_request(self, message, lateness(message, held.arrived, True, held.stale))
        except BadValue as fault:
            self._reject(message, seq, fault)
        except Fatal as fatal:
            if fatal.reject is not None and self.dialect.full_reject:
                self._reject(message, seq, BadValue(None, fatal.reject, str(fatal)))
            raise

    def _note_last_processed(self, message: Message) -> None:
        if 369 in message.tags:
            self.outbox.confirm(whole_or_none(message.tags[369]) or 0)

    def _reject(self, message: Message, seq: int, fault: BadValue) -> None:
        if self.dialect.full_reject:
            header, body = standard_reject(message, seq, fault, self.settings.version)
        else:
            header, body = ilink2_reject(message, seq, fault)
        self.outbox.report("3", header, body)
        if not is_throttled(fault):
            self._effects.warn(f"{self.name} message {seq} rejected: {fault}")

    def _on_session_message(self, message: Message, seq: int) -> None:
        msg_type, tags = message.type, message.tags
        if msg_type == "0":
            self._heartbeats.on_heartbeat(tags.get(112))
        elif msg_type == "1":
            if 112 not in tags:
                raise BadValue.missing(112)
            self._send("0", f"112={tags[112]}\x01")
        elif msg_type == "2":
            self._on_resend_request(message, seq)
        elif msg_type == "3":
            cause = shown(tags.get(58, "no reason given"), 200)
            self._effects.alert(f"{self.name} rejected our message {shown(tags.get(45, '?'))}: {cause}")
        elif msg_type == "4":
            self._on_sequence_reset(required_seq_num(message, 36), is_gap_fill=tags.get(123) == "Y")
        elif msg_type == "5":
            self._on_logout()

    def _on_logon_in_session(self, logon: Message, seq: int) -> None:
        """iLink 2's way to start both directions at 1 again without leaving."""
        if seq != 1 or logon.tags.get(141) != "Y":
            raise Fatal("In session logon message must have 34=1 and 141=Y.")
        try:
            self._validator.check(logon, self._effects.now)
        except BadValue as fault:
            raise Fatal(f"{fault}.") from None
        self._note_last_processed(logon)
        self._answer_skipped(MAX_SEQ_NUM + 1)
        if self.phase is Phase.LOGGED_ON:
            self.outbox.reset()
            self.on_logon(self.connection, self._heartbeats.interval_s, logon, seq, was_reset=True)

    def _on_logout(self) -> None:
        self._send("5", self.logout_body("Logout confirmed." if self.dialect.cme_logon else ""))
        self._effects.info(f"{self.name} logged out")
        self.close()

    def _on_resend_request(self, request: Message, seq: int) -> None:
        first, last = resend_range(request, self.numbers.next_out - 1, self.dialect.resend_limit)
        self._last_resend_request = seq
        self._heartbeats.on_resend_request()
        self._effects.info(f"{self.name} asks for messages {first} to {last} again")
        self.outbox.resend(first, last)

    def _on_sequence_reset(self, new_seq: int, is_gap_fill: bool) -> None:
        expected = self.numbers.next_in
        if new_seq < expected:
            text = f"NewSeqNo(36) {new_seq} is below the expected number, {expected}."
            if self.dialect.numbered_logout and not is_gap_fill:
                raise Fatal(text)
            raise BadValue(None, Reason.OUT_OF_RANGE, text)
        self.numbers.next_in = new_seq
        self.outbox.save()
        self._answer_skipped(new_seq)
