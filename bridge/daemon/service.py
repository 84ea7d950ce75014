"""The running gateway: read, step, commit, write.

If a step cannot be committed, the core in memory is ahead of the journal. The service then does what a
crash would: it drops the core and every connection, and starts again from the journal. Where other gateways
share the journal, it gives the lead up instead.
"""

import asyncio
import logging
import os
import socket
import ssl
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, Final, cast

from bridge.config.values import Address
from bridge.daemon.ages import QUIET_NS, pause_ns
from bridge.daemon.kernel import has_connections_waiting
from bridge.daemon.machine import boot_id
from bridge.daemon.meter import Meter
from bridge.daemon.pauses import collect_everything
from bridge.daemon.session_log import SessionLog
from bridge.daemon.sockets import Socket
from bridge.daemon.tls import server_context
from bridge.errors import BridgeError, NotLeading, StoreError
from bridge.fix.values import NS
from bridge.routing.controls import Control, Refused, carry_out, check_client, kill
from bridge.routing.core import Core
from bridge.routing.setup import Setup
from bridge.step import Step
from bridge.store.engine import Unusable
from bridge.store.journal import Journal

TICK_S: Final = 0.05
RESTART_S: Final = 1.0
# On a stop, routing waits up to 2 s for the acks of its quote cancels, and each link 2 s more for a Terminate.
STOP_WAIT_S: Final = 5.5
CONNECT_LIMIT_S: Final = 4.0  # The core gives a connection up sooner. This only ends the attempt.

_clock: Final = time.time_ns
log = logging.getLogger("gateway")


def cause_of(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno and not isinstance(error, socket.gaierror) else str(error)


class Service:
    """`observe` sees each step once it is committed. Raises BridgeError if the certificate cannot be used."""

    def __init__(self, setup: Setup, observe: Callable[[Step], None] | None = None) -> None:
        config = setup.config
        self.setup = setup
        self.core: Core | None = None
        self.journal: Journal | None = None
        self.address = config.listen
        self.tls: ssl.SSLContext | None = server_context(config.tls) if config.tls else None
        self.meter = Meter() if config.admin else None
        self.session_log = SessionLog()
        self.is_shared = not isinstance(config.store, Path)
        self.trouble = ""  # why there is no core, if that is a fault
        self.failure: BridgeError | None = None
        self.stop_wanted = asyncio.Event()
        self._observe = observe
        self._max_unread = config.limits.unread_bytes
        self._loop = asyncio.get_running_loop()
        self._sockets: dict[int, Socket] = {}
        self._connecting: set[asyncio.Task[None]] = set()
        self._server: Any = None  # uvloop's is not quite asyncio's
        self._timer: Any = None
        self._looked_at = 0  # When the clients' sockets were last looked at.
        self._look_by = 0  # Until this time, no client that is fresh can become stale.
        self._none_to_accept_at = 0  # A connection that is accepted now arrived after this time.
        self._window_ns = int(config.resend_window_s * NS)
        self._restart_at = 0
        self._working = False
        self._kills_owed: dict[str | None, str] = {}  # By client, or None for all: who pulled the switch.

    def _new_core(self, journal: Journal, least_row: int = 0) -> Core:
        boot = "" if self.is_shared else boot_id()
        journal.archive_folder = self.setup.config.archive
        state = journal.load(boot)
        writes_lost = journal.writes_lost or journal.last_row < least_row
        core = Core(self.setup, state, journal, _clock(), writes_lost=writes_lost)
        step = core.effects.end_step()
        journal.begin(step, boot if self.setup.config.durability == "process" else "")
        self._apply(core, step)
        return core

    async def lead(self, journal: Journal, *, least_row: int = 0, silent_since: int = 0) -> None:
        """Take clients and connect to the exchange. Raises BridgeError if the journal or the port cannot be had.

        A journal that ends before `least_row` has lost commits. `silent_since` is when the last leader was heard,
        if it fell silent.
        """
        self.journal = journal
        waits = {"ssl_handshake_timeout": self.setup.config.limits.logon_timeout_s} if self.tls else {}
        try:
            core = self._new_core(journal, least_row)
            self._none_to_accept_at = _clock()
            listen: Any = self._loop.create_server
            self._server = await listen(self._new_socket, self.address.host, self.address.port, ssl=self.tls, **waits)
        except OSError as error:
            self._release()
            raise BridgeError(f"cannot listen on {self.address}: {cause_of(error)}") from None
        except StoreError:
            self._release()
            raise
        if self.is_shared:
            core.follow(silent_since)
        self.address = Address(self.address.host, self._server.sockets[0].getsockname()[1])
        log.info("listening on %s%s; journal %s", self.address, " with TLS" * bool(self.tls), journal.engine.name)
        self._use_core(core)
        self._tick()

    def _release(self) -> None:
        """Let go of every connection, the port and the journal."""
        self._drop_core()
        if self._timer:
            self._timer.cancel()
        if self._server:
            self._server.close()
        if self.journal:
            self.journal.close()
        self.journal = self._server = self._timer = None

    def _new_socket(self) -> Any:
        return Socket(self, 0, self._window_ns, self._none_to_accept_at)

    def is_quiet(self) -> bool:
        """Whether no client is logged on."""
        return self.core is None or not any(session.connection for session in self.core.sessions.values())

    def fail(self, error: BridgeError) -> None:
        self.failure = error
        self.stop_wanted.set()

    async def stop(self) -> None:
        self.stop_wanted.set()
        if self._server:
            self._server.close()
        self.run(Core.stop)
        deadline = self._loop.time() + STOP_WAIT_S
        while self.core and not self.core.idle and self._loop.time() < deadline:
            await asyncio.sleep(0.01)
        if self.core and self.journal:
            try:
                self.journal.end()
            except StoreError as error:
                log.error("%s; the next start carries on from what is there", error)
        self._release()
        log.info("stopped")

    def run(self, call: Callable[..., Step], *arguments: object) -> Step | None:
        """One step of the core, whose last argument is the time. None if there is no core, or no commit."""
        core = self.core
        if core is None:
            return None
        try:
            step = call(core, *arguments, self._now(core))
        except Refused:
            raise
        except Exception as error:
            self._crash(error)
            return None
        return step if self._commit(core, step) else None

    def control(self, control: Control, who: str) -> str:
        """Returns what was done, once that is committed. Raises Refused or NotLeading."""
        step = self.run(carry_out, control, who)
        if step is None:
            raise NotLeading(self.trouble or "this gateway is a standby; ask the leader")
        return step.events[-1][1]

    def kill(self, client: str | None, who: str) -> str:
        """Like `control`, but a gateway that resumes by itself once its journal takes writes keeps the kill until then.

        One of a pair cannot, since the other may be the one that resumes.
        """
        try:
            return self.control(partial(kill, client=client), who)
        except NotLeading:
            if self.is_shared or not self.trouble:
                raise
        if client is not None:
            check_client(client, self.setup.config.clients)
        self._kills_owed[client] = who
        kept = f"the kill switch will be pulled for {client or 'all clients'} before trading resumes"
        log.warning("%s (by %s)", kept, who)
        return (
            f"nothing can be cancelled until the journal takes writes; {kept}. "
            "Pull it again if the gateway is restarted first"
        )

    def on_data(self, sock: Socket, data: bytes) -> None:
        """The order path. Compiled code calls the core directly here, as `run` cannot."""
        core = self.core
        if core is None:
            return
        try:
            step = core.receive(sock.connection, data, self._now(core))
        except Exception as error:
            return self._crash(error)
        self._commit(core, step)

    def _commit(self, core: Core, step: Step) -> bool:
        """Commit a step and apply it. Returns False if the journal would not take it."""
        assert self.journal
        step.spent = _clock() - step.now
        try:
            self.journal.commit(step)
        except Exception as error:
            self._crash(error)
            return False
        self._apply(core, step)
        return True

    def _now(self, core: Core) -> int:
        """The time of a step. Before the step, the core is told of any client whose bytes have grown too old."""
        now = _clock()
        if now > self._look_by:
            self._look_at_clients(core, now)
        return now

    def _look_at_clients(self, core: Core, now: int) -> None:
        """Tell the core which clients' sockets are stale and which are dry, and work out when that may change."""
        if now - self._looked_at > self._window_ns:
            log.warning("the process stood still for %.1f seconds", (now - self._looked_at) / NS)
            core.stalled(until=now + QUIET_NS)
        self._looked_at, self._look_by = now, now + min(pause_ns(self._window_ns), self._window_ns)
        if not has_connections_waiting(self._server.sockets if self._server else ()):
            self._none_to_accept_at = now
        for connection, sock in self._sockets.items():
            if sock.to_exchange:
                continue
            if sock.look_at_receive_queue(now):
                core.read_dry(connection, now)
            elif sock.receive_queue.stale:
                core.fell_behind(connection)
            else:
                self._look_by = min(self._look_by, sock.receive_queue.fresh_until)

    def _use_core(self, core: Core) -> None:
        self.core, self._looked_at, self.trouble = core, _clock(), ""
        self._look_at_clients(core, self._looked_at)

    def _withhold(self, step: Step) -> None:
        """The commit took so long that an order would be late. The exchange will say that it never came."""
        for connection in step.writes:
            if (sock := self._sockets.get(connection)) and sock.to_exchange:
                sock.close(flush=False)
                self._loop.call_soon(self.on_lost, sock, "a commit took too long")

    def _apply(self, core: Core, step: Step) -> None:
        """Do what a committed step asks for: write, close, connect and log."""
        sockets, unread = self._sockets, self._max_unread
        elapsed = _clock() - step.now
        if elapsed > self._window_ns:
            self._withhold(step)
        not_reading = []
        for connection, parts in step.writes.items():
            if (sock := sockets.get(connection)) and sock.write(parts) > unread:
                not_reading.append(sock)
        for connection in step.closes:
            if sock := sockets.pop(connection, None):
                sock.close(flush=True)
        for connection, address in step.connects:
            sockets[connection] = Socket(self, connection, self._window_ns, step.now)
            task = self._loop.create_task(self._connect(sockets[connection], address))
            self._connecting.add(task)
            task.add_done_callback(self._connecting.discard)
        if step.events:
            self.session_log.note(core, step)
            for level, text in step.events:
                log.log(level, "%s", text)
        if self.meter:
            self.meter.note(step, elapsed)
        if self._observe:
            self._observe(step)
        for sock in not_reading:
            sock.close(flush=False)
            self.on_lost(sock, f"it has left more than {unread} bytes unread")
        self._plan_work(core)

    def _plan_work(self, core: Core) -> None:
        if not self._working and core.has_work:
            self._working = True
            self._loop.call_soon(self._work)

    def _work(self) -> None:
        self._working = False
        self.run(Core.work)

    async def _connect(self, sock: Socket, address: Address) -> None:
        try:
            await asyncio.wait_for(self._loop.create_connection(lambda: cast(Any, sock), *address), CONNECT_LIMIT_S)
        except OSError as error:
            self.on_lost(sock, cause_of(error) or "timed out")

    def _tick(self) -> None:
        self._timer = self._loop.call_later(TICK_S, self._tick)
        if self.core is None:
            return self._restart()
        now = _clock()
        self._look_at_clients(self.core, now)
        for sock in [sock for sock in self._sockets.values() if sock.to_exchange]:
            sock.look_at_send_queue(now)
        self.run(Core.tick)
        if self.meter:
            self.meter.count_up()
        self._merge(now)

    def _merge(self, now: int) -> None:
        # Apart from `_tick`, where compiled code would take it for granted that there is still a core.
        try:
            if self.core and self.journal:
                self.journal.merge_in_background(now)
        except StoreError as error:
            self._crash(error)

    def _drop_core(self) -> None:
        self.core = None
        for task in self._connecting:
            task.cancel()
        while self._sockets:
            self._sockets.popitem()[1].close(flush=False)

    def _crash(self, error: Exception) -> None:
        if isinstance(error, Unusable):
            self.fail(error)
        elif self.core is not None:
            then = "Stepping down" if self.is_shared else "Every connection is closed until the journal takes writes"
            log.error("%s; nothing unrecorded was sent. %s", error, then, exc_info=not isinstance(error, StoreError))
        if self.meter and self.core is not None:
            self.meter.alerts += 1
        if self.core is not None:
            self.session_log.note_crash(self.core, str(error), _clock())
        self.trouble = str(error)
        self._drop_core()
        self._restart_at = _clock() + int(RESTART_S * NS)
        if self.is_shared:
            self._release()

    def _restart(self) -> None:
        now = _clock()
        if self.stop_wanted.is_set() or self.journal is None or 0 < self._restart_at - now <= RESTART_S * NS:
            return
        collect_everything()  # the core that was dropped
        try:
            core = self._new_core(self.journal)
        except StoreError as error:
            return self._crash(error)
        log.warning("carrying on from the journal")
        self._use_core(core)
        for client, who in list(self._kills_owed.items()):
            if (client is not None and client not in core.sessions) or self.run(
                carry_out, partial(kill, client=client), who
            ):
                del self._kills_owed[client]

    def on_open(self, sock: Socket, host: str) -> None:
        def accept(core: Core, now: int) -> Step:
            sock.connection, step = core.accept(host, now)
            self._sockets[sock.connection] = sock
            self._look_by = 0  # It may have waited long to be accepted, so it is looked at before the next step.
            return step

        if sock.to_exchange:
            self.run(Core.connected, sock.connection)
        elif self.core is None or self.stop_wanted.is_set():
            sock.close(flush=False)
        else:
            self.run(accept)

    def on_lost(self, sock: Socket, cause: str) -> None:
        if self._sockets.get(sock.connection) is sock:
            del self._sockets[sock.connection]
            self.run(Core.closed, sock.connection, cause)

    def on_blocked(self, sock: Socket, blocked: bool) -> None:
        if self.core:
            self.core.set_blocked(sock.connection, blocked)
            self._plan_work(self.core)
