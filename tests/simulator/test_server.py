import asyncio
import socket
import time
from contextlib import asynccontextmanager
from types import SimpleNamespace

import pytest
import uvloop

from bridge.errors import BridgeError
from bridge.simulator import server as server_module
from bridge.simulator.exchange import Port
from bridge.simulator.server import serve
from tests.simulator.peer import CODEC, NS, SELL, Peer, make_exchange


@pytest.fixture(params=[asyncio.run, uvloop.run], ids=["asyncio", "uvloop"])
def run(request):
    async def bounded(scenario):
        await asyncio.wait_for(scenario, 10)

    return lambda scenario: request.param(bounded(scenario))


async def read_template(reader):
    start = await reader.readexactly(2)
    return CODEC.decode(start + await reader.readexactly(int.from_bytes(start, "little") - 2)).template.id


@asynccontextmanager
async def session(tap=None, **establish):
    ports = [("127.0.0.1", 0, Port("other", frozenset())), ("127.0.0.1", 0, Port())]
    server = await serve(make_exchange(time.time_ns()), ports, tap)
    reader, writer = await asyncio.open_connection(*server.addresses[1])
    try:
        peer = Peer(SimpleNamespace(now=time.time_ns()), "ABC")
        peer.uuid = 1
        writer.write(peer.logon_frame(500))
        peer.venue.now += 1
        writer.write(peer.logon_frame(503, **establish) + peer.parties_frame() + peer.order_frame())
        assert [await read_template(reader) for _ in range(4)] == [501, 504, 519, 522]
        yield server, reader, writer
    finally:
        writer.close()
        await server.close()


def test_client_trades_over_a_socket_and_the_tap_sees_both_directions(run):
    seen = {True: b"", False: b""}

    def tap(to_exchange, data):
        seen[to_exchange] += data

    async def scenario():
        async with session(tap) as (server, reader, writer):
            server.exchange.trade("ESH7", SELL, 1, 1000 * NS, time.time_ns())
            server.flush()
            assert await read_template(reader) == 525
            writer.write(b"8=FIX.4.2")
            assert await read_template(reader) == 507
            assert await reader.read() == b""

    run(scenario())
    assert seen[True].endswith(b"8=FIX.4.2") and seen[False][6:8] == (501).to_bytes(2, "little")


def test_server_ticks_the_exchange(run):
    async def scenario():
        async with session(KeepAliveInterval=10) as (_, reader, _):
            assert await read_template(reader) in (506, 507)

    run(scenario())


def test_closing_the_server_drops_its_clients(run):
    async def scenario():
        async with session() as (server, reader, _):
            await server.close()
            assert await reader.read() == b""
            assert [order.working for order in server.exchange.orders.values()] == [False]

    run(scenario())


def test_client_whose_write_buffer_is_over_the_limit_is_dropped(run, monkeypatch):
    async def scenario():
        async with session() as (server, reader, _):
            monkeypatch.setattr(server_module, "MAX_WRITE_BUFFER", -1)
            server.exchange.trade("ESH7", SELL, 1, 1000 * NS, time.time_ns())
            server.flush()
            await reader.read()
            assert not any(order.working for order in server.exchange.orders.values())

    run(scenario())


def test_port_in_use_is_one_clear_line(run):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(BridgeError, match=f"^the simulator cannot listen on 127.0.0.1:{port}: Address .*use$"):
            run(serve(make_exchange(0), [("127.0.0.1", port, Port())]))
