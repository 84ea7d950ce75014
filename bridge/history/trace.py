"""An order's whole life, from the journal: each FIX message beside its binary one."""

import re
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from operator import is_, itemgetter
from typing import NamedTuple

from bridge import step as e
from bridge.config import Config
from bridge.errors import BadFrame, BridgeError
from bridge.fix.message import Message
from bridge.fix.typed import without_secrets
from bridge.fix.values import NS, whole_or_none
from bridge.history.lines import format_microseconds
from bridge.history.search import Source
from bridge.history.stored_orders import tag_in
from bridge.mapping.explain import Line, explain
from bridge.mapping.tables import Table, Tables
from bridge.routing.clients.chain_updates import OWN_ID_PREFIX
from bridge.routing.requests.resends import make_ref
from bridge.sbe import templates
from bridge.sbe.codec import Frame
from bridge.sbe.framing import template_id
from bridge.store.journal import Journal
from bridge.store.rows import LogRow
from bridge.store.whole_log import WholeLog

MAX_ORDERS = 20  # that have had one ClOrdID
MAX_STEPS = 500  # in one order's life

_MAX_ROWS = 100_000  # of an order and of those that came with it
_REQUEST_TYPES = ("D", "G", "F", "AB", "AC", "q", "CA", "s", "i", "Z", "R", "c")
_CHANGES = {"F": templates.CANCEL, "G": templates.REPLACE, "AC": templates.REPLACE}
_OWN_ID = re.compile(f"{OWN_ID_PREFIX}([0-9A-F]{{1,13}})")  # It ends in the id of its request, which is a time.
_SENT_WITHIN_NS = 60 * NS  # of the time in a request's id
_OUTWARD = (e.FROM_CLIENT, e.TO_EXCHANGE)


class Hop(NamedTuple):
    """Messages that went one way in one step. The gateway may be their source, or their end."""

    time_ns: int
    spent_ns: int  # from reading to committing, for all that was read at once
    outward: bool
    fix: list[e.Entry]
    frames: list[e.Entry]
    note: str = ""
    waited: e.Entry | None = None  # the request of an earlier hop that these frames are made from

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

    def version(self, config: Config) -> str:
        """That of its client's standard messages, or empty for iLink 2's."""
        name = next((entry.peer for hop in self.hops for entry in hop.fix), "")
        return config.clients[name].version if name in config.clients else ""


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


def _by_request(hop: Hop) -> Iterator[Hop]:
    """A hop for each request among frames that the gateway sent together, with the party details ahead of it."""
    frames: list[e.Entry] = []
    for entry in hop.frames:
        frames.append(entry)
        if template_id(entry.wire) != templates.PARTY_DETAILS or entry is hop.frames[-1]:
            yield hop._replace(frames=frames)
            frames = []


def _is_made_from(frame: bytes, request: bytes) -> bool:
    has_its_id = tag_in(request, 11).encode("latin-1") in frame or OWN_ID_PREFIX.encode() in frame
    return has_its_id and template_id(frame) == _CHANGES[tag_in(request, 35)]


def _with_waits(hops: list[Hop]) -> list[Hop]:
    """A cancel or a replace that came ahead of the order's ack went out in a later step. This ties the two together."""
    marked: list[Hop] = []
    waiting: list[int] = []  # places in `marked`
    for hop in hops:
        if waiting and hop.outward and not hop.fix:
            marked += [_after_wait(part, marked, waiting) for part in _by_request(hop)]
            continue
        if hop.outward and hop.fix and not hop.frames and tag_in(hop.fix[0].wire, 35) in _CHANGES:
            waiting.append(len(marked))
        for answer in hop.fix if not hop.outward else ():
            _end_refused_wait(answer.wire, marked, waiting)
        marked.append(hop)
    return marked


def _end_refused_wait(answer: bytes, marked: list[Hop], waiting: list[int]) -> None:
    if tag_in(answer, 35) in ("3", "9", "j"):
        for at in reversed(waiting):
            request = marked[at].fix[0].wire
            if tag_in(answer, 11) == tag_in(request, 11) or tag_in(answer, 45) == tag_in(request, 34):
                return waiting.remove(at)


def _after_wait(hop: Hop, marked: list[Hop], waiting: list[int]) -> Hop:
    at = next((at for at in waiting if _is_made_from(hop.frames[-1].wire, marked[at].fix[0].wire)), None)
    if at is None:
        return hop
    waiting.remove(at)
    came = marked[at] = marked[at]._replace(note="It waits in the gateway, and is sent in a later step.")
    return hop._replace(note=f"This request came at {came.time}, and has waited.", waited=came.fix[0])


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
        if own_id := _OWN_ID.fullmatch(name):
            flows.add(self._flow_sent_as(name, int(own_id[1], 16)))
        return {flow for flow in flows if flow}

    def _flow_sent_as(self, name: str, request_id: int) -> int:
        """For a ClOrdID of the gateway's own. An order's flow is its request's id; a cancel or replace is sought."""
        if self._life(request_id).hops:
            return request_id
        for record in self._log.records((request_id * 1000 - NS, request_id * 1000 + _SENT_WITHIN_NS)):
            for entry in record.messages:
                if entry.kind == e.TO_EXCHANGE and name.encode() + b"\0" in entry.wire:
                    return entry.flow
        return 0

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
                return Life(flow, _with_waits(hops), cut=True)
            hops[:0] = own
        return Life(flow, _with_waits(hops))


class Pair(NamedTuple):
    """A FIX message, if there is one, beside the frames of its hop."""

    message: Message | None
    templates: list[str]
    lines: list[Line]


def pairs_of(hop: Hop, tables: Tables) -> list[Pair]:
    """`tables` are those of the version that `Life.version` gives."""
    decoded: list[tuple[Frame, Table | None]] = []
    names = []
    for frame in (entry.wire for entry in hop.frames):
        try:
            decoded.append((tables.codec.decode(frame), tables.usual(template_id(frame))))
            names.append(decoded[-1][0].template.name)
        except BadFrame:
            names.append(f"unreadable: {frame.hex()}")
    entries = [hop.waited] if hop.waited else hop.fix
    messages: list[Message | None] = [Message(without_secrets(Message(entry.wire))) for entry in entries]
    return [Pair(each, names, explain(each.pairs if each else (), decoded)) for each in messages or [None]]


class Lives(NamedTuple):
    found: list[Life]
    missing: list[str]  # the weeks that could not be searched


def lives_of(source: Source, name: str, sessions: list[str], working: list[int]) -> Lives:
    """For the admin port. `working` has the flows of the working orders whose OrderID is the name."""
    return Lives(list(Tracer(source.log, sessions, lambda _: working).lives(name)), source.log.missing)
