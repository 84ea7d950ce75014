"""What the operating system can say of a socket's queues, and can be told to do with them."""

import fcntl
import select
import socket
import struct
import sys
import termios
from collections.abc import Iterable
from typing import Any, Final

_SO_NWRITE: Final = 0x1024  # macOS has this where Linux has TIOCOUTQ.
_LONGEST_USER_TIMEOUT_MS: Final = 2**31 - 1


def _ask(handle: Any, request: int) -> int:
    return int.from_bytes(fcntl.ioctl(handle.fileno(), request, bytes(4)), sys.byteorder)


def unread_bytes(handle: Any) -> int:
    """The bytes that have arrived, and that the process has not read."""
    return _ask(handle, termios.FIONREAD)


def unacknowledged_bytes(handle: Any) -> int:
    """The bytes that the process has written, and that the peer's kernel has not acknowledged."""
    if sys.platform == "darwin":
        return int(handle.getsockopt(socket.SOL_SOCKET, _SO_NWRITE))
    return _ask(handle, termios.TIOCOUTQ)


def has_connections_waiting(listeners: Iterable[Any]) -> bool:
    """Whether any connection has arrived at these listening sockets, and has not been accepted."""
    poll = select.poll()
    for listener in listeners:
        poll.register(listener.fileno(), select.POLLIN)
    return bool(poll.poll(0))


def discard_on_close(handle: Any, discard: bool) -> None:
    """With `discard`, closing the socket or the death of the process empties its send queue and resets the peer."""
    handle.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", discard, 0))


def give_up_sending_after(handle: Any, milliseconds: int) -> None:
    """Have the kernel end a connection whose bytes stay unacknowledged, even if the process is frozen. Linux can."""
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        handle.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, min(milliseconds, _LONGEST_USER_TIMEOUT_MS))
