"""The trades in one commit: fills, busts and corrections, each spread with its legs.

Prices, quantities and the exchange's ids are read from the exchange's frames, so they are the same for every dialect of
client. The report that passed a trade on gives only what the frame lacks: whose it is, and under which names.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from bridge import step as e
from bridge.history.messages import Place, frame_pattern
from bridge.history.search import Source
from bridge.sbe import templates as t
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.fields import FieldReader, field_reader
from bridge.sbe.framing import BadFrame, template_id
from bridge.store.lookups import archive_commits
from bridge.store.rows import LogRow

FILL, BUST, CORRECTION = "fill", "bust", "correction"
OUTRIGHT, SPREAD, LEG = "outright", "spread", "leg"

_PARTS = {
    t.REPORT_FILL: OUTRIGHT,
    t.REPORT_SPREAD_FILL: SPREAD,
    t.REPORT_LEG_FILL: LEG,
    t.REPORT_BUST: OUTRIGHT,
    t.REPORT_SPREAD_BUST: SPREAD,
    t.REPORT_LEG_BUST: LEG,
}
_KINDS: dict[object, str] = {"H": BUST, "G": CORRECTION}  # by OrdStatus(39)
_PLACES_IN_A_FRAME = 256  # one for the frame's own trade, and one for each leg that it can hold

TRADE_FRAME = frame_pattern(_PARTS)


class Execution(NamedTuple):
    """The names are the schema's. A field that the frame's template lacks is None."""

    OrderID: int
    ClOrdID: str
    ExecID: str
    SecExecID: int | None
    SideTradeID: int | None
    SecurityID: int
    OrdStatus: str | int
    Side: int
    LastQty: int
    LastPx: int | None
    TradeDate: int | None
    TransactTime: int | None
    ExecRefID: str | None
    OrigSecondaryExecutionID: int | None
    OrigSideTradeID: int | None


class Trade(NamedTuple):
    place: Place
    time_ns: int
    link: str
    flow: int
    part: str  # OUTRIGHT, SPREAD or LEG
    execution: Execution
    report: e.Entry | None  # None if no client was told

    @property
    def kind(self) -> str:
        return _KINDS.get(self.execution.OrdStatus, FILL)

    @property
    def order_key(self) -> str:
        """How the archive's keys for the trades of its order begin. `routing/reports/trades.py` writes them."""
        return f"trade {self.link.partition('/')[0]} {self.execution.OrderID} "

    @property
    def key(self) -> str:
        own = self.execution
        return f"{self.order_key}{own.SecurityID} {own.TradeDate} {self.kind != FILL} {own.ExecID}"


def tag_in(wire: bytes, tag: int) -> str:
    """A field of the gateway's own making, which has no data fields, found without parsing the rest."""
    _, found, rest = (b"\x01" + wire).partition(b"\x01%d=" % tag)
    return rest.partition(b"\x01")[0].decode("latin-1") if found else ""


@lru_cache(maxsize=64)
def _reader(codec: Codec, template: int) -> FieldReader:
    return field_reader(codec.layout.templates[template], Execution._fields, Execution)


def _leg(spread: Execution, leg: Fields) -> Execution:
    return spread._replace(
        ExecID=str(leg["LegExecID"]),
        SideTradeID=leg["LegTradeID"],
        SecurityID=leg["LegSecurityID"],
        Side=leg["LegSide"],
        LastQty=leg["LegLastQty"],
        LastPx=leg["LegLastPx"],
        ExecRefID=str(leg.get("LegExecRefID") or ""),
        OrigSideTradeID=leg.get("LegTradeRefID"),
    )


def _is_news(report: bytes) -> bool:
    """Whether it is an Execution Report other than a status, as one that was kept back until this trade would be."""
    return tag_in(report, 35) == "8" and tag_in(report, 20) != "3" and tag_in(report, 150) != "I"


def _reports_after(messages: list[e.Entry], at: int) -> list[e.Entry]:
    """The reports that passed a frame on: one for the frame, and then one for each leg inside it."""
    reports, frame = [], messages[at]
    for entry in (messages[later] for later in range(at + 1, len(messages))):
        if entry.kind in e.RECEIVED:
            break
        if entry.kind == e.REPORT and entry.flow in (frame.flow, *frame.more_flows) and _is_news(entry.wire):
            reports.append(entry)
    return reports


def _trades_in_frame(codec: Codec, record: LogRow, at: int) -> list[Trade]:
    entry, template = record.messages[at], template_id(record.messages[at].wire)
    try:
        own = _reader(codec, template)(codec.current(entry.wire))
        legs = codec.decode(entry.wire).fields["NoLegs"] if _PARTS[template] == SPREAD else []
    except BadFrame:
        return []  # An alert has said so, and the message log shows its bytes.
    reports = iter(_reports_after(record.messages, at))
    parts = [(_PARTS[template], own), *((LEG, _leg(own, leg)) for leg in legs)]
    first = at * _PLACES_IN_A_FRAME
    return [
        Trade(Place(record.id, place), record.time_ns, entry.peer, entry.flow, part, execution, next(reports, None))
        for place, (part, execution) in enumerate(parts, first)
    ]


def _is_first_of_its_kind(source: Source, record: LogRow, trade: Trade) -> bool:
    """For a trade that no client was told of. Either it is a repeat, or an alert says that it had no owner."""
    if not any(note.level >= e.ALERT for note in record.notes):
        return False
    return archive_commits(source.journal, [trade.key]).get(trade.key, record.id) >= record.id


def trades_in(source: Source, record: LogRow) -> Iterator[Trade]:
    """In the order in which they came, and without the frames that the exchange repeated."""
    seen = set()
    for at, entry in enumerate(record.messages):
        is_trade = entry.kind == e.FROM_EXCHANGE and template_id(entry.wire) in _PARTS
        if is_trade and (trades := _trades_in_frame(source.codec, record, at)):
            first = trades[0]
            if first.report or (first.key not in seen and _is_first_of_its_kind(source, record, first)):
                yield from trades
            seen.add(first.key)
