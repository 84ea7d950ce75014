"""On-demand party details: each request is the second half of a pair, and the halves fail together."""

from bridge.sbe import templates
from bridge.sbe.codec import Fields, Frame
from bridge.sbe.layout import Template
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.desk import Desk
from bridge.simulator.field_checks import MAX_ID, check_fields, field_refusal, printable
from bridge.simulator.orders import Request
from bridge.simulator.parties import ON_DEMAND, check_definition, read_parties
from bridge.simulator.streams import Session
from bridge.simulator.switchboard import Connection, Switchboard, log

TEXT_LENGTH = 256

# BusinessRejectRefID is the first of these that the message has.
_REFERENCES = (
    "OrderRequestID",
    "OrdStatusReqID",
    "MassStatusReqID",
    "SecurityReqID",
    "PartyDetailsListReqID",
)


def _throttled() -> Refusal:
    return Refusal(BusinessReject.THROTTLED, "The message rate limit is exceeded")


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


class Pairing:
    def __init__(self, board: Switchboard, desk: Desk) -> None:
        self._board = board
        self._desk = desk

    def receive(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> None:
        """A business message whose number was the expected one."""
        if frame.template.id == templates.PARTY_DETAILS:
            self._on_first_half(connection, session, frame, throttled, now)
            return
        try:
            request = self._complete(connection, session, frame, throttled, now)
            self._desk.check(request)
        except Refusal as refusal:
            self._reject_first_half(connection, session, BusinessReject.REQUEST_REJECTED, now)
            self._reject(session, frame.template, frame.fields, refusal, now)
        else:
            connection.party_details = None
            self._desk.handle(request, now)

    def interrupt(self, connection: Connection, session: Session, now: int) -> None:
        """A session message came."""
        self._reject_first_half(connection, session, BusinessReject.PAIR_INTERRUPTED, now)

    def reject_undecodable(
        self, connection: Connection, session: Session, template: Template | None, refusal: Refusal, now: int
    ) -> None:
        self._reject_first_half(connection, session, BusinessReject.REQUEST_REJECTED, now)
        self._reject(session, template, {}, refusal, now)

    def _on_first_half(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> None:
        self._reject_first_half(connection, session, BusinessReject.PARTY_DETAILS_REPEATED, now)
        try:
            if throttled:
                raise _throttled()
            check_definition(frame)
        except Refusal as refusal:
            connection.party_details_rejected = True
            self._reject(session, frame.template, frame.fields, refusal, now)
        else:
            connection.party_details = frame

    def _complete(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> Request:
        template, first_half = frame.template, connection.party_details
        if throttled:
            raise _throttled()
        if not self._desk.supports(template.id):
            raise Refusal(BusinessReject.UNSUPPORTED, f"{template.name} is not supported")
        orphaned = Refusal(BusinessReject.PARTY_DETAILS_REJECTED, "Its party details were rejected")
        if connection.party_details_rejected:
            raise orphaned
        if first_half is None:
            fault = "names no party details: send a PartyDetailsDefinitionRequest directly before"
            raise field_refusal(template, "PartyDetailsListReqID", BusinessReject.UNKNOWN_PARTY_ID, fault)
        if frame.fields["PartyDetailsListReqID"] != ON_DEMAND:
            fault = "differs from that of the party details before it"
            raise field_refusal(template, "PartyDetailsListReqID", BusinessReject.PARTY_ID_DIFFERS, fault)
        try:
            parties = read_parties(first_half, template.id in (templates.NEW_ORDER, templates.REPLACE))
        except Refusal as refusal:
            connection.party_details = None
            self._reject(session, first_half.template, first_half.fields, refusal, now)
            raise orphaned from None
        check_fields(frame)
        fields = {**frame.fields, "SenderID": frame.fields["SenderID"].upper()}
        return Request(session.account.session, connection.port, template, fields, parties)

    def _reject_first_half(self, connection: Connection, session: Session, code: BusinessReject, now: int) -> None:
        """End the pair under way, if there is one."""
        frame = connection.party_details
        connection.party_details, connection.party_details_rejected = None, False
        if frame:
            rejected = code == BusinessReject.REQUEST_REJECTED
            text = "Its request was rejected" if rejected else "Its request did not follow directly"
            self._reject(session, frame.template, frame.fields, Refusal(code, text), now)

    def _reject(self, session: Session, template: Template | None, fields: Fields, refusal: Refusal, now: int) -> None:
        name = template.name if template else "a message"
        log.warning("session %s: %s refused (%d): %s", session, name, refusal.code, refusal.text)
        reject = {
            **_echo(fields),
            "RefMsgType": template.msg_type if template else None,
            "RefTagID": refusal.tag,
            "BusinessRejectReason": refusal.code,
            "Text": refusal.text[:TEXT_LENGTH],
        }
        self._board.publish(session, templates.BUSINESS_REJECT, reject, now)
