"""Client connections, from accept to Logon: who is it, is it really them, and may they come in."""

from collections import deque
from collections.abc import Iterable
from typing import Final

from bridge import config
from bridge.errors import shown
from bridge.fix.framing import BEGIN_STRING, MessageReader, TooLarge, frame_pairs
from bridge.fix.message import HEADER_TAGS, BadValue, Garbled, Message
from bridge.fix.values import NS, format_timestamp, timestamp_or_none, whole_or_none
from bridge.sessions.fix.backup import Backup
from bridge.sessions.fix.credentials import is_allowed, is_signed_with, same_secret, uses_second_key
from bridge.sessions.fix.numbers import MAX_SEQ_NUM
from bridge.sessions.fix.session import Phase, Session, seq_num_of, too_low
from bridge.step import Effects

MAX_LOGON_BYTES: Final = 4096
MAX_GARBLED_IN_A_ROW: Final = 100
MAX_WATCHED_PEERS: Final = 10_000
MAX_HEARTBEAT_S: Final = 999


class Connection:
    """One client socket. Its messages go to the acceptor until it belongs to a session or is a backup."""

    def __init__(self, acceptor: "Acceptor", host: str, limit: int, effects: Effects) -> None:
        self.id = effects.attach(self)
        self.host = host
        self.opened = effects.now
        self.session: Session | None = None
        self.stale = False  # What is read from it may have waited too long in the socket.
        self._acceptor = acceptor
        self._effects = effects
        self._reader = MessageReader(limit)
        self._garbled = 0

    def on_data(self, data: bytes) -> None:
        acceptor, endpoints = self._acceptor, self._effects.endpoints
        for message in self._reader.feed(data):
            session = self.session
            if isinstance(message, Garbled):
                self._on_garbled(message)
            elif session is None:
                acceptor.admit(self, message)
            elif session.connection == self.id:
                self._garbled = 0
                session.on_message(message, self.stale)
            else:
                acceptor.backups[session.name].on_message(message)
            if acceptor.backups:
                acceptor.update_backups()
            if self.id not in endpoints:
                return
        if self.session is None and len(self._reader.pending) > MAX_LOGON_BYTES:
            acceptor.refuse(self, f"more than {MAX_LOGON_BYTES} bytes came with no Logon")

    def _on_garbled(self, garbled: Garbled) -> None:
        session = self.session
        self._garbled += 1
        if session is None:
            self._acceptor.refuse(self, str(garbled))
        elif session.connection != self.id:
            self._acceptor.backups[session.name].end(f"{garbled}. Logout forced.")
        elif isinstance(garbled, TooLarge) or self._garbled > MAX_GARBLED_IN_A_ROW:
            session.force_out(f"{garbled}.")
            session.close()
        elif self._garbled == 1:
            self._effects.warn(f"{session.name} sent a message that is ignored: {garbled}")

    def on_closed(self, cause: str) -> None:
        session = self.session
        if session is None:
            self._acceptor.waiting.pop(self.id, None)
        elif session.connection == self.id:
            session.lost(cause)
        else:
            self._acceptor.backups[session.name].ended = True
        self._acceptor.update_backups()


class Acceptor:
    def __init__(self, sessions: Iterable[Session], limits: config.Limits, effects: Effects) -> None:
        self.sessions: list[Session] = []
        self.waiting: dict[int, Connection] = {}
        self.backups: dict[str, Backup] = {}
        self._by_sender: dict[str, Session] = {}
        self._limits = limits
        self._effects = effects
        self._failures: dict[tuple[str, str], deque[int]] = {}
        self._stalled_until = 0
        self.serve(sessions)

    def serve(self, sessions: Iterable[Session]) -> None:
        self.sessions = list(sessions)
        self._by_sender = {s.settings.sender_comp_id or s.name: s for s in self.sessions}

    def accept(self, host: str) -> int:
        if len(self.waiting) >= self._limits.waiting_connections:
            # The oldest from the host that has most, so that a flood cannot keep a real client out.
            hosts = [each.host for each in self.waiting.values()]
            worst = max(set(hosts), key=hosts.count)
            oldest = next(each for each in self.waiting.values() if each.host == worst)
            self.refuse(oldest, "too many connections are waiting to log on")
        connection = Connection(self, host, self._limits.message_bytes, self._effects)
        connection.stale = self._effects.now < self._stalled_until  # It may have waited to be accepted.
        self.waiting[connection.id] = connection
        return connection.id

    def stalled(self, until: int) -> None:
        """The process stood still. Every connection is stale until it has been read dry, at `until` or later."""
        self._stalled_until = until
        for connection_id in self._effects.endpoints:
            self.fell_behind(connection_id)

    def fell_behind(self, connection_id: int) -> None:
        """What waits in one connection's socket is too old. The connection is stale until it has been read dry."""
        if isinstance(connection := self._effects.endpoints.get(connection_id), Connection):
            connection.stale = True

    def read_dry(self, connection_id: int, now: int) -> None:
        """Nothing waits in the connection's socket, so whatever is read from it next is fresh."""
        if now >= self._stalled_until and isinstance(
            connection := self._effects.endpoints.get(connection_id), Connection
        ):
            connection.stale = False

    def refuse(self, connection: Connection, cause: str) -> None:
        self.waiting.pop(connection.id, None)
        self._effects.close(connection.id)
        self._effects.warn(f"connection from {connection.host} refused: {cause}")

    def update_backups(self) -> None:
        for name, backup in list(self.backups.items()):
            if not backup.ended:
                backup.follow_primary()
            if backup.ended:
                del self.backups[name]

    def tick(self) -> None:
        timeout = self._limits.logon_timeout_s
        for connection in list(self.waiting.values()):
            if self._effects.now - connection.opened >= timeout * NS:
                self.refuse(connection, f"no Logon within {timeout:g} seconds")
        for backup in self.backups.values():
            backup.tick()
        self.update_backups()
        for session in self.sessions:
            session.tick()
        self.update_backups()

    def _session_of(self, sender: str) -> Session | None:
        plain, cme = self._by_sender.get(sender), self._by_sender.get(sender[:3])
        if plain and not plain.dialect.cme_header:
            return plain
        return cme if cme and cme.dialect.cme_header else None

    def admit(self, connection: Connection, logon: Message) -> None:
        tags, seq = logon.tags, seq_num_of(logon)
        session = self._session_of(tags.get(49, ""))
        who = shown(tags.get(49, "a client with no SenderCompID"))
        try:
            logon.check_values()
            logon.check_single(HEADER_TAGS)
        except BadValue as fault:
            return self.refuse(connection, f"{who} sent an empty, repeated or unprintable tag {fault.tag}")
        if logon.type != "A" or tags[8] != BEGIN_STRING or seq is None:
            return self.refuse(connection, f"{who} did not start with a numbered FIX.4.2 Logon")
        if session and not is_allowed(connection.host, session.settings):
            return self.refuse(connection, f"{who} may not connect from this address; see its `allow`")
        failures = self._recent_failures(connection.host, session.name if session else "")
        if len(failures) >= self._limits.failed_logons_per_minute:
            return self.refuse(connection, f"{who} has failed to log on too often in the last minute")
        fault_text = self._unproven(session, logon) if session else "is not a configured client"
        if session is None or fault_text:
            failures.append(self._effects.now)
            self._refuse_stranger(connection, session, logon)
            return self.refuse(connection, f"{who} {fault_text}")
        if session.kept_out:
            return self.refuse(connection, f"{who} is kept out by the operator")
        if session.phase is Phase.LOGGING_OUT:
            session.close()
        if session.phase is Phase.LOGGED_ON:
            return self._second_logon(connection, session, logon)
        refusal = self._refusal(session, logon, seq)
        if refusal:
            text = session.logout_body(f"{refusal} Logout forced.")
            session.outbox.session_message(connection.id, "5", text, _addressed_to(session, logon))
            return self.refuse(connection, f"{who}: {refusal}")
        self._let_in(connection, session, logon, seq)

    def _recent_failures(self, host: str, client: str) -> deque[int]:
        if len(self._failures) >= MAX_WATCHED_PEERS:
            del self._failures[next(iter(self._failures))]
        times = self._failures.setdefault((host, client), deque())
        while times and abs(self._effects.now - times[0]) >= 60 * NS:
            times.popleft()
        return times

    def _unproven(self, session: Session, logon: Message) -> str:
        """Why the Logon does not show that it comes from the client; empty if it does."""
        tags, settings = logon.tags, session.settings
        keys: list[config.Credentials] = [settings, settings.second_key] if settings.second_key else [settings]
        signing, passwords = [key for key in keys if key.secret_key], [key.password for key in keys if key.password]
        signed = bool(signing) and (1402 in tags or not passwords)
        # Every key is tried, so that the time taken does not say which one came near.
        if signed and not any([is_signed_with(key, tags) for key in signing]):  # noqa: C419
            return "gave a wrong access key id (355) or signature (1402)"
        if not signed and passwords and not any([same_secret(tags.get(96), each) for each in passwords]):  # noqa: C419
            return "gave a wrong password (96)"
        if session.dialect.cme_header and (len(tags[49]) != 7 or tags[49][3:6] not in settings.firms):
            return "names a firm that is not in its `firms`"
        if not session.dialect.cme_header and tags.get(56) != settings.target_comp_id:
            return f"did not address its Logon to {settings.target_comp_id}"
        sent = timestamp_or_none(tags.get(52))
        timed = signed or session.dialect.checks_times
        if sent is None or (timed and abs(sent - self._effects.now) > session.clock_skew):
            return "gave a SendingTime (52) that is missing, or too far from the gateway's clock"
        return ""

    def _refuse_stranger(self, connection: Connection, session: Session | None, logon: Message) -> None:
        """Say no without storing anything, so a Logon reply may use this Logout's number again.

        An engine counts the Logout all the same. While reports wait for it, that would make it skip one,
        so it gets no Logout then.
        """
        if session and (not session.dialect.cme_logon or session.numbers.last_report > session.numbers.written):
            return
        if session is None and logon.tags.get(56) != "CME":
            return
        if session:
            session.outbox.burn_number()
        next_in, next_out = (session.numbers.next_in, session.numbers.next_out) if session else (1, 1)
        tags, now = logon.tags, format_timestamp(self._effects.now)
        header = {
            35: "5",
            34: str(next_out),
            369: str(next_in - 1),
            52: now,
            49: "CME",
            50: tags.get(57, "G"),
        }
        header |= {56: tags.get(49, "null"), 57: tags.get(50, "null"), 143: tags.get(142, "null")}
        body = [(58, "Invalid logon. Logout forced."), (789, str(next_in))]
        self._effects.write(connection.id, frame_pairs([*header.items(), *body]))

    def _second_logon(self, connection: Connection, session: Session, logon: Message) -> None:
        heartbeat_s = _heartbeat_of(session, logon)
        tolerant = session.dialect.cme_header and session.numbers.comp_id[6] == "P" and logon.tags[49][6] == "U"
        if not tolerant or not heartbeat_s or session.name in self.backups:
            # No Logout: the client's engine would count it against the live session's numbers.
            return self.refuse(connection, f"{session.name} is logged on already")
        del self.waiting[connection.id]
        connection.session = session
        self.backups[session.name] = Backup(session, connection.id, heartbeat_s, self._effects)

    def _refusal(self, session: Session, logon: Message, seq: int) -> str:
        """Why a client that has proved itself cannot log on like this; empty if it can."""
        tags, expected = logon.tags, session.numbers.next_in
        if session.dialect.cme_header and tags[49][6] not in "NU":
            first = tags[49][6] == "B"
            return "Invalid Logon. Must be logged on to Primary." if first else _bad_indicator(tags[49])
        if tags.get(56) != session.settings.target_comp_id:
            return f"TargetCompId (56) tag has an incorrect value: {shown(tags.get(56, ''))} should be CME."
        if not _heartbeat_of(session, logon):
            span = f"{session.dialect.least_heartbeat_s}-{MAX_HEARTBEAT_S}"
            given = shown(tags.get(108, ""))
            return f"Error during logon. Heartbeat value invalid. Received: {given}, expected value in range {span}."
        if tags.get(141) == "Y" and _reset_rule(session) == "refuse":
            return "ResetSeqNumFlag (141) may be Y only on a session that is logged on."
        if tags.get(141) == "Y" and seq != 1:
            return "A Logon with ResetSeqNumFlag (141) must have 34=1."
        if _resets(session, logon):
            expected = 1
        if seq < expected:
            return too_low(expected, seq)
        if seq > expected == 1 and session.dialect.cme_logon:
            return "Failed to reset sequence numbers at the beginning of the week."
        return ""

    def _let_in(self, connection: Connection, session: Session, logon: Message, seq: int) -> None:
        n, tags = session.numbers, logon.tags
        resets = _resets(session, logon)
        seen = min(whole_or_none(tags.get(369)) or 0, MAX_SEQ_NUM)
        if resets:
            session.outbox.reset()
        elif n.next_in > 1:
            session.outbox.confirm(seen)
            if seen >= n.next_out:
                self._effects.warn(f"{session.name} has seen our number {seen}; the journal's next was {n.next_out}")
                n.next_out = seen + 1
        header = _addressed_to(session, logon)
        role = "P" if session.dialect.cme_header and tags[49][6] == "U" else ""
        n.comp_id = tags[49][:6] + role if role else tags[49]
        n.sub_id, n.operator, n.location = header[50], header[57], header[143]
        del self.waiting[connection.id]
        connection.session = session
        session.begin(connection.id, _heartbeat_of(session, logon))
        session.greet(logon, seq, was_reset=resets)
        if session.settings.second_key:
            which = "second" if uses_second_key(session.settings.second_key, tags) else "first"
            self._effects.info(f"{session.name} used its {which} key")


def _bad_indicator(sender: str) -> str:
    return f"Received invalid fault tolerance indicator = {sender[6]}"


def _addressed_to(session: Session, logon: Message) -> dict[int, str]:
    tags = logon.tags if session.dialect.cme_header else {49: logon.tags[49]}
    return {50: tags.get(57, "G"), 56: tags[49], 57: tags.get(50, "").upper(), 143: tags.get(142, "")}


def _heartbeat_of(session: Session, logon: Message) -> int:
    """Zero if HeartBtInt(108) is not allowed."""
    seconds = whole_or_none(logon.tags.get(108)) or 0
    return seconds if session.dialect.least_heartbeat_s <= seconds <= MAX_HEARTBEAT_S else 0


def _reset_rule(session: Session) -> str:
    return session.settings.reset_on_logon or session.dialect.reset_on_logon


def _resets(session: Session, logon: Message) -> bool:
    return logon.tags.get(141) == "Y" or _reset_rule(session) == "always"
