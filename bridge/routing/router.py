"""One exchange session with its clients: the application behind both kinds of session layer."""

from collections import Counter
from typing import Any, Final, NamedTuple

from bridge import config
from bridge.fix.message import Message
from bridge.instruments.lookup import Instruments
from bridge.routing.cancels import Cancels
from bridge.routing.desk import Client, Desk, Link
from bridge.routing.ids import RequestIds
from bridge.routing.mass import Mass
from bridge.routing.orders import RESTING_OVERNIGHT, Order, Request
from bridge.routing.parties import Parties
from bridge.routing.quotes import Quotes
from bridge.routing.rates import Rates
from bridge.routing.registered import RegisteredSender
from bridge.routing.registry import Registry
from bridge.routing.reports import Reports
from bridge.routing.requests import Requests
from bridge.routing.setup import HEADER_DEFAULTS, Setup
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sessions.fix.lateness import Late
from bridge.sessions.fix.numbers import Numbers
from bridge.sessions.fix.session import Session
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import Effects, State

# More than a client can have been sent since the journal last reached the disk.
NUMBERS_SKIPPED: Final = 100_000


class Shared(NamedTuple):
    """What all exchange sessions have in common."""

    setup: Setup
    instruments: Instruments
    ids: RequestIds
    registered: Counter[str]  # party details this week, by firm
    effects: Effects


class Router:
    def __init__(self, name: str, shared: Shared, state: State) -> None:
        setup, instruments, ids, registered, effects = shared
        settings = setup.config.exchange_sessions[name]
        self.desk = desk = Desk(settings, setup, instruments, ids, state, effects)
        self.registry = None
        if settings.party_details == "registered":
            firm, limit = settings.firm, settings.max_registered
            self.registry = Registry(desk.name, firm, limit, desk.codec, ids, registered, state, effects)
        self.connections: list[Initiator] = []
        for gateway in settings.gateways:
            self._connect(gateway, state)
        for client, client_settings in setup.config.clients.items():
            if client_settings.exchange_session == name:
                self.add_client(client, client_settings, state)
        self._restore(state)
        self.cancels = Cancels(desk)
        self._mass = mass = Mass(desk, self.cancels, state)
        self._quotes = quotes = Quotes(desk)
        handlers = {templates.MASS_QUOTE: quotes.take_quote, templates.QUOTE_CANCEL: quotes.take_cancel}
        self.requests = Requests(desk, handlers | {templates.MASS_CANCEL: mass.take, templates.MASS_STATUS: mass.take})
        self._reports = {name: Reports(desk, link, self.cancels, mass, quotes) for name, link in desk.links.items()}
        if self.registry:
            desk.dispatch, desk.forget_party = RegisteredSender(desk, self.registry, self._fail), self.registry.forget
        for request in [request for request in desk.pending.values() if not request.first_seq]:
            self._fail(request, "Not sent: the gateway restarted while its party details were being registered")

    def _connect(self, gateway: config.ExchangeGateway, state: State) -> None:
        desk, settings = self.desk, self.desk.settings
        registry = self.registry if gateway.is_service else None
        if gateway.is_service and not registry:
            return
        name = f"{settings.session}/{gateway.name}"
        codec = Codec(desk.codec.layout, gateway.schema_version or desk.codec.version)
        system = desk.setup.config.trading_system
        fixp = Initiator(name, settings, gateway, system, codec, state, desk.effects, registry or self)
        rates = Rates(settings.rate_limits) if settings.rate_limits else None
        self.connections.append(fixp)
        if registry:
            registry.service, registry.rates = fixp, rates
        else:
            desk.links[name] = Link(fixp, gateway.segments, rates)

    def _fail(self, request: Request, text: str) -> None:
        self._reports[request.link].doubts.fail(request, text)

    def add_client(self, name: str, settings: config.Client, state: State) -> None:
        setup, effects = self.desk.setup, self.desk.effects
        numbers = Numbers.restore(state.get("client", {}).get(name, ()))
        skew, dictionary = setup.config.clock_skew_s, setup.dictionaries.get(name)
        session = Session(name, settings, numbers, effects, self, clock_skew_s=skew, dictionary=dictionary)
        self._seat(session, state.get("latest_order", {}).get(name))

    def change_client(self, name: str, settings: config.Client) -> None:
        client = self.desk.clients[name]
        client.session.use(settings, self.desk.setup.dictionaries.get(name))
        self._seat(client.session, client.parties.record())

    def _seat(self, session: Session, latest_order: Any) -> None:
        desk, name, settings = self.desk, session.name, session.settings
        parties = Parties(name, settings.defaults, desk.tables.party_details, latest_order, desk.effects)
        header = {tag: value for tag, value in settings.defaults.items() if tag in HEADER_DEFAULTS}
        desk.clients[name] = Client(name, session, parties, header, settings.pre_trade)

    def cancel_everything(self, client: str | None) -> int:
        """None is everyone, also a client that has left the configuration. Returns how many orders are to go."""
        for name in {group.client for group in self.desk.quote_book.groups.values()}:
            if client in (None, name):
                self._quotes.client_dropped(name)
        return self.cancels.kill(client)

    def _restore(self, state: State) -> None:
        desk = self.desk
        for record in state.get("order", {}).values():
            if record[1] == desk.name:
                order = Order.restore(record)
                known = desk.instruments.numbered(order.instrument.id)
                order.instrument = known if known and known == order.instrument else order.instrument
                desk.book.restore(order)
        for name in sorted({order.client for order in desk.book.working.values()} - desk.clients.keys()):
            desk.effects.alert(f"{desk.name} has working orders of {name}, which is not one of its clients")
        for _, record in sorted(state.get("request", {}).items()):
            request = Request(*record)
            if request.desk == desk.name:
                request.order = desk.book.by_flow(request.flow)
                if request.link not in desk.links:
                    # Its gateway has left the configuration. Whichever has the segment now can look for it.
                    link = request.order and desk.link_for(request.order.instrument.segment)
                    request.link = (link or next(iter(desk.links.values()))).fixp.name
                    request.uuid, request.in_doubt = 0, True
                desk.track(desk.links[request.link], request)

    def tick(self) -> None:
        for fixp in self.connections:
            fixp.tick()
        for reports in self._reports.values():
            reports.rejects.tick()
            reports.doubts.tick()
        self.cancels.pump()
        self._quotes.tick()
        self._mass.tick()
        if self.registry:
            self.registry.tick()
            self.registry.on_change()

    def writes_lost(self) -> None:
        self.requests.may_have_forgotten = True
        self.desk.ids.skip(NUMBERS_SKIPPED)
        for client in self.desk.clients.values():
            client.session.outbox.on_writes_lost(NUMBERS_SKIPPED)
        for link in self.desk.links.values():
            link.fixp.on_writes_lost()
            self.on_reports_lost(link.fixp)

    def new_week(self) -> None:
        for client in self.desk.clients.values():
            client.session.new_week()
        for fixp in self.connections:
            fixp.new_week()
        self.desk.quote_book.new_week()
        if self.registry:
            self.registry.new_week()
        for order in self.desk.book.working.values():
            # A day order cannot have lasted, so the report of its end was missed.
            if order.time_in_force not in RESTING_OVERNIGHT and (own := self.desk.link_for(order.instrument.segment)):
                self.on_reports_lost(own.fixp)

    def on_request(self, session: Session, message: Message, late: Late | None) -> None:
        self.requests.take(self.desk.clients[session.name], message, late)

    def on_session_end(self, session: Session, dropped: bool) -> None:
        if dropped and session.settings.cancel_on_disconnect:
            self._quotes.client_dropped(session.name)
            self.cancels.client_dropped(session.name)

    def on_report(self, link: Initiator, frame: bytes, maybe_seen: bool) -> None:
        self._reports[link.name].take(frame, maybe_seen)

    def before_terminate(self, link: Initiator) -> None:
        """Nothing goes ahead of a Terminate."""

    def on_reports_lost(self, link: Initiator) -> None:
        self.desk.set_unchecked(link, True)

    def on_established(self, link: Initiator) -> None:
        self._reports[link.name].doubts.on_established()

    def on_not_applied(self, link: Initiator, first: int, count: int) -> None:
        self._reports[link.name].doubts.on_not_applied(first, count)
