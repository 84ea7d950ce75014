"""One client's iLink 2 session, from an accepted Logon to its end."""

from enum import Enum, auto
from typing import Final, Protocol

from bridge import config
from bridge.errors import shown
from bridge.fix.dictionary import Dictionary
from bridge.fix.framing import BEGIN_STRING
from bridge.fix.message import ADMIN_TYPES, HEADER_TAGS, BadValue, Message, Reason, join_fields
from bridge.fix.typed import without_secrets
from bridge.fix.values import NS, parse_timestamp, timestamp_or_none, whole_or_none
from bridge.sessions.fix.dialect import DIALECTS
from bridge.sessions.fix.gaps import Gap, Held
from bridge.sessions.fix.lateness import Late, lateness
from bridge.sessions.fix.numbers import MAX_SEQ_NUM, Numbers
from bridge.sessions.fix.outbox import Outbox
from bridge.step import FROM_CLIENT, Effects

LOGOUT_WAIT_NS: Final = 2 * NS
RECEIPT_WAIT_NS: Final = 5 * NS  # how long a report may go unconfirmed before a TestRequest asks

_REVERSED_ROUTE: Final = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}


class Application(Protocol):
    def on_request(self, session: "Session", message: Message, late: Late | None) -> None:
        """Raises BadValue to have the message rejected."""

    def on_session_end(self, session: "Session", dropped: bool) -> None:
        """A logged-on session has ended, for any reason. A backup connection that takes over is no end.

        `dropped` says that the client went without a Logout of its own, or was put out for a fault.
        """


class Phase(Enum):
    AWAY = auto()
    LOGGED_ON = auto()
    LOGGING_OUT = auto()  # our Logout is sent, and only the client's is awaited


class Fatal(Exception):
    """A fault that ends the session, after a Reject if `reject` is given."""

    def __init__(self, text: str, reject: Reason | None = None) -> None:
        super().__init__(text)
        self.reject = reject


def too_low(expected: int, received: int) -> str:
    return f"Sequence number received lower than expected. Expected [{expected}] Received {received}."


def seq_num_of(message: Message) -> int | None:
    seq = whole_or_none(message.tags.get(34))
    return seq if seq is not None and seq <= MAX_SEQ_NUM else None


class Session:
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
        self.kept_out = False  # by the operator
        self.clock_skew = int(clock_skew_s * NS)
        self._effects = effects
        self._application = application
        self._dictionary = dictionary
        self._gap = Gap(0, self.outbox, effects)
        self._own_comp_id = settings.target_comp_id
        self._sound_sender: str | None = None  # the last SenderCompID to pass its checks
        self._heartbeat = 0
        self._last_heard = 0
        self._testing = False
        self._stale = False  # The message being handled waited too long in the socket.
        self._deadline = 0
        self._receipt: tuple[str, int] | None = None  # a TestReqID whose echo confirms a number
        self._receipt_due = 0
        self._served: set[int] = set()  # the latest ResendRequest served, by its number
        numbers.comp_id = numbers.comp_id or (
            f"{name}{settings.firms[0]}N" if self.dialect.cme_header else settings.sender_comp_id or name
        )

    def use(self, settings: config.Client, dictionary: Dictionary | None) -> None:
        """New settings, with the same dialect and CompIDs."""
        self.settings, self._dictionary, self._sound_sender = settings, dictionary, None

    @property
    def firm(self) -> str:
        """The firm of the last Logon."""
        return self.numbers.comp_id[3:6] if self.dialect.cme_header else self.settings.firms[0]

    def firm_of(self, message: Message) -> str:
        return message.tags[49][3:6] if self.dialect.cme_header else self.settings.firms[0]

    def begin(self, connection: int, heartbeat_s: int) -> None:
        self.phase, self.connection = Phase.LOGGED_ON, connection
        self._gap = Gap(connection, self.outbox, self._effects)
        self._heartbeat = heartbeat_s * NS
        self._last_heard, self._testing, self._receipt, self._receipt_due = self._effects.now, False, None, 0
        self._served = set()
        self.outbox.connection = connection

    def greet(self, logon: Message, seq: int, was_reset: bool) -> None:
        """Answer a Logon that has passed every check."""
        n, tags = self.numbers, logon.tags
        self._record(logon, seq)
        if seq == n.next_in:
            n.next_in += 1
        else:
            self._gap.hold(seq, None)
        reply = {98: "0" if 98 in tags else "", 108: str(self._heartbeat // NS), 141: tags.get(141, "")}
        reply |= {tag: tags.get(tag, "") for tag in (1603, 1604, 1605)}
        self._send("A", join_fields(pair for pair in reply.items() if pair[1]))
        if self.dialect.cme_logon:
            self._test()
        self._gap.ask()
        self._effects.info(f"{self.name} logged on: in {seq}, out {n.next_out}" + " after a reset" * was_reset)
        self.outbox.pump()

    def _send(self, msg_type: str, body: str = "") -> int:
        return self.outbox.session_message(self.connection, msg_type, body)

    def _test(self) -> str:
        test_id = f"T{self.numbers.next_out}"
        self._send("1", f"112={test_id}\x01")
        return test_id

    def logout_body(self, text: str) -> str:
        expected = f"789={self.numbers.next_in}\x01" if self.dialect.cme_logon else ""
        return (f"58={text[:200]}\x01" if text else "") + expected

    def log_out(self, text: str, *, dropped: bool = False, quietly: bool = False) -> None:
        """End the session from our side. With `dropped`, it counts as the client dropping."""
        if self.phase is Phase.LOGGED_ON:
            self._send("5", self.logout_body("" if quietly else text))
            self.phase, self._deadline = Phase.LOGGING_OUT, self._effects.now + LOGOUT_WAIT_NS
            self.outbox.connection = self.outbox.resending = None
            (self._effects.warn if dropped else self._effects.info)(f"{self.name} is logged out: {text}")
            self._application.on_session_end(self, dropped)

    def force_out(self, text: str, *, quietly: bool = False) -> None:
        """`quietly` is for when a Reject has just given the reason."""
        self.log_out(f"{text} Logout forced.", dropped=True, quietly=quietly)

    def close(self, *, dropped: bool = False) -> None:
        """Close the connection, if there is one. That ends a session that is still logged on."""
        was_logged_on = self.phase is Phase.LOGGED_ON
        self._effects.close(self.connection)
        self.phase, self.connection = Phase.AWAY, 0
        self.outbox.connection = self.outbox.resending = None
        if was_logged_on:
            self._application.on_session_end(self, dropped)

    def lost(self, cause: str) -> None:
        if self.phase is Phase.LOGGED_ON:
            self._effects.warn(f"{self.name} dropped: {cause}")
        self.close(dropped=True)

    def fail_over(self, connection: int, heartbeat_s: int) -> None:
        """Carry on over the backup connection, since the primary has fallen silent."""
        self._effects.warn(f"{self.name} dropped: no answer to a TestRequest")
        self._effects.close(self.connection)
        self.outbox.resending = None
        self.begin(connection, heartbeat_s)
        self._send("0")

    def new_week(self) -> None:
        self.log_out("The trading week has ended.")
        self.close()
        self.outbox.reset()

    @property
    def timed_out(self) -> bool:
        """Whether the client has left a TestRequest unanswered for a whole HeartBtInt(108)."""
        silence = self._effects.now - self._last_heard
        return self.phase is Phase.LOGGED_ON and self._testing and silence >= self._heartbeat * 11 // 5

    def tick(self) -> None:
        now = self._effects.now
        if self.phase is Phase.LOGGING_OUT and now >= self._deadline:
            self.close()
        if self.phase is not Phase.LOGGED_ON:
            return
        self._last_heard = min(self._last_heard, now)  # in case the clock was set back
        silence, patience = now - self._last_heard, self._heartbeat * 6 // 5
        if self.timed_out:
            self.lost("no answer to a TestRequest")
        elif not self._gap.tick():
            self.force_out(f"Message {self.numbers.next_in} was requested and never came.")
        elif silence >= patience and not self._testing:
            self._testing = True
            self._last_heard = now - patience
            self._test()
        elif not (self._testing or self._ask_for_receipt(now)) and abs(now - self.outbox.last_sent) >= self._heartbeat:
            self._send("0")

    def _ask_for_receipt(self, now: int) -> bool:
        """An engine that sends no 369 shows what it has only by echoing a TestReqID."""
        if not self.outbox.unconfirmed or self.outbox.resending:
            self._receipt_due = 0
        elif not self._receipt_due:
            self._receipt_due = now + (self._heartbeat if self._receipt else RECEIPT_WAIT_NS)
        elif now >= self._receipt_due:
            self._receipt, self._receipt_due = (self._test(), self.numbers.last_report), 0
            return True
        return False

    def on_message(self, message: Message, stale: bool) -> None:
        self._last_heard, self._testing, self._stale = self._effects.now, False, stale
        tags = message.tags
        if 554 in tags or (not message.plain and (96 in tags or 1402 in tags)):
            message = Message(without_secrets(message))  # some engines put their password on everything
        seq = seq_num_of(message)
        if self.phase is Phase.LOGGING_OUT:
            if message.type == "5":
                if seq == self.numbers.next_in:
                    self._count(message, seq)
                self.close()
            return
        try:
            if message.tags.get(8) != BEGIN_STRING:
                raise Fatal("BeginString (8) tag has an incorrect value, should be FIX.4.2.")
            if seq is None:
                raise Fatal("MsgSeqNum (34) is missing or is not a number from 0 to 999999999.")
            self._by_number(message, seq)
            if self._gap.highest:
                self._release_held()
        except Fatal as fatal:
            self.force_out(str(fatal), quietly=fatal.reject is not None and self.dialect.full_reject)

    def _by_number(self, message: Message, seq: int) -> None:
        kind, expected = message.type, self.numbers.next_in
        if kind == "A" and not (message.tags.get(43) == "Y" and seq < expected):
            self._logon_in_session(message, seq)
        elif kind == "4" and message.tags.get(123) != "Y":
            self._record(message, seq)
            self._act(message, seq, None)
        elif seq == expected:
            self._count(message, seq)
            self._act(message, seq, None)
        elif kind == "5" and not self.dialect.numbered_logout:
            self._confirm_logout()
        elif seq > expected:
            # A ResendRequest is served at once. If both sides waited for their own gap, neither would close.
            if kind == "2":
                self._act(message, seq, None)
            self._gap.hold(seq, None if kind == "2" else message, stale=self._stale)
        elif kind == "2" and (message.tags.get(43) == "Y" or not self.dialect.numbered_logout):
            if seq not in self._served or message.tags.get(43) != "Y":
                self._act(message, seq, None)
        elif message.tags.get(43) != "Y":
            raise Fatal(too_low(expected, seq))
        elif self.dialect.checks_times and kind != "4":
            self._act(message, seq, None, check_only=True)

    def _logon_in_session(self, logon: Message, seq: int) -> None:
        if seq != 1 or logon.tags.get(141) != "Y":
            raise Fatal("In session logon message must have 34=1 and 141=Y.")
        try:
            self._check(logon)
        except BadValue as fault:
            raise Fatal(f"{fault}.") from None
        self._note_receipt(logon)
        self._answer_skipped(MAX_SEQ_NUM + 1)
        if self.phase is not Phase.LOGGED_ON:
            return
        self.outbox.reset()
        self.begin(self.connection, self._heartbeat // NS)
        self.greet(logon, seq, was_reset=True)

    def _record(self, message: Message, seq: int) -> None:
        wire = without_secrets(message) if message.type in ADMIN_TYPES else message.raw
        self._effects.received(FROM_CLIENT, self.name, self.numbers.epoch, seq, wire)

    def _count(self, message: Message, seq: int) -> None:
        self._record(message, seq)
        self.numbers.next_in = seq + 1
        self.outbox.save()

    def _release_held(self) -> None:
        while self.phase is Phase.LOGGED_ON:
            seq = self.numbers.next_in
            held = self._gap.take(seq)
            if held is None:
                self._gap.ask()
                return
            if held.message is None:
                self.numbers.next_in += 1
                self.outbox.save()
            else:
                self._count(held.message, seq)
                self._act(held.message, seq, held)

    def _note_receipt(self, message: Message) -> None:
        if 369 in message.tags:
            self.outbox.confirm(whole_or_none(message.tags[369]) or 0)

    def _act(self, message: Message, seq: int, held: Held | None, check_only: bool = False) -> None:
        try:
            self._check(message)
            if check_only:
                return
            self._note_receipt(message)
            if message.type in ADMIN_TYPES:
                self._session_message(message, seq)
            else:
                arrived, stale = (held.arrived, held.stale) if held else (self._effects.now, self._stale)
                late = lateness(message, arrived, was_held=held is not None, stale=stale)
                self._application.on_request(self, message, late)
        except BadValue as fault:
            self._reject(message, seq, fault)
        except Fatal as fatal:
            if fatal.reject is not None and self.dialect.full_reject:
                self._reject(message, seq, BadValue(None, fatal.reject, str(fatal)))
            raise

    def _check(self, message: Message) -> None:
        tags, dialect = message.tags, self.dialect
        if not message.plain:
            message.check_values()
            message.check_single(HEADER_TAGS)
        if 49 not in tags or 56 not in tags or 52 not in tags:
            raise BadValue.missing(next(tag for tag in (49, 56, 52) if tag not in tags))
        if tags[49] != self._sound_sender or tags[56] != self._own_comp_id:
            self._check_comp_ids(tags[49], tags[56])
            self._sound_sender = tags[49]
        try:
            sent = parse_timestamp(tags[52])
        except ValueError as error:
            raise BadValue.wrong(52, tags[52], error) from None
        if dialect.checks_times:
            if abs(sent - self._effects.now) > self.clock_skew:
                raise Fatal("SendingTime (52) is too far from the gateway's clock.", Reason.SENDING_TIME)
            if tags.get(43) == "Y" and message.type not in "24":
                if 122 not in tags:
                    raise BadValue.missing(122)
                if (timestamp_or_none(tags[122]) or 0) > sent:
                    raise Fatal("OrigSendingTime (122) is later than SendingTime (52).", Reason.SENDING_TIME)
        if self._dictionary:
            self._dictionary.check(message)

    def _check_comp_ids(self, sender: str, target: str) -> None:
        own = self._own_comp_id
        if not self.dialect.cme_header:
            if (sender, target) != (self.numbers.comp_id, own):
                raise Fatal("SenderCompID (49) or TargetCompID (56) is not this session's.", Reason.COMP_ID)
        elif len(sender) != 7 or sender[:3] != self.name:
            raise Fatal("Invalid SenderCompID (49) tag.")
        elif sender[6] not in "NUP":
            raise Fatal(f"Received invalid fault tolerance indicator = {sender[6]}")
        elif sender[3:6] not in self.settings.firms:
            raise BadValue.wrong(49, sender, "names a firm that this session may not enter orders for")
        elif target != own:
            raise BadValue.wrong(56, target, f"should be {own}")

    def _reject(self, message: Message, seq: int, fault: BadValue) -> None:
        tags, full = message.tags, self.dialect.full_reject
        throttled = fault.reason in (Reason.TOO_MANY_MESSAGES, Reason.TOO_MANY_CANCELS)
        body = {
            45: str(seq),
            58: str(fault)[:200],
            371: str(fault.tag) if full and fault.tag is not None else "",
            372: shown(message.type) if full else "",
            373: str(fault.reason.value) if fault.reason is not None and (full or throttled) else "",
            1028: tags[1028] if not full and tags.get(1028) in ("Y", "N") else "",
        }
        mirrored = _REVERSED_ROUTE if full else {50: 57, 142: 143}
        header = {to: shown(tags[tag]) or "null" * (not full) for tag, to in mirrored.items() if tag in tags}
        if 57 in header and tags[50]:
            header[57] = header[57].upper()
        self.outbox.report("3", header, join_fields(pair for pair in body.items() if pair[1]))
        if not throttled:
            self._effects.warn(f"{self.name} message {seq} rejected: {fault}")

    def _session_message(self, message: Message, seq: int) -> None:
        kind, tags = message.type, message.tags
        if kind == "0":
            if self._receipt and tags.get(112) == self._receipt[0]:
                self.outbox.confirm(self._receipt[1])
                self._receipt, self._receipt_due = None, 0
        elif kind == "1":
            if 112 not in tags:
                raise BadValue.missing(112)
            self._send("0", f"112={tags[112]}\x01")
        elif kind == "2":
            self._serve_resend(message, seq)
        elif kind == "3":
            cause = shown(tags.get(58, "no reason given"), 200)
            self._effects.alert(f"{self.name} rejected our message {shown(tags.get(45, '?'))}: {cause}")
        elif kind == "4":
            self._skip_to(_number(message, 36), is_gap_fill=tags.get(123) == "Y")
        elif kind == "5":
            self._confirm_logout()

    def _confirm_logout(self) -> None:
        self._send("5", self.logout_body("Logout confirmed." if self.dialect.cme_logon else ""))
        self._effects.info(f"{self.name} logged out")
        self.close()

    def _serve_resend(self, message: Message, seq: int) -> None:
        first, last, newest = _number(message, 7), _number(message, 16), self.numbers.next_out - 1
        open_ended = last == 0 or (last == 999_999 and first <= last)  # the second is older FIX's way to say so
        limit = self.dialect.resend_limit
        if not 1 <= first <= newest:
            raise BadValue.wrong(7, str(first), f"is outside 1 to {newest}, the numbers sent so far")
        if not open_ended and last < first:
            raise BadValue.wrong(16, str(last), "is below BeginSeqNo(7)")
        if not open_ended and limit and last - first >= limit:
            raise BadValue(16, None, f"Range of messages to resend is greater than maximum allowed {limit}")
        self._served, self._receipt = {seq}, None
        self._effects.info(f"{self.name} asks for messages {first} to {last or newest} again")
        self.outbox.resend(first, newest if open_ended else min(last, newest))

    def _skip_to(self, new_seq: int, is_gap_fill: bool) -> None:
        expected = self.numbers.next_in
        if new_seq < expected:
            text = f"NewSeqNo(36) {new_seq} is below the expected number, {expected}."
            if self.dialect.numbered_logout and not is_gap_fill:
                raise Fatal(text)
            raise BadValue(None, Reason.OUT_OF_RANGE, text)
        self.numbers.next_in = new_seq
        self.outbox.save()
        self._answer_skipped(new_seq)

    def _answer_skipped(self, new_seq: int) -> None:
        """A request that we hold and the client now skips must be answered, but is too doubtful to send on."""
        for held in self._gap.take_before(new_seq):
            if held.message and held.message.type not in "234A" and self.phase is Phase.LOGGED_ON:
                seq = int(held.message.tags[34])
                self._record(held.message, seq)
                self._act(held.message, seq, Held(held.message, held.arrived, stale=True))


def _number(message: Message, tag: int) -> int:
    if tag not in message.tags:
        raise BadValue.missing(tag)
    number = whole_or_none(message.tags[tag])
    if number is None or number > MAX_SEQ_NUM:
        raise BadValue.wrong(tag, message.tags[tag], f"is not a number from 0 to {MAX_SEQ_NUM}")
    return number
