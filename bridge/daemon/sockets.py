"""One socket, as the daemon sees it."""

import asyncio
import socket
from typing import Any, Final, Protocol

PAUSE_BYTES: Final = 64 << 10  # With this much unwritten, the peer counts as not reading.
# This much is handed to the core in one step, so that a flood from one peer holds up no other. Answers are longer
# than requests, and must not fall behind them.
CLIENT_BYTES: Final = 16 << 10
EXCHANGE_BYTES: Final = 64 << 10
CLOSE_WAIT_S = 2


class SocketHandler(Protocol):
    """Whatever is told of a socket's events."""

    def on_open(self, sock: "Socket", host: str) -> None: ...

    def on_data(self, sock: "Socket", data: bytes) -> None: ...

    def on_blocked(self, sock: "Socket", blocked: bool) -> None: ...

    def on_lost(self, sock: "Socket", cause: str) -> None: ...


class Socket:
    """`connection` is the core's id: given for a connection to the exchange, and asked for by a client's.

    It is an asyncio Protocol by its methods. As a subclass of that it could not be compiled.
    """

    def __init__(self, handler: SocketHandler, connection: int = 0) -> None:
        self.connection = connection
        self.to_exchange = connection != 0
        self._handler = handler
        self._step_bytes = EXCHANGE_BYTES if self.to_exchange else CLIENT_BYTES
        self._transport: Any = None
        self._write: Any = None
        self._ended = self._paused = False
        self._held = b""  # the rest of one read, which uvloop keeps under 256 KB
        self._packet_bytes = 0

    def connection_made(self, transport: Any) -> None:
        self._transport, self._write = transport, transport.write
        if self._ended:
            transport.abort()
            return
        handle = transport.get_extra_info("socket")
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        # CME delays a message that is split across packets, and ends a session that has too many of them.
        self._packet_bytes = handle.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG)
        self._transport.set_write_buffer_limits(PAUSE_BYTES)
        peer = transport.get_extra_info("peername")
        self._handler.on_open(self, str(peer[0]) if peer else "an unknown address")

    def data_received(self, data: bytes) -> None:
        if self._ended:
            return
        if len(data) <= self._step_bytes and not self._held:
            self._handler.on_data(self, data)
        elif self._held:
            self._held += data  # TLS may have decrypted more before the pause took hold
        else:
            self._held = data
            self._transport.pause_reading()
            self._hand_over()

    def _hand_over(self) -> None:
        """One step's worth of a long read. The other connections get a turn before the next."""
        if self._ended or not self._held:
            return
        data, self._held = self._held[: self._step_bytes], self._held[self._step_bytes :]
        self._handler.on_data(self, data)
        if self._held:
            asyncio.get_running_loop().call_soon(self._hand_over)
        elif not self._transport.is_closing():
            self._transport.resume_reading()

    def eof_received(self) -> None:
        """Returning nothing has the connection closed."""

    def connection_lost(self, exc: BaseException | None) -> None:
        while self._held and not self._ended:
            self._hand_over()
        if not self._ended:
            self._ended = True
            self._handler.on_lost(self, getattr(exc, "strerror", None) or "the peer closed the connection")

    def pause_writing(self) -> None:
        self._paused = True
        if not self._ended:
            self._handler.on_blocked(self, True)

    def resume_writing(self) -> None:
        self._paused = False
        if not self._ended:
            self._handler.on_blocked(self, False)

    def write(self, parts: list[bytes]) -> int:
        """Returns how many bytes are left waiting, once they are more than PAUSE_BYTES."""
        if self._transport is None or self._ended:
            return 0
        try:
            for packet in parts if len(parts) == 1 else self._packets(parts):
                self._write(packet)
        except RuntimeError:
            return 0  # the connection has failed, and `connection_lost` is about to say so
        waiting: int = self._transport.get_write_buffer_size() if self._paused else 0
        return waiting

    def _packets(self, parts: list[bytes]) -> list[bytes]:
        packets, start, size = [], 0, 0
        for at, part in enumerate(parts):
            if self.to_exchange and size and size + len(part) > self._packet_bytes:
                packets.append(b"".join(parts[start:at]))
                start, size = at, 0
            size += len(part)
        return [*packets, b"".join(parts[start:])]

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
