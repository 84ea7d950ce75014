"""The Service Gateway: party details that a firm registers once a week, and the listing of them."""

from bridge.sbe import templates
from bridge.sbe.codec import Fields, Frame
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.faults import Faults
from bridge.simulator.field_checks import check_fields, field_refusal
from bridge.simulator.fixp.connections import Connections
from bridge.simulator.fixp.streams import Session
from bridge.simulator.matching.reports import Reports
from bridge.simulator.parties import ON_DEMAND, Parties, read_parties
from bridge.simulator.requests.business_rejects import check_admitted, send_reject

MAX_REGISTERED = 2500  # per firm
MAX_LISTED_IDS = 175
_VALID, _NO_DATA, _NOT_AUTHORIZED = 0, 2, 3  # RequestResult


class Registry:
    def __init__(self, board: Connections, reports: Reports, faults: Faults) -> None:
        self._faults = faults
        self._board = board
        self._reports = reports
        self._by_firm: dict[str, dict[int, Parties]] = {}

    def of_firm(self, firm: str) -> dict[int, Parties]:
        return self._by_firm.get(firm, {})

    def start_week(self) -> None:
        self._by_firm.clear()

    def receive(self, session: Session, frame: Frame, throttled: bool, now: int) -> None:
        """A business message on a service port."""
        try:
            check_admitted(frame, throttled, self._faults)
            if frame.template.id == templates.PARTY_LIST_REQUEST:
                self._list(session, frame, now)
            elif frame.template.id == templates.PARTY_DETAILS and frame.fields["PartyDetailsListReqID"] != ON_DEMAND:
                self._register(session, frame, now)
            else:
                text = "The Service Gateway only lists party details, and registers those whose id is not 0"
                raise Refusal(BusinessReject.UNSUPPORTED, text)
        except Refusal as refusal:
            send_reject(self._board, session, frame.template, frame.fields, refusal, now)

    def _register(self, session: Session, frame: Frame, now: int) -> None:
        parties, registered = read_parties(frame), self._by_firm.setdefault(session.account.firm, {})
        if parties.list_id in registered:
            fault = "is registered already"
            raise field_refusal(frame.template, "PartyDetailsListReqID", BusinessReject.PARTY_ID_REUSED, fault)
        if len(registered) >= MAX_REGISTERED:
            raise Refusal(BusinessReject.TOO_MANY_DEFINITIONS, f"The firm has {MAX_REGISTERED} definitions")
        registered[parties.list_id] = parties
        self._send(session, templates.PARTY_DETAILS_ACK, parties.fields, now)

    def _list(self, session: Session, frame: Frame, now: int) -> None:
        check_fields(frame)
        firms = {entry["RequestingPartyID"] for entry in frame.fields["NoRequestingPartyIDs"]}
        ids = [entry["PartyID"] for entry in frame.fields["NoPartyIDs"]]
        if bool(firms) == bool(ids) or len(ids) > MAX_LISTED_IDS:
            raise Refusal(BusinessReject.BAD_LIST_REQUEST, f"Name either a firm or 1 to {MAX_LISTED_IDS} ids")
        authorized = firms <= {session.account.firm}
        registered = self.of_firm(session.account.firm) if authorized else {}
        found = [registered[number] for number in dict.fromkeys(ids or registered) if number in registered]
        shared = {"PartyDetailsListReportID": frame.fields["PartyDetailsListReqID"], "TotNumParties": len(found)}
        for parties in found:
            outcome = {"RequestResult": _VALID, "LastFragment": int(parties is found[-1])}
            self._send(session, templates.PARTY_LIST_REPORT, parties.fields | shared | outcome, now)
        if not found:
            outcome = {"RequestResult": _NO_DATA if authorized else _NOT_AUTHORIZED, "LastFragment": 1}
            self._send(session, templates.PARTY_LIST_REPORT, shared | outcome, now)

    def _send(self, session: Session, template: int, fields: Fields, now: int) -> None:
        self._reports.send(session.account.session, session.port_name, template, fields, now)
