"""Negotiate and Establish, and the closing of an account's ports after bad ones."""

import hmac
from collections import defaultdict, deque

from bridge.config.signing import establish_signature, negotiate_signature
from bridge.errors import shown
from bridge.fix.values import MS, NS
from bridge.sbe import templates
from bridge.sbe.codec import Fields, Frame
from bridge.simulator.codes import LogonReject, Refusal, Termination
from bridge.simulator.field_checks import printable
from bridge.simulator.fixp.connections import PRIMARY, REASON_LENGTH, Connection, Connections, log
from bridge.simulator.fixp.failover import Failovers
from bridge.simulator.fixp.streams import MAX_SEQ_NUM, Session
from bridge.simulator.fixp.throttle import ADMIN

MAX_CLOCK_SKEW_NS = 5 * NS
MAX_KEEP_ALIVE_MS = 65_534
MAX_UUID = 2**63 - 1
KEY_DAYS_LEFT = 365
MAX_BAD_LOGONS = 5
BAD_LOGON_WINDOW_NS = 60 * NS

# Each field's code when it is empty, and when it is not printable.
_REQUIRED: dict[str, tuple[LogonReject, LogonReject | None]] = {
    "HMACSignature": (LogonReject.NO_SIGNATURE, None),
    "AccessKeyID": (LogonReject.NO_KEY_ID, LogonReject.UNPRINTABLE_KEY_ID),
    "Session": (LogonReject.NO_SESSION, LogonReject.UNPRINTABLE_SESSION),
    "Firm": (LogonReject.NO_FIRM, LogonReject.UNPRINTABLE_FIRM),
    "UUID": (LogonReject.NO_UUID, None),
    "RequestTimestamp": (LogonReject.NO_TIMESTAMP, None),
    "TradingSystemName": (LogonReject.NO_SYSTEM_NAME, LogonReject.UNPRINTABLE_SYSTEM_NAME),
    "TradingSystemVersion": (LogonReject.NO_SYSTEM_VERSION, LogonReject.UNPRINTABLE_SYSTEM_VERSION),
    "TradingSystemVendor": (LogonReject.NO_SYSTEM_VENDOR, LogonReject.UNPRINTABLE_SYSTEM_VENDOR),
    "KeepAliveInterval": (LogonReject.NO_KEEP_ALIVE, None),
    "NextSeqNo": (LogonReject.NO_NEXT_SEQ_NO, None),
}
_AS_TERMINATE: dict[int, Termination] = {
    LogonReject.BAD_UUID: Termination.BAD_UUID,
    LogonReject.RATE_LIMIT: Termination.RATE_LIMIT,
}


def _is_signed_with(key_id: str, secret: str, fields: Fields, negotiating: bool) -> bool:
    expected = (negotiate_signature if negotiating else establish_signature)(secret, fields)
    # The codec strips trailing NULs, and one digest in 256 ends in one.
    signature = fields["HMACSignature"].encode("latin-1").ljust(len(expected), b"\0")
    return hmac.compare_digest(signature, expected) and fields["AccessKeyID"] == key_id


def _check_required(fields: Fields) -> None:
    for name, (empty, unprintable) in _REQUIRED.items():
        if name in fields and not fields[name]:
            raise Refusal(empty, f"{name} is missing")
        if name in fields and unprintable is not None and not printable(fields[name]):
            raise Refusal(unprintable, f"{name} is not printable ASCII")


class Logons:
    def __init__(self, board: Connections, refuses_by_terminate: bool, skips_empty_uuids: bool) -> None:
        self.failovers = Failovers()
        self._refuses_by_terminate = refuses_by_terminate
        self._skips_empty_uuids = skips_empty_uuids
        self._board = board
        self._bad: defaultdict[str, deque[int]] = defaultdict(lambda: deque(maxlen=MAX_BAD_LOGONS))
        self._closed: set[str] = set()

    def receive(self, connection: Connection, frame: Frame, now: int) -> None:
        """Answer a Negotiate or an Establish. A refusal that Terminate answers is left to the caller."""
        fields, negotiating = frame.fields, frame.template.id == templates.NEGOTIATE
        if negotiating and connection.uuid:
            raise Refusal(Termination.ALREADY_NEGOTIATED, "This connection has a UUID already")
        if connection.session:
            raise Refusal(Termination.ALREADY_ESTABLISHED, "This connection is established already")
        connection.uuid = fields["UUID"]
        if fields["Session"] in self._closed:
            raise Refusal(Termination.PORT_CLOSED, "This session's ports are closed")
        try:
            session = self._authenticate(connection, fields, negotiating, now)
            self._check_is_primary(connection, negotiating, now)
        except Refusal as refusal:
            self._reject(connection, frame, refusal, now)
            self._count_bad_logon(fields["Session"], now)
            return
        # From here on a refusal does not count towards the closing of the ports.
        try:
            self._check_free(connection, session, negotiating, now)
            (self._negotiate if negotiating else self._establish)(connection, session, fields, now)
        except Refusal as refusal:
            if isinstance(refusal.code, Termination):
                raise
            self._reject(connection, frame, refusal, now)

    def close_ports(self, name: str, now: int) -> None:
        log.warning("the ports of session %s are closed", name)
        self._closed.add(name)
        for session, connection in list(self._board.established.items()):
            if session.account.session == name:
                self._board.terminate(connection, Termination.PORT_CLOSED, "The ports are closed", now)

    def reopen_ports(self, name: str) -> None:
        self._closed.discard(name)
        self._bad.pop(name, None)

    def _authenticate(self, connection: Connection, fields: Fields, negotiating: bool, now: int) -> Session:
        _check_required(fields)
        account = self._board.accounts.get(fields["Session"])
        if account is None or account.firm != fields["Firm"]:
            raise Refusal(LogonReject.NOT_ALLOWED, "Session and Firm are not allowed on this port")
        keys = filter(None, [(account.access_key_id, account.secret_key), account.second_key])
        if not any(_is_signed_with(*key, fields, negotiating) for key in keys):
            raise Refusal(LogonReject.NOT_AUTHENTICATED, "AccessKeyID or HMACSignature is wrong")
        session = self._board.session(account.session, connection.port.name)
        if abs(now - fields["RequestTimestamp"]) > MAX_CLOCK_SKEW_NS:
            raise Refusal(LogonReject.BAD_TIMESTAMP, "RequestTimestamp is over 5 seconds off")
        if fields["RequestTimestamp"] <= session.last_timestamp:
            raise Refusal(LogonReject.BAD_TIMESTAMP, "RequestTimestamp is not above the last one")
        session.last_timestamp = fields["RequestTimestamp"]
        return session

    def _check_is_primary(self, connection: Connection, negotiating: bool, now: int) -> None:
        """Whether CME counts this refusal as a bad logon is unknown, so the simulator does."""
        if not self.failovers.is_standing_by(connection.port, now):
            return
        if self._refuses_by_terminate and not negotiating:
            raise Refusal(Termination.BAD_NEXT_SEQ_NO, "NextSeqNo must be 0 on a backup")
        code = LogonReject.NEGOTIATE_ON_BACKUP if negotiating else LogonReject.ESTABLISH_ON_BACKUP
        raise Refusal(code, "This address is not the primary")

    def _check_free(self, connection: Connection, session: Session, negotiating: bool, now: int) -> None:
        if session.throttle.count(ADMIN, now).reject:
            raise Refusal(LogonReject.RATE_LIMIT, "Too many session messages")
        other = self._board.established.get(session)
        if other and connection.port.backup and not other.port.backup:
            code = LogonReject.NEGOTIATE_ON_BACKUP if negotiating else LogonReject.ESTABLISH_ON_BACKUP
            raise Refusal(code, "The primary connection is up")
        if other:
            raise Refusal(
                Termination.ALREADY_NEGOTIATED if negotiating else Termination.ALREADY_ESTABLISHED,
                "Another connection carries this session",
            )

    def _negotiate(self, connection: Connection, session: Session, fields: Fields, now: int) -> None:
        if not session.stream.uuid < fields["UUID"] <= MAX_UUID:
            raise Refusal(LogonReject.BAD_UUID, "UUID must rise, and stay below 2^63")
        session.negotiate(fields["UUID"], self._skips_empty_uuids)
        connection.waiting_since = now
        log.info("session %s negotiated UUID %d", session, fields["UUID"])
        self._board.send(connection, templates.NEGOTIATION_RESPONSE, self._acceptance(session, fields), now)

    def _establish(self, connection: Connection, session: Session, fields: Fields, now: int) -> None:
        stream = session.stream
        if fields["KeepAliveInterval"] > MAX_KEEP_ALIVE_MS:
            raise Refusal(LogonReject.BAD_KEEP_ALIVE, f"KeepAliveInterval is above {MAX_KEEP_ALIVE_MS}")
        if fields["UUID"] != stream.uuid or stream.forgotten:
            raise Refusal(LogonReject.BAD_UUID, "UUID is not the one last negotiated")
        if not stream.next_in <= fields["NextSeqNo"] <= MAX_SEQ_NUM:
            raise Refusal(Termination.BAD_NEXT_SEQ_NO, f"NextSeqNo is {fields['NextSeqNo']}; expected {stream.next_in}")
        stream.was_established = True
        connection.session = session
        connection.keep_alive_ns = fields["KeepAliveInterval"] * MS
        self._board.established[session] = connection
        log.info("session %s established with UUID %d", session, stream.uuid)
        ack = self._acceptance(session, fields)
        ack.update(NextSeqNo=stream.next_out, KeepAliveInterval=fields["KeepAliveInterval"])
        self._board.send(connection, templates.ESTABLISHMENT_ACK, ack, now)

    @staticmethod
    def _acceptance(session: Session, fields: Fields) -> Fields:
        return {
            "UUID": fields["UUID"],
            "RequestTimestamp": fields["RequestTimestamp"],
            "PreviousUUID": session.stream.previous_uuid,
            "PreviousSeqNo": session.stream.previous_seq_no,
            "FaultToleranceIndicator": PRIMARY,
            "SecretKeySecureIDExpiration": KEY_DAYS_LEFT,
        }

    def _reject(self, connection: Connection, frame: Frame, refusal: Refusal, now: int) -> None:
        fields = frame.fields
        who = shown(fields["Session"])
        log.warning('%s of "%s" refused (%d): %s', frame.template.msg_type, who, refusal.code, refusal.text)
        if self._refuses_by_terminate:
            code = refusal.code if isinstance(refusal.code, Termination) else _AS_TERMINATE.get(refusal.code)
            return self._board.terminate(connection, code or Termination.OTHER, refusal.text, now)
        echoed = ("UUID", "RequestTimestamp", "NextSeqNo")
        reject: Fields = {name: fields[name] for name in echoed if name in fields}
        reject.update(
            Reason=refusal.text[:REASON_LENGTH],
            ErrorCodes=refusal.code,
            FaultToleranceIndicator=int(not connection.port.backup),
        )
        negotiating = frame.template.id == templates.NEGOTIATE
        template = templates.NEGOTIATION_REJECT if negotiating else templates.ESTABLISHMENT_REJECT
        self._board.send(connection, template, reject, now)
        self._board.close(connection, now)

    def _count_bad_logon(self, name: str, now: int) -> None:
        if name in self._board.accounts:
            times = self._bad[name]
            times.append(now)
            if len(times) == MAX_BAD_LOGONS and now - times[0] <= BAD_LOGON_WINDOW_NS:
                self.close_ports(name, now)
