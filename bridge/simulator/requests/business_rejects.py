"""The BusinessReject that answers a message which is not let in."""

from bridge.sbe import templates
from bridge.sbe.codec import Fields, Frame
from bridge.sbe.layout import Template
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.faults import Fault, Faults
from bridge.simulator.field_checks import MAX_ID, printable
from bridge.simulator.fixp.connections import Connections, log
from bridge.simulator.fixp.streams import Session

TEXT_LENGTH = 256

# BusinessRejectRefID is the first of these that the message has.
_REFERENCES = (
    "OrderRequestID",
    "OrdStatusReqID",
    "MassStatusReqID",
    "SecurityReqID",
    "QuoteID",
    "QuoteReqID",
    "PartyDetailsListReqID",
)


def check_admitted(frame: Frame, throttled: bool, faults: Faults) -> None:
    if throttled:
        raise Refusal(BusinessReject.THROTTLED, "The message rate limit is exceeded")
    if (reason := faults.take(Fault.REJECT, frame.template.id)) is not None:
        raise Refusal(reason, "The message cannot be taken now")


def _echo(fields: Fields) -> Fields:
    """What a BusinessReject returns of a message, less any value that may be the fault."""
    ids = {name: fields[name] for name in _REFERENCES if fields.get(name) is not None}
    ids = {name: value if value <= MAX_ID else None for name, value in ids.items()}
    sender, location = fields.get("SenderID") or "", fields.get("Location") or ""
    manual = fields.get("ManualOrderIndicator")
    return {
        "RefSeqNum": fields.get("SeqNum"),
        "BusinessRejectRefID": next(iter(ids.values()), None),
        "PartyDetailsListReqID": ids.get("PartyDetailsListReqID"),
        "SenderID": sender.upper() if printable(sender) else None,
        "Location": location if printable(location) else None,
        "ManualOrderIndicator": manual if manual in (0, 1) else None,
    }


def send_reject(
    board: Connections, session: Session, template: Template | None, fields: Fields, refusal: Refusal, now: int
) -> None:
    name = template.name if template else "a message"
    log.warning("session %s: %s refused (%d): %s", session, name, refusal.code, refusal.text)
    reject = {
        **_echo(fields),
        "RefMsgType": template.msg_type if template else None,
        "RefTagID": refusal.tag,
        "BusinessRejectReason": refusal.code,
        "Text": refusal.text[:TEXT_LENGTH],
    }
    board.publish(session, templates.BUSINESS_REJECT, reject, now)
