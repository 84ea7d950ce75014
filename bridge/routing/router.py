"""The application behind both session layers: it hears what each has to say, and calls the handler for it."""

from collections import Counter
from typing import Any, Final

from bridge import config
from bridge.fix.message import Message
from bridge.routing.clients.delivery import Delivery
from bridge.routing.clients.directory import Client, Clients
from bridge.routing.exchange.link_names import link_name, match_stored_links
from bridge.routing.exchange.links import Link, Links
from bridge.routing.exchange.rates import Pace
from bridge.routing.handler import Surroundings
from bridge.routing.parties.choice import ClientDefaults
from bridge.routing.parties.registry import REGISTRATION_WAIT_NS, Registry
from bridge.routing.setup import Setup
from bridge.routing.state import order_states as states
from bridge.routing.state.orders import CancelCause, Order
from bridge.routing.state.requests import Purpose, Request
from bridge.routing.state.trading import TradingState
from bridge.routing.wiring import Handlers
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sessions.fix.delivery import note_writes_lost
from bridge.sessions.fix.lateness import Late
from bridge.sessions.fix.numbers import Numbers
from bridge.sessions.fix.session import Session
from bridge.sessions.fixp.guard import LogonGuard
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import Effects, State

# More quotes than can have been numbered since the journal last reached the disk.
QUOTE_IDS_SKIPPED: Final = 100_000


class Router:
    def __init__(self, setup: Setup, stored: State, effects: Effects, writes_lost: bool) -> None:
        settings = setup.config
        self._setup = setup
        self._effects = effects
        sessions = [each.session for each in settings.exchange_sessions.values()]
        self.state = TradingState(sessions, setup.catalog, stored, effects)
        self.links = Links()
        self.clients = Clients(settings, self.state, effects)
        self.registries: dict[str, Registry] = {}  # By exchange session, for those with a link to a Service Gateway.
        self.registries_in_use: dict[str, Registry] = {}  # Those whose sessions register their party details.
        self._delivery = delivery = Delivery(setup.tables, self.state, self.clients, effects)
        registered = Counter[str]()
        renamed: dict[str, str] = {}
        for session in settings.exchange_sessions.values():
            renamed |= self._add_links(session, registered, stored)
        surroundings = Surroundings(setup.tables, self.state, self.links, self.clients, delivery, effects)
        self._handlers = Handlers(surroundings, settings, self.registries_in_use)
        # What is stored of each client. That of one which is not configured waits here, for a reload to bring it back.
        self._numbers = {name: Numbers.restore(record) for name, record in stored.get("client", {}).items()}
        self._latest_orders = dict(stored.get("latest_order", {}))
        for name, client in settings.clients.items():
            self.add_client(name, client)
        self.clients.claim_ownerless_orders()
        self._restore_requests(stored, renamed)
        self._carry_on(writes_lost)

    # Starting.

    def _add_links(self, session: config.ExchangeSession, registered: Counter[str], stored: State) -> dict[str, str]:
        """Returns each link's name, by the name under which it was stored."""
        setup, effects = self._setup, self._effects
        gateways, guard = session.gateways_in_use, LogonGuard(session, setup.config.trading_system, effects)
        pace = Pace() if session.certification else None
        stored_as = match_stored_links(session.session, gateways, stored, effects)
        for gateway in gateways:
            name, codec = link_name(session.session, gateway), setup.tables.codec
            own_codec = Codec(codec.layout, gateway.schema_version or codec.version)
            fixp = Initiator(name, guard, gateway, own_codec, stored, effects, self, stored_as[name])
            link = Link(fixp, gateway, pace, effects)
            self.links.add(link)
            if link.is_service:
                registry = Registry(link, session, codec, self.state.ids, registered, stored, effects)
                self.registries[session.session] = registry
                if session.party_details == "registered":
                    self.registries_in_use[session.session] = registry
        return {old: new for new, old in stored_as.items()}

    def _restore_requests(self, stored: State, renamed: dict[str, str]) -> None:
        for _, record in sorted(stored.get("request", {}).items()):
            request = Request.restore(record)
            if request.session not in self.state.book.index:
                continue  # It stays in the journal, for when its exchange session is configured again.
            if request.link in renamed:
                request.link = renamed[request.link]
            else:
                # Its gateway has left the configuration. Whichever has the segment now can look for it.
                order = self.state.book.by_flow(request.flow)
                link = (self.links.for_order(order) if order else None) or self.links.trading(request.session)[0]
                request.link, request.uuid = link.name, 0
                request.in_doubt = request.answer_may_be_lost = bool(request.first_seq)
            self._restore_party_tags(request)
            self.state.pending.add(request)

    def _restore_party_tags(self, request: Request) -> None:
        """They become the client's latest once the request is accepted. Only its own tags are stored."""
        tables = self._setup.tables
        if request.purpose == Purpose.CLIENT and request.template in (templates.NEW_ORDER, templates.MASS_QUOTE):
            tags = tables.for_template(request.template).party_details.renamed(request.tags)
            request.party_tags = {tag: value for tag, value in tags.items() if tag in tables.party_details.tags}

    def _carry_on(self, writes_lost: bool) -> None:
        """Deal with what the last run left unfinished."""
        if writes_lost:
            self._on_writes_lost()
        for request in list(self.state.pending.by_id.values()):
            if not (request.first_seq or request.in_doubt):
                text = "Not sent: the gateway restarted while the request was being held back"
                self._handlers.failures.had_no_effect(request, text)
        # Every client's session ended with that run, and quotes do not outlast a session.
        self._handlers.quote_cancels.cancel_unasked(self._handlers.quote_cancels.groups())
        for session, index in self.state.book.index.items():
            for name, count in sorted(index.open_orders.items()):
                if count and name not in self.clients.by_name:
                    whose = f"of {name}, which is not one of its clients" if name else "that have no owner"
                    self._effects.alert(f"{session} has working orders {whose}")

    def _on_writes_lost(self) -> None:
        """The journal may lack its last commits, so both sides may know more than it does."""
        self.state.note_writes_lost()
        self.state.ids.skip_quote_ids(QUOTE_IDS_SKIPPED)
        for name, numbers in self._numbers.items():
            note_writes_lost(numbers)
            self._effects.save(("client", name), numbers)
        for link in self.links:
            link.fixp.on_writes_lost()
        for request in self.state.pending.by_id.values():
            if not request.first_seq:  # The commit that sent it may be among those lost.
                request.in_doubt = request.answer_may_be_lost = True
                self.state.pending.save(request)
        for order in list(self.state.book.open.values()):
            self.state.book.apply(order, states.REPORTS_MISSED)

    # The clients.

    def add_client(self, name: str, settings: config.Client) -> None:
        is_new_this_week = name not in self._numbers or self._numbers[name].missed_new_week
        numbers = self._numbers.setdefault(name, Numbers())
        skew, dictionary = self._setup.config.clock_skew_s, self._setup.dictionaries.get(name)
        session = Session(name, settings, numbers, self._effects, self, clock_skew_s=skew, dictionary=dictionary)
        session.kept_out = name in self.state.switches.keep_out.on
        if numbers.missed_new_week:
            session.new_week()
        if is_new_this_week and self.state.writes_lost_this_week:
            note_writes_lost(numbers)  # It may have been added before, in the lost commits.
        self._put_client(session, self._latest_orders.get(name))

    def remove_client(self, name: str) -> None:
        self._latest_orders[name] = self.clients.by_name.pop(name).defaults.record()

    def change_client(self, name: str, settings: config.Client) -> None:
        client = self.clients.by_name[name]
        client.fix.use(settings, self._setup.dictionaries.get(name))
        self._put_client(client.fix, client.defaults.record())

    def _put_client(self, session: Session, latest_order: Any) -> None:
        settings, setup = session.settings, self._setup
        defaults = ClientDefaults(settings.defaults, setup.tables.party_details, latest_order)
        exchange_session = setup.config.exchange_sessions[settings.exchange_session].session
        self.clients.by_name[session.name] = Client(
            session, exchange_session, defaults, setup.tables.of(settings.version)
        )

    def on_request(self, session: Session, message: Message, late: Late | None) -> None:
        client = self.clients.by_name[session.name]
        if client.is_standard:
            self._handlers.standard_requests.on_request(client, message, late)
        else:
            self._handlers.requests.on_request(client, message, late)
        if self._handlers.sender.has_waiting:
            self._release_held()

    def on_session_end(self, session: Session, dropped: bool) -> None:
        handlers = self._handlers
        handlers.quote_cancels.cancel_unasked(handlers.quote_cancels.groups(session.name))
        if dropped and self.clients.cancels_on_disconnect(self.clients.by_name[session.name]):
            handlers.order_cancels.cancel_on_disconnect(session.name)

    def kill(self, client: str | None) -> int:
        """Cancel a client's orders and quotes, or with None everyone's. Returns how many orders are to go."""
        handlers = self._handlers
        orders = [order for order in self.state.book.open.values() if client is None or order.client == client]
        handlers.quote_cancels.cancel(handlers.quote_cancels.groups(client))
        handlers.order_cancels.cancel(orders, CancelCause.KILL)
        return sum(order.state in states.CANCELLABLE for order in orders)

    def links_with_work_for(self, client: str | None) -> list[Link]:
        """The links on which a client, or with None anyone, has orders or quotes."""
        orders = (order for order in self.state.book.open.values() if client is None or order.client == client)
        with_orders = {self.links.for_order(order) for order in orders}
        quote_cancels = self._handlers.quote_cancels
        groups = quote_cancels.groups(client)
        return [
            link
            for link in self.links
            if link in with_orders or any(group in groups for group in quote_cancels.groups_on(link))
        ]

    def cancel(self, order: Order) -> None:
        """Cancel one order, as the kill switch would."""
        self._handlers.order_cancels.cancel([order], CancelCause.KILL)

    def _release_held(self) -> None:
        for request, text in self._handlers.sender.release():
            self._handlers.failures.had_no_effect(request, text)

    def _release_all(self) -> None:
        """A report or a refusal may end a wait for an ack, and a request that then goes may be held in its turn."""
        self._release_held()
        if self.state.waiting.by_flow:
            self._handlers.standard_requests.release()
            self._release_held()

    # The exchange.

    def on_report(self, fixp: Initiator, frame: bytes, maybe_seen: bool) -> None:
        link = self.links.by_name[fixp.name]
        if link.is_service:
            self.registries[link.session].on_answer(frame)
        else:
            self._handlers.reports.on_report(link, frame, maybe_seen)
        if self._handlers.sender.has_waiting or self.state.waiting.by_flow:
            self._release_all()

    def on_established(self, fixp: Initiator) -> None:
        self._handlers.in_doubt.on_established(self.links.by_name[fixp.name])

    def on_not_applied(self, fixp: Initiator, first: int, count: int) -> None:
        link = self.links.by_name[fixp.name]
        if link.is_service:
            self.registries[link.session].forget_unanswered(0)
        else:
            self._handlers.in_doubt.on_not_applied(link, first, count)

    def on_reports_lost(self, fixp: Initiator) -> None:
        link = self.links.by_name[fixp.name]
        self._handlers.in_doubt.on_answers_lost(link)
        self._check_orders_on(link)

    def _check_orders_on(self, link: Link) -> None:
        for order in list(self.state.book.open.values()):
            if self.links.for_order(order) is link:
                self.state.book.apply(order, states.REPORTS_MISSED)

    def before_terminate(self, fixp: Initiator) -> None:
        """CME may leave quotes live after a Terminate, and the gateway could not look after them."""
        quote_cancels = self._handlers.quote_cancels
        quote_cancels.cancel_unasked(quote_cancels.groups_on(self.links.by_name[fixp.name]))

    # Time.

    def tick(self) -> None:
        """The gateway's own work gets the rate in this order: cancels first, then searches, then status checks."""
        handlers = self._handlers
        for link in self.links:
            if link.rates:
                link.rates.end_reservations()
            link.fixp.tick()
        handlers.sender.mass_statuses.end_reservations()
        handlers.business_rejects.tick()
        handlers.quote_cancels.tick()
        handlers.order_cancels.tick()
        handlers.in_doubt.tick()
        handlers.status_checks.tick()
        handlers.mass_answers.tick()
        handlers.unanswered_cancels.tick()
        for registry in self.registries.values():
            registry.forget_unanswered(REGISTRATION_WAIT_NS)
        self._release_all()
        self.end_unwanted_links()

    def end_unwanted_links(self) -> None:
        self._handlers.link_endings.tick()

    def new_week(self, began: int) -> None:
        """`began` is when the last week ended, which may have been while the gateway was down."""
        was_lost_since = self.state.writes_lost_at >= began  # If so, the lost commits may include the new week's.
        for name, numbers in self._numbers.items():
            if client := self.clients.get(name):
                client.fix.new_week()
            elif not numbers.missed_new_week:
                numbers.missed_new_week = True
                self._effects.save(("client", name), numbers)
        for link in self.links:
            link.fixp.new_week()
            self._handlers.in_doubt.on_answers_lost(link)  # CME does not resend last week's reports.
        for registry in self.registries.values():
            registry.new_week()
        self.state.new_week()
        # The exchange has forgotten last week's reports, so only a status shows whether any were missed.
        book = self.state.book
        for order in list(book.open.values()):
            book.carry_over(order)
            self.state.chains.carry_over(order)
            book.apply(order, states.REPORTS_MISSED if order.working else states.WEEK_ENDED)
            self._effects.starts(order.flow)
            self._delivery.on_order_ended(order)
        if was_lost_since:
            self._on_writes_lost()

    def rehearse_new_week(self, link: Link) -> None:
        """For a certification, in which CME begins a week on any day. Orders and clients carry on."""
        link.fixp.wishes.disconnect(new_week=True)
        self._handlers.in_doubt.on_answers_lost(link)
        if link.is_service:
            self.registries[link.session].new_week()

    def stop(self) -> None:
        """Every client has been logged out, so every quote is being cancelled. Orders are left working."""
        self._handlers.link_endings.stop_all()
