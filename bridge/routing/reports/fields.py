"""What routing needs to read from a report on an order."""

from typing import NamedTuple

from bridge.routing.state.orders import STATUS_UNKNOWN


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
