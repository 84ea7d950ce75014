"""The `gateway.` values of a standard report, as far as its frame alone gives them.

That is all there is offline, and for a report on an order that the gateway does not know.
"""

from typing import Final

from bridge.mapping.context import Context
from bridge.sbe import templates
from bridge.sbe.codec import Fields

_NOT_ON_THE_BOOK: Final = (2045, 7016)  # CxlRejReason(102)
_LEGS: Final = (templates.REPORT_LEG_FILL, templates.REPORT_LEG_BUST)
IMMEDIATE: Final = (3, 4)  # The values of TimeInForce(59) whose rest is cancelled, and does not expire.


def _status(fields: Fields) -> str:
    status = str(fields.get("OrdStatus"))
    if "CxlRejReason" in fields:
        return "8" if fields["CxlRejReason"] in _NOT_ON_THE_BOOK else "A"
    if status == "C" and fields.get("TimeInForce") in IMMEDIATE:
        return "4"
    if status in ("0", "5", "6", "E"):
        return "1" if fields.get("CumQty") else "0"
    # A bust or a correction does not show its order's status. Most are on orders that have been filled.
    return {"U": "8", "G": "2", "H": "2", "None": "A"}.get(status, status)


def fill_from_frame(context: Context, template: int, fields: Fields) -> None:
    """`context.prices` must be set. AvgPx(6) is known only on an order's first fill, and is 0 on any other report."""
    context.status = context.order_status = _status(fields)
    is_unknown = context.status == "8" and template != templates.REPORT_REJECT
    context.order_id = None if is_unknown else fields.get("OrderID") or None
    context.cl_ord_id = context.last_cl_ord_id = fields.get("ClOrdID") or None
    context.side, context.order_qty = fields.get("Side") or None, fields.get("OrderQty") or None
    if context.order_qty:  # A report that is made from an entry of a mass cancel report has no terms.
        context.price, context.stop_px = fields.get("Price"), fields.get("StopPx")
    context.cum_qty = fields.get("CumQty") or 0
    context.leaves = fields.get("OrderQty" if template == templates.REPORT_NEW else "LeavesQty") or 0
    context.exec_ref_id = fields.get("ExecRefID") or None
    if template not in _LEGS and context.cum_qty and context.cum_qty == fields.get("LastQty"):
        context.avg_px = context.format_price(fields["LastPx"]) or None
