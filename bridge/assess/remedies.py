"""What a firm can do about each finding."""

from bridge.assess.examples import Example
from bridge.assess.findings import Assessment, Finding
from bridge.assess.needs import STAND_INS
from bridge.assess.standard_judge import ORDER_REFUSED
from bridge.assess.tags import ANSWERS
from bridge.fix.faults import Reason
from bridge.fix.names import label
from bridge.instruments.legs import LEG_TAG_OF
from bridge.instruments.naming import INSTRUMENT_TAGS
from bridge.routing.parties.choice import HEADER_DEFAULTS

MEMO_CHARS = 75

_NOTHING = Finding("", "", Example())
_CAN_HAVE_A_DEFAULT = (204, 9702, *HEADER_DEFAULTS)
_OTHER_FILE = "Use the `secdef.dat` of the log's own week, since contracts expire. Otherwise correct the client's name."
_BY_WORDS = {
    "is not a known instrument": _OTHER_FILE,
    "names two instruments": _OTHER_FILE,
    "Pre-trade limit": "Widen the client's `pre_trade`, if such an order is wanted.",
    "no gateway is configured": "Add a gateway for that segment to the exchange session.",
    "on the same connection": "Have the client send a Mass Quote of its own for each market segment.",
    "outside printable ASCII": "Have the client send plain ASCII.",
    "more than once": "Have the client send the tag once.",
    "is not one of": "Have the client send one of those values, or map its own in an overlay's `values`.",
}
_BY_TAG = {
    8: "Have the client speak FIX 4.2.",
    11: "Have the client use ClOrdIDs of at most 20 printable characters. The gateway never shortens one.",
    37: "Have the client wait for the ack, and send the OrderID that came in it.",
    49: "Add the firm to the client's `firms`. If its CompIDs are not iLink 2's, give it `dialect: fix42`.",
    56: "Have the client address CME, or give it `dialect: fix42` and a `target_comp_id`.",
    108: "Set the client's HeartBtInt within that range.",
    141: "Have the client keep its numbers (in QuickFIX, `ResetOnLogon=N`), or give it `reset_on_logon: allow`.",
    142: "Have the client send a country, and for the US and Canada a state, such as US,IL or GB.",
    7928: "Have the client send the number that CME issued as the self-match prevention id.",
}
_STANDARD_BY_WORDS = {
    ORDER_REFUSED: "Mend the refusal of the order itself.",
    "has been used": "Have the client give each order, cancel and replace of a trade date a ClOrdID of its own.",
    "strike_factors": "Give the client `strike_factors` for the product, as under Settings.",
    "has that strike": "If the strike is not written as in `secdef.dat`, use `prices: display` with `strike_factors`.",
    "DisplayFactor(9787)": "Give the client `price_factors` for the product, as under Settings.",
    "no listed contract": "Give the client `symbols`, as under Settings. If the name is CME's own, use the "
    "`secdef.dat` of the log's week, since contracts expire.",
    "no listed spread": "Only a listed spread can be ordered. Have the client order the legs singly.",
    "the order's": "Have the client cancel the order and send a new one.",
    "instruments fit": "Have the client name the contract, or give its last trading day in MaturityDate(541).",
    "in standard FIX": "The gateway takes D, F, G, H, AB, AC and Q, and in FIX 4.4 also q and AF.",
    "to name the order": "Have the client name the order.",
}
_STANDARD_BY_TAG = {
    8: "Have the client speak FIX 4.2 or 4.4, and give it the `dialect` of that version.",
    11: "Have the client send a ClOrdID of at most 64 printable characters.",
    **dict.fromkeys(
        (*INSTRUMENT_TAGS, *LEG_TAG_OF.values()),
        "Every tag that names the instrument must fit it. Correct the tag, give the client `symbols` for a name of its "
        "own, or use the `secdef.dat` of the log's week, since contracts expire.",
    ),
}


def _for_standard_refusal(finding: Finding, assessment: Assessment) -> str:
    """It is empty where the remedy is the same as for iLink 2."""
    tag, text = finding.tag, finding.text
    if remedy := next((remedy for words, remedy in _STANDARD_BY_WORDS.items() if words in text), ""):
        return remedy
    if finding.reason is Reason.MISSING and tag in STAND_INS:
        return f"Give the client `defaults` with a value for {tag}, as under Settings."
    tables = assessment.tables.of(finding.version).by_name.values()
    if any(rule.tag == tag and rule.row.refused for table in tables for rule in table.spec.rules):
        return "The gateway cannot honour this term, and never drops one. Have the client leave it out."
    return _STANDARD_BY_TAG.get(tag, "")


def for_refusal(finding: Finding, assessment: Assessment) -> str:
    return (finding.version and _for_standard_refusal(finding, assessment)) or _for_any_refusal(finding, assessment)


def _for_any_refusal(finding: Finding, assessment: Assessment) -> str:
    tag, text = finding.tag, finding.text
    if finding.reason is Reason.TOO_MANY_MESSAGES:
        if any(rates.refused[1] for rates in assessment.sessions.values()):
            return "Slow the client down, or spread it over more exchange sessions."
        return "Set `party_details: registered`, under which all of this traffic fits."
    if finding.reason is Reason.MSG_TYPE:
        return "iLink 3 has no such request, so the client must stop sending it."
    if finding.reason is Reason.MISSING:
        if tag in _CAN_HAVE_A_DEFAULT:
            return f"Give the client `defaults: {{{tag}: VALUE}}` in the configuration."
        return f"Have the client send {label(tag)}, or give the tag a `default` in an overlay."
    if finding.reason is Reason.EMPTY:
        return "Have the client leave the tag out when it has no value."
    for words, remedy in _BY_WORDS.items():
        if words in text:
            return remedy
    return _BY_TAG.get(tag, "Have the client send a value that keeps this rule. The gateway never rounds or cuts one.")


def _as_overlay(extends: list[str], row: str) -> str:
    return f"extends: {extends[0] if len(extends) == 1 else '[' + ', '.join(extends) + ']'}\nfields:\n  - {row}\n"


def overlays_for_dropped(finding: Finding, assessment: Assessment) -> dict[str, str]:
    """By what each does: `echo` returns the tag to the client, and `memo` sends it to CME."""
    tag = finding.tag
    if not 0 < tag < 100_000:
        return {}
    losses = assessment.losses(finding.version)
    others = [table.name for kind in sorted(finding.types & ANSWERS.keys()) for table in losses.answering(kind)]
    part = "standard_order_state" if finding.version else "request_echo"
    extends = [part] * bool(finding.types - ANSWERS.keys()) + list(dict.fromkeys(others))
    overlays = {"echo": _as_overlay(extends, f"{{tag: {tag}, from: request}}")}
    if any(losses.is_written(kind, tag) for kind in finding.types):
        del overlays["echo"]  # the answers have a value of their own there
    if finding.longest <= MEMO_CHARS and not assessment.memos:
        overlays["memo"] = _as_overlay(["party_details"], f"{{tag: {tag}, field: Memo, as: text}}")
    return overlays


def for_unsent(finding: Finding, assessment: Assessment) -> str:
    if finding.tag == 35:
        return "The gateway sends no message of this type."
    if "echo" in overlays_for_dropped(assessment.dropped.get(finding.tag, finding.version) or _NOTHING, assessment):
        return "The client sends this tag itself, so the overlay that echoes it brings it back."
    return "If the client needs it, an overlay can give it a `constant`, or a value `from` the request or instrument."
