"""Client connections, from accept to Logon: who is it, is it really them, and may they come in."""

from collections import deque
from collections.abc import Iterable
from typing import Final

from bridge import config
from bridge.errors import shown
from bridge.fix.faults import Garbled, TooLarge
from bridge.fix.framing import BEGIN_STRING, MessageReader
from bridge.fix.message import Message
from bridge.fix.values import NS, whole_or_none
from bridge.sessions.fix.backup import Backup
from bridge.sessions.fix.credentials import is_allowed, scrubbed, uses_second_key
from bridge.sessions.fix.logon import (
    authentication_fault,
    form_fault,
    heartbeat_of,
    invalid_logon_reply,
    is_in_lost_epoch,
    reply_header,
    resets_numbers,
    terms_fault,
    wrong_version_reply,
)
from bridge.sessions.fix.numbers import MAX_SEQ_NUM
from bridge.sessions.fix.session import Phase, Session
from bridge.step import Effects

MAX_LOGON_BYTES: Final = 4096
MAX_GARBLED_IN_A_ROW: Final = 100
MAX_WATCHED_PEERS: Final = 10_000
MAX_UNTAKEN_REFUSALS: Final = 1000


def _without_quotation(garbled: Garbled) -> str:
    """What could not be read as a field may be part of a password, so it is not repeated."""
    text = str(garbled)
    return "a part of the message" + text.rpartition('"')[2] if text.startswith('"') else text


class Connection:
    """One client socket. Its messages go to the acceptor until it belongs to a session or is a backup."""

    def __init__(self, acceptor: "Acceptor", host: str, limit: int, effects: Effects) -> None:
        self.id = effects.attach(self)
        self.host = host
        self.opened = effects.now
        self.session: Session | None = None
        self.claims_to_be = ""  # The configured client that its first message named, proved or not.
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
                acceptor.on_first_message(self, message)
            elif session.connection == self.id:
                self._garbled = 0
                session.on_message(scrubbed(message), self.stale)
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
            self._acceptor.refuse(self, _without_quotation(garbled))
        elif session.connection != self.id:
            self._acceptor.backups[session.name].end(f"{_without_quotation(garbled)}. Logout forced.")
        elif isinstance(garbled, TooLarge) or self._garbled > MAX_GARBLED_IN_A_ROW:
            session.force_out(f"{_without_quotation(garbled)}.")
            session.close()
        elif self._garbled == 1:
            self._effects.warn(f"{session.name} sent a message that is ignored: {_without_quotation(garbled)}")

    def on_closed(self, cause: str) -> None:
        session = self.session
        if session is None:
            self._acceptor.waiting.pop(self.id, None)
        elif session.connection == self.id:
            session.on_connection_lost(cause)
        else:
            self._acceptor.backups[session.name].ended = True
        self._acceptor.update_backups()


class Acceptor:
    """The connections that have not logged on yet, the backup connections, and the sessions that they may join."""

    def __init__(self, sessions: Iterable[Session], limits: config.Limits, effects: Effects) -> None:
        self.sessions: list[Session] = []
        self.waiting: dict[int, Connection] = {}
        self.backups: dict[str, Backup] = {}
        self._by_sender: dict[str, Session] = {}
        self._limits = limits
        self._effects = effects
        self._failures: dict[tuple[str, str], deque[int]] = {}
        self._refusals: dict[str, str] = {}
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
        text = f"connection from {connection.host} refused: {cause}"
        self._effects.warn(text)
        if len(self._refusals) < MAX_UNTAKEN_REFUSALS:
            self._refusals[text] = connection.claims_to_be

    def take_refusals(self) -> dict[str, str]:
        """The log line of each refusal since the last call, with the client that it was about, or "" if none."""
        refusals, self._refusals = self._refusals, {}
        return refusals

    def host_of(self, session: Session) -> str:
        """Where a client is connected from. It is empty while the client is away."""
        connection = self._effects.endpoints.get(session.connection)
        return connection.host if isinstance(connection, Connection) else ""

    def update_backups(self) -> None:
        """End each backup whose primary has left. It is to be called after anything that may end a session."""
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

    def on_first_message(self, connection: Connection, logon: Message) -> None:
        """The message must be a Logon that proves which client sent it."""
        session = self._session_of(logon.tags.get(49, ""))
        connection.claims_to_be = session.name if session else ""
        who = shown(logon.tags.get(49, "a client with no SenderCompID"))
        if fault := form_fault(session, logon) or self._authenticate(connection, session, logon):
            self.refuse(connection, f"{who} {fault}")
        elif session:
            self._on_logon(connection, session, logon)

    def _authenticate(self, connection: Connection, session: Session | None, logon: Message) -> str:
        """Returns why the connection is refused, or nothing if it is the client's."""
        if session and not is_allowed(connection.host, session.settings):
            return "may not connect from this address; see its `allow`"
        failures = self._recent_failures(connection.host, session.name if session else "")
        if len(failures) >= self._limits.failed_logons_per_minute:
            return "has failed to log on too often in the last minute"
        fault = authentication_fault(session, logon, self._effects.now) if session else "is not a configured client"
        if fault:
            failures.append(self._effects.now)
            self._answer_invalid_logon(connection, session, logon)
        return fault

    def _recent_failures(self, host: str, client: str) -> deque[int]:
        if len(self._failures) >= MAX_WATCHED_PEERS:
            del self._failures[next(iter(self._failures))]
        times = self._failures.setdefault((host, client), deque())
        while times and abs(self._effects.now - times[0]) >= 60 * NS:
            times.popleft()
        return times

    def _answer_invalid_logon(self, connection: Connection, session: Session | None, logon: Message) -> None:
        """Send iLink 2's Logout without storing anything, since the sender may be anybody.

        The real client's engine would count that Logout all the same. While reports wait for it, that would make it
        skip one, so it gets no Logout then.
        """
        now = self._effects.now
        if session is None:
            if logon.tags.get(56) == "CME" and logon.tags[8] == BEGIN_STRING:
                self._effects.write(connection.id, invalid_logon_reply(logon, 1, 1, now))
        elif session.dialect.cme_logon and not session.outbox.has_unwritten:
            numbers = session.numbers
            session.outbox.reserve_number()
            self._effects.write(connection.id, invalid_logon_reply(logon, numbers.next_in, numbers.next_out, now))

    def _on_logon(self, connection: Connection, session: Session, logon: Message) -> None:
        """The Logon is known to be the client's."""
        who, seq = shown(logon.tags[49]), int(logon.tags[34])
        if session.kept_out:
            return self.refuse(connection, f"{who} is kept out by the operator")
        if logon.tags[8] != session.dialect.begin_string:
            text = f"BeginString(8) is {logon.tags[8]}, but this session is set up for {session.dialect.begin_string}."
            self._effects.write(connection.id, wrong_version_reply(logon, text, self._effects.now))
            return self.refuse(connection, f"{who}: {text}")
        if session.phase is Phase.LOGGING_OUT:
            session.close()
        if session.phase is Phase.LOGGED_ON:
            self._on_second_logon(connection, session, logon)
        elif fault := terms_fault(session, logon, seq):
            body = session.logout_body(f"{fault} Logout forced.")
            session.outbox.session_message(connection.id, "5", body, reply_header(session, logon))
            self.refuse(connection, f"{who}: {fault}")
        else:
            self._start_session(connection, session, logon, seq)

    def _on_second_logon(self, connection: Connection, session: Session, logon: Message) -> None:
        """Only a fault-tolerant client may have a second connection, which is its backup."""
        heartbeat_s = heartbeat_of(session, logon)
        tolerant = session.dialect.cme_header and session.numbers.comp_id[6] == "P" and logon.tags[49][6] == "U"
        if not tolerant or not heartbeat_s or session.name in self.backups:
            # There is no Logout, because the client's engine would count it against the live session's numbers.
            return self.refuse(connection, f"{session.name} is logged on already")
        del self.waiting[connection.id]
        connection.session = session
        self.backups[session.name] = Backup(session, connection.id, heartbeat_s, self._effects)

    def _start_session(self, connection: Connection, session: Session, logon: Message, seq: int) -> None:
        numbers, tags = session.numbers, logon.tags
        resets = resets_numbers(session, logon)
        if resets:
            session.outbox.reset()
        elif is_in_lost_epoch(session, logon, seq):
            self._effects.alert(
                f"{session.name} logged on with number {seq}, where {numbers.next_in} was expected; the journal may "
                "have lost the commits in which its numbers began, so it is asked for all its messages again"
            )
            session.outbox.join_lost_epoch()
        elif numbers.next_in > 1:
            self._note_last_processed(session, min(whole_or_none(tags.get(369)) or 0, MAX_SEQ_NUM))
        header = reply_header(session, logon)
        is_primary = session.dialect.cme_header and tags[49][6] == "U"
        numbers.comp_id = tags[49][:6] + "P" if is_primary else tags[49]
        numbers.sub_id, numbers.operator, numbers.location = header[50], header[57], header[143]
        del self.waiting[connection.id]
        connection.session = session
        session.on_logon(connection.id, heartbeat_of(session, logon), scrubbed(logon), seq, was_reset=resets)
        if session.settings.second_key:
            which = "second" if uses_second_key(session.settings, tags) else "first"
            self._effects.info(f"{session.name} used its {which} key")

    def _note_last_processed(self, session: Session, seen: int) -> None:
        """A Logon's LastMsgSeqNumProcessed(369) may be past the journal's end, and no number may be used twice."""
        numbers = session.numbers
        session.outbox.confirm(seen)
        if seen >= numbers.next_out:
            self._effects.warn(f"{session.name} has seen our number {seen}; the journal's next was {numbers.next_out}")
            numbers.next_out = seen + 1
