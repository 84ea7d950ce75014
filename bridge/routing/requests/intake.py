"""A client's business message, from the session layer to the exchange: each check in turn, and then its sender."""

from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue, Reason, TooManyEntries, UnknownInstrument
from bridge.fix.message import Message
from bridge.fix.values import NS
from bridge.mapping.tables import Table
from bridge.routing.clients.delivery import BusinessRejectReason
from bridge.routing.clients.directory import Client
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.mass import MassRequestSender
from bridge.routing.requests.orders import OrderRequests
from bridge.routing.requests.pre_trade import PreTrade
from bridge.routing.requests.preparation import QUOTING, Preparation, Prepared
from bridge.routing.requests.quotes import QuoteRequests
from bridge.routing.requests.resends import Resends, ref_of
from bridge.routing.requests.sender import ADD_NO_RISK, QUERIES
from bridge.routing.requests.translation import NAMING_AN_ORDER, RequestTranslator
from bridge.routing.state.requests import Request
from bridge.sbe import templates
from bridge.sessions.fix.lateness import Late

TOO_LATE: Final = "Not sent: the request reached the gateway too late"
_UNKNOWN_CONTRACT: Final = 2047  # OrdRejReason(103) and CxlRejReason(102)


class Intake(Handler):
    def __init__(
        self,
        surroundings: Surroundings,
        translator: RequestTranslator,
        preparation: Preparation,
        orders: OrderRequests,
        quotes: QuoteRequests,
        mass: MassRequestSender,
        resend_window_s: float,
    ) -> None:
        super().__init__(surroundings)
        self._translator = translator
        self._preparation = preparation
        self._orders = orders
        self._quotes = quotes
        self._mass = mass
        self.resends = Resends(surroundings, preparation)
        self._pre_trade = PreTrade(surroundings, preparation)
        self._resend_window = int(resend_window_s * NS)
        self._started = self._effects.now

    def on_request(self, client: Client, message: Message, late: Late | None) -> None:
        """Each step either lets the request through or answers it. Raises BadValue for what earns a Reject (35=3).

        Here and in the senders, a method named `admit` returns True to let the request through, and has answered the
        client if it returns False.
        """
        table = self._translator.table_for(message)
        request = self.new_request(client, message, table.template_id if table else 0)
        if table is None:
            return self._refuse_type(client, message, request)
        if request.template not in QUERIES:
            if late is not None and late.marked_resent and self.resends.answer(client, table, message, request, late):
                return
            self._effects.known_as(ref_of(message.tags))
        if request.template in NAMING_AN_ORDER and not self._orders.admit_order_id(client, table, request):
            return
        prepared = self._prepare(client, table, message, request)
        if prepared is None:
            return
        if request.template == templates.MASS_QUOTE:
            self._quotes.leave_out_what_cannot_go(prepared)
        if self.is_too_late(request, late):
            self._delivery.business_reject(request, BusinessRejectReason.OTHER, TOO_LATE)
        else:
            self.send_within_limits(client, prepared)

    def new_request(self, client: Client, message: Message, template: int) -> Request:
        request = Request(
            id=self._state.ids.next(),
            session=client.session,
            client=client.name,
            firm=client.fix.firm_of(message),
            template=template,
            packed_tags=message.raw,
            received=self._effects.now,
            epoch=client.fix.numbers.epoch,
            seq_num=int(message.tags[34]),
        )
        request.parsed_tags = message.tags
        return request

    def _refuse_type(self, client: Client, message: Message, request: Request) -> None:
        if client.fix.dialect.cme_header:
            raise BadValue(35, Reason.MSG_TYPE, f"UNKNOWN Message received. Message Type = {shown(message.type)}")
        self._delivery.business_reject(request, BusinessRejectReason.UNSUPPORTED_TYPE, "Unsupported Message Type")

    def _prepare(self, client: Client, table: Table, message: Message, request: Request) -> Prepared | None:
        """An unknown instrument, or too many quote entries, is answered as CME answered it, and not with a Reject."""
        try:
            return self._preparation.prepare(client, table, message, request, self._book.by_flow(request.flow))
        except UnknownInstrument as error:
            if request.template == templates.NEW_ORDER:
                self._delivery.reply(request, "refused_order", str(error), _UNKNOWN_CONTRACT)
            elif request.template in NAMING_AN_ORDER:
                self._delivery.reply(request, "refused_cancel", str(error), _UNKNOWN_CONTRACT)
            else:
                self._delivery.business_reject(request, BusinessRejectReason.UNKNOWN_SECURITY, str(error))
            return None
        except TooManyEntries as excess:  # Compiled code gives one name one type, so it cannot be `error` again.
            if request.template not in QUOTING:
                raise
            self._delivery.business_reject(request, BusinessRejectReason.OTHER, str(excess))
            return None

    def is_too_late(self, request: Request, late: Late | None) -> bool:
        if late is None or request.template in ADD_NO_RISK:
            return False
        recent = late.first_sent >= self._started and self._effects.now - late.first_sent < self._resend_window
        return late.stale or not recent

    def send_within_limits(self, client: Client, prepared: Prepared) -> None:
        """Or refuse it for the kill switch or a pre-trade limit. Raises BadValue."""
        if prepared.request.template in ADD_NO_RISK or self._pre_trade.admit(client, prepared):
            self._send(client, prepared)

    def _send(self, client: Client, prepared: Prepared) -> None:
        template = prepared.request.template
        if template == templates.NEW_ORDER:
            self._orders.send_new_order(prepared)
        elif template == templates.REPLACE or template == templates.CANCEL:
            self._orders.send_change(prepared)
        elif template == templates.CROSS:
            self._orders.send_cross(prepared)
        elif template == templates.MASS_QUOTE:
            self._quotes.send_mass_quote(prepared)
        elif template == templates.QUOTE_CANCEL:
            self._quotes.send_quote_cancel(client, prepared)
        elif template == templates.MASS_CANCEL or template == templates.MASS_STATUS:
            self._mass.send(client, prepared)
        else:
            self._orders.send_other(prepared)
