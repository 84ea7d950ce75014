"""One socket, as the daemon sees it."""

import asyncio
import socket
from typing import TYPE_CHECKING, cast

if TYPE_CHECKING:
    from bridge.daemon.service import Service

PAUSE_BYTES = 64 << 10  # unwritten, at which the peer counts as not reading
READ_BYTES = 16 << 10  # handed to the core in one step, so that a flood from one peer holds up no other
CLOSE_WAIT_S = 2


class Wire(asyncio.BufferedProtocol):
    """`connection` is the core's id: given for a connection to the exchange, and asked for by a client's."""

    def __init__(self, service: "Service", connection: int = 0) -> None:
        self.connection = connection
        self.to_exchange = connection != 0
        self._service = service
        self._buffer = memoryview(bytearray(READ_BYTES))
        self._transport: asyncio.Transport | None = None
        self._ended = False
        self._packet_bytes = 0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        if self._ended:
            return self._transport.abort()
        handle = transport.get_extra_info("socket")
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # CME delays a message that is split across packets, and ends a session that has too many of them.
        self._packet_bytes = handle.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG)
        self._transport.set_write_buffer_limits(PAUSE_BYTES)
        peer = transport.get_extra_info("peername")
        self._service.opened(self, str(peer[0]) if peer else "an unknown address")

    def get_buffer(self, sizehint: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, nbytes: int) -> None:
        if not self._ended:
            self._service.received(self, bytes(self._buffer[:nbytes]))

    def connection_lost(self, exc: Exception | None) -> None:
        if not self._ended:
            self._ended = True
            self._service.lost(self, getattr(exc, "strerror", None) or "the peer closed the connection")

    def pause_writing(self) -> None:
        if not self._ended:
            self._service.set_blocked(self, True)

    def resume_writing(self) -> None:
        if not self._ended:
            self._service.set_blocked(self, False)

    def write(self, parts: list[bytes]) -> int:
        """Returns how many bytes are left waiting."""
        transport = self._transport
        if transport is None or transport.is_closing():
            return 0
        if len(parts) == 1 or not self.to_exchange:
            transport.write(b"".join(parts))
        else:
            start = size = 0
            for at, part in enumerate(parts):
                if size and size + len(part) > self._packet_bytes:
                    transport.write(b"".join(parts[start:at]))
                    start, size = at, 0
                size += len(part)
            transport.write(b"".join(parts[start:]))
        return transport.get_write_buffer_size()

    def close(self, *, flush: bool) -> None:
        """Nothing more is reported. What waits for the exchange is dropped: it must not arrive late."""
        self._ended, transport = True, self._transport
        if transport is None:
            return
        if not transport.get_write_buffer_size():
            transport.close()
        elif flush and not self.to_exchange:
            transport.close()
            asyncio.get_running_loop().call_later(CLOSE_WAIT_S, transport.abort)
        else:
            transport.abort()
