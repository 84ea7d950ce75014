"""`demo`: the simulator, the gateway and a client over loopback, with each message shown on both wires."""

import asyncio
import tempfile
import time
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


class _Stage:
    def __init__(self, setup: Setup) -> None:
        self._tables = setup.tables
        self._console = make_console()
        self._entries: list[Entry] = []
        self._scene = 0

    def observe(self, step: Step) -> None:
        self._entries += (entry for entry in step.messages if entry.seq)

    def _show(self, heading: str, fix_kind: int, sbe_kind: int) -> None:
        frames = [e.wire for e in self._entries if e.kind == sbe_kind]
        frames = [frame for frame in frames if template_id(frame) != templates.PARTY_DETAILS_ACK]
        decoded = [(self._tables.codec.decode(f), self._tables.for_template(template_id(f))) for f in frames]
        for message in (Message(entry.wire) for entry in self._entries if entry.kind == fix_kind):
            if message.type not in ADMIN_TYPES:
                print(f"{heading}\n{message}\n")
                show_side_by_side(self._console, message.type, explain(message.pairs, decoded), names=False)

    async def play(self, client: Client, title: str, request: str | None, expected: str) -> Message:
        self._scene += 1
        self._console.print(f"=== {self._scene}. {title} ===\n", style="bold")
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


async def _demo(setup: Setup) -> None:
    exchange, ports = simulated_exchange(setup.config, time.time_ns())
    simulator = await serve(exchange, [("127.0.0.1", 0, port) for port in ports.values()])
    exchange_address, stage = Address(*simulator.addresses[0]), _Stage(setup)
    service = Service(_on_free_ports(setup, exchange_address), stage.observe)
    await service.lead(open_journal(setup.config.store, fsync=False))
    try:
        for _ in range(WAIT_S * 100):
            if service.core and all(link.up for link in service.core.links.values()):
                break
            await asyncio.sleep(0.01)
        client = Client(service.address, "AAA", setup.config.clients["AAA"], {50: "OPER1", 142: "US,IL"})
        await client.log_on()
        print(f"The client is logged on to the gateway at {service.address} (iLink 2),")
        print(f"and the gateway to the simulator at {exchange_address} (iLink 3).\n")
        ack = await stage.play(client, "An order", f"35=D|11=A1|38=5|44=599975|9717=A1|{_ORDER}", "35=8|39=0")
        replacement = f"35=G|11=A2|41=A1|37={ack.tags[37]}|38=5|44=600000|9768=Y|{_ORDER}"
        await stage.play(client, "A replace", replacement, "35=8|39=5|11=A2|41=A1")
        exchange.trade("ESH7", 2, 2, 600000 * NS, time.time_ns())
        simulator.flush()
        await stage.play(client, "A fill, when someone else sells two", None, "35=8|39=1|31=600000|32=2|151=3")
        await stage.play(client, "An order reject", f"35=D|11=B1|38=1|44=900000|{_ORDER}", "35=8|39=8|103=2137")
        cancel = "35=F|11=C1|41=NOSUCH|37=12345678901234567|1=ACCT1|54=1|107=ESH7|1028=Y"
        await stage.play(client, "A cancel reject", cancel, "35=9|11=C1|102=2045|434=1")
        await stage.play(client, "A mass cancel", "35=CA|11=M1|1373=3|1374=10|55=ES|1028=Y", "35=BZ|533=1|41=A2|84=3")
        await client.log_out()
    finally:
        await service.stop()
        await simulator.close()
    print("Every answer was as expected. Next: ilink-bridge init my-gateway")


def run_demo() -> None:
    with tempfile.TemporaryDirectory() as folder:
        uvloop.run(_demo(load_setup(write_starter(Path(folder)))))
