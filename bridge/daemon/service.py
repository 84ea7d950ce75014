"""The running gateway: read, step, commit, write.

If a step cannot be committed, the core in memory is ahead of the journal. The service then does what a
crash would: it drops the core and every connection, and starts again from the journal.
"""

import asyncio
import logging
import os
import socket
import time
from collections.abc import Callable
from typing import Any, Final, cast

from bridge.config import Address
from bridge.daemon.machine import boot_id
from bridge.daemon.pauses import collect_everything
from bridge.daemon.reload import load_catalog_aside
from bridge.daemon.wire import Wire
from bridge.errors import BridgeError, StoreError
from bridge.fix.values import MS, NS
from bridge.routing.core import Core
from bridge.routing.setup import Setup
from bridge.sessions.effects import Step
from bridge.store.engine import Unusable
from bridge.store.files import open_journal
from bridge.store.journal import Journal

TICK_S: Final = 0.05
RESTART_S: Final = 1.0
STOP_WAIT_S: Final = 3.0
STALL_SETTLE_NS: Final = 250 * MS

_clock: Final = time.time_ns
log = logging.getLogger("gateway")


def _cause(error: OSError) -> str:
    return os.strerror(error.errno) if error.errno and not isinstance(error, socket.gaierror) else str(error)


class Service:
    """`observe` sees each step once it is committed."""

    def __init__(self, setup: Setup, observe: Callable[[Step], None] | None = None) -> None:
        self.setup = setup
        self.core: Core | None = None
        self.address = setup.config.listen
        self.failure: BridgeError | None = None
        self._observe = observe
        self._unread = setup.config.limits.unread_bytes
        self._loop = asyncio.get_running_loop()
        self._stop_wanted = asyncio.Event()
        self._journal: Journal = open_journal(setup.config.store, fsync=setup.config.durability == "fsync")
        self._wires: dict[int, Wire] = {}
        self._dialling: set[asyncio.Task[None]] = set()
        self._server: Any = None  # uvloop's is not quite asyncio's
        self._timer: Any = None
        self._last_tick = _clock()
        self._stall = int(setup.config.resend_window_s * NS)
        self._restart_at = 0
        self._working = False
        self._reloading: asyncio.Task[None] | None = None
        self._reload_wanted = False

    def _new_core(self) -> Core:
        journal, boot = self._journal, boot_id()
        core = Core(self.setup, journal.load(boot), journal, _clock(), writes_lost=journal.writes_lost)
        step = core.effects.take()
        journal.begin(step, boot if self.setup.config.durability == "process" else "")
        self._act(core, step)
        return core

    async def start(self) -> None:
        """Raises BridgeError if the journal or the port cannot be had."""
        try:
            core = self._new_core()
            self._server = await self._loop.create_server(self._new_wire, *self.address)
        except OSError as error:
            self._journal.close()
            raise BridgeError(f"cannot listen on {self.address}: {_cause(error)}") from None
        except StoreError:
            self._journal.close()
            raise
        self.address = Address(self.address.host, self._server.sockets[0].getsockname()[1])
        log.info("listening on %s; journal %s", self.address, self._journal.engine.name)
        self.core, self._last_tick = core, _clock()
        self._tick()

    def _new_wire(self) -> Any:
        return Wire(self)

    def is_quiet(self) -> bool:
        """Whether no client is logged on."""
        return self.core is None or not any(session.connection for session in self.core.sessions.values())

    def request_stop(self) -> None:
        self._stop_wanted.set()

    def retry_logons(self) -> None:
        self.run(Core.retry_logons)

    def reload_instruments(self) -> None:
        """A request that comes during a reload is served after it, since the file may have changed again."""
        self._reload_wanted = True
        if self._reloading is None or self._reloading.done():
            self._reloading = self._loop.create_task(self._reload())

    async def _reload(self) -> None:
        while self._reload_wanted:
            self._reload_wanted = False
            try:
                self.setup.catalog = await load_catalog_aside(self.setup.config.instruments)
            except BridgeError as error:
                log.error("the instruments were not reloaded, and the old ones stay: %s", error)
                continue
            if self.core:
                self.core.instruments.use(self.setup.catalog)
            log.info("reloaded %d instruments", self.setup.catalog.size)

    async def run_until_stopped(self) -> None:
        """Raises BridgeError if the journal turned out to be unusable."""
        await self._stop_wanted.wait()
        await self.stop()
        if self.failure:
            raise self.failure

    async def stop(self) -> None:
        self._stop_wanted.set()
        if self._server:
            self._server.close()
        self.run(Core.stop)
        deadline = self._loop.time() + STOP_WAIT_S
        while self.core and not self.core.idle and self._loop.time() < deadline:
            await asyncio.sleep(0.01)
        if self._timer:
            self._timer.cancel()
        if self.core:
            try:
                self._journal.end()
            except StoreError as error:
                log.error("%s; the next start carries on from what is there", error)
        self._drop_core()
        self._journal.close()
        log.info("stopped")

    def run(self, call: Callable[..., Step], *arguments: object) -> None:
        """One step of the core. The time is its last argument."""
        core = self.core
        if core is None:
            return
        now = self._now(core)
        try:
            step = call(core, *arguments, now)
            self._journal.commit(step)
        except Exception as error:
            return self._crash(error)
        self._act(core, step)

    def received(self, wire: Wire, data: bytes) -> None:
        """`run`, spelt out for the order path."""
        core = self.core
        if core is None:
            return
        try:
            step = core.receive(wire.connection, data, self._now(core))
            self._journal.commit(step)
        except Exception as error:
            return self._crash(error)
        self._act(core, step)

    def _now(self, core: Core) -> int:
        now = _clock()
        if now - self._last_tick > self._stall:
            log.warning("the process stood still for %.1f seconds", (now - self._last_tick) / NS)
            core.stalled(until=now + STALL_SETTLE_NS)
            self._last_tick = now
        return now

    def _withhold(self, step: Step) -> None:
        """The commit took so long that an order would be late. The exchange will say that it never came."""
        for connection in step.writes:
            if (wire := self._wires.get(connection)) and wire.to_exchange:
                wire.close(flush=False)
                self._loop.call_soon(self.lost, wire, "a commit took too long")

    def _act(self, core: Core, step: Step) -> None:
        wires, unread = self._wires, self._unread
        if step.writes and _clock() - step.now > self._stall:
            self._withhold(step)
        choked = []
        for connection, parts in step.writes.items():
            if (wire := wires.get(connection)) and wire.write(parts) > unread:
                choked.append(wire)
        for connection in step.closes:
            if wire := wires.pop(connection, None):
                wire.close(flush=True)
        for connection, address in step.connects:
            wires[connection] = Wire(self, connection)
            task = self._loop.create_task(self._dial(wires[connection], address))
            self._dialling.add(task)
            task.add_done_callback(self._dialling.discard)
        for level, text in step.events:
            log.log(level, "%s", text)
        if self._observe:
            self._observe(step)
        for wire in choked:
            wire.close(flush=False)
            self.lost(wire, f"it has left more than {unread} bytes unread")
        self._plan_work(core)

    def _plan_work(self, core: Core) -> None:
        if not self._working and core.has_work:
            self._working = True
            self._loop.call_soon(self._work)

    def _work(self) -> None:
        self._working = False
        self.run(Core.work)

    async def _dial(self, wire: Wire, address: Address) -> None:
        try:
            await asyncio.wait_for(self._loop.create_connection(lambda: cast(Any, wire), *address), STOP_WAIT_S + 1)
        except OSError as error:
            self.lost(wire, _cause(error) or "timed out")

    def _tick(self) -> None:
        self._timer = self._loop.call_later(TICK_S, self._tick)
        if self.core is None:
            return self._restart()
        before = _clock()
        self.run(Core.tick)
        self._last_tick = before
        try:
            self._journal.fold_aside(before)
        except StoreError as error:
            self._crash(error)

    def _drop_core(self) -> None:
        self.core = None
        for task in self._dialling:
            task.cancel()
        while self._wires:
            self._wires.popitem()[1].close(flush=False)

    def _crash(self, error: Exception) -> None:
        if isinstance(error, Unusable):
            self.failure = error
            self._stop_wanted.set()
        elif self.core is not None:
            text = "%s; nothing unrecorded was sent. Every connection is closed until the journal takes writes"
            log.error(text, error, exc_info=not isinstance(error, StoreError))
        self._drop_core()
        self._restart_at = _clock() + int(RESTART_S * NS)

    def _restart(self) -> None:
        now = _clock()
        if self._stop_wanted.is_set() or 0 < self._restart_at - now <= RESTART_S * NS:
            return
        collect_everything()  # the core that was dropped
        try:
            core = self._new_core()
        except StoreError as error:
            return self._crash(error)
        log.warning("carrying on from the journal")
        self.core, self._last_tick = core, _clock()

    def opened(self, wire: Wire, host: str) -> None:
        def accept(core: Core, now: int) -> Step:
            wire.connection, step = core.accept(host, now)
            self._wires[wire.connection] = wire
            return step

        if wire.to_exchange:
            self.run(Core.connected, wire.connection)
        elif self.core is None or self._stop_wanted.is_set():
            wire.close(flush=False)
        else:
            self.run(accept)

    def lost(self, wire: Wire, cause: str) -> None:
        if self._wires.get(wire.connection) is wire:
            del self._wires[wire.connection]
            self.run(Core.closed, wire.connection, cause)

    def set_blocked(self, wire: Wire, blocked: bool) -> None:
        if self.core:
            self.core.set_blocked(wire.connection, blocked)
            self._plan_work(self.core)
