"""Whether a logged message is iLink 2's or standard FIX, and which end of its session is the client."""

import re
from collections import deque
from collections.abc import Iterator
from typing import Final, Generic, NamedTuple, TypeVar

from bridge.config import Config
from bridge.fix.message import REPORT_TYPES, Message

MAX_SESSIONS: Final = 1000
MAX_HELD: Final = 1000  # messages that wait to learn which end of their session is the client

_CME: Final = "CME"
_ILINK2_COMP_ID: Final = re.compile(r"[A-Za-z0-9]{6}[NUPB]").fullmatch
_REQUESTS: Final = frozenset({"D", "E", "F", "G", "H", "Q", "AB", "AC", "q", "AF"})
_REPORTS: Final = frozenset({"8", "9", "r"})
_OLDER_THAN_4_4: Final = ("FIX.4.0", "FIX.4.1", "FIX.4.2")

Item = TypeVar("Item")


class Options(NamedTuple):
    client: str | None = None  # the configured client that every message is judged as
    messages: str | None = None  # "ilink2" or "standard", for the senders that are not configured
    prices: str | None = None  # the same, for the unit of their prices


class Session(NamedTuple):
    """A standard FIX session, by the CompIDs of its two ends."""

    client: str
    broker: str
    version: str  # The nearer of the two that the gateway speaks.


class Sides(Generic[Item]):
    def __init__(self, config: Config | None, options: Options) -> None:
        self._options = options
        self._clients = clients = config.clients if config else {}
        self._named = {each.sender_comp_id or name: name for name, each in clients.items() if each.dialect != "ilink2"}
        self._our_ids = {_CME, *(each.target_comp_id for each in clients.values() if not each.version)}
        self._is_client: dict[tuple[str, str], bool] = {}  # whether the sender is, by sender and target
        self._held: deque[tuple[Item, Message]] = deque()
        self._let_go = 0

    @property
    def unplaced(self) -> int:
        return len(self._held) + self._let_go

    def client_of(self, comp_id: str) -> str | None:
        """The configured client that a sender is judged as, unless iLink 2's SenderCompID names it."""
        return self._options.client or self._named.get(comp_id)

    def is_from_cme(self, message: Message) -> bool:
        """For iLink 2."""
        tags = message.tags
        return tags.get(49) in self._our_ids or (message.type in REPORT_TYPES and tags.get(56) not in self._our_ids)

    def is_standard(self, message: Message) -> bool:
        tags = message.tags
        sender, target = tags.get(49, ""), tags.get(56, "")
        if name := self.client_of(sender) or self._named.get(target):
            return bool(self._clients[name].version)
        if self._options.messages:
            return self._options.messages == "standard"
        if sender in self._our_ids or target in self._our_ids:
            return tags.get(8) == "FIX.4.4" and not (_ILINK2_COMP_ID(sender) or _ILINK2_COMP_ID(target))
        # Globex has the SubID G. A message with no CompIDs was typed.
        is_with_globex = (tags.get(57) == "G" and _ILINK2_COMP_ID(sender)) or (
            tags.get(50) == "G" and _ILINK2_COMP_ID(target)
        )
        return bool(sender and target) and not is_with_globex

    def place(self, item: Item, message: Message) -> Iterator[tuple[Item, Session, bool]]:
        """Each standard message that can now be placed, with its session and whether its client sent it.

        Either end may send a Logon or a Heartbeat, so those wait for the session's first order or report.
        """
        ends = _ends_of(message)
        is_client = True if message.type in _REQUESTS else False if message.type in _REPORTS else self._role_of(ends)
        if is_client is None:
            self._held.append((item, message))
            if len(self._held) > MAX_HELD:
                self._held.popleft()
                self._let_go += 1
            return
        if ends not in self._is_client:
            yield from self._learn(ends, is_client)
        yield item, _session_of(message, is_client), is_client

    def _role_of(self, ends: tuple[str, str]) -> bool | None:
        if ends in self._is_client:
            return self._is_client[ends]
        return True if ends[0] in self._named else False if ends[1] in self._named else None

    def _learn(self, ends: tuple[str, str], is_client: bool) -> Iterator[tuple[Item, Session, bool]]:
        if len(self._is_client) >= 2 * MAX_SESSIONS:
            self._is_client.clear()
        self._is_client |= {(ends[1], ends[0]): not is_client, ends: is_client}
        held, self._held = self._held, deque()
        for item, message in held:
            role = self._is_client.get(_ends_of(message))
            if role is None:
                self._held.append((item, message))
            else:
                yield item, _session_of(message, role), role


def _ends_of(message: Message) -> tuple[str, str]:
    return message.tags.get(49, ""), message.tags.get(56, "")


def _session_of(message: Message, is_from_client: bool) -> Session:
    sender, target = _ends_of(message)
    version = "4.2" if message.tags.get(8) in _OLDER_THAN_4_4 else "4.4"
    return Session(sender, target, version) if is_from_client else Session(target, sender, version)
