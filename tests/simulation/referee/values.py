"""What each report must say in iLink 2, written out from the manual and the fact sheets and not from the tables.

An expectation gives each tag a text, None for absent, or a set or a Span of what is allowed.
"""

from typing import NamedTuple

from bridge.sbe import templates as t
from tests.simulation.referee.market import BUSTS, FILLS, PENDING
from tests.simulation.referee.wires import HEADER, date_text, price_text, right_end, text_of, time_text, whole


class Anything:
    def __contains__(self, value):
        return True

    def __repr__(self):
        return "anything"


class Span(NamedTuple):
    first: int
    last: int

    def __contains__(self, value):
        return value is not None and value.isdigit() and self.first <= int(value) <= self.last


ANY = Anything()
ON_REJECTS_TOO = (41, 1031, 5149, 7928, 9717)
ECHOED = (1, *ON_REJECTS_TOO, 79, 819, 1598, 1731, 8000)
PLAIN = {11: "ClOrdID", 17: "ExecID", 37: "OrderID", 38: "OrderQty", 40: "OrdType", 48: "SecurityID", 54: "Side"}
PLAIN |= {58: "Text", 59: "TimeInForce", 151: "LeavesQty", 378: "ExecRestatementReason", 549: "CrossType"}
PLAIN |= {961: "HostCrossID", 32: "LastQty", 527: "SecExecID", 103: "OrdRejReason", 9703: "OrigSecondaryExecutionID"}
PLAIN |= {14: "CumQty", 393: "TotalNumSecurities"}
STATUSES = {t.REPORT_NEW: "0", t.REPORT_REJECT: "8", t.REPORT_ELIMINATION: "C", t.REPORT_MODIFY: "5"}
STATUSES |= {t.REPORT_CANCEL: "4", t.REPORT_PENDING_CANCEL: "6", t.REPORT_PENDING_REPLACE: "E"}
LEGS = (t.REPORT_LEG_FILL, t.REPORT_LEG_BUST)
SPREADS = (t.REPORT_SPREAD_FILL, t.REPORT_SPREAD_BUST)
THROTTLED, DUPLICATE_CL_ORD_ID = 8, 133
AS_SESSION_REJECT = (THROTTLED, DUPLICATE_CL_ORD_ID)
FOLDED_REASONS = {1: 1, 116: 1, 2: 2, 3: 3, 5: 5, 7: 7} | dict.fromkeys((4, 114, 131, 138), 4)
FOLDED_REASONS |= dict.fromkeys((6, 102, 103, 104, 105, 106, 107, 113), 6)


def wrong_tags(expected, message):
    """Each tag that is wrong, missing or surplus, with what it should be."""
    wrong = [(tag, None) for tag in message if tag not in expected and tag not in HEADER]
    for tag, wanted in expected.items():
        value = message.get(tag)
        if isinstance(wanted, list):
            if message.all(tag) != wanted:
                wrong.append((tag, wanted))
        elif value != wanted and (wanted is None or isinstance(wanted, str) or value not in wanted):
            wrong.append((tag, wanted))
    return wrong


def yes_no(flag):
    return None if flag is None else "NY"[flag]


def upper(text):
    return text and text.upper()


def unless_zero(text):
    return text if whole(text) else None


def echoes(tags, wanted=ECHOED):
    echoed = {tag: tags.get(tag) for tag in wanted} | {41: tags.get(41, "0"), 7928: unless_zero(tags.get(7928))}
    if 1 not in wanted:
        return echoed
    return echoed | {1: upper(tags.get(1)), 78: "1" if 79 in tags else None, 1731: right_end(tags.get(1731))}


def instrument_tags(instrument):
    return {55: instrument.group, 107: instrument.name, 167: instrument.type}


def either(options):
    """One expectation that allows, for each tag, what any of these allows."""
    return {tag: {option.get(tag) for option in options} for tag in options[0]}


def header_of(fields, tags):
    return {
        57: fields["SenderID"] or upper(tags.get(50)) or ANY,
        143: fields["Location"] or tags.get(142) or ANY,
        1028: yes_no(fields.get("ManualOrderIndicator")) or tags.get(1028),
    }


def execution(event, instruments):
    """What the exchange's own message gives to an execution report."""
    fields, template = event.fields, event.template
    expected = {tag: text_of(fields[name]) for tag, name in PLAIN.items() if name in fields}
    expected |= {tag: price_text(fields.get(name)) for tag, name in ((31, "LastPx"), (44, "Price"), (99, "StopPx"))}
    expected |= {110: text_of(fields.get("MinQty") or None), 210: text_of(fields.get("DisplayQty") or None)}
    status = STATUSES.get(template) or str(fields["OrdStatus"])
    expected |= {35: "8", 6: "0", 20: "0", 39: status, 150: status, 60: time_text(fields["TransactTime"])}
    if "ExpireDate" in fields:
        expected[432] = date_text(fields["ExpireDate"]) or "00000000"
    if template == t.REPORT_NEW:
        expected |= {14: "0", 151: expected[38]}
    elif template in (t.REPORT_REJECT, t.REPORT_CANCEL, t.REPORT_ELIMINATION):
        expected |= {14: "0", 151: "0"}
    elif template == t.REPORT_STATUS:
        expected |= {20: "3", 150: "I", 48: text_of(fields["SecurityID"] or None)}
    elif template not in (t.REPORT_MODIFY, *PENDING):
        expected |= _trade(event, instruments)
    return expected


def _trade(event, instruments):
    fields, template = event.fields, event.template
    expected = {75: date_text(fields["TradeDate"]), 37711: text_of(fields.get("MDTradeEntryID") or None), 442: "1"}
    if template in BUSTS:
        is_bust = fields["OrdStatus"] == "H"
        expected |= {14: str(event.cum_qty * is_bust), 19: fields["ExecRefID"][-9:], 20: "1" if is_bust else "2"}
    else:
        expected |= {337: "TRADE", 375: "CME000A", 1057: yes_no(fields.get("AggressorIndicator"))}
    if template in SPREADS:
        expected |= {442: "3", 393: str(fields["TotalNumSecurities"] or len(fields["NoLegs"]))}
    elif template in LEGS:
        expected |= {442: "2", **instrument_tags(instruments[fields["SecurityID"]])}
    if leg := event.leg:
        expected |= dict.fromkeys((38, 44, 59, 99, 151, 393, 432, 549, 961, 1057, 37711))
        expected |= {17: ANY, 31: price_text(leg["LegLastPx"]), 32: str(leg["LegLastQty"]), 442: "2"}
        expected |= {48: str(leg["LegSecurityID"]), 54: str(leg["LegSide"])}
        expected |= instrument_tags(instruments[leg["LegSecurityID"]])
        expected[19] = f"TN{leg['LegTradeRefID']:07}" if template in BUSTS else None
    return expected


def from_context(event, order_tags, request_tags):
    """What an execution report takes from the request that it answers, else from the order."""
    fields, template, tags = event.fields, event.template, order_tags | request_tags
    expected = echoes(tags) | {548: tags.get(548) if fields.get("CrossID") and not event.leg else None}
    if template in FILLS and not event.leg:
        expected[110] = unless_zero(order_tags.get(110))
    elif template in (t.REPORT_BUST, t.REPORT_LEG_BUST):
        expected[40] = order_tags.get(40)
    elif template == t.REPORT_LEG_FILL:
        expected[1028] = order_tags.get(1028)
    elif template == t.REPORT_STATUS:
        expected[1] = upper(order_tags.get(1))
    return expected


def cancel_reject(event, request):
    fields = event.fields
    return {
        35: "9",
        11: fields["ClOrdID"],
        17: fields["ExecID"],
        37: str(fields["OrderID"] or request.tags[37]),
        39: "U",
        58: fields["Text"],
        60: time_text(fields["TransactTime"]),
        102: str(fields.get("CxlRejReason") or fields["OrdRejReason"]),
        434: "2" if request.kind == "G" else "1",
        1: upper(request.tags[1]) if request.kind == "G" else None,
    }


def business_reject(request):
    tags = request.tags
    reference = next((tags[tag] for tag in (548, 117, 320, 131, 584, 11) if tag in tags), None)
    order_tags = [version.tags for version in request.target.versions] if request.target else []
    echoed = {
        tag: {tags[tag]} if tag in tags else {None, *(own.get(tag) for own in order_tags)} for tag in (1031, 5149)
    }
    if request.kind == "s":
        echoed = dict.fromkeys(echoed, ANY)
    numbers = {"0", *(seq for _, seq in request.copies)}
    return {35: "j", 45: numbers, 372: request.kind, 379: reference, 57: upper(tags[50]), 1028: tags[1028]} | echoed


def session_reject(request, rejects):
    """For the exchange's Business Rejects that iLink 2 gave as a Reject."""
    tags, reasons = request.tags, {fields["BusinessRejectReason"] for fields in rejects}
    throttle = "73" if request.kind in ("F", "CA", "Z") else "72"
    return {
        45: {"0", *(seq for _, seq in request.copies)},
        57: upper(tags[50]),
        58: ANY,
        373: {throttle if reason == THROTTLED else None for reason in reasons},
        1028: tags[1028],
    }


def quote_ack(event, tags, instruments):
    fields, template = event.fields, event.template
    expected = header_of(fields, tags) | {tag: tags.get(tag) for tag in (117, 131, 1031, 5149)}
    expected[7928] = unless_zero(tags.get(7928))
    expected |= {35: "b", 58: fields["Text"], 297: str(fields["QuoteStatus"]), 9771: upper(tags.get(9771))}
    expected |= {300: text_of(fields["QuoteRejectReason"]), 9773: "Y" if fields.get("MMProtectionReset") else None}
    if template == t.QUOTE_REQUEST_ACK:
        return expected | {9770: fields["ExchangeQuoteReqID"], 9772: str(int(fields["QuoteStatus"] == 0))}
    expected[9772] = str(fields["NoProcessedEntries"])
    if template == t.MASS_QUOTE_ACK:
        return expected | _rejected_entries(event, instruments)
    entries = [(instruments[each["SecurityID"]], each["QuoteEntryRejectReason"]) for each in fields["NoQuoteEntries"]]
    return expected | _listed(entries) | _cancelled_quotes(event, tags)


def _listed(entries):
    """Each entry is an instrument, or None for one that is unknown, with its reject reason."""
    known = [instrument for instrument, _ in entries if instrument]
    expected = {55: [i.group for i in known], 107: [i.name for i in known], 48: [str(i.id) for i in known]}
    return expected | {368: [str(reason) for _, reason in entries]}


def _cancelled_quotes(event, tags):
    fields, entries = event.fields, event.fields["NoQuoteEntries"]
    cause = "A" if event.sent and event.sent.is_own else fields["UnsolicitedCancelType"]
    expected = {9774: fields["CancelledSymbol"] or "[N/A]", 9775: None if cause == "0" else cause}
    expected |= {295: text_of(len(entries) or None), 299: ["0"] * len(entries)}
    return expected | ({297: "4"} if tags.get(298) == "4" and fields["QuoteStatus"] != 5 else {})


def _rejected_entries(event, instruments):
    """Those that the exchange rejected and those that could not go, in the order in which the client gave them."""
    sent, request = event.sent, event.sent.request
    places = [entry["QuoteEntryID"] for entry in sent.fields["NoQuoteEntries"]]
    reasons = {} if sent.is_forgotten else dict(request.left_out)
    for entry in event.fields["NoQuoteEntries"]:
        reasons[request.quote_entries[places.index(entry["QuoteEntryID"])][299]] = entry["QuoteEntryRejectReason"]
    asked = [entry for entry in request.all_quote_entries if entry[299] in reasons]
    by_name = {instrument.name: instrument for instrument in instruments.values()}
    sets = [entry[302] for entry in asked]
    counts = [str(sets.count(name)) for name in dict.fromkeys(sets)]
    expected = {296: text_of(len(counts) or None), 302: list(dict.fromkeys(sets)), 304: counts, 295: counts}
    expected[299] = [entry[299] for entry in asked]
    return expected | _listed([(by_name.get(entry[107]), reasons[entry[299]]) for entry in asked])


def definition(event, tags, instruments):
    fields, legs = event.fields, event.fields["NoLegs"]
    listed = [instruments[leg["LegSecurityID"]] for leg in legs]
    own = {
        48: "SecurityID",
        55: "SecurityGroup",
        58: "Text",
        107: "Symbol",
        167: "SecurityType",
        322: "SecurityResponseID",
    }
    return {
        **header_of(fields, tags),
        **{tag: text_of(fields[name]) for tag, name in own.items()},
        **{tag: tags.get(tag) for tag in (320, 762, 5149)},
        35: "d",
        22: "8",
        323: str(fields["SecurityResponseType"]),
        9776: "N",
        9779: "Y",
        555: text_of(len(legs) or None),
        600: [i.group for i in listed],
        602: [str(i.id) for i in listed],
        603: ["8"] * len(legs),
        620: [i.name for i in listed],
        624: [str(leg["LegSide"]) for leg in legs],
        623: [str(leg["LegRatioQty"]) for leg in legs if leg["LegRatioQty"]],
    }


def mass_cancel_report(request):
    tags, scope = request.tags, request.tags[1374]
    narrowing = {tag: tags[tag] if scope == own else None for own, tag in (("1", 107), ("9", 1300), ("10", 55))}
    echoed = {tag: tags.get(tag) for tag in (11, 40, 54, 59, 1028, 1374, 6115)}
    return (
        {35: "BZ", 57: upper(tags[50]), 60: ANY, 1369: ANY, 1373: "3", 1375: "1", 893: {"Y", "N"}} | echoed | narrowing
    )
