"""Counting messages and time, for the admin port. The order path only queues a step; the next tick counts it."""

from bisect import bisect_left
from collections import deque
from typing import Any, Final, NamedTuple

from bridge.fix.names import MESSAGE_NAMES
from bridge.fix.values import NS
from bridge.sbe.framing import template_id
from bridge.step import ALERT, BINARY, FROM_CLIENT, FROM_EXCHANGE, REPORT, TO_EXCHANGE, Step

# The upper ends of the latency histogram's buckets.
BUCKETS_NS: Final = [n * 10**e for e in range(4, 10) for n in (1, 2, 5)]
MAX_REJECTS: Final = 200
MAX_SECONDS: Final = 300
MAX_TIMES_A_SECOND: Final = 2000  # the chart's percentiles are of this many steps
MAX_COUNTERS: Final = 20_000

_FIX_TYPES: Final = {name.encode(): name for name in MESSAGE_NAMES}


class Reject(NamedTuple):
    time_ns: int
    client: str
    by: str  # the gateway, or the exchange
    wire: bytes
    request: bytes  # empty if it came in an earlier step


class Second(NamedTuple):
    start: int
    requests: int
    reports: int
    median_ns: int
    p99_ns: int
    rejects: int


class Histogram:
    def __init__(self) -> None:
        self.counts = [0] * (len(BUCKETS_NS) + 1)
        self.total_ns = 0


def _fix_type(wire: bytes) -> str:
    """Only a known one, since each gets a counter."""
    start = wire.find(b"\x0135=") + 4
    return _FIX_TYPES.get(wire[start : wire.find(b"\x01", start)], "other")


def _is_reject(msg_type: str, wire: bytes) -> bool:
    if msg_type == "8":
        # In FIX 4.2 a status report has the order's status in ExecType(150), also if the order is unknown.
        return b"\x01150=8\x01" in wire and b"\x0120=3\x01" not in wire
    if msg_type == "r":
        return b"\x01531=0\x01" in wire
    return msg_type in ("3", "9", "j") or (msg_type == "b" and b"\x01297=5\x01" in wire)


class Meter:
    def __init__(self) -> None:
        self.messages: dict[tuple[Any, ...], int] = {}  # by kind, peer, and MsgType or template
        self.reject_counts: dict[tuple[Any, ...], int] = {}  # by client, MsgType, and who rejected
        self.rejects: deque[Reject] = deque(maxlen=MAX_REJECTS)
        self.seconds: deque[Second] = deque(maxlen=MAX_SECONDS)
        self.latency = {TO_EXCHANGE: Histogram(), REPORT: Histogram()}
        self.alerts = 0
        self._queued: list[Any] = []
        self._second = self._requests = self._reports = self._rejects = 0
        self._times: list[int] = []

    def note(self, step: Step, elapsed_ns: int) -> None:
        """`elapsed_ns` is from reading to writing."""
        if step.messages:
            self._queued += (step.messages, step.now, elapsed_ns)
        for level, _ in step.events:
            self.alerts += level >= ALERT

    def count_up(self) -> None:
        queued, self._queued = self._queued, []
        for at in range(0, len(queued), 3):
            self._count(queued[at], queued[at + 1], queued[at + 2])

    def _count(self, entries: list[Any], now: int, elapsed_ns: int) -> None:
        self.turn_to(now // NS)
        cause: Any = None
        carried = -1  # the kind of message that the step passed on
        for entry in entries:
            kind, wire = entry.kind, entry.wire
            name = template_id(wire) if kind in BINARY else _fix_type(wire)
            key: tuple[Any, ...] = (kind, entry.peer, name)
            if key in self.messages or len(self.messages) < MAX_COUNTERS:
                self.messages[key] = self.messages.get(key, 0) + 1
            if kind in (FROM_CLIENT, FROM_EXCHANGE):
                cause = entry
                self._requests += kind == FROM_CLIENT and name not in ("0", "1", "2", "3", "4", "5", "A")
            elif cause and (cause.kind, kind) in ((FROM_CLIENT, TO_EXCHANGE), (FROM_EXCHANGE, REPORT)):
                carried = kind
            if kind == REPORT:
                self._reports += 1
                if _is_reject(str(name), wire):
                    self._note_reject(now, entry, str(name), cause)
        if carried >= 0:
            histogram = self.latency[carried]
            histogram.counts[bisect_left(BUCKETS_NS, elapsed_ns)] += 1
            histogram.total_ns += elapsed_ns
            if len(self._times) < MAX_TIMES_A_SECOND:
                self._times.append(elapsed_ns)

    def _note_reject(self, now: int, entry: Any, msg_type: str, cause: Any) -> None:
        by = "exchange" if cause and cause.kind == FROM_EXCHANGE else "gateway"
        key: tuple[Any, ...] = (entry.peer, msg_type, by)
        self.reject_counts[key] = self.reject_counts.get(key, 0) + 1
        self._rejects += 1
        request = cause.wire if cause and cause.kind == FROM_CLIENT else b""
        self.rejects.append(Reject(now, entry.peer, by, entry.wire, request))

    def turn_to(self, second: int) -> None:
        if second != self._second:
            times = sorted(self._times) or [0]
            if self._requests or self._reports:
                middle, far = times[len(times) // 2], times[len(times) * 99 // 100]
                self.seconds.append(Second(self._second, self._requests, self._reports, middle, far, self._rejects))
            self._second, self._requests, self._reports, self._times = second, 0, 0, []
            self._rejects = 0
