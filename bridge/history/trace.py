"""An order's whole life, from the journal: each FIX message beside its binary one."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import is_, itemgetter
from typing import NamedTuple

from bridge import step as e
from bridge.errors import BridgeError
from bridge.fix.message import Message
from bridge.fix.typed import without_secrets
from bridge.fix.values import NS, whole_or_none
from bridge.history.lines import format_microseconds
from bridge.history.search import Source
from bridge.mapping.explain import Line, explain
from bridge.mapping.tables import Table, Tables
from bridge.routing.requests.resends import make_ref
from bridge.sbe.codec import Frame
from bridge.sbe.framing import BadFrame, template_id
from bridge.store.journal import Journal
from bridge.store.rows import LogRow
from bridge.store.whole_log import WholeLog

MAX_ORDERS = 20  # that have had one ClOrdID
MAX_STEPS = 500  # in one order's life

_MAX_ROWS = 100_000  # of an order and of those that came with it
_REQUEST_TYPES = ("D", "G", "F", "CA", "s", "i", "Z", "R", "c")
_OUTWARD = (e.FROM_CLIENT, e.TO_EXCHANGE)


class Hop(NamedTuple):
    """Messages that went one way in one step. The gateway may be their source, or their end."""

    time_ns: int
    spent_ns: int  # from reading to committing, for all that was read at once
    outward: bool
    fix: list[e.Entry]
    frames: list[e.Entry]

    @property
    def time(self) -> str:
        return format_microseconds(self.time_ns)

    @property
    def route(self) -> str:
        client, link = (entries[0].peer if entries else "" for entries in (self.fix, self.frames))
        stops = [client, "gateway", link] if self.outward else [link, "gateway", client]
        return " -> ".join(filter(None, stops))


class Life(NamedTuple):
    flow: int  # 0 for a request that the gateway refused
    hops: list[Hop]
    cut: bool = False  # its earliest steps are left out


def _selected(record: LogRow, wanted: Callable[[e.Entry], bool]) -> Iterator[e.Entry]:
    """The wanted messages, and those that they caused."""
    caused = None
    for entry in record.messages:
        if entry.kind in e.RECEIVED:
            caused = entry.flow if wanted(entry) else None
        if wanted(entry) or (entry.flow == caused and entry.kind != e.TO_CLIENT):
            yield entry


def _hops(record: LogRow, wanted: Callable[[e.Entry], bool]) -> list[Hop]:
    hops: list[Hop] = []
    for entry in _selected(record, wanted):
        kind = entry.kind
        if not hops or kind in e.RECEIVED or hops[-1].outward != (kind in _OUTWARD):
            hops.append(Hop(record.time_ns, record.spent, kind in _OUTWARD, [], []))
        (hops[-1].frames if kind in e.BINARY else hops[-1].fix).append(entry)
    return hops


class Tracer:
    """`sessions` are the exchange sessions' ids. `working` gives the flows of the working orders with an OrderID."""

    def __init__(self, log: WholeLog, sessions: Iterable[str], working: Callable[[int], Iterable[int]]) -> None:
        self._log = log
        self._sessions = list(sessions)
        self._working = working

    def lives(self, name: str) -> Iterator[Life]:
        """Of each order that has had this ClOrdID, OrderID or Order Flow ID; the latest first."""
        if not (name and name.isascii() and name.isprintable()):
            raise BridgeError("an id is printable ASCII")
        flows = self._flows_known_as(name)
        refused: list[Life] = []
        for record, requests in self._requests_named(name):
            for request in requests:
                own = [flow for flow in (request.flow, *request.more_flows) if flow]
                flows.update(own)
                if not own:
                    refused.append(Life(0, _hops(record, partial(is_, request))))
            if len(flows) + len(refused) >= MAX_ORDERS:
                break
        # A flow is the microsecond at which its order came, so orders and refused requests sort together.
        found: list[tuple[int, Life | None]] = [(flow, None) for flow in flows]
        found += [(life.hops[0].time_ns // 1000, life) for life in refused]
        for flow, life in sorted(found, key=itemgetter(0), reverse=True)[:MAX_ORDERS]:
            if (life := life or self._life(flow)).hops:
                yield life

    def _flows_known_as(self, name: str) -> set[int]:
        """The orders that have this OrderID or Order Flow ID, or this ClOrdID without a request of their own."""
        flows = {self._log.archived(f"order-name {name}")}
        if number := whole_or_none(name):
            flows.update(self._working(number))
            flows.update(self._log.archived(f"order-id {session} {number}") for session in self._sessions)
            if number < 2**63:
                flows.add(number)
        return {flow for flow in flows if flow}

    def _requests_named(self, name: str) -> Iterator[tuple[LogRow, list[e.Entry]]]:
        """The requests of any type that came under this id, with their commits; the latest first."""
        refs = {make_ref(msg_type, name) for msg_type in _REQUEST_TYPES}

        def rows(journal: Journal) -> list[int]:
            return sorted({row for ref in refs for row in journal.rows_with_ref(ref, None, MAX_ORDERS)}, reverse=True)

        for record in self._log.find(rows):
            yield record, [entry for entry in record.messages if entry.ref in refs]

    def _life(self, flow: int) -> Life:
        hops: list[Hop] = []
        for record in self._log.find(lambda journal: journal.rows_with_flow(flow, _MAX_ROWS), flow * 1000 - 86400 * NS):
            own = _hops(record, lambda entry: entry.flow == flow or flow in entry.more_flows)
            if own and len(hops) >= MAX_STEPS:
                return Life(flow, hops, cut=True)
            hops[:0] = own
        return Life(flow, hops)


class Pair(NamedTuple):
    """A FIX message, if there is one, beside the frames of its hop."""

    message: Message | None
    templates: list[str]
    lines: list[Line]


def pairs_of(hop: Hop, tables: Tables) -> list[Pair]:
    decoded: list[tuple[Frame, Table | None]] = []
    names = []
    for frame in (entry.wire for entry in hop.frames):
        try:
            decoded.append((tables.codec.decode(frame), tables.usual(template_id(frame))))
            names.append(decoded[-1][0].template.name)
        except BadFrame:
            names.append(f"unreadable: {frame.hex()}")
    messages: list[Message | None] = [Message(without_secrets(Message(entry.wire))) for entry in hop.fix]
    return [Pair(each, names, explain(each.pairs if each else (), decoded)) for each in messages or [None]]


class Lives(NamedTuple):
    found: list[Life]
    missing: list[str]  # the weeks that could not be searched


def lives_of(source: Source, name: str, sessions: list[str], working: list[int]) -> Lives:
    """For the admin port. `working` has the flows of the working orders whose OrderID is the name."""
    return Lives(list(Tracer(source.log, sessions, lambda _: working).lives(name)), source.log.missing)
