"""`demo`: the simulator, the gateway and each kind of client over loopback, with each message shown on both wires."""

import asyncio
import tempfile
import time
from collections.abc import Awaitable, Callable
from dataclasses import replace
from pathlib import Path

import uvloop

from bridge.cli.display import make_console, show_side_by_side
from bridge.cli.run import simulated_exchange
from bridge.cli.starter import write_starter
from bridge.client import WAIT_S, Client
from bridge.config.values import Address
from bridge.daemon.service import Service
from bridge.errors import BridgeError
from bridge.fix.message import ADMIN_TYPES, Message
from bridge.fix.typed import typed_fields
from bridge.fix.values import NS
from bridge.mapping.explain import explain
from bridge.routing.setup import Setup, load_setup
from bridge.sbe import templates
from bridge.sbe.framing import template_id
from bridge.simulator.server import serve
from bridge.step import (
    FROM_CLIENT,
    FROM_EXCHANGE,
    REPORT,
    TO_EXCHANGE,
    Entry,
    Step,
)
from bridge.store.opening import open_journal

_ORDER = "1=ACCT1|21=1|40=2|54=1|55=ES|59=0|107=ESH7|167=FUT|204=0|1028=N|1031=Y|9702=4"
_STANDARD_ORDER = "1=ACCT1|55=ES|167=FUT|200=202703|54=1|40=2"


class _Stage:
    def __init__(self, setup: Setup, version: str) -> None:
        self.dialect = f"FIX {version}" if version else "iLink 2"
        self._tables = setup.tables.of(version) if version else setup.tables
        self._console = make_console()
        self._entries: list[Entry] = []
        self._scene = 0

    def observe(self, step: Step) -> None:
        self._entries += (entry for entry in step.messages if entry.seq)

    def _show(self, heading: str, fix_kind: int, sbe_kind: int) -> None:
        frames = [e.wire for e in self._entries if e.kind == sbe_kind]
        frames = [frame for frame in frames if template_id(frame) != templates.PARTY_DETAILS_ACK]
        decoded = [(self._tables.codec.decode(f), self._tables.usual(template_id(f))) for f in frames]
        for message in (Message(entry.wire) for entry in self._entries if entry.kind == fix_kind):
            if message.type not in ADMIN_TYPES:
                print(f"{heading}\n{message}\n")
                lines = explain(message.pairs, decoded)
                show_side_by_side(self._console, message.type, lines, names=False, dialect=self.dialect)

    async def play(self, client: Client, title: str, request: str | None, expected: str) -> Message:
        self._scene += 1
        self._console.print(f"=== {self.dialect}, {self._scene}. {title} ===\n", style="bold")
        if request:
            client.send(typed_fields(request))
        answer = await client.receive()
        if answer is None or not set(typed_fields(expected)) <= set(answer.pairs):
            raise BridgeError(f"the demo expected {expected}, but got {answer or 'nothing'}")
        self._show("client -> gateway -> exchange", FROM_CLIENT, TO_EXCHANGE)
        self._show("client <- gateway <- exchange", REPORT, FROM_EXCHANGE)
        self._entries.clear()
        return answer


def _on_free_ports(setup: Setup, exchange: Address) -> Setup:
    session = setup.config.exchange_sessions["main"]
    session = session.model_copy(update={"gateways": (session.gateways[0].model_copy(update={"primary": exchange}),)})
    update = {"listen": Address("127.0.0.1", 0), "exchange_sessions": {"main": session}}
    return replace(setup, config=setup.config.model_copy(update=update))


async def _ilink2_scenes(stage: _Stage, client: Client, sell_two: Callable[[], None]) -> None:
    ack = await stage.play(client, "An order", f"35=D|11=A1|38=5|44=599975|9717=A1|{_ORDER}", "35=8|39=0")
    replacement = f"35=G|11=A2|41=A1|37={ack.tags[37]}|38=5|44=600000|9768=Y|{_ORDER}"
    await stage.play(client, "A replace", replacement, "35=8|39=5|11=A2|41=A1")
    sell_two()
    await stage.play(client, "A fill, when someone else sells two", None, "35=8|39=1|31=600000|32=2|151=3")
    await stage.play(client, "An order reject", f"35=D|11=B1|38=1|44=900000|{_ORDER}", "35=8|39=8|103=2137")
    cancel = "35=F|11=C1|41=NOSUCH|37=12345678901234567|1=ACCT1|54=1|107=ESH7|1028=Y"
    await stage.play(client, "A cancel reject", cancel, "35=9|11=C1|102=2045|434=1")
    await stage.play(client, "A mass cancel", "35=CA|11=M1|1373=3|1374=10|55=ES|1028=Y", "35=BZ|533=1|41=A2|84=3")


async def _standard_scenes(stage: _Stage, client: Client, sell_two: Callable[[], None]) -> None:
    order = f"35=D|11=A1|38=5|44=6000.00|{_STANDARD_ORDER}"
    await stage.play(client, "An order by product and month, at a display price", order, "35=8|150=0|44=6000")
    sell_two()
    await stage.play(client, "A fill, when someone else sells two", None, "35=8|150=F|31=6000|14=2|151=3|6=6000")
    replacement = f"35=G|11=A2|41=A1|38=4|44=5999.75|{_STANDARD_ORDER}"
    await stage.play(client, "A replace to four, of which two have filled", replacement, "35=8|150=5|39=1|151=2")
    await stage.play(client, "A cancel by OrigClOrdID", "35=F|11=C1|41=A2", "35=8|150=4|14=2|151=0")


async def _demo(
    setup: Setup, header: dict[int, str], scenes: Callable[[_Stage, Client, Callable[[], None]], Awaitable[None]]
) -> None:
    ((name, settings),) = setup.config.clients.items()
    exchange, ports = simulated_exchange(setup.config, time.time_ns())
    simulator = await serve(exchange, [("127.0.0.1", 0, port) for port in ports.values()])
    exchange_address, stage = Address(*simulator.addresses[0]), _Stage(setup, settings.version)
    service = Service(_on_free_ports(setup, exchange_address), stage.observe)
    await service.lead(open_journal(setup.config.store, fsync=False))

    def sell_two() -> None:
        exchange.trade("ESH7", 2, 2, 600000 * NS, time.time_ns())
        simulator.flush()

    try:
        for _ in range(WAIT_S * 100):
            if service.core and all(link.up for link in service.core.links.values()):
                break
            await asyncio.sleep(0.01)
        client = Client(service.address, name, settings, header)
        await client.log_on()
        print(f"The client is logged on to the gateway at {service.address} ({stage.dialect}),")
        print(f"and the gateway to the simulator at {exchange_address} (iLink 3).\n")
        await scenes(stage, client, sell_two)
        await client.log_out()
    finally:
        await service.stop()
        await simulator.close()


def run_demo() -> None:
    with tempfile.TemporaryDirectory() as folder:
        ilink2, standard = write_starter(Path(folder, "ilink2")), write_starter(Path(folder, "standard"), "4.4")
        uvloop.run(_demo(load_setup(ilink2), {50: "OPER1", 142: "US,IL"}, _ilink2_scenes))
        uvloop.run(_demo(load_setup(standard), {}, _standard_scenes))
    print("Every answer was as expected. Next: ilink-bridge init my-gateway, with --standard 4.4 for standard FIX")
