"""What each request must look like in iLink 3, written out from the fact sheets and not from the tables."""

from bridge.sbe import templates as t
from tests.simulation.referee.wires import days_of, mantissa, right_end, time_of, whole

TEMPLATES = {
    "D": t.NEW_ORDER,
    "G": t.REPLACE,
    "F": t.CANCEL,
    "H": t.STATUS,
    "CA": t.MASS_CANCEL,
    "AF": t.MASS_STATUS,
    "i": t.MASS_QUOTE,
    "Z": t.QUOTE_CANCEL,
    "R": t.QUOTE_REQUEST,
    "s": t.CROSS,
    "c": t.DEFINITION_REQUEST,
}
# The gateway chooses these, and the rest must be as expected or empty.
FREE_FIELDS = frozenset(
    {"SeqNum", "SendingTimeEpoch", "PartyDetailsListReqID", "OrderRequestID", "OrdStatusReqID", "MassStatusReqID"}
    | {"SecurityReqID", "QuoteID", "CrossID", "QuoteEntryID", "QuoteSetID"}
)
ROLES = {1: 24, 9707: 96, 50: 118, 79: 1000}


def _order(tags, security_id):
    kind, time_in_force = tags[40], tags.get(59, "0")
    return {
        "ClOrdID": tags[11],
        "SecurityID": security_id(tags[107]),
        "Side": int(tags[54]),
        "OrderQty": whole(tags[38]),
        "OrdType": kind,
        "Price": mantissa(tags[44]) if kind in "24" else None,
        "StopPx": mantissa(tags[99]) if kind in "34" else None,
        "TimeInForce": int(time_in_force),
        "ExpireDate": days_of(tags[432]) if time_in_force == "6" else None,
        "MinQty": whole(tags.get(110)) or None,
        "DisplayQty": whole(tags.get(210)) or None,
    }


def _scope(tags, scope, names, security_id):
    """Of the three tags that can narrow a mass request, only the one that its scope names goes out."""
    name = names.get(scope)
    return {
        "SecurityID": security_id(tags[107]) if name == "instrument" else None,
        "SecurityGroup": tags[55] if name == "group" else None,
        "MarketSegmentID": int(tags[1300]) if name == "segment" else None,
        "TimeInForce": whole(tags.get(59)),
    }


def _mass_cancel(request, security_id):
    tags = request.tags
    filters = {"MassCancelRequestType": whole(tags.get(6115)), "Side": whole(tags.get(54)), "OrdType": tags.get(40)}
    scope = _scope(tags, tags[1374], {"1": "instrument", "9": "segment", "10": "group"}, security_id)
    return {"MassActionScope": int(tags[1374]), **scope, **filters}


def _mass_status(request, security_id):
    tags = request.tags
    scope = _scope(tags, tags[585], {"1": "instrument", "3": "group", "100": "segment"}, security_id)
    return {"MassStatusReqType": int(tags[585]), "OrdStatusReqType": whole(tags.get(5000)), **scope}


def _mass_quote(request, security_id):
    entries = [
        {
            "SecurityID": security_id(entry[107]),
            "BidPx": mantissa(entry.get(132)),
            "BidSize": whole(entry.get(134)),
            "OfferPx": mantissa(entry.get(133)),
            "OfferSize": whole(entry.get(135)),
        }
        for entry in request.quote_entries
    ]
    reset, answers = int(request.tags.get(9773) == "Y"), whole(request.tags.get(131))
    return {
        "NoQuoteEntries": entries,
        "TotNoQuoteEntries": len(entries),
        "MMProtectionReset": reset,
        "QuoteReqID": answers,
    }


def _cross(request, security_id):
    sides = [
        {
            "ClOrdID": side[11],
            "OrderQty": whole(side[38]),
            "Side": int(side[54]),
            "SideTimeInForce": int(side.get(962, 0)),
        }
        for side in request.sides
    ]
    tags = request.tags
    booked = time_of(tags.get(483) or tags[60])
    return {"Price": mantissa(tags[44]), "SecurityID": security_id(tags[107]), "TransBkdTime": booked, "NoSides": sides}


def _quote_request(request, security_id):
    tags = request.tags
    entry = {"SecurityID": security_id(tags[107]), "OrderQty": whole(tags.get(38)), "Side": whole(tags.get(54))}
    return {"QuoteType": whole(tags.get(9943)), "NoRelatedSym": [entry]}


def _definition(request, security_id):
    legs = [
        {
            "LegSecurityID": security_id(leg[620]) if 620 in leg else int(leg[602]),
            "LegRatioQty": whole(leg.get(623)),
            "LegSide": int(leg[624]),
        }
        for leg in request.message.entries(600, (602, 620, 623, 624))
    ]
    return {"SecuritySubType": request.tags.get(762, "COVERED"), "NoLegs": legs}


def _cancel(request, security_id):
    tags = request.tags
    return {"OrderID": int(tags[37]), "ClOrdID": tags[11], "Side": int(tags[54]), "SecurityID": security_id(tags[107])}


_TERMS = {
    "D": lambda request, security_id: _order(request.tags, security_id),
    "G": lambda request, security_id: _order(request.tags, security_id) | {"OrderID": int(request.tags[37])},
    "F": _cancel,
    "H": lambda request, security_id: {"OrderID": int(request.tags[37])},
    "CA": _mass_cancel,
    "AF": _mass_status,
    "i": _mass_quote,
    "Z": lambda request, security_id: {},  # the gateway cuts it up, so it is checked part by part
    "R": _quote_request,
    "s": _cross,
    "c": _definition,
}


def terms_of(request, security_id):
    """`security_id` gives the SecurityID of a name."""
    tags = request.tags
    header = {"SenderID": tags[50], "Location": tags[142], "ManualOrderIndicator": int(tags[1028] == "Y")}
    return header | _TERMS[request.kind](request, security_id)


def party_details(tags, firm):
    roles = {1: firm} | {role: tags[tag] for tag, role in ROLES.items() if tag in tags}
    return {
        "roles": roles,
        "ListUpdateAction": "A",
        "ClearingAccountType": whole(tags.get(204)),
        "CustOrderCapacity": whole(tags.get(9702)),
        "CustOrderHandlingInst": tags.get(1031, "Y"),
        "SelfMatchPreventionID": whole(tags.get(7928)) or None,
        "SelfMatchPreventionInstruction": tags.get(8000),
        "CmtaGiveupCD": {"GU": "G", "SX": "S"}.get(tags.get(9708)),
        "Memo": tags.get(5149),
        "AvgPxGroupID": right_end(tags.get(1731)),
        "AvgPxIndicator": whole(tags.get(819)),
        "ClearingTradePriceType": whole(tags.get(1598)),
    }


def differences(expected, fields):
    """Each field that is not as expected, with the value that it should have and the one that it has."""
    for name, value in fields.items():
        wanted = expected.get(name)
        if isinstance(wanted, list) and len(wanted) == len(value):
            for own, entry in zip(wanted, value, strict=True):
                yield from differences(own, entry)
        elif name in expected and wanted != value:
            yield name, wanted, value
        elif name not in expected and value and name not in FREE_FIELDS:
            yield name, None, value
