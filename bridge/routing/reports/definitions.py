"""The answers to a request to define a spread, and to a request for quote."""

from typing import Final

from bridge.instruments.lookup import Instrument
from bridge.mapping.converters import wire_text
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports.owners import Owners
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sbe.codec import Fields

_REJECTED: Final = 5  # SecurityResponseType(323)


class Definitions(Handler):
    def __init__(self, surroundings: Surroundings, owners: Owners) -> None:
        super().__init__(surroundings)
        self._owners = owners

    def on_definition(self, link: Link, frame: bytes) -> None:
        fields = self._codec.decode(frame).fields
        request = self._answered(fields["SecurityReqID"], templates.DEFINITION_REQUEST)
        if fields["SecurityID"] and fields["Symbol"] and fields["SecurityResponseType"] != _REJECTED:
            self._define(link, fields, request)
        self._deliver(link, templates.DEFINITION, frame, request)

    def on_quote_request_ack(self, link: Link, frame: bytes) -> None:
        request = self._answered(self._codec.decode(frame).fields["QuoteReqID"], templates.QUOTE_REQUEST)
        self._deliver(link, templates.QUOTE_REQUEST_ACK, frame, request)

    def _answered(self, request_id: int | None, template: int) -> Request | None:
        request = self._pending.get(request_id)
        if request is None or request.template != template:
            return None
        self._effects.concerns(request.id)
        self._pending.remove(request)
        return request

    def _define(self, link: Link, fields: Fields, request: Request | None) -> None:
        """A new spread can be traded at once. It is in the market segment of its legs."""
        legs = [entry["LegSecurityID"] for entry in fields["NoLegs"]] + [request.security_id if request else 0]
        leg = next(filter(None, map(self._instruments.numbered, legs)), None)
        segment = leg.segment if leg else link.segments[0] if link.segments else 0
        texts = (wire_text((fields[f] or "").encode("latin-1")) for f in ("Symbol", "SecurityGroup", "SecurityType"))
        name, group, kind = texts
        defined = self._instruments.define(Instrument(fields["SecurityID"], name, group, kind, segment))
        self._effects.save(("instrument", defined.id), defined)

    def _deliver(self, link: Link, template: int, frame: bytes, request: Request | None) -> None:
        client = self._owners.unowned_goes_to(link, request)
        if client is None:
            return self._effects.alert(
                f"{link.name}: template {template} answers no request; it is in the journal only"
            )
        self._delivery.report(client.name, frame, self._delivery.context(request, None))
