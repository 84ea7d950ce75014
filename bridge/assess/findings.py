"""Going through logs, and counting what is found. Memory does not grow with their length."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from bridge.assess.doubles import Doubles
from bridge.assess.examples import Example, example_of
from bridge.assess.judge import Judge, Passed
from bridge.assess.quotes import Segments, link_for, no_gateway
from bridge.assess.tags import TagLosses
from bridge.assess.traffic import MODES, Chart, Definitions, SessionRates
from bridge.config import Config, ExchangeGateway, ExchangeSession, RateLimits
from bridge.config.week import DEFAULT_WEEK
from bridge.errors import shown
from bridge.fix.message import REPORT_TYPES, BadValue, Message, Reason
from bridge.fix.values import timestamp_or_none
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import UnknownInstrument
from bridge.mapping.tables import Tables
from bridge.routing.exchange.rates import CANCELS, rate_class_of
from bridge.routing.requests.translation import RequestTranslator
from bridge.sbe import templates
from bridge.sbe.framing import HEADER_SIZE

MAX_KINDS: Final = 1000  # in any one list; the rest are counted as one
OTHERS: Final = "others"

_CME: Final = "CME"
_QUOTED: Final = re.compile(
    r'^([^ ]*\([0-9]+\)|tag [0-9]+) .*? (?=is |has |names |should )|"[^"]*"|(?<=has )[0-9]+|(?<=: )[0-9]+'
)


class Found(NamedTuple):
    """A message of a log, or what should have been one."""

    place: str  # the file, and the line or the packet
    message: Message | None  # None if it cannot be read
    note: str = ""  # why not, or else a warning


@dataclass
class Finding:
    """One kind of thing, with the first place where it was seen."""

    text: str
    place: str
    example: Example
    tag: int = 0
    reason: Reason | None = None
    count: int = 0
    types: set[str] = field(default_factory=set)
    longest: int = 0  # of the tag's values


class Findings:
    def __init__(self) -> None:
        self.by_key: dict[object, Finding] = {}

    def add(self, key: object, text: str, found: Found, tag: int = 0) -> Finding:
        message = found.message
        if key not in self.by_key and len(self.by_key) >= MAX_KINDS:
            key, text, tag = OTHERS, f"(further kinds, past the first {MAX_KINDS:,})", 0
        if key not in self.by_key:
            example = example_of(message, tag, text) if message else Example()
            self.by_key[key] = Finding(text, found.place, example, tag)
        finding = self.by_key[key]
        finding.count += 1
        if message:
            finding.longest = max(finding.longest, len(message.tags.get(tag, "")))
            if len(finding.types) < 20:
                finding.types.add(shown(message.type))
        return finding

    def add_note(self, found: Found) -> None:
        """Notes that differ only in their numbers and quoted values are of one kind."""
        self.add(re.sub('[0-9]{2,}(?![0-9)])|"[^"]*"', "", found.note), found.note, found)

    def commonest(self) -> list[Finding]:
        return sorted(self.by_key.values(), key=lambda finding: -finding.count)


@dataclass
class _Sender:
    judge: Judge
    segments: list[Segments]  # of each connection
    rates: list[SessionRates]  # of each connection
    mode: int | None  # the party-details mode whose refusals count; None with `rate_limits: none`
    firm: str

    def rates_for(self, segment: int | None) -> SessionRates:
        """Raises BadValue."""
        place = link_for(self.segments, segment)
        if place is None:
            raise no_gateway(segment)
        return self.rates[place]


class Assessment:
    """`client` names the configured client that every message is judged as. Otherwise its SenderCompID says."""

    def __init__(self, tables: Tables, instruments: Instruments, config: Config | None, client: str | None) -> None:
        self.tables = tables
        self.config = config
        self.losses = TagLosses(tables)
        self.sent, self.refused = Counter[str](), Counter[str]()  # client messages, by type
        self.from_cme = self.memos = self.untimed = 0
        self.sent_in_part = 0  # messages that would go without some of their quote entries
        self.left_out = Findings()  # those entries
        self.doubles = Doubles()
        self.days = ("", "")  # the first and the last that a SendingTime(52) gives, as YYYYMMDD
        self.refusals, self.dropped, self.unsent, self.instruments = Findings(), Findings(), Findings(), Findings()
        self.unreadable, self.warnings = Findings(), Findings()
        self.sessions: dict[str, SessionRates] = {}
        self.strangers: set[str] = set()  # senders that the configuration does not have
        self.chart = Chart()
        self.definitions = Definitions(config.week_starts if config else DEFAULT_WEEK)
        self._instruments = instruments
        self._client = client
        self._translator = RequestTranslator(tables)
        self._senders: dict[str, _Sender] = {}
        clients = config.clients.items() if config else ()
        self._named = {each.sender_comp_id or name: name for name, each in clients if each.dialect == "fix42"}
        self._our_ids = {_CME, *(each.target_comp_id for _, each in clients)}
        self._memo_at = HEADER_SIZE + tables.codec.layout.templates[templates.PARTY_DETAILS].fields["Memo"].offset

    def add(self, found: Found) -> None:
        message = found.message
        if found.note:
            (self.warnings if message else self.unreadable).add_note(found)
        if message is None or self.doubles.is_copy(message):
            return
        tags = message.tags
        if not self.days[0] <= (day := tags.get(52, "")[:8]) <= self.days[1] and timestamp_or_none(tags.get(52)):
            self.days = (min(day, self.days[0] or day), max(day, self.days[1]))
        if tags.get(49) in self._our_ids or (message.type in REPORT_TYPES and tags.get(56) not in self._our_ids):
            self.from_cme += 1
            for tag in self.losses.unsent(message):
                self.unsent.add(tag if tag != 35 else message.type, "", found, tag)
        else:
            self._from_client(found, message)

    def _from_client(self, found: Found, message: Message) -> None:
        kind = message.type if message.type in self.sent or len(self.sent) < MAX_KINDS else OTHERS
        comp_id = message.tags.get(49, "")
        sender = self._senders.get(comp_id) or self._new_sender(comp_id)
        self.sent[kind] += 1
        passed = None
        try:
            passed = sender.judge.judge(message)
            if passed:
                for tag in self.losses.dropped(passed.table, message):
                    self.dropped.add(tag, "", found, tag)
                self._pace(sender, message, passed)
        except BadValue as fault:
            self.refused[kind] += 1
            self._note_fault(self.refusals, fault, found)
            if passed is None:
                self._note_dropped(found, message)
            return
        if passed and passed.going.left_out:
            self.sent_in_part += 1
            for each in passed.going.left_out:
                self._note_fault(self.left_out, each, found)

    def _note_fault(self, findings: Findings, fault: BadValue, found: Found) -> None:
        text, tag = str(fault), fault.tag or 0
        if isinstance(fault, UnknownInstrument):
            name = text.partition(" ")[2].removesuffix(" is not a known instrument")
            self.instruments.add(name, name, found)
        findings.add((tag, _QUOTED.sub("", text)), text, found, tag).reason = fault.reason

    def _note_dropped(self, found: Found, message: Message) -> None:
        """Of a refused message, so that mending it brings no new surprise."""
        try:
            table = self.tables.for_message(message.tags)
        except BadValue:
            return
        for tag in self.losses.dropped(table, message) if table and table.sent_by == "client" else ():
            self.dropped.add(tag, "", found, tag)

    def _new_sender(self, comp_id: str) -> _Sender:
        config, name = self.config, self._client or self._named.get(comp_id) or comp_id[:3]
        if len(self._senders) >= MAX_KINDS:
            self._senders.clear()
        client = config.clients.get(name) if config else None
        session = config.exchange_sessions[client.exchange_session] if config and client else None
        label = session.session if session else shown(name) or "(none)"
        if config and not client and len(self.strangers) < MAX_KINDS:
            self.strangers.add(label)
        segments, rates = self._links_of(session, label)
        mode = 0 if session is None else MODES.index(session.party_details) if session.rate_limits else None
        judge = Judge(self.tables, self._instruments, self._translator, client, segments)
        self._senders[comp_id] = _Sender(judge, segments, rates, mode, session.firm if session else comp_id[3:6])
        return self._senders[comp_id]

    def _links_of(self, session: ExchangeSession | None, label: str) -> tuple[list[Segments], list[SessionRates]]:
        """Each connection's segments and traffic. A sender with no exchange session has one for all segments."""
        gateways: list[ExchangeGateway | None] = (
            [g for g in session.gateways if not g.is_service] if session else [None]
        )
        traffic = []
        for gateway in gateways:
            own = f"{label}/{gateway.name}" if gateway and gateways[1:] else label
            own = own if own in self.sessions or len(self.sessions) < MAX_KINDS else OTHERS
            rates = SessionRates((session.rate_limits if session else None) or RateLimits())
            traffic.append(self.sessions.setdefault(own, rates))
        return [gateway.segments if gateway else None for gateway in gateways], traffic

    def _pace(self, sender: _Sender, message: Message, passed: Passed) -> None:
        """Raises BadValue if it has no connection to go on, or would be over the rate limit."""
        tags, load, frames = message.tags, rate_class_of(passed.table.template_id), passed.party_frames
        time, links = timestamp_or_none(tags.get(52)), list(map(sender.rates_for, passed.going.segments))
        has_memo = any([frame[self._memo_at] for frame in frames])  # noqa: C419 - quicker for one or two
        self.memos += has_memo
        if not has_memo and load not in CANCELS:
            for frame in frames:
                self.definitions.add(time or 0, sender.firm, frame)
        if time is None:
            self.untimed += 1
        elif tags.get(43) != "Y" and tags.get(97) != "Y":  # a repeat is not sent on
            for rates in links:
                rates.whole_seconds &= "." not in tags[52]
                refusals = rates.add(time, load, len(frames), len(frames) if has_memo else 0)
                self.chart.add(time, rates.counts[0], rates.counts[1])
                if refusals and sender.mode is not None and refusals[sender.mode]:
                    text = (
                        f"The exchange session would be over its rate limit, with party_details: {MODES[sender.mode]}"
                    )
                    raise BadValue(None, Reason.TOO_MANY_MESSAGES, text)
