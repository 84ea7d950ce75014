"""Joins each request to its party details: registered ones, or those sent just ahead, which fail with it."""

from bridge.sbe import templates
from bridge.sbe.codec import Frame
from bridge.sbe.layout import Template
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.faults import Fault, Faults
from bridge.simulator.field_checks import check_fields
from bridge.simulator.fixp.connections import Connection, Connections
from bridge.simulator.fixp.streams import Session
from bridge.simulator.matching.orders import Request
from bridge.simulator.parties import LIST_ID_TAG, ON_DEMAND, Parties, check_clearing, read_parties
from bridge.simulator.requests.business_rejects import check_admitted, send_reject
from bridge.simulator.requests.order_entry import OrderEntry
from bridge.simulator.requests.registry import Registry

CROSS_SIDES = 2
_CAN_TRADE = (templates.NEW_ORDER, templates.REPLACE, templates.MASS_QUOTE, templates.CROSS)


def _id_refusal(code: BusinessReject, fault: str) -> Refusal:
    return Refusal(code, f"PartyDetailsListReqID({LIST_ID_TAG}) {fault}", LIST_ID_TAG)


def _orphaned() -> Refusal:
    return Refusal(BusinessReject.PARTY_DETAILS_REJECTED, "Its party details were rejected")


def _list_ids(frame: Frame) -> list[int]:
    if frame.template.id != templates.CROSS:
        return [frame.fields["PartyDetailsListReqID"]]
    if len(frame.fields["NoSides"]) != CROSS_SIDES:
        tag = frame.template.groups["NoSides"].id
        raise Refusal(BusinessReject.OUT_OF_RANGE, f"NoSides({tag}) must be {CROSS_SIDES}", tag)
    return [side["PartyDetailsListReqID"] for side in frame.fields["NoSides"]]


class Pairing:
    def __init__(self, board: Connections, order_entry: OrderEntry, registry: Registry, faults: Faults) -> None:
        self._faults = faults
        self._board = board
        self._order_entry = order_entry
        self._registry = registry
        self._definition = board.codec.layout.templates[templates.PARTY_DETAILS]

    def receive(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> None:
        """A business message whose number was the expected one."""
        if self._faults.take(Fault.IGNORE, frame.template.id) is not None:
            connection.party_details.clear()
        elif connection.port.service:
            self._registry.receive(session, frame, throttled, now)
        elif frame.template.id == templates.PARTY_DETAILS:
            self._on_definition(connection, session, frame, throttled, now)
        else:
            self._on_request(connection, session, frame, throttled, now)

    def interrupt(self, connection: Connection, session: Session, now: int) -> None:
        """A session message came."""
        self._keep_latest(connection, session, 1, now)
        self._reject_waiting(connection, session, BusinessReject.PAIR_INTERRUPTED, now)

    def reject_undecodable(
        self, connection: Connection, session: Session, template: Template | None, refusal: Refusal, now: int
    ) -> None:
        self._reject_waiting(connection, session, BusinessReject.REQUEST_REJECTED, now)
        send_reject(self._board, session, template, {}, refusal, now)

    def _on_definition(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> None:
        self._keep_latest(connection, session, CROSS_SIDES - 1, now)
        try:
            check_admitted(frame, throttled, self._faults)
            parties = read_parties(frame)
            if parties.list_id != ON_DEMAND:
                fault = "must be 0: a trading gateway registers no party details"
                raise _id_refusal(BusinessReject.UNKNOWN_PARTY_ID, fault)
        except Refusal as refusal:
            connection.party_details.append(None)
            send_reject(self._board, session, frame.template, frame.fields, refusal, now)
        else:
            connection.party_details.append(parties)

    def _on_request(self, connection: Connection, session: Session, frame: Frame, throttled: bool, now: int) -> None:
        self._keep_latest(connection, session, CROSS_SIDES if frame.template.id == templates.CROSS else 1, now)
        try:
            check_admitted(frame, throttled, self._faults)
            request = self._complete(connection, session, frame, now)
            self._order_entry.check(request)
        except Refusal as refusal:
            self._reject_waiting(connection, session, BusinessReject.REQUEST_REJECTED, now)
            send_reject(self._board, session, frame.template, frame.fields, refusal, now)
        else:
            connection.party_details.clear()
            self._order_entry.handle(request, now)

    def _complete(self, connection: Connection, session: Session, frame: Frame, now: int) -> Request:
        template = frame.template
        if not self._order_entry.supports(template.id):
            raise Refusal(BusinessReject.UNSUPPORTED, f"{template.name} is not supported")
        if connection.party_details:
            parties = self._on_demand(connection, session, frame, now)
        else:
            parties = [self._registered(session, template, number) for number in _list_ids(frame)]
        check_fields(frame)
        self._check_on_behalf(session, frame)
        sender = frame.fields["SenderID"]
        fields = {**frame.fields, "SenderID": sender and sender.upper()}
        return Request(session.account.session, connection.port, template, fields, *parties)

    def _check_on_behalf(self, session: Session, frame: Frame) -> None:
        if named := frame.fields.get("OrigOrderUser"):
            owner = self._board.accounts.get(named[:3])
            if owner is None or owner.firm != session.account.firm:
                raise Refusal(BusinessReject.NOT_AUTHORISED, "OrigOrderUser is no session of this firm")

    def _on_demand(self, connection: Connection, session: Session, frame: Frame, now: int) -> list[Parties]:
        waiting = [parties for parties in connection.party_details if parties]
        if len(waiting) < len(connection.party_details):
            raise _orphaned()
        if any(number != ON_DEMAND for number in _list_ids(frame)):
            raise _id_refusal(BusinessReject.PARTY_ID_DIFFERS, "differs from that of the party details before it")
        if frame.template.id in _CAN_TRADE:
            for index, parties in enumerate(waiting):
                try:
                    check_clearing(self._definition, parties)
                except Refusal as refusal:
                    connection.party_details[index] = None
                    send_reject(self._board, session, self._definition, parties.fields, refusal, now)
                    raise _orphaned() from None
        return waiting

    def _registered(self, session: Session, template: Template, number: int) -> Parties:
        parties = self._registry.of_firm(session.account.firm).get(number)
        if parties is None:
            fault = "names no party details: register them, or send them directly before with id 0"
            raise _id_refusal(BusinessReject.UNKNOWN_PARTY_ID, fault)
        if template.id in _CAN_TRADE:
            check_clearing(self._definition, parties)
        return parties

    def _keep_latest(self, connection: Connection, session: Session, count: int, now: int) -> None:
        """Refuse the definitions that are too far back to belong to the next request."""
        while len(connection.party_details) > count:
            self._reject(session, connection.party_details.pop(0), BusinessReject.PARTY_DETAILS_REPEATED, now)

    def _reject_waiting(self, connection: Connection, session: Session, code: BusinessReject, now: int) -> None:
        while connection.party_details:
            self._reject(session, connection.party_details.pop(0), code, now)

    def _reject(self, session: Session, parties: Parties | None, code: BusinessReject, now: int) -> None:
        if parties:
            rejected = code == BusinessReject.REQUEST_REJECTED
            text = "Its request was rejected" if rejected else "Its request did not follow directly"
            send_reject(self._board, session, self._definition, parties.fields, Refusal(code, text), now)
