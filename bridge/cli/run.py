"""`run` and `simulate`: processes that go on until they are told to stop."""

import asyncio
import logging
import os
import signal
import time
from collections.abc import Callable, Coroutine
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import uvloop

from bridge.cli import logs, signals
from bridge.config import Config, load_config
from bridge.config.values import Address
from bridge.daemon import leading, whereabouts
from bridge.daemon.expiry import ExpiryWatch
from bridge.daemon.pauses import keep_pauses_short
from bridge.daemon.preflight import warnings_of_setup
from bridge.daemon.reload import Reloader
from bridge.daemon.service import Service
from bridge.errors import BridgeError, NotLeading
from bridge.routing import controls
from bridge.routing.setup import Setup, load_setup
from bridge.sbe.layout import bundled_layout
from bridge.simulator.exchange import Account, Exchange, Port, load_listings
from bridge.simulator.server import Server, serve


def simulated_exchange(config: Config, now: int, **options: bool) -> tuple[Exchange, dict[Address, Port]]:
    """An exchange that knows the configuration's sessions, and the ports that they expect."""
    accounts, ports = [], {}
    for session in config.exchange_sessions.values():
        keys = (session.access_key_id.get_secret_value(), session.secret_key.get_secret_value())
        second = session.second_key
        second_key = (second.access_key_id.get_secret_value(), second.secret_key.get_secret_value()) if second else None
        is_limited = session.rate_limits is not None
        accounts.append(Account(session.session, session.firm, *keys, rate_limits=is_limited, second_key=second_key))
        for gateway in session.gateways:
            segments = frozenset(gateway.segments) if gateway.segments else None
            ports[gateway.primary] = Port(str(gateway.primary), segments, service=gateway.is_service)
            if gateway.backup:
                ports[gateway.backup] = Port(str(gateway.primary), segments, backup=True, service=gateway.is_service)
    listings = load_listings(config.instruments)
    return Exchange(bundled_layout(), listings, accounts, now, **options), ports


async def _start_simulator(config: Config, market_maker: bool) -> Server:
    exchange, ports = simulated_exchange(config, time.time_ns(), market_maker=market_maker)
    for address in ports:
        # Otherwise `run --simulate` with a production file would trade at the real exchange.
        if not address.is_loopback:
            raise BridgeError(f"the simulator needs every exchange address on loopback, and {address} is not")
    server = await serve(exchange, [(*address, port) for address, port in ports.items()])
    logging.getLogger("simulator").info("listening on %s", ", ".join(map(str, ports)))
    return server


def _stop_at_once(number: int, frame: object) -> None:
    """So far only files have been read, so there is nothing to close. An exception could be swallowed by a reader."""
    logs.log.info("stopped by %s while starting", signal.Signals(number).name)
    os._exit(0)


def _let_start_up_be_stopped() -> None:
    """Reading a large instrument file takes seconds, and Ctrl-C should not wait for it."""
    for number in signals.STOP:
        signal.signal(number, _stop_at_once)
    signals.release(signals.STOP)


async def _then_hold_signals(work: Coroutine[None, None, None]) -> None:
    """The loop's handlers end with the loop, and a late signal must not replace the exit status or its message."""
    try:
        await work
    finally:
        signals.hold()


def _on_stop_signals(stop: Callable[[], None]) -> None:
    for number in signals.STOP:
        asyncio.get_running_loop().add_signal_handler(number, stop)


def run_simulator(path: Path, *, market_maker: bool) -> None:
    _let_start_up_be_stopped()
    signals.release(signals.REQUESTS)
    config = load_config(path)

    async def main() -> None:
        stop = asyncio.Event()
        _on_stop_signals(stop.set)
        server = await _start_simulator(config, market_maker)
        await stop.wait()
        await server.close()

    uvloop.run(_then_hold_signals(main()))


@dataclass
class Options:
    simulate: bool
    market_maker: bool
    log_messages: bool
    retry_logon: bool
    writes_lost: bool


def _retry_logons(service: Service, who: str) -> None:
    with suppress(NotLeading):
        service.control(controls.retry_logon, who)


async def _retry_logons_once_leading(service: Service) -> None:
    while not service.core:
        await asyncio.sleep(0.05)
    _retry_logons(service, "--retry-logon")


async def _once_started(service: Service, reloader: Reloader) -> None:
    """Serves a SIGHUP or SIGUSR1 that came during start-up, and then watches the certificates."""
    while not (service.core or service.is_shared):  # A gateway of a pair may never lead.
        await asyncio.sleep(0.01)
    signals.release(signals.REQUESTS)
    await ExpiryWatch(service, reloader.certificates).keep_looking()


async def _run(setup: Setup, options: Options) -> None:
    service = Service(setup, partial(logs.log_messages, setup.tables.codec) if options.log_messages else None)
    for warning in warnings_of_setup(setup):
        logs.log.warning("%s", warning)
    reloader, loop = Reloader(service), asyncio.get_running_loop()
    _on_stop_signals(service.stop_wanted.set)
    loop.add_signal_handler(signal.SIGUSR1, _retry_logons, service, "SIGUSR1")
    loop.add_signal_handler(signal.SIGHUP, reloader.everything)
    async with AsyncExitStack() as stack:
        if options.simulate:
            stack.push_async_callback((await _start_simulator(setup.config, options.market_maker)).close)
        if setup.config.admin:
            from bridge.admin.server import AdminServer

            admin = AdminServer(setup.config.admin, service, reloader)
            stack.push_async_callback(admin.close)
            url = await admin.start()
            stack.enter_context(whereabouts.noting(setup.path, url))
            logs.log.info("the console is at %s; its token is admin.token in %s", url, setup.path)
        elif options.simulate:
            logs.log.info("there is no console, because %s has no `admin`", setup.path)
        stack.callback(asyncio.create_task(keep_pauses_short(service.is_quiet)).cancel)
        stack.callback(asyncio.create_task(_once_started(service, reloader)).cancel)
        if options.retry_logon:
            stack.callback(asyncio.create_task(_retry_logons_once_leading(service)).cancel)
        await leading.serve(service, reloader, writes_lost=options.writes_lost)


def run_gateway(path: Path, options: Options) -> None:
    _let_start_up_be_stopped()
    uvloop.run(_then_hold_signals(_run(load_setup(path), options)))
