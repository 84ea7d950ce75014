"""All that routing remembers, loaded from the journal's state."""

from bridge.instruments.defined import Defined
from bridge.instruments.lookup import Instruments, Listed
from bridge.routing.state.book import Book
from bridge.routing.state.chains import Chains
from bridge.routing.state.ids import RequestIds
from bridge.routing.state.mass_requests import MassRequests
from bridge.routing.state.orders import Order
from bridge.routing.state.pending import PendingRequests
from bridge.routing.state.quote_book import QuoteBook
from bridge.routing.state.quote_ids import QuoteAliases, QuoteSets
from bridge.routing.state.switches import Switches
from bridge.routing.state.waiting import WaitingRequests
from bridge.step import Effects, Plain, State


class TradingState:
    """`pending` starts empty, because a stored request must first be matched with a link that is configured now."""

    def __init__(self, sessions: list[str], catalog: Listed, state: State, effects: Effects) -> None:
        own = state.get("gateway", {})
        self.ids = RequestIds(own.get("ids"), effects)
        self.instruments = Instruments(catalog, map(Defined.restore, state.get("instrument", {}).values()))
        self.switches = Switches(state, effects)
        self.book = Book(sessions, effects)
        self.waiting = WaitingRequests(state, sessions, effects)
        self.quote_books = {session: QuoteBook(session, state, effects) for session in sessions}
        self.quote_sets = {session: QuoteSets(session, state, effects) for session in sessions}
        self.pending = PendingRequests(self.book, self.quote_books, effects)
        self.chains = Chains(self.book, self.pending, self.instruments, state, effects)
        # The latest start at which the journal may have lacked its last commits, or 0. Of anything that happened
        # before then, the journal's silence proves nothing.
        self.writes_lost_at: int = own.get("writes_lost_at", 0)
        # When the sequence numbers last started again, or when the journal was first used.
        self.week_started: int = own.get("reset_at", effects.now)
        self._effects = effects
        effects.save(("gateway", "reset_at"), Plain(self.week_started))
        self._restore_orders(state)
        self.mass_requests = MassRequests(state, sessions, self.book.open, effects)

    def _restore_orders(self, state: State) -> None:
        unconfigured = set()
        for _, record in sorted(state.get("order", {}).items()):
            order = Order.restore(record)
            if order.session not in self.book.index:
                unconfigured.add(order.session)
                continue
            listed = self.instruments.numbered(order.instrument.id)
            if listed == order.instrument and listed is not None:
                order.instrument = listed  # Orders then share one object for each instrument, which saves memory.
            self.book.enter(order)
        for session in sorted(unconfigured):
            self._effects.alert(
                f"the journal has working orders of exchange session {session}, which is not configured"
            )

    def quote_aliases(self, session: str, client: str, quote_id: int = 0) -> QuoteAliases:
        return QuoteAliases(self.quote_books[session], self.quote_sets[session], client, quote_id)

    @property
    def writes_lost_this_week(self) -> bool:
        return self.writes_lost_at >= self.week_started

    def note_writes_lost(self) -> None:
        self.writes_lost_at = self._effects.now
        self._effects.save(("gateway", "writes_lost_at"), Plain(self.writes_lost_at))

    def new_week(self) -> None:
        self.week_started = self._effects.now
        self._effects.save(("gateway", "reset_at"), Plain(self.week_started))
        for session, quote_book in self.quote_books.items():
            quote_book.new_week()
            self.quote_sets[session].new_week()
        # By now a spread that still exists is in CME's file, and the id of one that does not may be given again.
        for defined in self.instruments.forget_defined():
            self._effects.save(("instrument", defined.id), None)
