"""The clients' connections, as the gateway reads and writes them: requests, numbers, and how sessions end."""

from collections import defaultdict
from dataclasses import dataclass, field

from tests.simulation.referee.model import LABEL, Request
from tests.simulation.referee.wires import ADMIN, FixReader, read_fix, time_of, whole


@dataclass(eq=False)
class Connection:
    incoming: FixReader = field(default_factory=FixReader)
    client: str | None = None
    epoch: int = 0  # the client's, when the connection was last read
    is_backup: bool = False
    has_logged_on: bool = False
    wants_to_leave: bool = False
    is_forbidden: bool = False  # its Logon must be refused
    waiting: list = field(default_factory=list)  # requests read here that the gateway has not been seen to act on


class Clients:
    def __init__(self, facts, limits, cancels, chains):
        self._facts, self._limits, self._cancels, self._chains = facts, limits, cancels, chains
        self.connections = {}
        self.logged_on = {}  # by client: its primary connection
        self.by_number = {}  # by client and MsgSeqNum: the latest request to come under it
        self._epochs = defaultdict(int)  # by client: how often its numbers have been started again
        self._highest = defaultdict(int)  # by client: the highest number written to it since then

    def opened(self, number):
        self.connections[number] = Connection()

    def renumber(self, client):
        self._epochs[client] += 1
        self._highest[client] = 0

    def closed(self, number, by_gateway):
        connection = self.connections.pop(number)
        client = connection.client
        if self.logged_on.get(client) is connection:
            del self.logged_on[client]
            backups = (each for each in self.connections.values() if each.client == client and each.is_backup)
            if by_gateway and (backup := next(backups, None)):
                backup.is_backup, self.logged_on[client] = False, backup
            else:
                self._cancels.session_ended(client, dropped=True)

    def crashed(self):
        staying = [client for client, each in self.logged_on.items() if not each.wants_to_leave]
        self._cancels.crashed(staying, [each.client for each in self.connections.values() if each.client])
        self.connections, self.logged_on = {}, {}

    def read(self, number, data):
        connection, facts = self.connections[number], self._facts
        for message in filter(None, connection.incoming.feed(data)):
            kind = message[35]
            connection.client = connection.client or message.get(49, "")[:3]
            if kind == "A" and message.get(141) == "Y":
                self._epochs[connection.client] += 1
                facts.note("reset", connection.client)
            elif kind == "5":
                connection.wants_to_leave = True
            elif kind == "4":
                self._skipped(connection.client, message)
            elif kind not in ADMIN and LABEL in message and kind != "3":
                self._request(connection, message)
            if kind in ADMIN and not (kind == "4" and message.is_resent):
                self.by_number.pop((connection.client, whole(message.get(34))), None)
        connection.epoch = self._epochs[connection.client]
        self._take_turn(connection)

    def _take_turn(self, connection):
        """A request that waits behind a gap may be acted on in any step that reads its connection."""
        facts = self._facts
        connection.waiting = [r for r in connection.waiting if len(r.copies) > max(r.answers.values(), default=0)]
        connection.waiting = [r for r in connection.waiting if not r.sent or r.last_read == facts.now or r.was_resent]
        for request in connection.waiting:
            request.last_read = facts.now
            if request.kind in ("CA", "Z") and not facts.happened("invalid request", about=request.label):
                self._cancels.may_cancel(request)
        if connection.waiting:
            self._limits.on_turn(connection.client, connection.waiting)

    def _skipped(self, client, message):
        first = int(message[34]) if message.get(123) == "Y" else 0
        for (own, seq), request in self.by_number.items():
            if own == client and first <= seq < int(message.get(36, 0)):
                request.was_skipped = True

    def _new_request(self, client, message):
        facts, settings = self._facts, self._facts.settings.now.client(client)
        tags = {int(tag): value for tag, value in settings.get("defaults", {}).items()} | message
        if settings.get("dialect") == "fix42":
            tags[49] = client + settings["firms"][0]
        request = facts.requests[message[LABEL]] = Request(client, message, tags, facts.now)
        if version := facts.version_of(client):
            self._chains.open(request, version)
        else:
            request.left_out = facts.entries_to_leave_out(request)
        return request

    def _request(self, connection, message):
        facts, client = self._facts, connection.client
        request = facts.requests.get(message[LABEL]) or self._new_request(client, message)
        if request.kind == "Q":
            self._facts.note("trade disowned", request)
        if request.version:
            self._chains.refresh(client)
        elif request.target is None and not request.sent and message.get(37, "").isdigit():
            request.target = facts.by_order_id.get(int(message[37]))
            if request.target and facts.may_own(client, request.target):
                request.target.requests.append(request)
        if not facts.happened("invalid request", about=request.label):
            request.born = max(request.born, min(time_of(message[tag]) for tag in (52, 60, 122) if tag in message))
        request.copies.add((self._epochs[client], message[34]))
        request.was_resent |= message.is_resent
        request.last_read = facts.now
        self.by_number[client, int(message[34])] = request
        if request not in connection.waiting:
            connection.waiting.append(request)

    def wrote(self, number, wire, journalled, by_operator):
        connection, facts, message = self.connections[number], self._facts, read_fix(wire)
        if message is None or not all(value for _, value in message.pairs):
            return facts.foul("garbled", f"the gateway wrote {wire!r}")
        kind, seq, client = message[35], int(message[34]), connection.client
        if kind == "A" and not connection.has_logged_on:
            self._on_logon(connection, message)
        elif "Received 0." in message.get(58, "") and client not in self.logged_on:
            pass  # A backup's Logon has the number 0, and its primary has gone meanwhile.
        elif "lower than expected" in message.get(58, "") and not self._may_be_confused(client):
            facts.foul("needless-logout", f"{client} has kept its numbers right, and got {message}")
        elif "beginning of the week" in message.get(58, "") and self._is_yet_to_return(client):
            facts.foul("locked-out", f"{client} may have logged on in the lost commits, and got {message}")
        if self.logged_on.get(client) is not connection or not seq:
            return
        self._check_number(connection, message, journalled)
        if kind == "2":
            facts.note("gap", client)
        elif kind == "5":
            self._on_logout(connection, message, by_operator)

    def _check_number(self, connection, message, journalled):
        facts, kind, seq, client = self._facts, message[35], int(message[34]), connection.client
        if kind == "A" and (
            message.get(141) == "Y" or facts.settings.now.client(client).get("reset_on_logon") == "always"
        ):
            self._highest[client] = 0
        if 43 not in message:
            if kind not in ADMIN and message.wire not in journalled:
                facts.foul("not-journalled", f"{message} went out with no commit")
            if seq <= self._highest[client] and not facts.happened("numbers shaken", about=client):
                facts.foul("number-reused", f"{client} has had this number before: {message}")
            self._highest[client] = seq if connection.epoch == self._epochs[client] or kind != "5" else 0

    def _is_yet_to_return(self, client):
        """Whether commits have been lost this week, and the client has not logged on since."""
        facts = self._facts
        is_lost = facts.happened("writes lost", facts.week_began)
        return is_lost and not facts.happened("logon", facts.writes_lost_at, client)

    def _may_be_confused(self, client):
        return any(self._facts.happened(cause, about=client) for cause in ("session fault", "numbers shaken"))

    def _on_logon(self, connection, message):
        facts, client = self._facts, connection.client
        connection.has_logged_on, connection.is_backup = True, message[34] == "0"
        if connection.is_forbidden:
            facts.foul("stranger-let-in", f"a Logon that should have been refused got {message}")
        if not connection.is_backup:
            if client in self.logged_on:
                facts.foul("logged-on-twice", f"{client} is logged on already, and got {message}")
            if facts.settings.now.client(client).get("reset_on_logon") == "always":
                self._epochs[client] += 1
                facts.note("reset", client)
            self.logged_on[client] = connection
            self._cancels.logged_on(client)
            facts.note("logon", client)

    def _on_logout(self, connection, message, by_operator):
        facts, client, text = self._facts, connection.client, message.get(58, "")
        del self.logged_on[client]
        is_forced = "forced" in text or not (text or connection.wants_to_leave or by_operator)
        if is_forced and not self._may_be_confused(client):
            facts.foul("needless-logout", f"{client} did nothing wrong, and got {message}")
        is_unclear = not text and connection.wants_to_leave and facts.happened("session fault", about=client)
        self._cancels.session_ended(client, dropped=None if is_unclear else is_forced)
