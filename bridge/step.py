"""What a step of the core gives back: things to commit, and things to do once they are committed."""

import logging
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any, Final, NamedTuple, Protocol

from bridge.config.values import Address

# The kinds of journalled message.
FROM_CLIENT: Final = 0
REPORT: Final = 1  # to a client, and kept for resending
TO_CLIENT: Final = 2  # a session message, which a gap fill stands in for
TO_EXCHANGE: Final = 3
FROM_EXCHANGE: Final = 4

# A journalled message is a list with these places. The stream is a client's epoch or a FIXP UUID; the
# flow is the gateway's id for an order; the ref is the client's id for a request. The flows of any further
# orders that it concerns come last.
KIND: Final = 0
PEER: Final = 1
STREAM: Final = 2
SEQ: Final = 3
WIRE: Final = 4
FLOW: Final = 5
REF: Final = 6
MORE_FLOWS: Final = 7
Entry = list[Any]

NOTES: Final = -1  # the flow under which the journal finds alerts and controls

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

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]: ...

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        """The requests that came under an id, latest first, each with its time."""

    def archived(self, key: str) -> Any: ...


class Step:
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
        return [event for event in self.events if event[0] >= CONTROL]


class Effects:
    """Collects the current step. It is also the History, with that step's own entries included."""

    def __init__(self, history: History, now: int) -> None:
        self.now = now
        self.endpoints: dict[int, Endpoint] = {}
        self.blocked: set[int] = set()  # connections whose peer is not reading
        self.pumping: set[str] = set()  # clients that may have stored reports to be sent
        self._history = history
        self._step = Step()
        self._last_connection = 0
        self._cause: Entry | None = None
        self._flow = 0

    def end_step(self) -> Step:
        step, self._step = self._step, Step()
        step.now = self.now
        changes = step.changes
        for key, item in changes.items():
            if item is not None:
                changes[key] = item.record()
        self._cause, self._flow = None, 0
        return step

    def received(self, kind: int, peer: str, stream: int, seq: int, wire: bytes) -> None:
        self._cause, self._flow = [kind, peer, stream, seq, wire, 0, ""], 0
        self._step.messages.append(self._cause)

    def sent(self, kind: int, peer: str, stream: int, seq: int, wire: bytes) -> None:
        self._step.messages.append([kind, peer, stream, seq, wire, self._flow if kind != TO_CLIENT else 0, ""])

    def known_as(self, ref: str) -> None:
        """Have the request just received found again under the client's id for it."""
        if self._cause:
            self._cause[REF] = ref

    def concerns(self, flow: int) -> None:
        """Label the message just received, and those that it causes."""
        self._flow = flow
        if self._cause and not self._cause[FLOW]:
            self._cause[FLOW] = flow

    def also_concerns(self, flow: int) -> None:
        """The message just received is about several orders."""
        if self._cause:
            self._cause.append(flow)

    def sent_apart(self, flow: int) -> None:
        """The message just sent is no part of the flow that caused it."""
        self._step.messages[-1][FLOW] = flow

    def starts(self, flow: int) -> None:
        """Label the messages that follow, which no received message caused."""
        self._cause, self._flow = None, flow

    def save(self, key: Key, item: Stored | None) -> None:
        """Store an object as it stands at the end of the step, or with None remove it."""
        self._step.changes[key] = item

    def archive(self, key: str, value: Any) -> None:
        self._step.archive[key] = value

    def info(self, text: str) -> None:
        self._step.events.append((logging.INFO, text))

    def warn(self, text: str) -> None:
        self._step.events.append((logging.WARNING, text))

    def alert(self, text: str) -> None:
        """Something that a person must look at."""
        self._step.events.append((ALERT, text))

    def control(self, text: str) -> None:
        self._step.events.append((CONTROL, text))

    def attach(self, endpoint: Endpoint) -> int:
        self._last_connection += 1
        self.endpoints[self._last_connection] = endpoint
        return self._last_connection

    def connect(self, endpoint: Endpoint, address: Address) -> int:
        connection = self.attach(endpoint)
        self._step.connects.append((connection, address))
        return connection

    def write(self, connection: int, data: bytes) -> None:
        writes = self._step.writes
        if connection in writes:
            writes[connection].append(data)
        else:
            writes[connection] = [data]

    def close(self, connection: int) -> None:
        """The endpoint hears nothing more of the connection."""
        self.blocked.discard(connection)
        if self.endpoints.pop(connection, None) is not None:
            self._step.closes.append(connection)

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        found = self._history.reports(client, epoch, first, last, limit)
        stream = [REPORT, client, epoch]
        found += (e for e in self._step.messages if e[:SEQ] == stream and first <= e[SEQ] <= last)
        return found[:limit]

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        current = [(self.now, e) for e in self._step.messages if e[REF] == ref and e[PEER] == client]
        return chain(reversed(current), self._history.requests(client, ref))

    def archived(self, key: str) -> Any:
        return self._step.archive[key] if key in self._step.archive else self._history.archived(key)
