"""The configured clients, and how they share the exchange sessions."""

from bridge import config
from bridge.instruments.prices import PriceRules
from bridge.mapping.context import Tags
from bridge.mapping.tables import Tables
from bridge.routing.parties.choice import ClientDefaults
from bridge.routing.state.orders import NOBODY, Order
from bridge.routing.state.requests import Request
from bridge.routing.state.trading import TradingState
from bridge.sessions.fix.session import Session
from bridge.step import Effects


class Client:
    def __init__(self, fix: Session, session: str, defaults: ClientDefaults, tables: Tables) -> None:
        self.name = fix.name
        self.fix = fix
        self.session = session  # The exchange session that its new orders go on.
        self.defaults = defaults
        self.tables = tables  # iLink 2's, or those of its version of standard FIX.
        self.is_standard = bool(tables.version)
        self.prices = PriceRules(fix.settings)
        self.limits: config.PreTrade | None = fix.settings.pre_trade


class Clients:
    def __init__(self, settings: config.Config, state: TradingState, effects: Effects) -> None:
        self.by_name: dict[str, Client] = {}
        self._default_clients = {each.session: each.default_client for each in settings.exchange_sessions.values()}
        self._in_certification = {each.session for each in settings.exchange_sessions.values() if each.certification}
        self._state = state
        self._effects = effects

    def get(self, name: str) -> Client | None:
        """None for a client that has left the configuration, though it may still have orders."""
        return self.by_name.get(name)

    def has_dropped(self, name: str) -> bool:
        """Whether a client is still away after a drop that cancels its orders."""
        client = self.by_name.get(name)
        return client is not None and client.fix.numbers.dropped and self.cancels_on_disconnect(client)

    def cancels_on_disconnect(self, client: Client) -> bool:
        return client.fix.settings.cancel_on_disconnect and client.session not in self._in_certification

    def _configured_on(self, session: str) -> list[Client]:
        return [client for client in self.by_name.values() if client.session == session]

    def default_for(self, session: str) -> Client | None:
        """The client that owns whatever nobody is known to own: the session's only one, or its `default_client`."""
        clients = self._configured_on(session)
        return clients[0] if len(clients) == 1 else self.by_name.get(self._default_clients[session] or "")

    def owner_of(self, order: Order | None, session: str) -> str | None:
        """The name of an order's client. With no order, that of the session's default client, if it has one."""
        if order is not None:
            return order.client or None
        default = self.default_for(session)
        return default.name if default else None

    def claim_ownerless_orders(self) -> None:
        """For when the clients have changed, since a session may now have a default client."""
        for order in self._state.book.of_client(NOBODY):
            if default := self.default_for(order.session):
                self._state.book.give(order, default.name)

    def has_to_itself(self, client: str, session: str) -> bool:
        """Whether a request for everything on a session can touch only this client's orders and quotes.

        A client that has been moved to another session, or removed, still shares this one while it has any here.
        """
        users = {each.name for each in self._configured_on(session)}
        if users != {client}:
            return False
        users.update(name for name, count in self._state.book.index[session].open_orders.items() if count)
        users.update(group.hold.client for group in self._state.quote_books[session].groups.values())
        return len(users) == 1

    def sessions_of(self, client: Client) -> list[str]:
        """The client's own exchange session, and then any other on which it still has orders or quotes."""
        state, name = self._state, client.name
        others = (session for session in state.book.index if session != client.session)
        in_use = [s for s in others if state.book.index[s].open_orders.get(name) or state.quote_books[s].held_by(name)]
        return [client.session, *in_use]

    def latest_party_details(self, client: Client) -> Tags:
        """Those of the client's latest accepted order or quote. Until it has one, those of its latest on the way."""
        if client.defaults.latest_order:
            return client.defaults.latest_order
        pending = reversed(self._state.pending.by_id.values())
        return next((each.party_tags for each in pending if each.client == client.name and each.party_tags), {})

    def note_accepted(self, request: Request) -> None:
        """Only details that the exchange has accepted are used again, or one bad order could spoil a mass cancel."""
        client, details = self.by_name.get(request.client), request.party_tags
        if client is not None and details is not None and details != client.defaults.latest_order:
            client.defaults.latest_order = details
            self._effects.save(("latest_order", client.name), client.defaults)
