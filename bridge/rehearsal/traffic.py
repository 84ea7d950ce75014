"""Everything that crosses either wire in one test: what no step has accounted for yet, and a transcript."""

import asyncio
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import NamedTuple

from bridge.fix.message import Message
from bridge.fix.values import MS, NS
from bridge.history.lines import fix_content, format_microseconds, frame_content
from bridge.rehearsal.patterns import Failure, Values, values_of_frame
from bridge.rehearsal.settings import KEEP_ALIVE_MS
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.framing import template_id
from bridge.simulator.accounts import Port

WAIT_S = 25  # for any one step; it is less than the keep-alive interval
MAX_A_SECOND = 10  # AutoCert+ takes no more from a session
MAX_TRANSCRIPT = 60  # lines, the latest
MAX_WAITING = 20_000  # messages of one link or client that no step has accounted for

_LOGON_REJECTS = (templates.NEGOTIATION_REJECT, templates.ESTABLISHMENT_REJECT)


class Seen(NamedTuple):
    connection: int
    frame: bytes
    values: Values

    @property
    def template(self) -> int:
        return template_id(self.frame)


class Traffic:
    def __init__(self, codec: Codec) -> None:
        # By the name of the link, and whether they went to the exchange.
        self.frames: defaultdict[tuple[str, bool], deque[Seen]] = defaultdict(deque)
        self.reports: defaultdict[str, deque[Message]] = defaultdict(deque)  # by client
        self.alerts: deque[str] = deque(maxlen=MAX_WAITING)
        self.backups: set[int] = set()  # the connections that were made to a backup address
        self.fault = ""  # what has failed the test, whatever its steps say
        self._codec = codec
        self._refused: set[int] = set()
        self._lines: deque[tuple[int, str, bytes | Message | str]] = deque(maxlen=MAX_TRANSCRIPT)
        self._changed = asyncio.Event()
        self._sent: defaultdict[str, deque[int]] = defaultdict(lambda: deque(maxlen=MAX_A_SECOND + 1))  # by session
        self._last_frame_ns: dict[tuple[str, bool], int] = {}
        self._keep_alive_ns: defaultdict[str, int] = defaultdict(lambda: KEEP_ALIVE_MS * MS)
        self._last_session_message_ns = 0

    def note(self, who: str, what: bytes | Message | str) -> None:
        self._lines.append((time.time_ns(), who, what))
        self._changed.set()

    def fail(self, fault: str) -> None:
        self.fault = self.fault or fault
        self._changed.set()

    def on_frame(self, connection: int, port: Port, to_exchange: bool, frame: bytes) -> None:
        self.note(f"{'to' if to_exchange else 'from'} {port.name}", frame)
        seen, now = Seen(connection, frame, values_of_frame(self._codec, frame)), time.time_ns()
        if port.backup:
            self.backups.add(connection)
        if seen.template in _LOGON_REJECTS:
            self._refused.add(connection)
        if seen.template == templates.ESTABLISH:
            self._keep_alive_ns[port.name] = int(seen.values["KeepAliveInterval"]) * MS
        if to_exchange and seen.template < templates.FIRST_BUSINESS:
            self._last_session_message_ns = now
        if not self._is_idle_heartbeat(port.name, to_exchange, seen, now):
            self.frames[port.name, to_exchange].append(seen)
        self._last_frame_ns[port.name, to_exchange] = now
        if len(self.frames[port.name, to_exchange]) >= MAX_WAITING:
            self.fail(f"{port.name} has carried {MAX_WAITING} messages that no step expects")

    def on_report(self, client: str, message: Message) -> None:
        self.note(f"to {client}", message)
        self.reports[client].append(message)
        if len(self.reports[client]) >= MAX_WAITING:
            self.fail(f"{client} has had {MAX_WAITING} messages that no step expects")

    def on_alert(self, text: str) -> None:
        self.note("alert", text)
        self.alerts.append(text)

    def _is_idle_heartbeat(self, link: str, to_exchange: bool, seen: Seen, now: int) -> bool:
        """Either side may send a plain Sequence after a silence of its own, whatever the test is waiting for."""
        is_plain = seen.template == templates.SEQUENCE and seen.values["KeepAliveIntervalLapsed"] == "0"
        return is_plain and now - self._last_frame_ns.get((link, to_exchange), now) > self._keep_alive_ns[link] // 2

    def count_sent(self, link: str, at_ns: int) -> None:
        """A frame counts at the time of the daemon's step, since a busy simulator reads several at once."""
        session = link.rpartition("/")[0]
        sent = self._sent[session]
        sent.append(at_ns)
        if len(sent) > MAX_A_SECOND and sent[-1] - sent[0] < NS:
            self.fail(f"session {session} sent more than {MAX_A_SECOND} messages in one second")

    async def pause_before_request(self) -> None:
        """A person needs a second from one command to the next. Among requests, the gateway must keep the pace."""
        await asyncio.sleep(max(self._last_session_message_ns + NS - time.time_ns(), 0) / NS)

    async def pause_before_control(self) -> None:
        """Until half of the second's allowance is free, for the session messages that a control sets off."""
        half = MAX_A_SECOND // 2
        busy_since = max((sent[-half] for sent in self._sent.values() if len(sent) >= half), default=0)
        await asyncio.sleep(min(max(busy_since + NS - time.time_ns(), 0), NS) / NS)

    async def until(self, has_come: Callable[[], object], what: str) -> None:
        """Raises Failure."""
        with suppress(TimeoutError):
            async with asyncio.timeout(WAIT_S):
                while not (self.fault or has_come()):
                    self._changed.clear()
                    await self._changed.wait()
        if self.fault or not has_come():
            raise Failure(self.fault or f"{what} did not come within {WAIT_S} s")

    async def pass_over_refused_logons(self, link: str) -> None:
        """Wait for a logon to be accepted, and forget the connections that were refused before it."""
        await self.until(
            lambda: any(seen.connection not in self._refused for seen in self.frames[link, False]), "a logon"
        )
        for way in ((link, True), (link, False)):
            self.frames[way] = deque(seen for seen in self.frames[way] if seen.connection not in self._refused)

    def unaccounted(self) -> Iterator[str]:
        for (link, to_exchange), waiting in self.frames.items():
            for seen in waiting:
                if seen.template != templates.PARTY_DETAILS_ACK:
                    yield f"a {seen.template} {'to' if to_exchange else 'from'} {link}"
        for client, messages in self.reports.items():
            yield from (f"a 35={message.type} to {client}" for message in messages)
        yield from (f"the alert: {text}" for text in self.alerts)

    def transcript(self) -> list[str]:
        return [f"{format_microseconds(at)[9:]}  {who:16}  {self._text_of(what)}" for at, who, what in self._lines]

    def _text_of(self, what: bytes | Message | str) -> object:
        if isinstance(what, Message):
            return fix_content(what.raw)
        return frame_content(self._codec, what) if isinstance(what, bytes) else what
