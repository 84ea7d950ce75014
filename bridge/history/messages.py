"""Choosing messages from the journal by client, link and type, and reading them in either direction."""

import re
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from bridge import step as e
from bridge.config import Config
from bridge.errors import BridgeError, did_you_mean, shown
from bridge.fix.message import Message
from bridge.fix.names import MESSAGE_NAMES
from bridge.fix.values import NS, whole_or_none
from bridge.history.lines import content_of, direction_of, format_microseconds
from bridge.routing.exchange.link_names import link_name
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.framing import ENCODING_TYPE, template_id
from bridge.sbe.layout import Layout
from bridge.store.rows import LogRow
from bridge.store.whole_log import WholeLog

MAX_KNOWN_FLOWS = 20_000  # whose client is remembered
MAX_OWNER_ROWS = 50  # that are read to find the client of one flow

_BUSINESS_FIX = (e.FROM_CLIENT, e.REPORT)


class Place(NamedTuple):
    """Where a message is in the journal: its commit, and its position among that commit's messages."""

    row: int
    at: int

    def __str__(self) -> str:
        return f"{self.row}.{self.at}"

    @classmethod
    def parse(cls, text: str) -> "Place":
        if not (match := re.fullmatch(r"([0-9]{1,19})\.([0-9]{1,9})", text)):
            raise ValueError("should be the cursor of an earlier answer, or 0.0 for the start of the journal")
        return cls(int(match[1]), int(match[2]))


START = Place(0, 0)
END = Place(2**63, 0)


class Seen(NamedTuple):
    """A place that has been looked at. Those with nothing wanted let a reader pause, and say how far it has come."""

    place: Place
    time_ns: int
    wanted: e.Entry | None


def _link_prefix(config: Config, name: str) -> str:
    """What the names of the chosen links start with, once a slash is put after them."""
    sessions = config.exchange_sessions
    known = {own: session.session for own, session in sessions.items()}
    for session in sessions.values():
        names = [session.session, *(link_name(session.session, gateway) for gateway in session.gateways)]
        known |= {each: each for each in names}
    if name not in known:
        raise BridgeError(f'there is no link or exchange session "{shown(name)}"; there are {", ".join(known)}')
    return f"{known[name]}/"


def _checked_types(layout: Layout, given: Iterable[str]) -> frozenset[str]:
    business = (each for each in layout.templates.values() if each.id >= templates.FIRST_BUSINESS)
    msg_types = sorted({*MESSAGE_NAMES, *(template.msg_type for template in business)})
    names = [name.strip() for text in given for name in text.split(",")]
    for name in names:
        if name not in msg_types and name not in map(str, layout.templates):
            raise BridgeError(
                f'there is no message type "{shown(name)}"; give the number of a template, such as 522, '
                f"or one of these values of MsgType(35): {' '.join(msg_types)}"
            )
    return frozenset(names)


def frame_pattern(numbers: Iterable[int]) -> re.Pattern[bytes]:
    """It finds the header of a frame of one of these templates among other bytes."""
    choices = b"|".join(re.escape(number.to_bytes(2, "little")) for number in numbers) or b"(?!)"
    return re.compile(re.escape(ENCODING_TYPE.to_bytes(2, "little")) + b"..(?:" + choices + b")", re.DOTALL)


def _is_business_frame(entry: e.Entry) -> bool:
    return entry.kind in e.BINARY and template_id(entry.wire) >= templates.FIRST_BUSINESS


def _causes(messages: list[e.Entry]) -> Iterator[list[e.Entry]]:
    """Each received message with those that it caused. An on-demand 519 goes with the report that follows it."""
    run: list[e.Entry] = []
    for entry in messages:
        if run and entry.kind in e.RECEIVED and not _is_party_ack_ahead(run[-1], entry):
            yield run
            run = []
        run.append(entry)
    yield run


def _is_party_ack_ahead(ack: e.Entry, report: e.Entry) -> bool:
    is_ack = ack.kind == e.FROM_EXCHANGE and template_id(ack.wire) == templates.PARTY_DETAILS_ACK
    return is_ack and (report.kind, report.peer) == (ack.kind, ack.peer)


class Selection:
    """A message is wanted if it passes every filter that is given. Raises BridgeError for a name that is unknown.

    A client's messages are those on its own wire, the frames of its order flows, and any frame without a flow that
    it caused or was told of. A link's messages are its frames. `text` is sought in a message's bytes, whatever its
    case, with a bar for SOH. If it is a number, it also finds a frame that has it in a field of 64 bits, as an OrderID.
    """

    def __init__(
        self,
        config: Config,
        layout: Layout,
        client: str | None = None,
        link: str | None = None,
        types: Iterable[str] = (),
        text: str = "",
    ) -> None:
        if client is not None and client not in config.clients:
            hint = did_you_mean(client, config.clients) or f"; there are {', '.join(config.clients)}"
            raise BridgeError(f'there is no client "{shown(client)}"{hint}')
        self._client = client
        self._link_prefix = None if link is None else _link_prefix(config, link)
        self._types = _checked_types(layout, types)
        self._templates = {
            number
            for number, template in layout.templates.items()
            if not self._types.isdisjoint((str(number), template.msg_type))
        }
        self._owners: dict[int, str] = {}  # the client of each flow, or "" if it has none
        self._text = text.replace("|", "\x01").encode("latin-1", "replace").lower()
        number = whole_or_none(text)
        self._number = number.to_bytes(8, "little") if number and number < 2**64 else None
        self._type_marks = [f"\x0135={name}\x01".encode() for name in self._types]
        self._frame_mark = frame_pattern(self._templates)

    def may_be_in(self, history: bytes) -> bool:
        """A quick look at a commit's stored bytes. If it fails, the commit has no message that is wanted."""
        if self._types and not (any(mark in history for mark in self._type_marks) or self._frame_mark.search(history)):
            return False
        return self._has_text(history)

    def _has_text(self, data: bytes) -> bool:
        return not self._text or self._text in data.lower() or (self._number is not None and self._number in data)

    def read(self, log: WholeLog, beyond: Place, *, backwards: bool = False) -> Iterator[Seen]:
        """Every message after a place, or with `backwards` every one before it, the nearest first."""
        for record in log.walk(beyond.row, backwards=backwards):
            yield from self.read_commit(log, record, beyond, backwards=backwards)

    def read_commit(self, log: WholeLog, record: LogRow, beyond: Place, *, backwards: bool) -> Iterator[Seen]:
        """Like `read`, for one commit."""
        caused_by_client = self._note_owners(record)
        numbered: list[tuple[int, e.Entry | None]] = list(enumerate(record.messages)) or [(0, None)]
        for at, entry in reversed(numbered) if backwards else numbered:
            place = Place(record.id, at)
            if place < beyond if backwards else place > beyond:
                wanted = entry and self._fits(entry) and self._has_client(log, entry, at in caused_by_client)
                yield Seen(place, record.time_ns, entry if wanted else None)

    def _fits(self, entry: e.Entry) -> bool:
        """Whether a message passes the filters of text, link and type."""
        if not self._has_text(entry.wire):
            return False
        if entry.kind not in e.BINARY:
            return not self._link_prefix and (not self._types or Message(entry.wire).type in self._types)
        has_type = not self._types or template_id(entry.wire) in self._templates
        return has_type and f"{entry.peer}/".startswith(self._link_prefix or "")

    def _has_client(self, log: WholeLog, entry: e.Entry, is_caused_by_client: bool) -> bool:
        if self._client is None or entry.kind not in e.BINARY:
            return self._client in (None, entry.peer)
        if not _is_business_frame(entry):
            return False
        owners = {self._owner_of(log, flow) for flow in (entry.flow, *entry.more_flows) if flow} - {""}
        return self._client in owners if owners else is_caused_by_client

    def _note_owners(self, record: LogRow) -> set[int]:
        """Learn whose a commit's flows are. Returns the positions of all that came or went with the client's own."""
        positions: set[int] = set()
        start = 0
        for run in _causes(record.messages) if self._client else ():
            self._learn(run)
            if any(entry.kind in _BUSINESS_FIX and entry.peer == self._client for entry in run):
                positions.update(range(start, start + len(run)))
            start += len(run)
        return positions

    def _learn(self, messages: list[e.Entry]) -> None:
        for entry in messages:
            if entry.kind in _BUSINESS_FIX:
                for flow in (entry.flow, *entry.more_flows):
                    self._remember(flow, entry.peer)

    def _remember(self, flow: int, client: str) -> None:
        if len(self._owners) >= MAX_KNOWN_FLOWS:
            self._owners.clear()
        self._owners[flow] = client

    def _owner_of(self, log: WholeLog, flow: int) -> str:
        """The index is needed only for a frame that no client's message came with, such as the gateway's own cancel."""
        if flow not in self._owners:
            since_ns = flow * 1000 - 86400 * NS  # A flow is the microsecond at which its order came.
            for record in log.find(lambda journal: journal.rows_with_flow(flow, MAX_OWNER_ROWS), since_ns):
                self._learn(record.messages)
                if flow in self._owners:
                    break
            else:
                self._remember(flow, "")
        return self._owners[flow]


def as_data(codec: Codec, time_ns: int, entry: e.Entry) -> dict[str, Any]:
    """For JSON. Every value and id is text, since JavaScript would round a long number."""
    content, is_frame = content_of(codec, entry), entry.kind in e.BINARY
    return {
        "time": format_microseconds(time_ns),
        "direction": direction_of(entry),
        "side": "exchange" if is_frame else "client",
        "peer": entry.peer,
        "name": content.name,
        "type": next((tag.value for tag in content.tags if tag.number == 35), ""),
        "template": template_id(entry.wire) if is_frame else None,
        "flow": str(entry.flow or ""),
        "text": content.body,
        "fields": content.tags,
    }
