"""Sockets and a clock for the simulator's core."""

import asyncio
import os
import socket
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import count
from typing import cast

from bridge.errors import BridgeError, shown
from bridge.simulator.accounts import Port
from bridge.simulator.exchange import Exchange
from bridge.simulator.fixp.connections import log

TICK_SECONDS = 0.05
LINGER_SECONDS = 2.0
MAX_WRITE_BUFFER = 16 << 20

Tap = Callable[[bool, bytes], None]


class _Peer(asyncio.Protocol):
    def __init__(self, server: "Server", number: int, port: Port) -> None:
        self._server = server
        self._number = number
        self._port = port
        self._linger: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = cast(asyncio.Transport, transport)
        with suppress(OSError):  # the peer may be gone already
            transport.get_extra_info("socket").setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._server.peers[self._number] = self
        self._server.exchange.connect(self._number, self._port, time.time_ns())
        self._server.flush()

    def data_received(self, data: bytes) -> None:
        if self._server.tap:
            self._server.tap(True, data)
        self._server.exchange.receive(self._number, data, time.time_ns())
        self._server.flush()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._linger:
            self._linger.cancel()
        del self._server.peers[self._number]
        self._server.exchange.disconnect(self._number, time.time_ns())
        self._server.flush()

    def write(self, data: bytes) -> None:
        if self.transport.is_closing():
            return
        if self._server.tap:
            self._server.tap(False, data)
        self.transport.write(data)
        if self.transport.get_write_buffer_size() > MAX_WRITE_BUFFER:
            log.warning("connection %d dropped: over %d bytes are unread", self._number, MAX_WRITE_BUFFER)
            self.transport.abort()

    def finish(self) -> None:
        """Close only our half at first: closing on unread input would reset, and lose the Terminate."""
        if not self.transport.is_closing():
            with suppress(OSError):
                self.transport.write_eof()
            self._linger = asyncio.get_running_loop().call_later(LINGER_SECONDS, self.transport.abort)


class Server:
    """Made by `serve`. `addresses` has the bound host and port of each listener, in the order given."""

    def __init__(self, exchange: Exchange, tap: Tap | None) -> None:
        self.exchange = exchange
        self.tap = tap
        self.addresses: list[tuple[str, int]] = []
        self.peers: dict[int, _Peer] = {}
        self._listeners: list[asyncio.Server] = []
        self._numbers = count(1)
        self._loop = asyncio.get_running_loop()
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick)

    async def listen(self, host: str, number: int, port: Port) -> None:
        try:
            listener = await self._loop.create_server(partial(self._new_peer, port), host, number)
        except (OSError, OverflowError, ValueError) as error:
            errno = getattr(error, "errno", None) or 0
            cause = os.strerror(errno) if errno > 0 else getattr(error, "strerror", None) or error
            raise BridgeError(f"the simulator cannot listen on {shown(host)}:{number}: {cause}") from None
        self._listeners.append(listener)
        self.addresses.append(listener.sockets[0].getsockname()[:2])

    def flush(self) -> None:
        """Write what the exchange has to say. Needed after a direct call such as `Exchange.trade`."""
        frames: defaultdict[int, list[bytes]] = defaultdict(list)
        closing = []
        for number, frame in self.exchange.take_output():
            if number in self.peers:
                if frame is None:
                    closing.append(self.peers[number])
                else:
                    frames[number].append(frame)
        for number, pending in frames.items():
            self.peers[number].write(b"".join(pending))
        for peer in closing:
            peer.finish()

    async def close(self) -> None:
        """Stop listening and drop every connection, which the exchange takes as an involuntary loss."""
        self._timer.cancel()
        for listener in self._listeners:
            listener.close()
        # One turn of the loop lets a connection that was only just accepted show itself.
        await asyncio.sleep(0)
        while self.peers:
            for peer in list(self.peers.values()):
                peer.transport.abort()
            await asyncio.sleep(0)

    def _new_peer(self, port: Port) -> _Peer:
        return _Peer(self, next(self._numbers), port)

    def _tick(self) -> None:
        self._timer = self._loop.call_later(TICK_SECONDS, self._tick)
        self.exchange.tick(time.time_ns())
        self.flush()


async def serve(exchange: Exchange, ports: Sequence[tuple[str, int, Port]], tap: Tap | None = None) -> Server:
    """Listen on each host and port. `tap(to_exchange, data)` sees every byte read and written."""
    server = Server(exchange, tap)
    try:
        for host, number, port in ports:
            await server.listen(host, number, port)
    except BaseException:
        await server.close()
        raise
    return server
