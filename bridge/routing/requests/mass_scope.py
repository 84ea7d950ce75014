"""Which of a client's orders a mass cancel names. The gateway must know that when it cancels them one by one."""

from typing import Final

from bridge.fix.values import whole_or_none
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import Order
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields

_BY_OPERATOR, _BY_ACCOUNT = 100, 101  # MassCancelRequestType(6115)
_RESTS_AS: Final = {"1": "2", "K": "2", "3": "4"}  # The OrdType(40) under which a market or a stop order rests.


class MassScope(Handler):
    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__(surroundings)
        self._tag_of = self._tables.for_template(templates.REPLACE).tag_of
        self._tag_by_type = {_BY_OPERATOR: self._tag_of.get("SenderID", 50), _BY_ACCOUNT: self._tables.account_tag}

    def orders(self, request: Request, fields: Fields) -> list[Order]:
        """An earlier order counts if it fits as it stands, or as a replace that is on its way would leave it."""
        named = []
        for order in self._book.of_client(request.client):
            if order.state in states.CANCELLABLE and (order.flow < request.id or order.adopted):
                versions: list[Order | Request] = [order, *self._pending.replaces_of(order.flow)]
                if any(self._fits(request, fields, order, version) for version in versions):
                    named.append(order)
        return named

    def _fits(self, request: Request, fields: Fields, order: Order, version: Order | Request) -> bool:
        """`version` is the order itself, or a replace of it."""
        ord_type, time_in_force = order.ord_type, order.time_in_force
        if isinstance(version, Request):
            ord_type = version.tags.get(self._tag_of.get("OrdType", 0), ord_type)
            time_in_force = whole_or_none(version.tags.get(self._tag_of.get("TimeInForce", 0))) or 0
        values = {
            "SecurityID": order.instrument.id,
            "SecurityGroup": order.instrument.group,
            "MarketSegmentID": order.instrument.segment,
            "Side": order.client_side,
            "OrdType": _RESTS_AS.get(ord_type, ord_type),
            "TimeInForce": time_in_force,
        }
        if any(fields[name] not in (None, value) for name, value in values.items()):
            return False
        tag = self._tag_by_type.get(fields["MassCancelRequestType"])
        return tag is None or version.tags.get(tag, "").upper() == request.tags.get(tag, "").upper()
