"""What a step of the core gives back: things to commit, and things to do once they are committed."""

import logging
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, Final, NamedTuple, Protocol

from bridge.config.values import Address
from bridge.entry import Entry as Entry
from bridge.entry import ReportsMissing

# The kinds of journalled message.
FROM_CLIENT: Final = 0
REPORT: Final = 1  # to a client, and kept for resending
TO_CLIENT: Final = 2  # a session message, which a gap fill stands in for
TO_EXCHANGE: Final = 3
FROM_EXCHANGE: Final = 4
RECEIVED: Final = (FROM_CLIENT, FROM_EXCHANGE)
BINARY: Final = (TO_EXCHANGE, FROM_EXCHANGE)  # the kinds that are iLink 3 frames; the others are FIX text

NOTES: Final = -1  # the flow under which the journal finds alerts and controls

MAX_NAME_IN_KEY: Final = 100  # characters of a client's own id in a key, since PostgreSQL cannot index a long one

# A kind of state, and which one. Compiled code would take a tuple of fixed length apart and build it again.
Key = tuple[Any, ...]
State = Mapping[str, Mapping[Any, Any]]

# The two levels of event that are journalled.
CONTROL: Final = 35  # what an operator did
ALERT: Final = logging.ERROR


class Stored(Protocol):
    def record(self) -> Any:
        """Plain data from which the object can be built again. It must share nothing that will change."""


class Plain(NamedTuple):
    """A value that is its own record."""

    value: Any

    def record(self) -> Any:
        return self.value


class Endpoint(Protocol):
    """Whatever owns a connection."""

    def on_data(self, data: bytes) -> None: ...

    def on_closed(self, cause: str) -> None: ...


class History(Protocol):
    """The committed past, read on demand because it would not fit in memory."""

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        """A client's stored reports with numbers from `first` to `last` in one epoch, in order, up to `limit`.

        Raises ReportsMissing if some of them are in a week's file that cannot be read.
        """

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        """The requests that came under an id, latest first, each with its time."""

    def archived(self, key: str) -> Any:
        """The value last archived under a key. None if there is none, or if it has moved to a week's file."""

    def archived_long_ago(self, key: str) -> Any:
        """Like `archived`, but a key that the journal lacks is also looked for in the weeks' files, newest first.

        That opens each file, so it is for rare events such as the bust of an old trade. Raises ArchiveMissing if
        the key was not found and a file is missing or cannot be read.
        """

    def archived_until(self) -> int:
        """The time of the latest commit that has moved to a week's file, or 0."""


def reports_among(messages: list[Entry], client: str, epoch: int, first: int, last: int) -> list[Entry]:
    """Those of the messages that are reports to a client, with numbers from `first` to `last` in one epoch."""
    return [
        entry
        for entry in messages
        if entry.kind == REPORT and entry.peer == client and entry.stream == epoch and first <= entry.seq <= last
    ]


class Step:
    """All that one call of the core decided. The caller commits the first part, and only then does the second."""

    __slots__ = ("archive", "changes", "closes", "connects", "events", "messages", "now", "spent", "writes")

    def __init__(self, now: int = 0) -> None:
        self.now = now
        self.spent = 0  # nanoseconds from `now` to the commit, which only the daemon can know
        # To commit, in one transaction.
        self.messages: list[Entry] = []
        self.changes: dict[Key, Any] = {}  # None removes the key
        self.archive: dict[str, Any] = {}
        self.events: list[tuple[int, str]] = []  # a logging level and a line
        # To do afterwards, in this order.
        self.writes: dict[int, list[bytes]] = {}
        self.closes: list[int] = []
        self.connects: list[tuple[int, Address]] = []

    def notes(self) -> list[tuple[int, str]]:
        """The events that are journalled: alerts and controls."""
        return [(level, text) for level, text in self.events if level >= CONTROL]


class Effects:
    """The core's only way to act: it collects what is to be journalled, written and logged in the current step.

    It is also the History, with the current step's own messages and archive entries included.

    Each journalled message is labelled with a flow, the gateway's id for the order that it is about, so that `trace`
    and the audit trail can find an order's messages. A message that is sent takes the current flow, which
    `received` clears and which `concerns` and `starts` set.
    """

    def __init__(self, history: History, now: int) -> None:
        self.now = now
        self.endpoints: dict[int, Endpoint] = {}
        self.blocked: set[int] = set()  # connections whose peer is not reading
        self.pumping: set[str] = set()  # clients that may have stored reports to be sent
        self._history = history
        self._step = Step()
        self._last_connection = 0
        self._cause: Entry | None = None  # the received message that is being handled
        self._flow = 0  # the label for the messages that are sent next

    def end_step(self) -> Step:
        """Hand over the current step, with each saved object turned into its record, and start an empty one."""
        step, self._step = self._step, Step()
        step.now = self.now
        changes = step.changes
        for key, item in changes.items():
            if item is not None:
                changes[key] = item.record()
        self._cause, self._flow = None, 0
        return step

    def received(self, kind: int, peer: str, stream: int, seq: int, wire: bytes) -> None:
        """Journal a message that has come in. `known_as`, `concerns` and `also_concerns` then label this message."""
        self._cause, self._flow = Entry(kind, peer, stream, seq, wire), 0
        self._step.messages.append(self._cause)

    def sent(self, kind: int, peer: str, stream: int, seq: int, wire: bytes) -> None:
        """Journal an outgoing message under the current flow. This sends nothing: `write` does that."""
        self._step.messages.append(Entry(kind, peer, stream, seq, wire, self._flow if kind != TO_CLIENT else 0))

    def known_as(self, ref: str) -> None:
        """Index the request just received under the client's id for it, so that `requests` finds it if it is resent."""
        if self._cause is not None:
            self._cause.ref = ref

    def concerns(self, flow: int) -> None:
        """Say which order the message just received is about. The messages sent from now on get the same flow.

        If it is called again, the received message keeps its first flow, and only later messages get the new one.
        """
        self._flow = flow
        if self._cause is not None and not self._cause.flow:
            self._cause.flow = flow

    def also_concerns(self, flow: int) -> None:
        """Add one more order to those that the message just received is about, as for a mass cancel report."""
        if self._cause is not None:
            self._cause.more_flows += (flow,)

    def sent_apart(self, flow: int) -> None:
        """Give the message just sent a flow of its own, such as that of registered party details.

        The current flow stays as it is.
        """
        self._step.messages[-1].flow = flow

    def starts(self, flow: int) -> None:
        """Set the flow for messages that the gateway sends of its own accord, with no received message as cause."""
        self._cause, self._flow = None, flow

    def save(self, key: Key, item: Stored | None) -> None:
        """Store an object as it stands at the end of the step, or with None remove it. A restart loads it."""
        self._step.changes[key] = item

    def archive(self, key: str, value: Any) -> None:
        """Store plain data that a restart does not load, and that `archived` reads on demand.

        It stays in the journal until the week in which it was last written is archived. From then on only
        `archived_long_ago` finds it.
        """
        self._step.archive[key] = value

    def info(self, text: str) -> None:
        """Log a routine event. It is not journalled."""
        self._step.events.append((logging.INFO, text))

    def warn(self, text: str) -> None:
        """Log something unusual that needs no action. It is not journalled."""
        self._step.events.append((logging.WARNING, text))

    def alert(self, text: str) -> None:
        """Log and journal something that a person must look at."""
        self._step.events.append((ALERT, text))

    def control(self, text: str) -> None:
        """Log and journal what an operator did."""
        self._step.events.append((CONTROL, text))

    def attach(self, endpoint: Endpoint) -> int:
        """Number a new connection, whose data and closing are then passed to `endpoint`."""
        self._last_connection += 1
        self.endpoints[self._last_connection] = endpoint
        return self._last_connection

    def connect(self, endpoint: Endpoint, address: Address) -> int:
        """Ask for an outgoing connection, and return the number that it will have."""
        connection = self.attach(endpoint)
        self._step.connects.append((connection, address))
        return connection

    def write(self, connection: int, data: bytes) -> None:
        """Queue bytes for a connection. They are written once the step is committed."""
        writes = self._step.writes
        if connection in writes:
            writes[connection].append(data)
        else:
            writes[connection] = [data]

    def close(self, connection: int) -> None:
        """Close a connection after this step's writes. Its endpoint hears nothing more of it."""
        self.blocked.discard(connection)
        if self.endpoints.pop(connection, None) is not None:
            self._step.closes.append(connection)

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        """See `History.reports`. Any that cannot be read are left out, with an alert, and the rest still come."""
        found: list[Entry] = []
        while first <= last and len(found) < limit:
            try:
                found += self._history.reports(client, epoch, first, last, limit - len(found))
                break
            except ReportsMissing as missing:
                self.alert(f"{client}: stored reports cannot be sent, so reports may be lost: {missing}")
                found += missing.earlier
                first = missing.last_seq + 1
        return (found + reports_among(self._step.messages, client, epoch, first, last))[:limit]

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        """See `History.requests`."""
        current = [(self.now, e) for e in self._step.messages if e.ref == ref and e.peer == client]
        return chain(reversed(current), self._history.requests(client, ref))

    def archived(self, key: str) -> Any:
        """See `History.archived`."""
        return self._step.archive[key] if key in self._step.archive else self._history.archived(key)

    def archived_long_ago(self, key: str) -> Any:
        """See `History.archived_long_ago`, which is slow and may raise ArchiveMissing."""
        return self._step.archive[key] if key in self._step.archive else self._history.archived_long_ago(key)

    def archived_until(self) -> int:
        """See `History.archived_until`."""
        return self._history.archived_until()

    def look_up(self, key: str, long_ago: bool) -> Any:
        """`archived`, or with `long_ago`, `archived_long_ago`."""
        return self.archived_long_ago(key) if long_ago else self.archived(key)
