"""Which orders a mass cancel or a mass status request covers."""

from collections.abc import Iterable

from bridge.sbe import templates
from bridge.simulator.codes import BusinessReject, Refusal
from bridge.simulator.field_checks import require
from bridge.simulator.matching.orders import STOP_LIMIT, Order, Request
from bridge.simulator.parties import ROLE_TAG

ALL = 7
_OPERATOR, _ACCOUNT = 100, 101

# The two requests number their scopes differently. Each scope names the field that narrows it.
_SCOPES = {
    templates.MASS_CANCEL: ("MassActionScope", {1: "SecurityID", 9: "MarketSegmentID", 10: "SecurityGroup"}),
    templates.MASS_STATUS: (
        "MassStatusReqType",
        {1: "SecurityID", 3: "SecurityGroup", 100: "MarketSegmentID"},
    ),
}
_INSTRUMENT_ATTRIBUTES = {"SecurityID": "id", "MarketSegmentID": "segment", "SecurityGroup": "group"}


def scope_field(request: Request) -> str | None:
    name, fields = _SCOPES[request.template.id]
    return fields.get(request.fields[name])


def scope_is_offered(request: Request) -> bool:
    name, _ = _SCOPES[request.template.id]
    return scope_field(request) is not None or (request.fields[name] == ALL and request.port.segments is None)


def _owner_filter(request: Request) -> int | None:
    return request.fields.get("MassCancelRequestType") or request.fields.get("OrdStatusReqType")


def check_selection(request: Request) -> None:
    if name := scope_field(request):
        require(request.template, request.fields, name, "for this scope")
    if _owner_filter(request) == _ACCOUNT and request.parties.account is None:
        raise Refusal(BusinessReject.FIELD_MISSING, "A request by account needs PartyDetailRole 24", ROLE_TAG)


def select(request: Request, orders: Iterable[Order]) -> list[Order]:
    fields, scope, owner = request.fields, scope_field(request), _owner_filter(request)
    kind = fields.get("OrdType")
    return [
        order
        for order in orders
        if request.port.reaches(order.listing.instrument.segment)
        and (not scope or getattr(order.listing.instrument, _INSTRUMENT_ATTRIBUTES[scope]) == fields[scope])
        and (owner != _OPERATOR or order.echo["SenderID"] == fields["SenderID"])
        and (owner != _ACCOUNT or order.account == request.parties.account)
        and fields.get("Side") in (None, order.side)
        and fields["TimeInForce"] in (None, order.time_in_force)
        and (kind is None or (kind == STOP_LIMIT) == (order.terms.stop_price is not None))
    ]
