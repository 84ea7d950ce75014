"""`run` and `simulate`: processes that go on until they are told to stop."""

import asyncio
import ipaddress
import logging
import signal
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import uvloop

from bridge.cli import logs
from bridge.config import Address, Config, load_config
from bridge.daemon.pauses import keep_pauses_short
from bridge.daemon.service import Service
from bridge.errors import BridgeError
from bridge.routing.setup import load_setup
from bridge.sbe.layout import bundled_layout
from bridge.simulator.exchange import Account, Exchange, Port, load_listings
from bridge.simulator.server import Server, serve


def simulated_exchange(config: Config, now: int, **options: bool) -> tuple[Exchange, dict[Address, Port]]:
    """An exchange that knows the configuration's sessions, and the ports that they expect."""
    accounts, ports = [], {}
    for session in config.exchange_sessions.values():
        keys = (session.access_key_id.get_secret_value(), session.secret_key.get_secret_value())
        accounts.append(Account(session.session, session.firm, *keys, rate_limits=session.rate_limits is not None))
        for gateway in session.gateways:
            segments = frozenset(gateway.segments) if gateway.segments else None
            ports[gateway.primary] = Port(str(gateway.primary), segments, service=gateway.is_service)
            if gateway.backup:
                ports[gateway.backup] = Port(str(gateway.primary), segments, backup=True, service=gateway.is_service)
    listings = load_listings(config.instruments)
    return Exchange(bundled_layout(), listings, accounts, now, **options), ports


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


async def _start_simulator(config: Config, market_maker: bool) -> Server:
    exchange, ports = simulated_exchange(config, time.time_ns(), market_maker=market_maker)
    for address in ports:
        # Otherwise `run --simulate` with a production file would trade at the real exchange.
        if not _is_loopback(address.host):
            raise BridgeError(f"the simulator needs every exchange address on loopback, and {address} is not")
    server = await serve(exchange, [(*address, port) for address, port in ports.items()])
    logging.getLogger("simulator").info("listening on %s", ", ".join(map(str, ports)))
    return server


def _on_stop_signals(stop: Callable[[], None]) -> None:
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop)


def run_simulator(path: Path, *, market_maker: bool) -> None:
    config = load_config(path)

    async def main() -> None:
        stop = asyncio.Event()
        _on_stop_signals(stop.set)
        server = await _start_simulator(config, market_maker)
        await stop.wait()
        await server.close()

    logs.start_logging()
    uvloop.run(main())


def run_gateway(path: Path, *, simulate: bool, market_maker: bool, log_messages: bool, retry_logon: bool) -> None:
    setup = load_setup(path)

    async def main() -> None:
        service = Service(setup, partial(logs.log_messages, setup.tables.codec) if log_messages else None)
        _on_stop_signals(service.request_stop)
        asyncio.get_running_loop().add_signal_handler(signal.SIGUSR1, service.retry_logons)
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, service.reload_instruments)
        simulator = await _start_simulator(setup.config, market_maker) if simulate else None
        collector = asyncio.create_task(keep_pauses_short(service.is_quiet))
        try:
            await service.start()
            if setup.config.admin:
                logs.log.warning("the `admin` setting is ignored: this release has no admin port")
            if retry_logon:
                service.retry_logons()
            await service.run_until_stopped()
        finally:
            collector.cancel()
            if simulator:
                await simulator.close()

    logs.start_logging()
    uvloop.run(main())
