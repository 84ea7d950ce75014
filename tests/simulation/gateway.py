"""The gateway's process around the real core and journal. No other file here touches the gateway's insides."""

import json
import logging
import os
import shutil
import tempfile
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

from bridge.routing import controls, link_controls
from bridge.routing.core import Core
from bridge.routing.setup import load_clients, load_mappings
from bridge.step import REPORT, TO_EXCHANGE
from bridge.store.copying import back_up
from bridge.store.journal import Journal
from bridge.store.ring import Ring, ring_path
from bridge.store.sqlite import Sqlite
from bridge.store.weeks import archive_journal
from tests.simulation.network import Connection
from tests.support import settings
from tests.support.scratch import scratch_journal
from tests.support.wire import SECOND

SMALL_RING_BYTES = 20_000  # so that the journal's tail goes round many times
STALL_NS = 5 * SECOND  # the daemon takes a longer pause for a stall
STALL_SETTLE_NS = SECOND // 4
STOP_WAIT_NS = 11 * SECOND // 2
IN_MEMORY = "/dev/shm" if os.access("/dev/shm", os.W_OK) else None


@cache
def _overlaid(overlays):
    mappings = load_mappings(settings.setup_of(settings.settings()).config.model_copy(update={"mappings": overlays}))
    return {"mappings": mappings, "tables": mappings.for_session()}


def _journalled(step):
    return {entry.wire for entry in step.messages if entry.kind in (TO_EXCHANGE, REPORT)}


class Disk:
    """The journal's files. They are in memory, unless the run is to back them up."""

    def __init__(self, world):
        self._world, self.folder = world, Path(tempfile.mkdtemp(dir=IN_MEMORY))
        self._path = self.folder / "bridge.db"
        # A power loss takes what has not been merged, so nothing may be merged that the run does not know of.
        self._ring = {} if world.has("power loss") else {"ring_bytes": SMALL_RING_BYTES}
        self._is_in_files = world.has("restore")
        self.journal = self._open() if self._is_in_files else scratch_journal(**self._ring)
        self.merged_at = self.backed_up_at = 0

    def _open(self):
        engine = Sqlite.open(self._path, fsync=False)
        return Journal(engine, Ring("a tail", ring_path(self._path).open("w+b", buffering=0), **self._ring))

    def reopen(self):
        self.journal = Journal(self.journal.engine, self.journal.tail, archive_folder=self.folder / "archive")
        return self.journal

    def merge(self):
        self.journal.merge()
        self.merged_at = self._world.spend()

    def lose_tail(self):
        """Returns the time from which commits are lost."""
        self.journal.tail.close()
        file = ring_path(self._path).open("w+b", buffering=0)
        self.journal = Journal(self.journal.engine, Ring("a tail", file, **self._ring))
        return self.merged_at

    def back_up(self):
        (self.folder / "backup.db").unlink(missing_ok=True)
        back_up(self._path, self.folder / "backup.db")
        self.backed_up_at = self._world.spend()

    def restore(self):
        """Returns the time from which commits are lost."""
        self.journal.close()
        for file in self.folder.glob("bridge.db*"):
            file.unlink()
        shutil.copy(self.folder / "backup.db", self._path)
        self.journal, self.merged_at = self._open(), self.backed_up_at
        return self.backed_up_at

    def archive(self, config):
        self.merge()
        archive_journal(self.journal, self.folder / "archive", config.week_starts, 0, self._world.now)

    def close(self):
        self.journal.close()
        shutil.rmtree(self.folder)


class Gateway:
    def __init__(self, world):
        self._world, self._referee = world, world.referee
        self.disk, self._core, self.sockets = Disk(world), None, {}
        self._clients = set()  # those of the sockets that are clients'
        self.down_until = self.stalled_until = self._stop_by = self._last_tick = 0
        self._stale = set()
        self.crash_chance = 0.0
        self.follows = False  # the next start is a takeover from another gateway

    @property
    def is_running(self):
        return self._core is not None and not self.stalled_until

    @property
    def takes_controls(self):
        return self.is_running and not self._stop_by

    def _setup(self):
        data = self._world.plant.settings(self._world.settings)
        setup = settings.setup_of(data)
        overlays = self._world.plant.overlays
        return replace(setup, **_overlaid(overlays)) if overlays else setup

    # Starting and ending.

    def start(self):
        world, journal = self._world, self.disk.reopen()
        self._referee.configured(world.settings)
        self._referee.listed(world.listed)
        state = journal.load()
        self._core = Core(self._setup(), state, journal, world.spend(), writes_lost=journal.writes_lost)
        step = self._core.effects.end_step()
        journal.begin(step)
        if self.follows:
            self._core.follow(world.random.choice([0, world.now - SECOND]))
        self.disk.merged_at = self._last_tick = world.spend()
        self.follows = False
        world.log("the gateway starts")
        self._referee.started()
        self._tell(step)
        if world.has("certification"):
            world.operator.when_possible(world.random.choice([0, 0, 0.5]), lambda: world.operator.connect(None))

    def crash(self, seconds, cleanly=False):
        world = self._world
        world.log("the gateway exits" if cleanly else "the gateway crashes")
        self._core, self.down_until = None, world.now + int(seconds * SECOND)
        self.stalled_until = self._stop_by = 0
        for connection in self.sockets.values():
            if not cleanly:
                connection.cut(world.random)
            connection.close_near()
        self.sockets, self._clients, self._stale = {}, set(), set()
        self._referee.exited(cleanly)

    def stop(self):
        self._world.log("the gateway is told to stop")
        self._referee.stopping()
        self._stop_by = self._world.now + STOP_WAIT_NS
        self._finish(self._core.stop(self._world.spend()), by_operator=True)

    def stall(self, seconds):
        self._world.log(f"the gateway stands still for {seconds} s")
        self.stalled_until = self._world.now + int(seconds * SECOND)
        self._referee.injected("stall", trouble_s=seconds)
        for connection in self.sockets.values():
            connection.to_near.paused_until = max(connection.to_near.paused_until, self.stalled_until)

    def wake(self):
        """Start the process, or let it run again, if its time has come."""
        now = self._world.now
        if self._core is None and now >= self.down_until:
            self.start()
        elif self.stalled_until and now >= self.stalled_until:
            self.stalled_until = 0
            self._referee.stalled()
            if now - self._last_tick > STALL_NS:
                self._core.stalled(until=now + STALL_SETTLE_NS)
                for number in self._clients:
                    self.sockets[number].to_near.trickles = bool(self.sockets[number].to_near.data)

    # Steps.

    def tick(self):
        if not self.is_running:
            return
        core, now = self._core, self._world.spend()
        self._last_tick = now
        for number, connection in self.sockets.items():
            core.set_blocked(number, connection.to_far.paused_until > now and bool(connection.to_far.data))
            if number in self._clients and not connection.to_near.data:
                core.read_dry(number, now)
        self._finish(core.tick(now))
        if self._core:
            self._referee.tick()
        if self._stop_by and (core.idle or now >= self._stop_by):
            self.disk.journal.end()
            self.disk.merged_at = self._world.spend()
            self.crash(self._world.random.choice([0.2, 2]), cleanly=True)

    def work(self):
        if self.is_running and self._core.has_work:
            self._finish(self._core.work(self._world.spend()))

    def control(self, name, *arguments, then=None, **options):
        """Returns False if the control is refused. `then` tells the referee of it, before anything is written."""
        core, world = self._core, self._world
        if name == "use_clients":
            core.setup.path = self.disk.folder / "bridge.yaml"
            core.setup.path.write_text(json.dumps(world.plant.settings(arguments[0])))
            arguments = load_clients(core.setup)
        elif name == "use_instruments":
            core.setup.catalog = self._setup().catalog
        control = getattr(link_controls, name, None) or getattr(controls, name)
        try:
            step = controls.carry_out(core, lambda own: control(own, *arguments, **options), "ops", world.spend())
        except controls.Refused:
            return False
        world.log(f"control: {step.events[-1][1]}")
        if then:
            then()
        self._finish(step, by_operator=True)
        return True

    def archive(self):
        self._referee.injected("archived")
        self.disk.archive(self._core.setup.config)

    def _finish(self, step, seen=None, by_operator=False):
        """`seen` tells the referee what caused the step. A step that is never committed has had no cause."""
        random = self._world.random
        self._world.plant.step(step)
        may_crash = self.crash_chance and not by_operator and (step.messages or step.changes)
        moments = ("before the commit", "before the write", "after the write")
        moment = random.choice(moments) if may_crash and random.random() < self.crash_chance else None
        if moment != "before the commit":
            self.disk.journal.commit(step)
            if seen:
                seen()
        if moment in (None, "after the write"):
            self._write(step, by_operator)
        if moment != "before the commit":
            self._tell(step)
        if moment:
            self._world.count(f"crash {moment}")
            return self.crash(random.choice([0.1, 0.5, 2, 8]))
        for number, address in step.connects:
            if self._core:  # it may have crashed over an earlier connection of this step
                self._dial(number, address)

    def _tell(self, step):
        for level, text in step.events:
            self._world.log(f"{logging.getLevelName(level)}: {text}")
            if level >= logging.ERROR:
                self._referee.alerted(text)

    def _write(self, step, by_operator):
        world, journalled = self._world, _journalled(step) if step.writes else ()
        for number, parts in step.writes.items():
            for part in parts if number in self.sockets else ():
                world.log_bytes(f"gateway writes {number}", part)
                self._referee.gateway_wrote(number, part, journalled, by_operator)
                self.sockets[number].to_far.write(part)
        for number in step.closes:
            if number in self.sockets:
                self._forget(number).close_near()
                self._referee.closed(number, by_gateway=True)

    # Sockets.

    def _forget(self, number):
        self._clients.discard(number)
        return self.sockets.pop(number)

    def _receive(self, number, data):
        now = self._world.spend()
        self._world.log_bytes(f"gateway reads {number}", data)
        step = self._core.receive(number, self._world.plant.reads(data), now)
        self._finish(step, partial(self._referee.gateway_read, number, data))

    def _closed(self, number):
        self._forget(number)
        self._world.log(f"connection {number} falls")
        step = self._core.closed(number, "closed", self._world.spend())
        self._finish(step, partial(self._referee.closed, number, by_gateway=False))

    def _attach(self, number, far):
        near = partial(self._receive, number), partial(self._closed, number)
        connection = self.sockets[number] = Connection(self._world.network, near, far)
        return connection

    def accept(self, host, deliver, closed):
        """Returns the connection with the gateway's number for it, or None twice."""
        if not self.takes_controls:
            return None, None
        number, step = self._core.accept(host, self._world.spend())
        connection = self._attach(number, (deliver, closed))
        self._clients.add(number)
        self._referee.client_connected(number)
        self._finish(step)
        return connection, number

    def _dial(self, number, address):
        world = self._world
        session, port = world.venue.ports[str(address)]
        self._referee.link_dialled(session, port.name, str(address))
        line = world.venue.answer(str(address))
        if line is None:
            self._finish(self._core.closed(number, "Connection refused", world.spend()))
        elif line:
            line.attach(self._attach(number, (line.on_data, line.on_closed)), number)
            self._referee.link_connected(number, line.session, line.port.name)
            self._finish(self._core.connected(number, world.spend()))
