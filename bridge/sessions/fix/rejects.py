"""The session-level Reject (35=3), in each dialect's form."""

from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue, Reason
from bridge.fix.message import Message, join_fields

# Each routing tag of a message, and the tag in which its Reject gives the value back.
_REVERSED_ROUTE: Final = {115: 128, 116: 129, 144: 145, 128: 115, 129: 116, 145: 144}
_REVERSED_OPERATOR: Final = {50: 57, 142: 143}


def is_throttled(fault: BadValue) -> bool:
    return fault.reason in (Reason.TOO_MANY_MESSAGES, Reason.TOO_MANY_CANCELS)


def _reason_code(fault: BadValue, version: str) -> str:
    """SessionRejectReason(373). The codes for throttling are CME's own, and only FIX 4.4 has one for "other"."""
    if version and is_throttled(fault):
        return "99" if version == "4.4" else ""
    return "" if fault.reason is None else str(fault.reason.value)


def standard_reject(message: Message, seq: int, fault: BadValue, version: str) -> tuple[dict[int, str], str]:
    """The header and body of plain FIX's Reject, which names the tag, the message type and the reason."""
    tags = message.tags
    header = {to: shown(tags[tag]) for tag, to in _REVERSED_ROUTE.items() if tag in tags}
    body = {
        45: str(seq),
        58: str(fault)[:200],
        371: "" if fault.tag is None else str(fault.tag),
        372: shown(message.type),
        373: _reason_code(fault, version),
    }
    return header, join_fields(pair for pair in body.items() if pair[1])


def ilink2_reject(message: Message, seq: int, fault: BadValue) -> tuple[dict[int, str], str]:
    """The header and body of iLink 2's Reject, which has a SessionRejectReason(373) only for throttling."""
    tags = message.tags
    header = {to: shown(tags[tag]) or "null" for tag, to in _REVERSED_OPERATOR.items() if tag in tags}
    if tags.get(50):
        header[57] = header[57].upper()
    body = {
        45: str(seq),
        58: str(fault)[:200],
        373: str(fault.reason.value) if fault.reason is not None and is_throttled(fault) else "",
        1028: tags[1028] if tags.get(1028) in ("Y", "N") else "",
    }
    return header, join_fields(pair for pair in body.items() if pair[1])
