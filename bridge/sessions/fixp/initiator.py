"""One FIXP connection to the exchange: logging on, staying alive, and coming back."""

import hashlib
import struct
from enum import Enum, auto
from typing import Any, Final, Protocol

from bridge import config
from bridge.config.signing import establish_signature, negotiate_signature
from bridge.errors import shown
from bridge.fix.values import MS, NS
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.framing import HEADER_SIZE, BadFrame, FrameReader, template_id
from bridge.sessions.fixp import codes as codes
from bridge.sessions.fixp.reconnect import Redial
from bridge.sessions.fixp.streams import Stream, Streams
from bridge.step import FROM_EXCHANGE, TO_EXCHANGE, Effects, Key, State

CONNECT_WAIT_NS: Final = 3 * NS
TERMINATE_WAIT_NS: Final = 2 * NS
HANDOVER_NS: Final = 600 * MS  # for another gateway to notice that it no longer leads, and let go
KEY_WARNING_DAYS: Final = 14
LAST_SEQ_NUM: Final = 999_990_000  # a new UUID is taken here, short of CME's maximum

# Every numbered message from the exchange starts with SeqNum and UUID.
_NUMBER: Final = struct.Struct(f"<{HEADER_SIZE}xIQ")
_read_number: Final = _NUMBER.unpack_from
_NUMBER_END: Final = _NUMBER.size
_pack_seq_num: Final = struct.Struct("<I").pack

_NO_RECORD: Any = (0, 0, "", (), ())


class Phase(Enum):
    DOWN = auto()
    CONNECTING = auto()
    NEGOTIATING = auto()
    ESTABLISHING = auto()
    STANDING_BY = auto()  # established on a gateway that says it is the backup
    ESTABLISHED = auto()
    TERMINATING = auto()


class Application(Protocol):
    def on_report(self, link: "Initiator", frame: bytes, maybe_seen: bool) -> None: ...

    def on_established(self, link: "Initiator") -> None: ...

    def on_not_applied(self, link: "Initiator", first: int, count: int) -> None: ...

    def before_terminate(self, link: "Initiator") -> None:
        """The gateway is about to send a Terminate of its own. The link is still up, so cancels can go ahead of it."""

    def on_reports_lost(self, link: "Initiator") -> None:
        """Messages from the exchange were given up for lost, so any working order may have changed unseen."""


class _Position:
    """The little that an ordinary message changes. It is stored apart, so that the rest need not be each time."""

    def __init__(self, link: "Initiator") -> None:
        self._link = link

    def record(self) -> Any:
        link = self._link
        return link.next_out, link.streams.all[-1].next, link._loss_untold, link.last_party_details


class Initiator:
    def __init__(
        self,
        name: str,
        settings: config.ExchangeSession,
        gateway: config.ExchangeGateway,
        system: config.TradingSystem,
        codec: Codec,
        state: State,
        effects: Effects,
        application: Application,
        stored_as: str = "",
    ) -> None:
        """`stored_as` is the name under which the link's records were stored, if that was not `name`."""
        stored_as = stored_as or name
        self.name = name
        self.phase = Phase.DOWN
        self.established_at = 0
        self.key_expires = 0  # days since 1970; 0 until the exchange has said
        uuid, stamp, refused_key, refusals, streams = state.get("link", {}).get(stored_as, _NO_RECORD)
        next_out, next_in, loss_untold, party_details = state.get("position", {}).get(stored_as, (1, 1, False, None))
        self.uuid: int = uuid  # 0 while a new one is needed
        self.next_out: int = next_out
        self.last_party_details: bytes | None = party_details  # The application's, stored with the position.
        self._loss_untold: bool = loss_untold
        self._stamp: int = stamp
        self._refused_key: str = refused_key
        self.streams = Streams(name, streams, next_in, effects, self._deliver, self._on_reports_lost)
        self._settings = settings
        self._system = system
        self._codec = codec
        # A gateway may want version 8. Requests are laid out the same in both, so only the header differs.
        self._version = codec.version
        self._effects = effects
        self._application = application
        self._redial = Redial(gateway, list(refusals))
        self._key: Key = ("link", name)
        self._position_key: Key = ("position", name)
        self._position = _Position(self)
        self._connection = 0
        self._reader = FrameReader()
        self._interval = settings.keep_alive_ms * MS
        self._last_heard = self._last_sent = self._deadline = 0
        self._lapsed = self._stopped = self._found_in_use = False
        self.answered_gap = 0  # the number in our latest answer to NotApplied
        self._shown_at = 0
        self._seq_offsets = {
            number: HEADER_SIZE + template.fields["SeqNum"].offset
            for number, template in codec.layout.templates.items()
            if "SeqNum" in template.fields
        }
        if self._refused_key and self._refused_key != self._fingerprint():
            self._refused_key = ""
        if stored_as != name:
            self.save()
        if self.halted:
            effects.alert(f"{name}: not connecting, because the exchange refused this logon; see the recovery page")

    def record(self) -> Any:
        return self.uuid, self._stamp, self._refused_key, tuple(self._redial.refusals), self.streams.record()

    def save(self) -> None:
        self._effects.save(self._key, self)
        self._effects.save(self._position_key, self._position)

    def _fingerprint(self) -> str:
        """Changes when the operator changes what was refused. Too short to help in guessing the key."""
        s = self._settings
        keys = (s.secret_key.get_secret_value(), s.access_key_id.get_secret_value())
        facts = (
            *keys,
            s.firm,
            s.keep_alive_ms,
            *(g.primary for g in s.gateways),
            *dict(self._system).values(),
        )
        return hashlib.sha256("\n".join(map(str, facts)).encode()).hexdigest()[:8]

    @property
    def halted(self) -> bool:
        return bool(self._refused_key)

    @property
    def up(self) -> bool:
        return self.phase is Phase.ESTABLISHED

    @property
    def prompt(self) -> bool:
        """Whether a message written now should arrive now."""
        return self.up and not self._lapsed and self._connection not in self._effects.blocked

    def send(self, frame: bytes, ahead: tuple[bytes, ...] = ()) -> int:
        """Number a business frame and those that go ahead of it, and write them together. Returns its number."""
        data = b""
        for other in ahead:
            data += self._numbered(other)
        self._write(data + self._numbered(frame))
        self._effects.save(self._position_key, self._position)
        return self.next_out - 1

    def _numbered(self, frame: bytes) -> bytes:
        at, seq = self._seq_offsets[template_id(frame)], self.next_out
        if frame[10] != self._version:
            frame = frame[:10] + bytes([self._version]) + frame[11:]
        frame = frame[:at] + _pack_seq_num(seq) + frame[at + 4 :]
        self._effects.sent(TO_EXCHANGE, self.name, self.uuid, seq, frame)
        self.next_out = seq + 1
        return frame

    def _write(self, data: bytes) -> None:
        self._effects.write(self._connection, data)
        self._last_sent = self._effects.now

    def _send_session(self, number: int, fields: Fields, **secrets: object) -> None:
        fields = {"UUID": self.uuid} | fields
        self._effects.starts(0)
        self._effects.sent(TO_EXCHANGE, self.name, self.uuid, 0, self._codec.encode(number, fields))
        self._write(self._codec.encode(number, fields | secrets))
        self.save()

    def _timestamp(self) -> int:
        """Each must be later than the one before."""
        self._stamp = max(self._effects.now, self._stamp + 1)
        return self._stamp

    def send_sequence(self, lapsed: bool = False) -> None:
        fields = {
            "NextSeqNo": self.next_out,
            "FaultToleranceIndicator": 1,
            "KeepAliveIntervalLapsed": int(lapsed),
        }
        self._write(self._codec.encode(templates.SEQUENCE, {"UUID": self.uuid} | fields))

    def show_next_number(self) -> None:
        """Send a Sequence, but not one for each of a burst of causes: session messages have a limit too."""
        if self.up and abs(self._effects.now - self._shown_at) >= 50 * MS:
            self._shown_at = self._effects.now
            self.send_sequence()

    def use_keys(self, settings: config.ExchangeSession) -> None:
        """For the next logon."""
        self._settings = settings
        if self._refused_key != self._fingerprint():
            self.retry()

    def follow(self, silent_since: int) -> None:
        """Another gateway had the session. If it fell silent, the exchange keeps its connection for two intervals."""
        now = self._effects.now
        self._redial.hold(now, max(now, silent_since + 2 * self._interval) + HANDOVER_NS)

    @property
    def address(self) -> str:
        return str(self._redial.address)

    def retry(self) -> None:
        """The operator says that a refused logon may be tried again."""
        if self.halted:
            self._refused_key = ""
            self._effects.info(f"{self.name}: trying the refused logon again")
            self.save()

    def stop(self) -> None:
        self._stopped = True
        if self.phase in (Phase.ESTABLISHED, Phase.STANDING_BY):
            self._start_terminate(codes.FINISHED, "")
            self.phase, self._deadline = Phase.TERMINATING, self._effects.now + TERMINATE_WAIT_NS
        elif self.phase is not Phase.TERMINATING:
            self._drop("")

    def new_week(self) -> None:
        self.streams.new_week(caught_up=self.up and self.streams.caught_up)
        if self.phase is not Phase.DOWN:
            self._end(codes.FINISHED, "the trading week has ended")
        self.uuid = 0
        self.save()

    def on_writes_lost(self) -> None:
        """The journal may have lost its last commits, so clients may have had the reports that are fetched next."""
        self.streams.writes_lost()
        self.save()

    def _on_reports_lost(self) -> None:
        self._loss_untold = False
        self.save()
        self._application.on_reports_lost(self)

    def _start_terminate(self, code: int, reason: str) -> None:
        if self.up:
            self._application.before_terminate(self)
        self._send_terminate(code, reason)

    def _send_terminate(self, code: int, reason: str) -> None:
        fields = {"Reason": reason[:48], "RequestTimestamp": self._timestamp(), "ErrorCodes": code}
        self._send_session(templates.TERMINATE, fields)

    def _end(self, code: int, cause: str) -> None:
        if self.phase in (Phase.ESTABLISHED, Phase.STANDING_BY):
            self._start_terminate(code, cause)
        self._drop(cause)

    def _drop(self, cause: str, same_address: bool = False) -> None:
        if self.phase is Phase.NEGOTIATING:
            self.uuid = 0  # the exchange may or may not have taken it
            self.save()
        if cause and not self._stopped:
            verb = "is down" if self.up else f"cannot log on at {self._redial.address}"
            self._effects.warn(f"{self.name} {verb}: {cause}")
        self._effects.close(self._connection)
        self.phase = Phase.DOWN
        self.streams.disconnected()
        self._redial.failed(self._effects.now, same_address=same_address)

    def on_closed(self, cause: str) -> None:
        self._drop(cause)

    def tick(self) -> None:
        now = self._effects.now
        if self._loss_untold:
            self._on_reports_lost()
        if self.phase is Phase.DOWN:
            if not self._stopped and not self.halted and self._redial.is_due(now):
                self._connection, self._reader = (
                    self._effects.connect(self, self._redial.address),
                    FrameReader(),
                )
                self.phase, self._deadline = Phase.CONNECTING, now + CONNECT_WAIT_NS
        elif self.phase is not Phase.ESTABLISHED:
            if now >= self._deadline:
                self._end(codes.FINISHED, f"no answer while {self.phase.name.lower().replace('_', ' ')}")
        elif self.next_out > LAST_SEQ_NUM:
            self._end(codes.FINISHED, "sequence numbers are used up")
            self.uuid = 0
        else:
            self._keep_alive(now)
            self._fetch()

    def _keep_alive(self, now: int) -> None:
        self._last_heard = min(self._last_heard, now)  # in case the clock was set back
        silence = now - self._last_heard
        if silence >= 2 * self._interval and self._lapsed:
            self._end(codes.LAPSED, "silent for two keep-alive intervals")
        elif silence >= self._interval * 5 // 4 and not self._lapsed:
            self._lapsed, self._last_heard = True, now - self._interval * 5 // 4
            self.send_sequence(lapsed=True)
        elif abs(now - self._last_sent) >= self._interval * 3 // 4:
            self.send_sequence()

    def _fetch(self) -> None:
        if not self.up or self.streams.caught_up:
            return
        try:
            request = self.streams.next_request()
        except TimeoutError:
            return self._end(codes.OTHER, "retransmit requests go unanswered")
        self.save()
        if request:
            stream, first, count = request
            fields = {"RequestTimestamp": self._timestamp(), "FromSeqNo": first, "MsgCount": count}
            last_uuid = None if stream is self.streams.current else stream.uuid
            self._send_session(templates.RETRANSMIT_REQUEST, fields | {"LastUUID": last_uuid})
            self._effects.info(f"{self.name} asks for {count or 'any'} messages of UUID {stream.uuid} from {first}")

    def on_connected(self) -> None:
        if self.uuid and self.streams.current.accepted:
            return self._establish()
        self.uuid = max(self._effects.now // 1000, *(stream.uuid + 1 for stream in self.streams.all))
        self.next_out = 1
        self.streams.begin(self.uuid)
        self._log_on(Phase.NEGOTIATING, {})

    def _establish(self) -> None:
        system = self._system
        names = {"TradingSystemName": system.name, "TradingSystemVersion": system.version}
        numbers = {"NextSeqNo": self.next_out, "KeepAliveInterval": self._settings.keep_alive_ms}
        self._log_on(Phase.ESTABLISHING, {**names, "TradingSystemVendor": system.vendor, **numbers})

    def _log_on(self, phase: Phase, fields: Fields) -> None:
        settings, negotiating = self._settings, phase is Phase.NEGOTIATING
        fields |= {"UUID": self.uuid, "RequestTimestamp": self._timestamp()}
        fields |= {"Session": settings.session, "Firm": settings.firm}
        sign = negotiate_signature if negotiating else establish_signature
        self._send_session(
            templates.NEGOTIATE if negotiating else templates.ESTABLISH,
            fields,
            HMACSignature=sign(settings.secret_key.get_secret_value(), fields),
            AccessKeyID=settings.access_key_id.get_secret_value(),
        )
        self.phase, self._deadline = phase, self._effects.now + 2 * settings.keep_alive_ms * MS

    def on_data(self, data: bytes) -> None:
        self._last_heard, self._lapsed = self._effects.now, False
        try:
            for frame in self._reader.feed(data):
                if template_id(frame) < templates.FIRST_BUSINESS:
                    self._session_message(frame)
                elif self.phase in (Phase.ESTABLISHED, Phase.TERMINATING):
                    self._business_message(frame)
                if self.phase is Phase.DOWN:
                    return
        except BadFrame as error:
            self._effects.alert(f"{self.name}: the exchange sent bytes that cannot be read: {error}")
            return self._end(codes.BAD_FRAMING, "unreadable frame")
        self._fetch()

    def _business_message(self, frame: bytes) -> None:
        seq, uuid = _read_number(frame) if len(frame) >= _NUMBER_END else (0, -1)
        if self.streams.take_if_next(uuid, seq):
            self._effects.save(self._position_key, self._position)
            return self._deliver(self.streams.all[-1], frame)
        self.save()
        if not self.streams.receive(uuid, seq, frame):
            # It cannot be put in order, but it may be a fill.
            self._effects.received(FROM_EXCHANGE, self.name, max(uuid, 0), seq, frame)
            self._effects.alert(f"{self.name}: template {template_id(frame)} came under an unknown UUID, {uuid}")
            self._application.on_report(self, frame, True)

    def _deliver(self, stream: Stream, frame: bytes) -> None:
        self._effects.received(FROM_EXCHANGE, self.name, stream.uuid, stream.next - 1, frame)
        self._application.on_report(self, frame, stream.next - 1 <= stream.seen_to)

    def _session_message(self, frame: bytes) -> None:
        number = template_id(frame)
        if number != templates.SEQUENCE:
            self._effects.received(FROM_EXCHANGE, self.name, self.uuid, 0, frame)
            self.save()
        handler, phases = _HANDLERS.get(number, (None, ()))
        if handler and self.phase in phases:
            fields = self._codec.decode(frame).fields
            if fields["UUID"] == self.uuid or "ErrorCodes" in fields:
                return handler(self, fields)
        if self.phase is not Phase.TERMINATING:
            self._effects.warn(f"{self.name}: template {number} is ignored while {self.phase.name.lower()}")

    def _on_negotiated(self, fields: Fields) -> None:
        self.streams.introduce(fields["PreviousUUID"], fields["PreviousSeqNo"])
        self._establish()

    def _on_established(self, fields: Fields) -> None:
        self.streams.introduce(fields["PreviousUUID"], fields["PreviousSeqNo"])
        self._interval = (fields["KeepAliveInterval"] or self._settings.keep_alive_ms) * MS
        self._note_expiry(fields["SecretKeySecureIDExpiration"])
        if fields["FaultToleranceIndicator"] == 0:
            self.phase, self._deadline = Phase.STANDING_BY, self._effects.now + min(self._interval, 5 * NS)
        else:
            self._take_up(fields["NextSeqNo"])

    def _note_expiry(self, days: int | None) -> None:
        """CME's wiki counts from 1970, and its schema from today. A key lasts a year, so the size tells."""
        today, known = self._effects.now // (86400 * NS), self.key_expires
        if days is not None:
            self.key_expires = days if days > 10_000 else today + days
            if self.key_expires != known and self.key_expires - today <= KEY_WARNING_DAYS:
                self._effects.alert(f"{self.name}: the exchange key expires in {self.key_expires - today} days")

    def _take_up(self, next_seq: int) -> None:
        self.phase, self.established_at, self.answered_gap = Phase.ESTABLISHED, self._effects.now, 0
        address, self._found_in_use = self._redial.address, False
        self._redial.succeeded()
        self.save()
        if self._is_sound(next_seq):
            self.streams.connected(next_seq)
            self._effects.info(f"{self.name} is up at {address}: UUID {self.uuid}, out {self.next_out}, in {next_seq}")
            self._application.on_established(self)

    def _is_sound(self, next_seq: int) -> bool:
        """If the exchange's count went back, its new messages would pass for duplicates."""
        if 0 < next_seq < self.streams.current.next:
            self._effects.alert(f"{self.name}: the exchange's next number, {next_seq}, is one that we have had")
            self.streams.give_up(self.streams.current)
            self._end(codes.BAD_SEQ_NUM, "NextSeqNo is too low")
            self.uuid = 0
        return self.up

    def _on_sequence(self, fields: Fields) -> None:
        if self.phase is Phase.STANDING_BY:
            if fields["FaultToleranceIndicator"] == 1:
                self._take_up(fields["NextSeqNo"])
        elif self._is_sound(fields["NextSeqNo"]):
            self.streams.exists(fields["NextSeqNo"] - 1)
        if fields["KeepAliveIntervalLapsed"] and self.phase is not Phase.DOWN:
            self.send_sequence()

    def _on_refused(self, fields: Fields) -> None:
        code = fields["ErrorCodes"]
        if self.phase is Phase.NEGOTIATING:
            self.streams.refused()
        elif code not in codes.KEY_REFUSED | codes.SETTING_REFUSED | codes.PASSING | codes.WRONG_SIDE:
            self.uuid = 0
        if code in codes.KEY_REFUSED | codes.SETTING_REFUSED:
            self._halt(_cause(fields))
        self._redial.refused(self._effects.now)
        self._drop(_cause(fields), same_address=code not in codes.WRONG_SIDE)

    def _halt(self, cause: str) -> None:
        self._refused_key = self._fingerprint()
        self._effects.alert(
            f"{self.name}: the exchange refused the logon ({cause}). It is not tried again until the settings "
            "change, or an operator says so: `control retry-logon`, SIGUSR1 or `run --retry-logon`"
        )

    def _on_terminate(self, fields: Fields) -> None:
        code = fields["ErrorCodes"]
        if self.phase is Phase.TERMINATING:
            return self._drop("")
        if self.up:
            self._send_terminate(codes.FINISHED, "")
        else:
            self._redial.refused(self._effects.now)
            if code in codes.SESSION_IN_USE:
                self._wait_for_other_connection()
        self._drop(f"terminated by the exchange, {_cause(fields)}", same_address=code in codes.UUID_UNUSABLE)
        if code in codes.UUID_UNUSABLE:
            self.uuid = 0
        elif code == codes.PORT_CLOSED:
            self._halt(_cause(fields))

    def _wait_for_other_connection(self) -> None:
        """It may be about to close; if not, it is silent and must time out. More tries would use up our refusals."""
        now = self._effects.now
        self._redial.hold(now, now + (2 * self._interval if self._found_in_use else NS))
        self._found_in_use = True

    def _on_not_applied(self, fields: Fields) -> None:
        first, count = fields["FromSeqNo"], fields["MsgCount"]
        # Each message in flight may draw its own NotApplied. One Sequence answers them all.
        if self.up and (first >= self.answered_gap or first + count > self.answered_gap):
            self.answered_gap = self.next_out
            self.send_sequence()
            self._effects.warn(f"{self.name}: the exchange did not apply {count} messages from number {first}")
        self._application.on_not_applied(self, first, count)

    def _on_retransmission(self, fields: Fields) -> None:
        self.streams.on_retransmission(fields["FromSeqNo"], fields["MsgCount"])

    def _on_retransmit_reject(self, fields: Fields) -> None:
        self._effects.warn(f"{self.name}: a retransmit request was rejected, {_cause(fields)}")
        self.streams.on_reject(fields["ErrorCodes"])


def _cause(fields: Fields) -> str:
    return f"code {fields['ErrorCodes']}: {shown(fields['Reason'] or 'no reason given', 48)}"


_LIVE: Final = (Phase.ESTABLISHED, Phase.TERMINATING)
_HANDLERS: Final = {
    templates.NEGOTIATION_RESPONSE: (Initiator._on_negotiated, (Phase.NEGOTIATING,)),
    templates.NEGOTIATION_REJECT: (Initiator._on_refused, (Phase.NEGOTIATING,)),
    templates.ESTABLISHMENT_ACK: (Initiator._on_established, (Phase.ESTABLISHING,)),
    templates.ESTABLISHMENT_REJECT: (Initiator._on_refused, (Phase.ESTABLISHING,)),
    templates.SEQUENCE: (Initiator._on_sequence, (Phase.ESTABLISHED, Phase.STANDING_BY)),
    templates.TERMINATE: (Initiator._on_terminate, tuple(Phase)),
    templates.RETRANSMISSION: (Initiator._on_retransmission, _LIVE),
    templates.RETRANSMIT_REJECT: (Initiator._on_retransmit_reject, _LIVE),
    templates.NOT_APPLIED: (Initiator._on_not_applied, _LIVE),
}
