"""What a step of the core gives back: things to commit, and things to do once they are committed."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple, Protocol

from bridge.config import Address

# The kinds of journalled message.
FROM_CLIENT = 0
REPORT = 1  # to a client, and kept for resending
TO_CLIENT = 2  # a session message, which a gap fill stands in for
TO_EXCHANGE = 3
FROM_EXCHANGE = 4

# A journalled message is a list with these places. The stream is a client's epoch or a FIXP UUID; the
# flow is the gateway's id for an order; the ref is the client's id for a request.
KIND, PEER, STREAM, SEQ, WIRE, FLOW, REF = range(7)
Entry = list[Any]

Key = tuple[str, str | int]  # a kind of state, and which one
State = Mapping[str, Mapping[Any, Any]]

ALERT = logging.ERROR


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


@dataclass(slots=True)
class Step:
    now: int = 0
    # To commit, in one transaction.
    messages: list[Entry] = field(default_factory=list)
    changes: dict[Key, Any] = field(default_factory=dict)  # None removes the key
    archive: dict[str, Any] = field(default_factory=dict)
    events: list[tuple[int, str]] = field(default_factory=list)  # a logging level and a line
    # To do afterwards, in this order.
    writes: dict[int, list[bytes]] = field(default_factory=dict)
    closes: list[int] = field(default_factory=list)
    connects: list[tuple[int, Address]] = field(default_factory=list)


class Effects:
    """Collects the current step. It is also the History, with that step's own entries included."""

    def __init__(self, history: History, now: int) -> None:
        self.now = now
        self.endpoints: dict[int, Endpoint] = {}
        self.blocked: set[int] = set()  # connections whose peer is not reading
        self._history = history
        self._step = Step()
        self._last_connection = 0
        self._cause: Entry | None = None
        self._flow = 0

    def take(self) -> Step:
        step, self._step = self._step, Step()
        step.now = self.now
        step.changes = {key: None if item is None else item.record() for key, item in step.changes.items()}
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

    def attach(self, endpoint: Endpoint) -> int:
        self._last_connection += 1
        self.endpoints[self._last_connection] = endpoint
        return self._last_connection

    def connect(self, endpoint: Endpoint, address: Address) -> int:
        connection = self.attach(endpoint)
        self._step.connects.append((connection, address))
        return connection

    def write(self, connection: int, data: bytes) -> None:
        self._step.writes.setdefault(connection, []).append(data)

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
