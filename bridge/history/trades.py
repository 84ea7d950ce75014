"""The trades in one commit: fills, busts and corrections, each spread with its legs.

What was traded is read from the exchange's frames, so it is the same for every dialect of client. The report that
passed a trade on gives whose it is, and how that client was told of it.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from bridge import step as e
from bridge.errors import BadFrame
from bridge.history.messages import Place, frame_pattern
from bridge.history.search import Source
from bridge.history.stored_orders import StoredOrder, stored_order, tag_in
from bridge.sbe import templates as t
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.fields import FieldReader, field_reader
from bridge.sbe.framing import template_id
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
_TRADE_TYPES = ("1", "2", "F", "G", "H")  # values of ExecType(150)
_PLACES_IN_A_FRAME = 256  # one for the frame's own trade, and one for each leg that it can hold

TRADE_FRAME = frame_pattern(_PARTS)
SPREAD_FRAME = frame_pattern(number for number, part in _PARTS.items() if part != OUTRIGHT)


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
    order: StoredOrder | None = None  # only if its client has standard messages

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


def _is_of_a_trade(report: bytes) -> bool:
    """The gateway may also make a status, a pending report or a cancel for the order, in the same commit."""
    return tag_in(report, 35) == "8" and tag_in(report, 150) in _TRADE_TYPES and tag_in(report, 20) != "3"


def _reports_after(messages: list[e.Entry], at: int) -> list[e.Entry]:
    """The reports that passed a frame on: one for the frame, and then one for each leg inside it."""
    reports, frame = [], messages[at]
    for entry in (messages[later] for later in range(at + 1, len(messages))):
        if entry.kind in e.RECEIVED:
            break
        if entry.kind == e.REPORT and entry.flow in (frame.flow, *frame.more_flows) and _is_of_a_trade(entry.wire):
            reports.append(entry)
    return reports


def _trades_in_frame(codec: Codec, record: LogRow, at: int) -> list[Trade]:
    entry, template = record.messages[at], template_id(record.messages[at].wire)
    try:
        own = _reader(codec, template)(codec.current(entry.wire))
        legs = codec.decode(entry.wire).fields["NoLegs"] if _PARTS[template] == SPREAD else []
    except BadFrame:
        return []  # An alert has said so, and the message log shows its bytes.
    told = _reports_after(record.messages, at)
    # MultiLegRptTypeReq(563) lets a client have the legs without their spread.
    has_only_legs = _PARTS[template] == SPREAD and told and tag_in(told[0].wire, 442) == "2"
    reports = iter([None, *told] if has_only_legs else told)
    parts = [(_PARTS[template], own), *((LEG, _leg(own, leg)) for leg in legs)]
    first = at * _PLACES_IN_A_FRAME
    return [
        Trade(Place(record.id, place), record.time_ns, entry.peer, entry.flow, part, execution, next(reports, None))
        for place, (part, execution) in enumerate(parts, first)
    ]


def _standard_order(source: Source, trades: list[Trade]) -> StoredOrder | None:
    """The order of one frame's trades, if it is a standard client's. No other client's order is read for a report."""
    first, told = trades[0], [trade.report.peer for trade in trades if trade.report]
    may_be_standard = told[0] in source.price_units if told else bool(source.price_units) and first.part != OUTRIGHT
    order = stored_order(source, first.flow) if may_be_standard and first.flow else None
    return order if order and order.chain_record and order.client in source.price_units else None


def _is_first_of_its_kind(source: Source, record: LogRow, trade: Trade) -> bool:
    """For a trade that no client was told of.

    Either it is a repeat, or an alert says that it had no owner, or its order asked for no such report.
    """
    if trade.order is None and not any(note.level >= e.ALERT for note in record.notes):
        return False
    return archive_commits(source.journal, [trade.key]).get(trade.key, record.id) >= record.id


def trades_in(source: Source, record: LogRow) -> Iterator[Trade]:
    """In the order in which they came, and without the frames that the exchange repeated."""
    seen = set()
    for at, entry in enumerate(record.messages):
        is_trade = entry.kind == e.FROM_EXCHANGE and template_id(entry.wire) in _PARTS
        if is_trade and (trades := _trades_in_frame(source.codec, record, at)):
            if order := _standard_order(source, trades):
                trades = [trade._replace(order=order) for trade in trades]
            first, was_told = trades[0], any(trade.report for trade in trades)
            if was_told or (first.key not in seen and _is_first_of_its_kind(source, record, first)):
                yield from trades
            seen.add(first.key)
