"""A small FIX client in any dialect, for `send`, `demo` and `rehearse`. It keeps nothing between runs."""

import asyncio
import time
from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from ssl import SSLContext, SSLError

from simplefix import FixMessage

from bridge import config
from bridge.config.signing import LOGON_METHOD, logon_signature
from bridge.config.values import Address
from bridge.errors import BridgeError, shown
from bridge.fix.framing import MessageReader
from bridge.fix.message import HEADER_TAGS, Message, Pairs
from bridge.fix.values import format_timestamp, whole_or_none
from bridge.sessions.fix.dialect import DIALECTS

WAIT_S = 10
HEARTBEAT_S = 30

_SESSIONS_OWN = (8, 9, 10, 34, 35, 43, 49, 52, 56, 97, 122, 369)
# The types of request that have a TransactTime(60).
_STAMPED_ILINK2 = ("D", "G", "F", "H", "CA", "AF", "s")
_STAMPED_STANDARD = ("D", "G", "F", "AB", "AC", "q")


class Client:
    def __init__(
        self,
        address: Address,
        name: str,
        settings: config.Client,
        header: Mapping[int, str],
        tls: SSLContext | None = None,
    ) -> None:
        self.next_out = 1
        self._tls = tls
        self._address = address
        self._settings = settings
        sender = f"{name}{settings.firms[0]}N" if settings.dialect == "ilink2" else settings.sender_comp_id or name
        self._header = {49: sender, 56: settings.target_comp_id, **({} if settings.version else {57: "G"}), **header}

    def _write(self, msg_type: str, pairs: Pairs) -> Message:
        now = format_timestamp(time.time_ns())
        header = {34: str(self.next_out), 52: now, **self._header}
        header |= {tag: value for tag, value in pairs if tag in HEADER_TAGS and tag not in _SESSIONS_OWN}
        body = [pair for pair in pairs if pair[0] not in HEADER_TAGS and pair[0] != 10]
        if msg_type == "A":
            body += self._credentials(header | dict(body))
        message = FixMessage()
        for tag, value in [(8, DIALECTS[self._settings.dialect].begin_string), (35, msg_type), *header.items(), *body]:
            message.append_pair(tag, value.encode("latin-1"))
        wire = message.encode()
        self._writer.write(wire)
        self.next_out += 1
        return Message(wire)

    def _credentials(self, tags: Mapping[int, str]) -> Pairs:
        settings = self._settings
        if settings.secret_key and settings.access_key_id:
            key_id = settings.access_key_id.get_secret_value()
            signature = logon_signature(settings.secret_key.get_secret_value(), tags)
            return [
                (354, str(len(key_id))),
                (355, key_id),
                (1400, LOGON_METHOD),
                (1401, str(len(signature))),
                (1402, signature),
            ]
        password = settings.password.get_secret_value() if settings.password else ""
        if password and settings.version == "4.4":
            return [(554, password)]
        return [(95, str(len(password))), (96, password)] if password else []

    def send(self, pairs: Pairs) -> Message:
        """Adds the header, and TransactTime(60) to an order message that lacks it. Returns what was sent."""
        tags = dict(pairs)
        stamped = tags[35] in (_STAMPED_STANDARD if self._settings.version else _STAMPED_ILINK2) and 60 not in tags
        return self._write(tags[35], [*pairs, *[(60, format_timestamp(time.time_ns()))] * stamped])

    async def _next(self, timeout: float) -> Message | None:
        """None when the time is up. Raises EOFError when the gateway closes the connection."""
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout):
                while not self._inbox:
                    try:
                        data = await self._reader.read(65536)
                    except ConnectionError:
                        data = b""
                    if not data:
                        raise EOFError
                    self._inbox += (each for each in self._framer.feed(data) if isinstance(each, Message))
        return self._inbox.popleft() if self._inbox else None

    async def receive(self, timeout: float = WAIT_S) -> Message | None:
        """The next message that is not routine: a report, a Reject, or a Heartbeat that answers us."""
        deadline = time.monotonic() + timeout
        try:
            while message := await self._next(max(deadline - time.monotonic(), 0)):
                if message.type == "1":
                    self._write("0", [(112, message.tags.get(112, ""))])
                elif message.type == "2":
                    self._write("4", [(36, str(self.next_out + 1))])
                elif message.type == "5":
                    raise BridgeError(f"logged out by the gateway: {shown(message.tags.get(58, ''), 200)}")
                elif message.type == "0" and 112 not in message.tags:
                    self._write("0", [])
                elif message.type != "4":
                    return message
        except EOFError:
            raise BridgeError("the gateway closed the connection") from None
        return None

    async def _try_logon(self) -> Message | None:
        try:
            self._reader, self._writer = await asyncio.wait_for(
                asyncio.open_connection(*self._address, ssl=self._tls), WAIT_S
            )
        except SSLError as error:
            raise BridgeError(f"TLS with {self._address} failed: {error.reason}") from None
        except OSError:
            raise BridgeError(f"cannot connect to {self._address}; is the gateway running?") from None
        self._framer, self._inbox = MessageReader(), deque[Message]()
        plain = (
            [(98, "0")] if self._settings.dialect != "ilink2" else [(1603, "ilink-bridge"), (1604, "1"), (1605, "send")]
        )
        self._write("A", [(108, str(HEARTBEAT_S)), *plain])
        with suppress(EOFError):
            return await self._next(WAIT_S)
        return None

    async def log_on(self) -> None:
        """Starts at 1, and tries once more with the number that the gateway's Logout asks for."""
        for _ in range(2):
            reply = await self._try_logon()
            if reply and reply.type == "A":
                return
            self._writer.close()
            text = reply.tags.get(58, "") if reply else "the gateway hung up; its log says why"
            expected = whole_or_none(text.partition("Expected [")[2].partition("]")[0])
            if not expected:
                break
            self.next_out = expected
        raise BridgeError(f"the Logon was refused: {shown(text, 200)}")

    def drop(self) -> None:
        """Close the connection with no Logout, as a client that crashes does."""
        self._writer.close()

    async def log_out(self) -> list[Message]:
        """A clean Logout, which leaves orders working. Returns the reports that were still on their way."""
        late = []
        self._write("5", [])
        with suppress(EOFError):
            while (message := await self._next(WAIT_S)) and message.type != "5":
                late += [message] * (message.type not in "0124")
        self._writer.close()
        return late
