"""The 54 columns of CME's iLink 3 audit trail, and which of them each message fills.

Columns are numbered from 1, as CME does. `docs/audit.md` says which rows rest on CME's pages.
"""

from typing import NamedTuple

from bridge.sbe import templates as t

# Each column's name, and the fields that may fill it: the first that a message has.
COLUMNS: tuple[tuple[str, str], ...] = (
    ("Sending Timestamps", ""),
    ("Message Direction", ""),
    ("Operator ID", "SenderID"),
    ("Session ID", ""),
    ("Manual Order Indicator", "ManualOrderIndicator"),
    ("Message Type", ""),
    ("Instrument", "LegSecurityID SecurityID"),
    ("Order Flow ID", ""),
    ("CME Globex Order ID", "AffectedOrderID OrderID"),
    ("Client Order ID", "OrigCIOrdID ClOrdID"),
    ("Order Request ID", "OrderRequestID"),
    ("Buy/Sell Indicator", "LegSide Side"),
    ("Quantity", "CxlQuantity OrderQty"),
    ("Limit Price", "Price"),
    ("Stop Price", "StopPx"),
    ("Order Type", "OrdType"),
    ("Order Qualifier", "SideTimeInForce TimeInForce"),
    ("IFM Flag", "OFMOverride"),
    ("Display Quantity", "DisplayQty"),
    ("Minimum Quantity", "MinQty"),
    ("Country of Origin", "Location"),
    ("Fill Price", "LegLastPx LastPx"),
    ("Fill Quantity", "LegLastQty LastQty"),
    ("Cumulative Quantity", "CumQty"),
    ("Remaining Quantity", "LeavesQty"),
    ("Aggressor Flag", "AggressorIndicator"),
    ("Source of Cancellation", "ExecRestatementReason UnsolicitedCancelType"),
    ("Reject Reason", ""),
    ("CME Globex Message ID", "LegTradeID SideTradeID MassActionReportID ExecID"),
    ("Cross ID", "CrossID"),
    ("Quote Request ID", "QuoteReqID"),
    ("Message Quote ID", "QuoteID"),
    ("Quote Set ID", "QuoteSetID"),
    ("Quote Entry ID", "QuoteEntryID"),
    ("Bid Price", "BidPx"),
    ("Bid Size", "BidSize"),
    ("Offer Price", "OfferPx"),
    ("Offer Size", "OfferSize"),
    ("Processed Entries", "NoProcessedEntries"),
    ("Party Details List Request ID", "PartyDetailsListReqID"),
    ("ListUpdateAction", "ListUpdateAction"),
    ("Self-Matching Prevention ID", "SelfMatchPreventionID"),
    ("Self-Match Prevention Instr", "SelfMatchPreventionInstruction"),
    ("Customer Type Indicator", "CustOrderCapacity"),
    ("AvgPxGroupID", "AvgPxGroupID"),
    ("Average Px Ind", "AvgPxIndicator"),
    ("CmtaGiveUpCD", "CmtaGiveupCD"),
    ("Origin", "ClearingAccountType"),
    ("Clearing Trade Price Type", "ClearingTradePriceType"),
    ("Customer Handling Instr", "CustOrderHandlingInst"),
    ("Executing Firm ID", "Role1"),
    ("Account Number", "Role24"),
    ("Take Up Firm", "Role96"),
    ("Take up Account", "Role1000"),
)
TIME, DIRECTION, OPERATOR, SESSION, MANUAL, MESSAGE_TYPE, FLOW_ID, REJECT_REASON, PARTY_ID = 1, 2, 3, 4, 5, 6, 8, 28, 40
PRICES = frozenset({14, 15, 22, 35, 37})


class Form(NamedTuple):
    """How one template is written. Columns 1 to 6 are always filled."""

    columns: frozenset[int]
    status: str = ""  # the field that follows `--` in the message type
    reason: tuple[str, ...] = ()  # the fields of the reject reason, joined by `--`
    each: str = ""  # a group whose entries each get the row, in place of the message
    legs: bool = False  # each entry of NoLegs gets a row after the message's own


def _columns(text: str) -> frozenset[int]:
    spans = (part.split("-") for part in text.split())
    return frozenset(number for span in spans for number in range(int(span[0]), int(span[-1]) + 1))


# What a leg's row leaves out of its spread's, because it is not true of the leg.
NOT_FOR_A_LEG = _columns("11 25 26")

_ORDER_REPORT = Form(_columns("7-17 19-21 24 25 29 30 40"), "OrdStatus")
_FILL = Form(_columns("7-12 22-26 29 30 40"), "OrdStatus")
_BUST = Form(_columns("7-10 21-23 29 40"), "OrdStatus")
_CANCEL_REJECT = Form(_columns("8-11 21 28 29 40"), "CxlRejResponseTo", ("CxlRejReason", "Text"))
_PARTY = Form(_columns("8 40-54"))
_QUOTE_ACK = Form(_columns("21 27 28 31 32 39 40"), "QuoteStatus", ("QuoteRejectReason",))
OTHER = Form(_columns("7-9 21 40"))

FORMS = {
    t.NEW_ORDER: Form(_columns("7 8 10-17 19-21 40")),
    t.REPLACE: Form(_columns("7-21 40")),
    t.CANCEL: Form(_columns("7-12 21 40")),
    t.CROSS: Form(_columns("7 8 10-14 16 17 21 30 40"), each="NoSides"),
    t.MASS_QUOTE: Form(_columns("7 21 31-38 40"), each="NoQuoteEntries"),
    t.QUOTE_CANCEL: Form(_columns("7 21 32 33 40"), "QuoteCancelType", each="NoQuoteEntries"),
    t.QUOTE_REQUEST: Form(_columns("7 12 13 21 31 40"), each="NoRelatedSym"),
    t.MASS_CANCEL: Form(_columns("7 8 11 12 16 17 21 40")),
    t.PARTY_DETAILS: _PARTY,
    t.PARTY_DETAILS_ACK: _PARTY,
    t.BUSINESS_REJECT: Form(_columns("8 21 28 40"), reason=("BusinessRejectReason", "BusinessRejectRefID")),
    t.REPORT_NEW: _ORDER_REPORT,
    t.REPORT_MODIFY: _ORDER_REPORT,
    t.REPORT_ELIMINATION: _ORDER_REPORT,
    t.REPORT_PENDING_CANCEL: _ORDER_REPORT,
    t.REPORT_PENDING_REPLACE: _ORDER_REPORT,
    t.REPORT_STATUS: _ORDER_REPORT._replace(status="ExecType"),
    t.REPORT_CANCEL: Form(_columns("7-12 27 29 30 40"), "OrdStatus"),
    t.REPORT_REJECT: Form(_columns("8-11 28 40"), "OrdStatus", ("OrdRejReason", "Text")),
    t.REPORT_FILL: _FILL,
    t.REPORT_SPREAD_FILL: _FILL._replace(legs=True),
    t.REPORT_LEG_FILL: _FILL,
    t.REPORT_BUST: _BUST,
    t.REPORT_SPREAD_BUST: _BUST._replace(legs=True),
    t.REPORT_LEG_BUST: _BUST,
    t.CANCEL_REJECT: _CANCEL_REJECT,
    t.REPLACE_REJECT: _CANCEL_REJECT,
    t.MASS_CANCEL_REPORT: Form(
        _columns("7-13 21 28 29 40"), reason=("MassActionRejectReason",), each="NoAffectedOrders"
    ),
    t.MASS_QUOTE_ACK: _QUOTE_ACK,
    t.QUOTE_CANCEL_ACK: _QUOTE_ACK,
    t.QUOTE_REQUEST_ACK: _QUOTE_ACK,
}
