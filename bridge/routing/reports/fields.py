"""What routing needs to read from a report on an order."""

from typing import Final, NamedTuple

from bridge.fix.message import split_fields
from bridge.instruments.lookup import Instruments
from bridge.mapping.context import Context, Tags
from bridge.mapping.tables import Tables
from bridge.routing.state.orders import STATUS_UNKNOWN
from bridge.sbe import templates

_TERMS: Final = ("Side", "OrderQty", "OrdType", "Price")


class ReportFields(NamedTuple):
    """The names are the schema's. A field that the report's template lacks is None."""

    OrderID: int
    OrderRequestID: int | None
    ClOrdID: str
    ExecID: str
    SecurityID: int | None
    OrdStatus: str | int | None
    OrderQty: int | None
    CumQty: int | None
    LeavesQty: int | None
    LastQty: int | None
    Side: int | None
    OrdType: str | None
    TimeInForce: int | None
    TradeDate: int | None
    TransactTime: int | None
    CxlRejReason: int | None
    OrdStatusReqID: int | None
    MassStatusReqID: int | None
    LastRptRequested: int | None


def says_not_found(status: ReportFields) -> bool:
    return not status.OrderID or status.OrdStatus == STATUS_UNKNOWN


def is_leg_fill(report: ReportFields) -> bool:
    return report.LastQty is not None and report.CumQty is not None and report.OrderQty is None


def is_bust(report: ReportFields) -> bool:
    """Or a correction. They are the only trades that have no CumQty."""
    return report.LastQty is not None and report.CumQty is None


def terms_in(frame: bytes, tables: Tables, instruments: Instruments) -> Tags:
    """The terms that a report shows, as the tags that the order or the replace behind it would have had."""
    context, tag_of = Context(instruments), tables.for_template(templates.NEW_ORDER).tag_of
    table = tables.for_frame(frame, context)
    shown = dict(split_fields(table.to_fix(frame, context)[1])) if table else {}
    return {tag_of[name]: shown[tag_of[name]] for name in _TERMS if tag_of.get(name) in shown}
