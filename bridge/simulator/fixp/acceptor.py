"""The exchange's side of FIXP: framing, numbering, keep-alives and retransmission."""

from typing import Protocol

from bridge.errors import BadFrame
from bridge.fix.values import NS
from bridge.sbe import templates
from bridge.sbe.codec import Fields, Frame
from bridge.sbe.framing import HEADER, HEADER_SIZE, template_id
from bridge.sbe.layout import Template
from bridge.simulator.codes import BusinessReject, Refusal, RetransmitReject, Termination
from bridge.simulator.field_checks import check_null_chars
from bridge.simulator.fixp.connections import PRIMARY, Connection, Connections, log
from bridge.simulator.fixp.logon import MAX_CLOCK_SKEW_NS, Logons
from bridge.simulator.fixp.streams import MAX_SEQ_NUM, Session
from bridge.simulator.fixp.throttle import ADMIN, business_class

OLDEST_VERSION = 8
LOGON_TIMEOUT_NS = 60 * NS
MAX_RETRANSMIT = 2500


class Application(Protocol):
    """Whatever takes the business messages."""

    def receive(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> None: ...

    def interrupt(self, connection: Connection, session: Session, now: int) -> None: ...

    def reject_undecodable(
        self, connection: Connection, session: Session, template: Template | None, refusal: Refusal, now: int
    ) -> None: ...


class Acceptor:
    def __init__(self, board: Connections, logons: Logons, application: Application) -> None:
        self._board = board
        self._logons = logons
        self._application = application

    def receive(self, connection: Connection, data: bytes, now: int) -> None:
        try:
            for raw in connection.reader.feed(data):
                connection.heard_ns, connection.warned = now, False
                self._check_header(raw)
                if template_id(raw) >= templates.FIRST_BUSINESS:
                    self._on_business(connection, raw, now)
                else:
                    self._on_session_message(connection, raw, now)
                if not connection.open:
                    return
        except BadFrame as error:
            self._board.terminate(connection, Termination.BAD_FRAMING, str(error), now)
        except Refusal as refusal:
            self._board.terminate(connection, refusal.code, refusal.text, now)

    def tick(self, connection: Connection, now: int) -> None:
        silence, interval = now - connection.heard_ns, connection.keep_alive_ns
        if connection.session is None:
            if now - connection.waiting_since > LOGON_TIMEOUT_NS:
                self._board.terminate(connection, Termination.LOGON_TIMEOUT, "No Establish in 60 s", now)
        elif silence >= 2 * interval:
            self._board.terminate(connection, Termination.KEEP_ALIVE_LAPSED, "Silent for two intervals", now)
        elif silence >= interval and not connection.warned:
            connection.warned = True
            self.send_sequence(connection, connection.session, now, lapsed=True)
        elif now - connection.sent_ns >= interval:
            self.send_sequence(connection, connection.session, now)

    def _check_header(self, raw: bytes) -> None:
        *_, schema_id, version = HEADER.unpack_from(raw)
        layout = self._board.codec.layout
        if schema_id != layout.schema_id or not OLDEST_VERSION <= version <= layout.version:
            raise Refusal(Termination.UNDECODABLE, f"Schema {schema_id} version {version} is not supported")

    def _on_session_message(self, connection: Connection, raw: bytes, now: int) -> None:
        try:
            frame = self._board.codec.decode(raw)
        except BadFrame as error:
            raise Refusal(Termination.UNDECODABLE, str(error)) from None
        number, fields, session = frame.template.id, frame.fields, connection.session
        if session:
            self._application.interrupt(connection, session, now)
        if number in (templates.NEGOTIATE, templates.ESTABLISH):
            self._logons.receive(connection, frame, now)
            if connection.session and fields["NextSeqNo"] > connection.session.stream.next_in:
                self._report_gap(connection, connection.session, fields["NextSeqNo"], now, sent=False)
        elif number == templates.TERMINATE:
            self._on_terminate(connection, fields, now)
        elif session is None:
            raise Refusal(Termination.BEFORE_LOGON, f"{frame.template.msg_type} before Establish")
        elif session.throttle.count(ADMIN, now).terminate:
            self._board.terminate(connection, Termination.RATE_LIMIT, "Too many session messages", now)
            self._logons.close_ports(session.account.session, now)
        elif number == templates.SEQUENCE:
            self._on_sequence(connection, session, fields, now)
        elif number == templates.RETRANSMIT_REQUEST:
            self._on_retransmit_request(connection, session, fields, now)
        else:
            raise Refusal(Termination.OTHER, f"A client cannot send {frame.template.msg_type}")

    def _on_terminate(self, connection: Connection, fields: Fields, now: int) -> None:
        """Only code 0 is an orderly end. Any other is an error, and the session counts as lost."""
        code, reason = Termination.FINISHED, "The client sent Terminate"
        if fields["ErrorCodes"] != Termination.FINISHED:
            code, reason = Termination.OTHER, "A client's Terminate must have code 0"
        self._board.terminate(connection, code, reason, now, fields["RequestTimestamp"])

    def _on_business(self, connection: Connection, raw: bytes, now: int) -> None:
        session = connection.session
        if session is None:
            code = Termination.NOT_ESTABLISHED if connection.uuid else Termination.NOT_NEGOTIATED
            raise Refusal(code, "A business message before Establish")
        template = self._board.codec.layout.templates.get(template_id(raw))
        rate_class = business_class(template.msg_type if template else "")
        excess = session.throttle.count(rate_class, now)
        if excess.terminate:
            raise Refusal(Termination.RATE_LIMIT, f"Too many {rate_class.name} messages")
        try:
            frame = self._decode_business(raw)
        except Refusal as refusal:
            self._application.reject_undecodable(connection, session, template, refusal, now)
            return
        number = frame.fields["SeqNum"]
        self._check_number(session, "SeqNum", number)
        if number > session.stream.next_in:
            self._report_gap(connection, session, number, now, sent=True)
        else:
            session.stream.next_in += 1
            self._application.receive(connection, session, frame, excess.reject, now)

    def _decode_business(self, raw: bytes) -> Frame:
        try:
            frame = self._board.codec.decode(raw)
        except BadFrame as error:
            raise Refusal(BusinessReject.UNDECODABLE, str(error)) from None
        check_null_chars(frame)
        return frame

    @staticmethod
    def _check_number(session: Session, name: str, number: int) -> None:
        if not session.stream.next_in <= number <= MAX_SEQ_NUM:
            raise Refusal(Termination.BAD_SEQ_NUM, f"{name} is {number}; expected {session.stream.next_in}")

    def _report_gap(self, connection: Connection, session: Session, seen: int, now: int, sent: bool) -> None:
        """CME counts the revealing number even when it only was announced, and so is not missing."""
        stream = session.stream
        connection.gap_end = max(connection.gap_end, seen + sent)
        log.warning("%s: NotApplied from %d to %d", connection, stream.next_in, seen)
        fields = {"UUID": stream.uuid, "FromSeqNo": stream.next_in, "MsgCount": seen - stream.next_in + 1}
        self._board.send(connection, templates.NOT_APPLIED, fields, now)

    def _on_sequence(self, connection: Connection, session: Session, fields: Fields, now: int) -> None:
        stream, number = session.stream, fields["NextSeqNo"]
        if fields["UUID"] != stream.uuid:
            raise Refusal(Termination.BAD_UUID, "UUID is not the established one")
        if not number:
            raise Refusal(Termination.NO_NEXT_SEQ_NO, "NextSeqNo is missing")
        if fields["KeepAliveIntervalLapsed"] not in (0, 1):
            raise Refusal(Termination.NO_LAPSED_FLAG, "KeepAliveIntervalLapsed is not 0 or 1")
        self._check_number(session, "NextSeqNo", number)
        if stream.next_in < connection.gap_end:
            stream.next_in, connection.gap_end = number, 0
        elif number > stream.next_in:
            self._report_gap(connection, session, number, now, sent=False)
        if fields["KeepAliveIntervalLapsed"]:
            self.send_sequence(connection, session, now)

    def send_sequence(self, connection: Connection, session: Session, now: int, lapsed: bool = False) -> None:
        fields = {
            "UUID": session.stream.uuid,
            "NextSeqNo": session.stream.next_out,
            "FaultToleranceIndicator": PRIMARY,
            "KeepAliveIntervalLapsed": int(lapsed),
        }
        self._board.send(connection, templates.SEQUENCE, fields, now)

    def _on_retransmit_request(self, connection: Connection, session: Session, fields: Fields, now: int) -> None:
        answer = {name: fields[name] for name in ("UUID", "LastUUID", "RequestTimestamp")}
        try:
            frames = _requested_frames(session, fields, now)
        except Refusal as refusal:
            log.warning("%s: RetransmitRequest refused (%d): %s", connection, refusal.code, refusal.text)
            answer.update(Reason=refusal.text, ErrorCodes=refusal.code)
            self._board.send(connection, templates.RETRANSMIT_REJECT, answer, now)
            return
        # Of an earlier UUID, CME does not say how many messages there are. It repeats what was asked for.
        count = len(frames) if fields["LastUUID"] is None else fields["MsgCount"] or MAX_RETRANSMIT
        answer.update(FromSeqNo=fields["FromSeqNo"], MsgCount=count)
        self._board.send(connection, templates.RETRANSMISSION, answer, now)
        self._retransmit(connection, frames, now)

    def _retransmit(self, connection: Connection, frames: list[bytes], now: int) -> None:
        faults = self._board.faults
        if faults.empty_retransmissions:
            faults.empty_retransmissions -= 1
            return
        if faults.gaps_in_retransmissions and len(frames) > 1:
            faults.gaps_in_retransmissions -= 1
            del frames[1]
        for frame in frames:
            template = self._board.codec.layout.templates[template_id(frame)]
            at = HEADER_SIZE + template.fields["PossRetransFlag"].offset
            self._board.write(connection, frame[:at] + b"\x01" + frame[at + 1 :], now)
            if action := faults.during_retransmission:
                faults.during_retransmission = None
                action(now)

    def miss_last_message(self, connection: Connection, session: Session, now: int) -> None:
        """Go back by one of the client's numbers, and say so with NotApplied."""
        session.stream.next_in -= 1
        self._report_gap(connection, session, session.stream.next_in, now, sent=True)


def _requested_frames(session: Session, fields: Fields, now: int) -> list[bytes]:
    first, count = fields["FromSeqNo"], fields["MsgCount"]
    if not fields["UUID"]:
        raise Refusal(RetransmitReject.NO_UUID, "UUID is missing")
    if not fields["RequestTimestamp"]:
        raise Refusal(RetransmitReject.NO_TIMESTAMP, "RequestTimestamp is missing")
    if fields["UUID"] != session.stream.uuid:
        raise Refusal(RetransmitReject.UNKNOWN_UUID, "UUID is not the established one")
    if abs(now - fields["RequestTimestamp"]) > MAX_CLOCK_SKEW_NS:
        raise Refusal(RetransmitReject.BAD_TIMESTAMP, "RequestTimestamp is over 5 seconds off")
    if not 1 <= first <= MAX_SEQ_NUM:
        raise Refusal(RetransmitReject.BAD_FROM_SEQ_NO, f"FromSeqNo is not from 1 to {MAX_SEQ_NUM}")
    if count > MAX_RETRANSMIT:
        raise Refusal(RetransmitReject.TOO_MANY, f"MsgCount is above {MAX_RETRANSMIT}")
    stream = session.stream if fields["LastUUID"] is None else session.earlier.get(fields["LastUUID"])
    if stream is None:
        raise Refusal(RetransmitReject.UNKNOWN_UUID, "LastUUID is no earlier UUID of this week")
    existing = min(count or MAX_RETRANSMIT, stream.next_out - first)
    is_earlier = stream is not session.stream
    frames = stream.kept(first, existing if is_earlier else count or existing)
    if not frames and not (is_earlier and existing <= 0):
        raise Refusal(RetransmitReject.OUT_OF_RANGE, f"No such range; the last number is {stream.next_out - 1}")
    return frames
