"""One test's own simulator, daemon, admin port and clients, all on loopback."""

import asyncio
import time
from contextlib import AsyncExitStack
from pathlib import Path

import aiohttp

from bridge.admin.server import AdminServer
from bridge.client import Client
from bridge.config.values import Address
from bridge.daemon.reload import Reloader
from bridge.daemon.service import Service
from bridge.errors import BridgeError
from bridge.fix.message import Pairs
from bridge.rehearsal.controls import request_of
from bridge.rehearsal.exchange import RecordedExchange
from bridge.rehearsal.patterns import Failure
from bridge.rehearsal.scenarios import Scenario
from bridge.rehearsal.script import SEGMENT
from bridge.rehearsal.settings import ANY_PORT, Firm, Side
from bridge.rehearsal.traffic import WAIT_S, Traffic
from bridge.sbe.layout import bundled_layout
from bridge.simulator.accounts import Port
from bridge.simulator.server import serve
from bridge.step import ALERT, TO_EXCHANGE, Step
from bridge.store.opening import open_journal

_HEADER = {50: "OPER1", 142: "US,IL"}  # as `send` has them


def _ports_of(side: Side) -> list[Port]:
    segments = None if side.link.endswith("/all") else frozenset([SEGMENT])
    return [Port(side.link, segments), Port(side.link, segments, backup=True), Port(side.service_link, service=True)]


class Stage:
    def __init__(self, firm: Firm, scenario: Scenario, traffic: Traffic) -> None:
        test = scenario.test
        self.sides = [
            firm.new_side(second=second, convenience=test.gateway == "convenience")
            for second in ((False, True) if scenario.has_second_session else (False,))
        ]
        accounts = [side.account for side in self.sides]
        self.exchange = RecordedExchange(
            bundled_layout(),
            firm.listings,
            accounts,
            time.time_ns(),
            traffic.on_frame,
            announce_fills=test.announce_fills,
        )
        self._firm = firm
        self._overlay = test.overlay
        self._traffic = traffic
        self._clients: dict[str, Client] = {}
        self._listeners: list[asyncio.Task[None]] = []

    async def start(self, folder: Path, stack: AsyncExitStack) -> None:
        """Closing the stack ends all that was started. Raises BridgeError."""
        ports = [port for side in self.sides for port in _ports_of(side)]
        self.simulator = await serve(self.exchange, [(*ANY_PORT, port) for port in ports])
        stack.push_async_callback(self.simulator.close)
        bound = zip(ports, self.simulator.addresses, strict=True)
        addresses = {(port.name, port.backup): Address(*address) for port, address in bound}
        self.setup = self._firm.setup(folder, self.sides, addresses, self._overlay)
        config = self.setup.config
        self._service = Service(self.setup, self._observe)
        await self._service.lead(open_journal(config.store, fsync=False))
        stack.push_async_callback(self._service.stop)

        assert config.admin
        admin = AdminServer(config.admin, self._service, Reloader(self._service))
        stack.push_async_callback(admin.close)
        headers = {"Authorization": f"Bearer {config.admin.token.get_secret_value()}", "X-Operator": "rehearsal"}
        self._admin = await stack.enter_async_context(aiohttp.ClientSession(await admin.start(), headers=headers))

        stack.callback(self.drop_clients)
        for name, settings in config.clients.items():
            client = Client(self._service.address, name, settings, _HEADER)
            await client.log_on()
            self._clients[name] = client
            self._listeners.append(asyncio.create_task(self._listen(name, client)))

    def _observe(self, step: Step) -> None:
        for entry in step.messages:
            if entry.kind == TO_EXCHANGE:
                self._traffic.count_sent(entry.peer, step.now)
        for level, text in step.events:
            if level >= ALERT:
                self._traffic.on_alert(text)

    async def _listen(self, name: str, client: Client) -> None:
        try:
            while True:
                if message := await client.receive(WAIT_S):
                    self._traffic.on_report(name, message)
        except BridgeError as error:
            self._traffic.fail(f"{name}: {self._service.trouble or error}")

    def send(self, client: str, pairs: Pairs) -> None:
        self._traffic.note(f"from {client}", self._clients[client].send(pairs))

    def drop_clients(self) -> None:
        while self._listeners:
            self._listeners.pop().cancel()
        while self._clients:
            self._clients.popitem()[1].drop()

    async def control(self, command: str) -> None:
        """Raises Failure if the gateway refuses it."""
        route, body = request_of(command)
        self._traffic.note("operator", f"control {command}")
        async with self._admin.post(f"/api/{route}", json=body) as response:
            answer = await response.json()
        if "error" in answer:
            raise Failure(f"`control {command}` was refused: {answer['error']}")
