"""CME's iLink 3 audit trail, from the frames in the journal."""

import re
from collections.abc import Callable, Iterator

from bridge.errors import BadFrame
from bridge.fix.values import NS, as_nanoseconds, format_price, format_timestamp
from bridge.history import audit_columns as c
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields, constants
from bridge.sbe.framing import template_id
from bridge.step import BINARY, TO_EXCHANGE, Entry
from bridge.store.journal import ALL_TIME
from bridge.store.whole_log import WholeLog

HEADER = [name for name, _ in c.COLUMNS]
MAX_KNOWN_PARTIES = 1_000_000
MAX_KNOWN_SIDES = 1_000_000

Row = list[str]

_SOURCES = {number: names.split() for number, (_, names) in enumerate(c.COLUMNS, 1) if names}
_PARTY_DETAILS = (templates.PARTY_DETAILS, templates.PARTY_DETAILS_ACK)
_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r\n]")
_LATEST_NS = 2**63
_MAX_ROWS_OF_A_FLOW = 1_000_000


def for_spreadsheets(row: Row) -> Row:
    """An apostrophe ahead of any text that a spreadsheet would run. A price may start with its minus sign."""
    return [f"'{cell}" if n not in c.PRICES and _FORMULA.match(cell) else cell for n, cell in enumerate(row, 1)]


def _timestamp(ns: int) -> str:
    return f"{format_timestamp(ns)[:-4]}.{ns % NS:09}"


def _cell(number: int, fields: Fields) -> str:
    for name in _SOURCES.get(number, ()):
        if (value := fields.get(name)) is not None:
            return format_price(value) if number in c.PRICES else str(value)
    return ""


class Audit:
    """`warn` hears of a frame that cannot be read. It still gets a row."""

    def __init__(self, log: WholeLog, codec: Codec, warn: Callable[[str], None]) -> None:
        self._log = log
        self._codec = codec
        self._warn = warn
        self._constants = {number: constants(template) for number, template in codec.layout.templates.items()}
        self._defined = {"", "0"}  # the party details that the file has, or needs none of
        # On-demand party details wait, on each connection, for the message that they go with.
        self._waiting: dict[tuple[str, int], list[Row]] = {}
        self._sell_sides: dict[int, bool] = {}  # whether a flow is that of a cross's sell side, where that is known
        self._looked_up_below = 0  # the order of a lower flow began before the file, or is forgotten

    def rows(self, times: tuple[int, int] = ALL_TIME) -> Iterator[Row]:
        self._looked_up_below = times[0] // 1000  # a flow is the microsecond at which its order came
        for record in self._log.records(times):
            for entry in record.messages:
                if entry.kind in BINARY and template_id(entry.wire) >= templates.FIRST_BUSINESS:
                    yield from self._in_context(entry, self._rows_of(entry, record.time_ns), times[0])
        for rows in self._waiting.values():
            yield from rows

    def _in_context(self, entry: Entry, rows: list[Row], start_ns: int) -> Iterator[Row]:
        first, way = rows[0], (entry.peer, entry.kind)
        if template_id(entry.wire) in _PARTY_DETAILS:
            if first[c.PARTY_ID - 1] == "0" and len(self._waiting.setdefault(way, [])) < 2:
                self._waiting[way] += rows
                return
            self._define(first[c.PARTY_ID - 1])
        else:
            for party in self._waiting.pop(way, ()):
                for column in (c.OPERATOR, c.MANUAL, c.FLOW_ID):
                    party[column - 1] = party[column - 1] or first[column - 1]
                yield party
            for party_id in [row[c.PARTY_ID - 1] for row in rows] if start_ns else ():
                yield from self._earlier_definition(party_id, start_ns)
        yield from rows

    def _define(self, party_id: str) -> None:
        if len(self._defined) < MAX_KNOWN_PARTIES:
            self._defined.add(party_id)

    def _earlier_definition(self, party_id: str, start_ns: int) -> Iterator[Row]:
        """CME wants a registered definition in the file, though it was sent before the file's first day."""
        if party_id in self._defined:
            return
        self._define(party_id)
        flow = min(int(party_id), _LATEST_NS - 1)
        records = list(
            self._log.find(lambda journal: journal.rows_with_flow(flow, MAX_KNOWN_PARTIES), since_ns=flow * 1000 - NS)
        )
        for record in reversed(records):
            for entry in record.messages if record.time_ns < start_ns else ():
                if entry.flow == flow and entry.kind in BINARY:
                    yield from self._rows_of(entry, record.time_ns)

    def _rows_of(self, entry: Entry, time_ns: int) -> list[Row]:
        number = template_id(entry.wire)
        try:
            template, _, fields = self._codec.decode(entry.wire)
        except BadFrame as error:
            self._warn(f"{_timestamp(time_ns)} {entry.peer}: a row has only its time and template: {error}")
            return [self._row(entry, time_ns, str(number), c.OTHER, {}, entry.flow)]
        form, fields = c.FORMS.get(number, c.OTHER), self._constants[number] | fields
        kind = template.msg_type + (f"--{fields[form.status]}" if form.status else "")
        for party in fields.get("NoPartyDetails", ()):
            fields[f"Role{party['PartyDetailRole']}"] = party["PartyDetailID"]
        fields["SenderID"] = fields.get("SenderID") or fields.get("Role118")
        if number == templates.CROSS:
            self._note_side(entry.flow + 1, is_sell_side=True)
        rows = []
        parts: list[Fields] = fields.get("NoQuoteSets" if _is_cancel_by_set(number, fields) else form.each) or [{}]
        for place, part in enumerate(parts):
            rows.append(
                self._row(
                    entry, time_ns, kind, form, fields | part, self._flow_id(_flow_of(entry, number, place, part))
                )
            )
        for leg in fields["NoLegs"] if form.legs else ():
            leg_form = form._replace(columns=form.columns - c.NOT_FOR_A_LEG)
            rows.append(self._row(entry, time_ns, kind, leg_form, fields | leg, self._flow_id(entry.flow)))
        return rows

    def _note_side(self, flow: int, *, is_sell_side: bool) -> None:
        if len(self._sell_sides) >= MAX_KNOWN_SIDES:
            self._looked_up_below = max(self._looked_up_below, max(self._sell_sides) + 1)
            self._sell_sides.clear()
        self._sell_sides[flow] = is_sell_side

    def _flow_id(self, flow: int) -> int:
        """CME wants one Order Flow ID for both sides of a cross. Here the sell side's flow is one past the buy's."""
        if flow not in self._sell_sides and 0 < flow < self._looked_up_below:
            self._note_side(flow, is_sell_side=self._is_cross(flow - 1))
        return flow - self._sell_sides.get(flow, False)

    def _is_cross(self, flow: int) -> bool:
        records = self._log.find(lambda journal: journal.rows_with_flow(flow, _MAX_ROWS_OF_A_FLOW), flow * 1000 - NS)
        sent = (entry for record in records for entry in record.messages if entry.kind == TO_EXCHANGE)
        return any(entry.flow == flow and template_id(entry.wire) == templates.CROSS for entry in sent)

    def _row(self, entry: Entry, time_ns: int, kind: str, form: c.Form, fields: Fields, flow: int) -> Row:
        row = [""] * len(HEADER)
        for number in (c.OPERATOR, c.MANUAL, *form.columns):
            row[number - 1] = _cell(number, fields)
        sent = as_nanoseconds(fields.get("SendingTimeEpoch") or 0)
        row[c.TIME - 1] = _timestamp(sent if 0 < sent < _LATEST_NS else time_ns)
        row[c.DIRECTION - 1] = "TO CME" if entry.kind == TO_EXCHANGE else "FROM CME"
        row[c.SESSION - 1], row[c.MESSAGE_TYPE - 1] = entry.peer[:3], kind
        order_id = fields.get("AffectedOrderID") or fields.get("OrderID")
        if c.FLOW_ID in form.columns and (flow or order_id):
            row[c.FLOW_ID - 1] = str(flow) if flow else f"X{order_id}"  # X is for an order that has no known owner
        row[c.REJECT_REASON - 1] = "--".join(str(fields[n]) for n in form.reason if fields.get(n) not in (None, ""))
        return row


def _is_cancel_by_set(number: int, fields: Fields) -> bool:
    return number == templates.QUOTE_CANCEL and bool(fields["NoQuoteSets"])


def _flow_of(entry: Entry, number: int, place: int, part: Fields) -> int:
    flows = entry.more_flows
    if number == templates.MASS_CANCEL_REPORT and part:
        return flows[place] if place < len(flows) else 0
    return entry.flow
