"""The simulator's core. It has no sockets, clock or randomness: the same calls give the same bytes."""

from collections.abc import Callable, Iterable

from bridge.config.signing import decode_secret
from bridge.errors import BridgeError, did_you_mean, shown
from bridge.sbe import templates
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.layout import Layout
from bridge.simulator.accounts import Account, Port
from bridge.simulator.codes import CancelReason, Termination
from bridge.simulator.faults import Fault, Faults
from bridge.simulator.fixp.acceptor import Acceptor
from bridge.simulator.fixp.connections import Connection, Connections, log
from bridge.simulator.fixp.failover import Failover
from bridge.simulator.fixp.logon import Logons
from bridge.simulator.fixp.segments import Segments
from bridge.simulator.fixp.streams import Session
from bridge.simulator.matching.fills import Fills
from bridge.simulator.matching.market import Market
from bridge.simulator.matching.orders import BUY, FAK, GTC, SELL, Order, Request, Terms
from bridge.simulator.matching.reports import Reports
from bridge.simulator.parties import Parties
from bridge.simulator.products.catalog import Catalog
from bridge.simulator.products.legs import Leg
from bridge.simulator.products.listings import Listing, load_listings
from bridge.simulator.quoting.standings import Quoting
from bridge.simulator.requests.order_entry import OrderEntry
from bridge.simulator.requests.pairing import Pairing
from bridge.simulator.requests.registry import Registry
from bridge.simulator.trade_dates import TradeDates

__all__ = ["Account", "Exchange", "Fault", "Leg", "Listing", "Order", "Port", "load_listings"]

_BY_SEGMENT = 9  # MassActionScope


def _by_session(accounts: Iterable[Account]) -> dict[str, Account]:
    found: dict[str, Account] = {}
    for account in accounts:
        try:
            decode_secret(account.secret_key)
        except ValueError as error:
            raise BridgeError(f"the secret key of session {shown(account.session)} {error}") from None
        if found.setdefault(account.session, account) != account:
            raise BridgeError(f"session {shown(account.session)} is given twice, with different settings")
    return found


class Exchange:
    """Times are nanoseconds since 1970. Connections are numbers that the caller chooses."""

    def __init__(
        self,
        layout: Layout,
        listings: Iterable[Listing],
        accounts: Iterable[Account],
        now: int,
        *,
        market_maker: bool = False,
        legs_inside: bool = False,
        pending_reports: bool = False,
        reuse_ids: bool = False,
        refuse_by_terminate: bool = False,
        skip_empty_uuids: bool = False,
        announce_fills: bool = False,
    ) -> None:
        self._board = Connections(Codec(layout), _by_session(accounts), self._on_loss)
        self._dates = TradeDates()
        self._catalog = Catalog(listings)
        self._segments = Segments(self._board, self._catalog)
        self._reports = reports = Reports(self._board, self._segments, self._dates, now)
        reports.announces_fills = announce_fills
        self.faults = faults = Faults()
        self.line_faults = self._board.faults
        self._fills = Fills(reports, self._dates, legs_inside)
        self._market = Market(self._catalog, reports, self._fills, self._dates, market_maker)
        self._quoting = Quoting(self._market, reports, self._board.accounts)
        self._registry = Registry(self._board, reports, faults)
        self._logons = Logons(self._board, refuse_by_terminate, skip_empty_uuids)
        self._order_entry = OrderEntry(self._market, reports, self._quoting, faults)
        self._order_entry.pending_reports = pending_reports
        self._reuse_ids = self._quoting.keeps_order_ids = reuse_ids
        pairing = Pairing(self._board, self._order_entry, self._registry, faults)
        self._acceptor = Acceptor(self._board, self._logons, pairing)
        self.orders: dict[int, Order] = self._market.register.orders

    def connect(self, connection: int, port: Port, now: int) -> None:
        self._board.accept(connection, port, now)

    def receive(self, connection: int, data: bytes, now: int) -> None:
        """Take any piece of the byte stream. What comes after the connection has ended is ignored."""
        if known := self._board.connections.get(connection):
            self._acceptor.receive(known, data, now)

    def disconnect(self, connection: int, now: int) -> None:
        """The socket fell."""
        if known := self._board.connections.get(connection):
            if known.session:
                log.warning("%s lost its connection", known)
            self._board.release(known, now)

    def tick(self, now: int) -> None:
        """Send keep-alives and enforce time-outs."""
        for connection in list(self._board.connections.values()):
            self._acceptor.tick(connection, now)

    def take_output(self) -> list[tuple[int, bytes | None]]:
        """What to write to each connection, in order, one frame an entry. None means close it."""
        output, self._board.output = self._board.output, []
        self._order_entry.mass_statuses_running.clear()
        return output

    def trade(self, instrument: str, side: int, quantity: int, price: int, now: int) -> None:
        """Someone else's fill-and-kill order. The price is a mantissa; tick and limits do not apply."""
        self._enter(instrument, side, Terms(quantity, price, time_in_force=FAK), now)

    def rest(self, instrument: str, side: int, quantity: int, price: int, now: int) -> None:
        """As `trade`, but what does not trade stays in the book."""
        self._enter(instrument, side, Terms(quantity, price, time_in_force=GTC), now)

    def _enter(self, instrument: str, side: int, terms: Terms, now: int) -> None:
        listing = self._named(instrument)
        if side not in (BUY, SELL) or terms.quantity < 1:
            raise BridgeError("a trade needs side 1 or 2 and a quantity of at least 1")
        self._market.enter(self._market.new_order(listing, side, terms, now), now)

    def bust(self, exec_id: str, now: int, new_price: int | None = None) -> str:
        """Cancel one session's fill, or correct its price to a mantissa. Returns the new report's ExecID."""
        return self._fills.bust(exec_id, new_price, now)

    def correct_leg(self, exec_id: str, leg: int, price: int, now: int) -> str:
        """Correct one leg of a spread's fill, with a 550 alone. Legs count from 1. Returns the report's ExecID."""
        return self._fills.correct_leg(exec_id, leg, price, now)

    def trip_protection(self, session: str, group: str, now: int) -> None:
        """Cancel a session's quotes in a product group, and refuse more until it sends MMProtectionReset."""
        self._check_session(session)
        if group not in self._catalog.segments_of_group:
            raise BridgeError(f'no product group is named "{shown(group)}"')
        self._quoting.trip(session, group, now)

    def registered_count(self, firm: str) -> int:
        """How many party details the firm's sessions have registered this week."""
        return len(self._registry.of_firm(firm))

    def end_day(self, now: int) -> None:
        """Eliminate day orders and the good-till-date orders that have run out, and cancel all quotes."""
        self._market.end_day(now)
        self._quoting.end_day(now)
        if self._reuse_ids:
            self._reports.restart_report_ids()

    def new_week(self, now: int) -> None:
        """End every connection and the day, then forget registered parties, UUIDs and undelivered reports."""
        for connection in list(self._board.connections.values()):
            self._board.terminate(connection, Termination.FINISHED, "The week has ended", now)
        self.end_day(now)
        self._segments.release_all(now)
        self._logons.failovers.clear()
        self._dates.week += 1
        self._quoting.start_week()
        self._registry.start_week()
        for session in self._board.sessions.values():
            session.start_week()

    def forget_uuid(self, session: str) -> None:
        """A fault: refuse to establish the current UUID again. Its stream can still be retransmitted."""
        for state in self._board.sessions.values():
            if state.account.session == session:
                state.stream.forgotten = True

    def fail_over(self, port_name: str, takes_ns: int, now: int, *, to_backup: bool = True) -> None:
        """A gateway's connections fall, and both its addresses refuse logons until one has become the primary."""
        self._logons.failovers.begin(port_name, Failover(now + takes_ns, to_backup))
        for connection in list(self._board.connections.values()):
            if connection.port.name == port_name:
                self._board.close(connection, now, orderly=True)

    def end_failovers(self) -> None:
        """Every gateway takes a logon at either address again."""
        self._logons.failovers.clear()

    def send_sequence(self, session: str, port_name: str, now: int) -> None:
        """Without waiting for the keep-alive interval."""
        self._acceptor.send_sequence(*self._established(session, port_name), now)

    def miss_last_message(self, session: str, port_name: str, now: int) -> None:
        """A fault: say with NotApplied that the session's latest message never came, whatever it did."""
        self._acceptor.miss_last_message(*self._established(session, port_name), now)

    def uncount_last_message(self, session: str, port_name: str) -> None:
        """A fault: the session's latest message has not used up its number, so its next one draws NotApplied."""
        self._established(session, port_name)[1].stream.next_in -= 1

    def _established(self, session: str, port_name: str) -> tuple[Connection, Session]:
        self._check_session(session)
        state = self._board.session(session, port_name)
        if state not in self._board.established:
            raise BridgeError(f"session {state} is not established")
        return self._board.established[state], state

    def reopen_ports(self, session: str) -> None:
        """What CME's support desk does after bad logons have closed an account's ports."""
        self._logons.reopen_ports(session)

    def watch(self, on_publish: Callable[[str, str, bytes], None]) -> None:
        """Have each numbered message shown as it is made, with its session and port name, sent or not."""
        self._board.on_publish = on_publish

    def publish(self, session: str, port_name: str, template: int, fields: Fields, now: int) -> None:
        """A fault: number and send any message, with no effect on the market."""
        self._check_session(session)
        self._board.publish(self._board.session(session, port_name), template, fields, now)

    def lose_messages(self, session: str) -> None:
        """A fault: refuse to send again any message that the session has had so far."""
        self._check_session(session)
        for state in self._board.sessions.values():
            if state.account.session == session:
                for stream in (state.stream, *state.earlier.values()):
                    stream.lost_to = stream.next_out - 1

    def hold_segment(self, segment: int) -> None:
        """A fault: a segment goes on matching, but what it has to say waits for `release_segment`."""
        self._segments.hold(segment)

    def release_segment(self, segment: int, now: int) -> None:
        self._segments.release(segment, now)

    def cancel(self, order_id: int, now: int) -> None:
        """What CME's support desk does when it cancels a working order."""
        order = self.orders.get(order_id)
        if order is None or order.is_quote or not order.working:
            raise BridgeError(f"no order is working under the OrderID {order_id}")
        self._market.cancel(order, CancelReason.EXCHANGE, now)

    def cancel_segment(self, session: str, port_name: str, segment: int, now: int) -> None:
        """Cancel a session's orders in a segment, and list them in a mass cancel report that nobody asked for."""
        self._check_session(session)
        working = self._market.register.working[session].values()
        cancelled = [(order, order.leaves) for order in working if order.listing.instrument.segment == segment]
        for order, _ in cancelled:
            self._market.withdraw(order)
        fields = {"MassActionScope": _BY_SEGMENT, "MarketSegmentID": segment}
        template = self._board.codec.layout.templates[templates.MASS_CANCEL]
        self._reports.mass_cancel(Request(session, Port(port_name), template, fields, Parties({})), cancelled, now)

    def withdraw_spread(self, instrument: str, now: int) -> None:
        """Delete a spread and eliminate its orders. The next spread to be defined gets its SecurityID."""
        listing = self._named(instrument)
        if not listing.legs:
            raise BridgeError(f'"{shown(instrument)}" is not a spread')
        self._market.close_book(listing, now)
        self._order_entry.definitions.withdraw(listing)

    def _named(self, instrument: str) -> Listing:
        names = self._catalog.by_name
        if instrument not in names:
            raise BridgeError(f'no instrument is named "{shown(instrument)}"{did_you_mean(instrument, names)}')
        return names[instrument]

    def _check_session(self, session: str) -> None:
        if session not in self._board.accounts:
            raise BridgeError(f'no session is named "{shown(session)}"')

    def _on_loss(self, session: Session, now: int) -> None:
        if session.account.cancel_on_disconnect:
            self._market.cancel_on_disconnect(session.account.session, session.port_name, now)
            self._quoting.cancel_on_disconnect(session.account.session, session.port_name, now)
