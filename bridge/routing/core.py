"""The whole gateway without I/O. Each call takes what happened and the time, and returns a Step."""

from bridge.routing.router import Router
from bridge.routing.setup import Setup
from bridge.sessions.fix.acceptor import Acceptor
from bridge.sessions.fix.session import Phase as ClientPhase
from bridge.sessions.fix.session import Session
from bridge.sessions.fixp.initiator import Initiator
from bridge.sessions.fixp.initiator import Phase as LinkPhase
from bridge.step import Effects, History, State, Step


class Core:
    """The caller commits each Step before it acts on it. If it cannot, it must drop this object.

    Connection ids are the core's own: `accept` gives one, and a Step's `connects` give others.
    """

    def __init__(self, setup: Setup, state: State, history: History, now: int, *, writes_lost: bool = False) -> None:
        self.setup = setup
        self.effects = effects = Effects(history, now)
        if writes_lost:
            effects.alert(
                "the journal may lack its last commits, because the machine stopped while the gateway was running or "
                "the journal is a copy; reconcile orders and fills, as the recovery page says"
            )
        self.router = router = Router(setup, state, effects, writes_lost)
        self.instruments = router.state.instruments
        self.switches = router.state.switches
        self.sessions = self._sessions()
        self.links = {link.name: link.fixp for link in router.links}
        self.acceptor = Acceptor(self.sessions.values(), setup.config.limits, effects)
        self._week_ends = setup.config.week_starts.next_start(router.state.week_started)

    def _sessions(self) -> dict[str, Session]:
        return {name: client.fix for name, client in self.router.clients.by_name.items()}

    def clients_changed(self) -> None:
        self.sessions = self._sessions()
        self.acceptor.serve(self.sessions.values())
        self.router.clients.claim_ownerless_orders()

    def at(self, now: int) -> Effects:
        """Begin a step."""
        self.effects.now = now
        if now >= self._week_ends:
            began, self._week_ends = self._week_ends, self.setup.config.week_starts.next_start(now)
            self.effects.info("a new trading week: all sequence numbers start again")
            self.router.new_week(began)
            self.acceptor.update_backups()
        return self.effects

    def accept(self, host: str, now: int) -> tuple[int, Step]:
        effects = self.at(now)
        return self.acceptor.accept(host), effects.end_step()

    def connected(self, connection: int, now: int) -> Step:
        """One of the Step's `connects` has succeeded."""
        effects = self.at(now)
        if isinstance(link := effects.endpoints.get(connection), Initiator):
            link.on_connected()
        return effects.end_step()

    def receive(self, connection: int, data: bytes, now: int) -> Step:
        effects = self.at(now)
        if endpoint := effects.endpoints.get(connection):
            endpoint.on_data(data)
        return effects.end_step()

    def closed(self, connection: int, cause: str, now: int) -> Step:
        """The connection fell, or could not be made."""
        effects = self.at(now)
        effects.blocked.discard(connection)
        if endpoint := effects.endpoints.pop(connection, None):
            endpoint.on_closed(cause)
        return effects.end_step()

    def set_blocked(self, connection: int, blocked: bool) -> None:
        """Whether the peer has stopped reading."""
        if blocked and connection in self.effects.endpoints:
            self.effects.blocked.add(connection)
        else:
            self.effects.blocked.discard(connection)

    def tick(self, now: int) -> Step:
        """To be called at least ten times a second."""
        effects = self.at(now)
        self.acceptor.tick()
        self.router.tick()
        return effects.end_step()

    @property
    def has_work(self) -> bool:
        """Whether `work` has stored reports to send."""
        pumping = self.effects.pumping
        return bool(pumping) and any(self.sessions[name].outbox.has_work for name in pumping)

    def work(self, now: int) -> Step:
        effects = self.at(now)
        for session in self.sessions.values():
            session.outbox.pump()
        return effects.end_step()

    def stalled(self, until: int) -> None:
        """The process stood still. Each client's orders are refused until `read_dry` comes, at `until` or later."""
        self.acceptor.stalled(until)

    def fell_behind(self, connection: int) -> None:
        """What waits in one client's socket is too old. Its orders are refused until `read_dry` comes."""
        self.acceptor.fell_behind(connection)

    def read_dry(self, connection: int, now: int) -> None:
        """Nothing waits in a client's socket."""
        self.acceptor.read_dry(connection, now)

    def follow(self, silent_since: int) -> None:
        """Another gateway led until now. `silent_since` is 0 unless it is known to have fallen silent."""
        for link in self.links.values():
            link.follow(silent_since)

    def stop(self, now: int) -> Step:
        """Say goodbye on every connection. Quotes are cancelled, and orders left working. Ticks go on until `idle`."""
        effects = self.at(now)
        for connection in list(self.acceptor.waiting.values()):
            self.acceptor.refuse(connection, "the gateway is stopping")
        for session in self.sessions.values():
            session.log_out("The gateway is stopping.")
        self.acceptor.update_backups()
        self.router.stop()
        return effects.end_step()

    @property
    def idle(self) -> bool:
        """Whether every connection has ended."""
        away = all(session.phase is ClientPhase.AWAY for session in self.sessions.values())
        return away and all(link.phase is LinkPhase.DOWN for link in self.links.values())
