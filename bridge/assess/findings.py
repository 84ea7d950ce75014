"""Going through logs, and counting what is found. Memory does not grow with their length."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from bridge.assess.doubles import Doubles
from bridge.assess.examples import Example, example_of
from bridge.assess.judge import Judge, Passed
from bridge.assess.needs import Needs
from bridge.assess.quotes import Segments, link_for, no_gateway
from bridge.assess.sides import Options, Session, Sides
from bridge.assess.standard_judge import StandardJudge
from bridge.assess.tags import TagLosses
from bridge.assess.traffic import MODES, Chart, Definitions, SessionRates
from bridge.config import Client, Config, ExchangeGateway, ExchangeSession, RateLimits
from bridge.config.week import DEFAULT_WEEK
from bridge.errors import shown
from bridge.fix.faults import BadValue, NotNamed, Reason, UnknownInstrument
from bridge.fix.message import Message
from bridge.fix.values import timestamp_or_none
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import UNKNOWN_ID
from bridge.mapping.offline import AnyName
from bridge.mapping.tables import Table, Tables
from bridge.routing.exchange.rates import CANCELS, rate_class_of
from bridge.routing.offline.requests import Names
from bridge.routing.requests.translation import RequestTranslator
from bridge.sbe import templates
from bridge.sbe.framing import HEADER_SIZE

MAX_KINDS: Final = 1000  # in any one list; the rest are counted as one
MAX_CLIENTS: Final = 100  # with standard messages, whose settings are worked out
OTHERS: Final = "others"

_QUOTED: Final = re.compile(
    r'^([^ ]*\([0-9]+\)|tag [0-9]+) .*? (?=is |has |names |should )|"[^"]*"|(?<=has )[0-9]+|(?<=: )[0-9]+'
)
_NOT_NAMED: Final = re.compile(r"([0-9]+=.*?): (.*)")  # the tags that were sent, and why they name no instrument
_INSTRUMENT_NAME: Final = re.compile(r"^.*(?= does not fit)|^[0-9]+ (?=instruments fit)|(?<=instruments fit).*")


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
    version: str = ""  # of standard FIX, or empty for iLink 2's messages


class Findings:
    def __init__(self) -> None:
        self.by_key: dict[object, Finding] = {}

    def add(self, key: object, text: str, found: Found, tag: int = 0, version: str = "") -> Finding:
        message, key = found.message, (key, bool(version))
        if key not in self.by_key and len(self.by_key) >= MAX_KINDS:
            key, text, tag = OTHERS, f"(further kinds, past the first {MAX_KINDS:,})", 0
        if key not in self.by_key:
            example = example_of(message, tag, text) if message else Example()
            self.by_key[key] = Finding(text, found.place, example, tag, version=version)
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

    def get(self, key: object, version: str) -> Finding | None:
        return self.by_key.get((key, bool(version)))

    def commonest(self) -> list[Finding]:
        return sorted(self.by_key.values(), key=lambda finding: -finding.count)


@dataclass
class _Sender:
    judge: Judge | StandardJudge
    tables: Tables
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


def _mode_of(session: ExchangeSession | None) -> int | None:
    return 0 if session is None else MODES.index(session.party_details) if session.rate_limits else None


def _request_table(tables: Tables, message: Message) -> Table | None:
    try:
        table = tables.for_message(message.tags)
    except BadValue:
        return None
    return table if table and table.sent_by == "client" else None


class Assessment:
    """With no `instruments`, their names are not checked."""

    def __init__(
        self, tables: Tables, instruments: Instruments | None, config: Config | None, options: Options | None = None
    ) -> None:
        self.tables = tables
        self.config = config
        self.options = options = options or Options()
        self.sides = Sides[Found](config, options)
        self.needs: dict[str, Needs] = {}  # of each client with standard messages
        self.from_broker = 0
        self._losses: dict[str, TagLosses] = {}
        self._names = Names()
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
        self._translator = RequestTranslator(tables)
        self._senders: dict[str | Session, _Sender] = {}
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
        if self.sides.is_standard(message):
            for each, session, is_from_client in self.sides.place(found, message):
                self._add_standard(each, session, is_from_client)
        elif self.sides.is_from_cme(message):
            self.from_cme += 1
            self._note_unsent(found, message, "")
        else:
            comp_id = tags.get(49, "")
            self._from_client(found, message, self._senders.get(comp_id) or self._new_sender(comp_id))

    def losses(self, version: str) -> TagLosses:
        if version not in self._losses:
            self._losses[version] = TagLosses(self.tables.of(version))
        return self._losses[version]

    def _add_standard(self, found: Found, session: Session, is_from_client: bool) -> None:
        message, sender = found.message, self._senders.get(session) or self._new_standard_sender(session)
        assert message and isinstance(sender.judge, StandardJudge)
        if is_from_client:
            return self._from_client(found, message, sender)
        self.from_broker += 1
        sender.judge.learn(message)
        self._note_unsent(found, message, sender.tables.version)

    def _note_unsent(self, found: Found, message: Message, version: str) -> None:
        for tag in self.losses(version).unsent(message):
            self.unsent.add(tag if tag != 35 else message.type, "", found, tag, version)

    def _from_client(self, found: Found, message: Message, sender: _Sender) -> None:
        kind = message.type if message.type in self.sent or len(self.sent) < MAX_KINDS else OTHERS
        self.sent[kind] += 1
        passed, version = None, sender.tables.version
        try:
            passed = sender.judge.judge(message)
            if passed:
                self._note_dropped(found, message, passed.table, version)
                self._pace(sender, message, passed)
        except BadValue as fault:
            self.refused[kind] += 1
            self._note_fault(self.refusals, fault, found, version)
            # The tags of a refused message count too, so that mending it brings no new surprise.
            if passed is None and (table := _request_table(sender.tables, message)):
                self._note_dropped(found, message, table, version)
            return
        if passed and passed.going.left_out:
            self.sent_in_part += 1
            for each in passed.going.left_out:
                self._note_fault(self.left_out, each, found, version)

    def _note_fault(self, findings: Findings, fault: BadValue, found: Found, version: str) -> None:
        text, tag = str(fault), fault.tag or 0
        kind = _QUOTED.sub("", text)
        if isinstance(fault, UnknownInstrument):
            name = text.partition(" ")[2].removesuffix(" is not a known instrument")
            self.instruments.add(name, name, found)
        elif isinstance(fault, NotNamed) and (named := _NOT_NAMED.match(text)):
            self.instruments.add(named[1], named[1], found)
            kind = _INSTRUMENT_NAME.sub("", named[2])
        findings.add((tag, kind), text, found, tag, version).reason = fault.reason

    def _note_dropped(self, found: Found, message: Message, table: Table, version: str) -> None:
        for tag in self.losses(version).dropped(table, message):
            self.dropped.add(tag, "", found, tag, version)

    def _client_named(self, name: str) -> tuple[Client | None, ExchangeSession | None]:
        client = self.config.clients.get(name) if self.config else None
        if self.config and client:
            return client, self.config.exchange_sessions[client.exchange_session]
        if self.config and len(self.strangers) < MAX_KINDS:
            self.strangers.add(shown(name) or "(none)")
        return None, None

    def _keep_sender(self, key: str | Session, sender: _Sender) -> _Sender:
        if len(self._senders) >= MAX_KINDS:
            self._senders.clear()
        self._senders[key] = sender
        return sender

    def _new_sender(self, comp_id: str) -> _Sender:
        name = self.sides.client_of(comp_id) or comp_id[:3]
        client, session = self._client_named(name)
        segments, rates = self._links_of(session, session.session if session else shown(name) or "(none)")
        instruments = self._instruments or Instruments(AnyName(UNKNOWN_ID + 1))
        judge = Judge(self.tables, instruments, self._translator, client, segments)
        firm = session.firm if session else comp_id[3:6]
        return self._keep_sender(comp_id, _Sender(judge, self.tables, segments, rates, _mode_of(session), firm))

    def _new_standard_sender(self, ends: Session) -> _Sender:
        name = self.sides.client_of(ends.client) or ends.client
        client, session = self._client_named(name)
        segments, rates = self._links_of(session, session.session if session else shown(name) or "(none)")
        needs = self.needs.get(name) or Needs(name, ends, client, self.options.prices, self._instruments)
        if len(self.needs) < MAX_CLIENTS:
            self.needs[name] = needs
        tables = self.tables.of(client.version if client else ends.version)
        judge = StandardJudge(tables, self._instruments, client, needs, self._names)
        firm = session.firm if session else ""
        return self._keep_sender(ends, _Sender(judge, tables, segments, rates, _mode_of(session), firm))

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
