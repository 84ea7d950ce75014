"""One exchange session with its clients: the application behind both kinds of session layer."""

from bridge import config
from bridge.fix.message import Message
from bridge.routing.cancels import Cancels
from bridge.routing.desk import Client, Desk, Link, RequestIds
from bridge.routing.mass import Mass
from bridge.routing.orders import RESTING_OVERNIGHT, Order, Request
from bridge.routing.parties import Parties
from bridge.routing.rates import Rates
from bridge.routing.reports import Reports
from bridge.routing.requests import Requests
from bridge.routing.setup import HEADER_DEFAULTS, Setup
from bridge.sessions.acceptor import Late, Session
from bridge.sessions.effects import Effects, State
from bridge.sessions.initiator import Initiator
from bridge.sessions.outbox import Numbers

# More than a client can have been sent since the journal last reached the disk.
NUMBERS_SKIPPED = 100_000


def link_name(session: str, gateway: config.ExchangeGateway) -> str:
    """What the journal and the log call a connection: `S01/all`, or `S01/64` by its lowest segment."""
    return f"{session}/{min(gateway.segments) if gateway.segments else 'all'}"


class Router:
    def __init__(self, name: str, setup: Setup, state: State, ids: RequestIds, effects: Effects) -> None:
        settings = setup.config.exchange_sessions[name]
        self.desk = desk = Desk(settings, setup, ids, effects)
        for gateway in settings.gateways:
            link = link_name(settings.session, gateway)
            system, record = setup.config.trading_system, state.get("link", {}).get(link)
            fixp = Initiator(link, settings, gateway, system, desk.codec, record, effects, self)
            desk.links[link] = Link(
                fixp, gateway.segments, Rates(settings.rate_limits) if settings.rate_limits else None
            )
        for client, client_settings in setup.config.clients.items():
            if client_settings.exchange_session == name:
                desk.clients[client] = self._client(client, client_settings, state)
        self._restore(state)
        self.cancels = Cancels(desk)
        self._mass = Mass(desk, self.cancels, state)
        self.requests = Requests(desk, self._mass.take)
        self._reports = {name: Reports(desk, link, self.cancels, self._mass) for name, link in desk.links.items()}

    def _client(self, name: str, settings: config.Client, state: State) -> Client:
        setup, effects = self.desk.setup, self.desk.effects
        numbers = Numbers(*state.get("client", {}).get(name, ()))
        skew, dictionary = setup.config.clock_skew_s, setup.dictionaries.get(name)
        session = Session(name, settings, numbers, effects, self, clock_skew_s=skew, dictionary=dictionary)
        latest = state.get("latest_order", {}).get(name)
        parties = Parties(name, settings.defaults, setup.tables.party_details, latest, effects)
        return Client(name, session, parties, {t: v for t, v in settings.defaults.items() if t in HEADER_DEFAULTS})

    def _restore(self, state: State) -> None:
        desk = self.desk
        for record in state.get("order", {}).values():
            if record[1] == desk.name:
                order = Order.restore(record)
                known = desk.instrument(order.instrument.id)
                order.instrument = known if known and known == order.instrument else order.instrument
                desk.book.restore(order)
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
        for name, link in self.desk.links.items():
            link.fixp.tick()
            self._reports[name].rejects.tick()
            self._reports[name].doubts.tick()
        self.cancels.pump()
        self._mass.tick()

    def writes_lost(self) -> None:
        self.requests.may_have_forgotten = True
        for client in self.desk.clients.values():
            client.session.outbox.skip_numbers(NUMBERS_SKIPPED)
        for link in self.desk.links.values():
            link.fixp.streams.writes_lost()
            link.fixp.save()

    def new_week(self) -> None:
        for client in self.desk.clients.values():
            client.session.new_week()
        for link in self.desk.links.values():
            link.fixp.new_week()
        for order in self.desk.book.working.values():
            # A day order cannot have lasted, so the report of its end was missed.
            if order.time_in_force not in RESTING_OVERNIGHT and (own := self.desk.link_for(order.instrument.segment)):
                own.fixp.streams.unsure = True

    def on_request(self, session: Session, message: Message, late: Late | None) -> None:
        self.requests.take(self.desk.clients[session.name], message, late)

    def on_drop(self, session: Session) -> None:
        if session.settings.cancel_on_disconnect:
            self.cancels.client_dropped(session.name)

    def on_report(self, link: Initiator, frame: bytes, maybe_seen: bool) -> None:
        self._reports[link.name].take(frame, maybe_seen)

    def on_established(self, link: Initiator) -> None:
        self._reports[link.name].doubts.on_established()

    def on_not_applied(self, link: Initiator, first: int, count: int) -> None:
        self._reports[link.name].doubts.on_not_applied(first, count)
