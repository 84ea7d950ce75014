"""One socket, as the daemon sees it."""

import asyncio
import socket
from typing import Any, Final, Protocol

from bridge.daemon import kernel
from bridge.daemon.ages import ReceiveQueue, SendQueue
from bridge.fix.values import MS, NS

PAUSE_BYTES: Final = 64 << 10  # With this much unwritten, the peer counts as not reading.
STUCK_NS: Final = 500 * MS  # So does the exchange, once a byte has waited this long, in the kernel or outside it.
LEAST_SEND_LIMIT_NS: Final = 1 * NS  # However short the window is, a lost packet or two must not end a link.
# This much is handed to the core in one step, so that a flood from one peer holds up no other. Answers are longer
# than requests, and must not fall behind them.
CLIENT_BYTES: Final = 16 << 10
EXCHANGE_BYTES: Final = 64 << 10
# How long the last messages have to get out, once the core has closed a client's connection or the exchange's.
LOGOUT_FLUSH_S = 2.0
TERMINATE_FLUSH_S = 0.5


class SocketHandler(Protocol):
    """Whatever is told of a socket's events."""

    def on_open(self, sock: "Socket", host: str) -> None: ...

    def on_data(self, sock: "Socket", data: bytes) -> None: ...

    def on_blocked(self, sock: "Socket", blocked: bool) -> None: ...

    def on_lost(self, sock: "Socket", cause: str) -> None: ...


class Socket:
    """It is an asyncio Protocol by its methods. As a subclass of that it could not be compiled.

    `connection` is the core's id for a connection to the exchange, or 0 for a client's, which is given one later.
    `window_ns` is how long an order may wait in a queue. Nothing can have arrived on the connection before `since`.
    """

    def __init__(self, handler: SocketHandler, connection: int, window_ns: int, since: int) -> None:
        self.connection = connection
        self.to_exchange = connection != 0
        self.receive_queue = ReceiveQueue(since, window_ns)
        self._send_queue = SendQueue()
        self._send_limit_ns = max(window_ns, LEAST_SEND_LIMIT_NS)
        self._handler = handler
        self._step_bytes = EXCHANGE_BYTES if self.to_exchange else CLIENT_BYTES
        self._transport: Any = None
        self._handle: Any = None
        self._write: Any = None
        self._has_tls = False
        self._ended = self._paused = self._stuck = False
        self._held = b""  # The rest of one read, which uvloop keeps under 256 KB.
        self._packet_bytes = 0
        self._received = self._handed = self._written = 0  # Each counts bytes, without those that TLS adds.

    def connection_made(self, transport: Any) -> None:
        self._transport, self._write = transport, transport.write
        if self._ended:
            transport.abort()
            return
        self._handle = handle = transport.get_extra_info("socket")
        self._has_tls = transport.get_extra_info("sslcontext") is not None
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if self.to_exchange:
            # An order that is still in the kernel when the link ends, or the process does, must not arrive late.
            kernel.discard_on_close(handle, True)
            kernel.give_up_sending_after(handle, self._send_limit_ns // MS)
        # CME delays a message that is split across packets, and ends a session that has too many of them.
        self._packet_bytes = handle.getsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG)
        self._transport.set_write_buffer_limits(PAUSE_BYTES)
        peer = transport.get_extra_info("peername")
        self._handler.on_open(self, str(peer[0]) if peer else "an unknown address")

    # Reading.

    def data_received(self, data: bytes) -> None:
        if self._ended:
            return
        size = len(data)
        self._received += size
        if size <= self._step_bytes and not self._held:
            self._handler.on_data(self, data)
            self._handed += size
        elif self._held:
            self._held += data  # TLS may have decrypted more before the pause took hold.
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
        self._handed += len(data)
        if self._held:
            asyncio.get_running_loop().call_soon(self._hand_over)
        elif not self._transport.is_closing():
            self._transport.resume_reading()

    def look_at_receive_queue(self, now: int) -> bool:
        """Bring `receive_queue` up to date. Returns whether nothing waits, here, in TLS or in the kernel."""
        return self.receive_queue.look(now, self._handed, self._received - self._handed + self._unread_bytes())

    def _unread_bytes(self) -> int:
        """A socket that is closing cannot be asked. It gets 1, since it is not known to be dry."""
        if self._transport.is_closing():
            return 1
        in_tls: int = self._transport.get_read_buffer_size() if self._has_tls else 0
        try:
            return in_tls + kernel.unread_bytes(self._handle)
        except (OSError, ValueError):
            return 1  # The socket under TLS has closed, and TLS has yet to hear of it.

    def eof_received(self) -> None:
        """Returning nothing has the connection closed, once whatever waits for a client has been written."""
        if self.to_exchange:
            self._transport.abort()

    def connection_lost(self, exc: BaseException | None) -> None:
        while self._held and not self._ended:
            self._hand_over()
        if not self._ended:
            self._ended = True
            self._handler.on_lost(self, getattr(exc, "strerror", None) or "the peer closed the connection")

    # Writing.

    def write(self, parts: list[bytes]) -> int:
        """Returns how many bytes are left waiting, once they are more than PAUSE_BYTES."""
        if self._transport is None or self._ended:
            return 0
        try:
            for packet in parts if len(parts) == 1 else self._packets(parts):
                self._write(packet)
                self._written += len(packet)
        except RuntimeError:
            return 0  # The connection has failed, and `connection_lost` is about to say so.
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

    def pause_writing(self) -> None:
        self._paused = True
        self._tell_blocked()

    def resume_writing(self) -> None:
        self._paused = False
        self._tell_blocked()

    def _tell_blocked(self) -> None:
        if not self._ended:
            self._handler.on_blocked(self, self._paused or self._stuck)

    def _undelivered_bytes(self) -> int:
        unwritten: int = self._transport.get_write_buffer_size()
        return unwritten + kernel.unacknowledged_bytes(self._handle)

    def look_at_send_queue(self, now: int) -> None:
        """Orders that are stuck on their way to the exchange block the link, and end it before they are late."""
        if self._ended or self._transport is None or self._transport.is_closing():
            return
        age = self._send_queue.look(now, self._written, self._undelivered_bytes())
        if age >= self._send_limit_ns:
            self.close(flush=False)
            self._handler.on_lost(self, f"what was written has not been delivered in {age / NS:.1f} seconds")
        elif self._stuck != (age >= STUCK_NS):
            self._stuck = not self._stuck
            self._tell_blocked()

    # Closing.

    def close(self, *, flush: bool) -> None:
        """Nothing more is reported. With `flush`, what has been written gets a moment to arrive."""
        self._ended, transport = True, self._transport
        if transport is None:
            return
        loop = asyncio.get_running_loop()
        if self.to_exchange:
            if flush and not (self._paused or self._stuck):
                self._close_when_delivered(loop.time() + TERMINATE_FLUSH_S)
            else:
                transport.abort()
        elif not transport.get_write_buffer_size():
            transport.close()
        elif flush:
            transport.close()
            loop.call_later(LOGOUT_FLUSH_S, transport.abort)
        else:
            transport.abort()

    def _close_when_delivered(self, deadline: float) -> None:
        """A plain close would leave the kernel to deliver the queue for minutes, and a reset would lose a Terminate."""
        loop, transport = asyncio.get_running_loop(), self._transport
        if transport.is_closing():
            return
        if not self._undelivered_bytes():
            kernel.discard_on_close(self._handle, False)
            transport.close()
        elif loop.time() >= deadline:
            transport.abort()
        else:
            loop.call_later(0.005, self._close_when_delivered, deadline)
