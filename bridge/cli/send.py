"""`send`: typed messages to a running gateway, and its answers."""

import asyncio
import sys
from collections.abc import Mapping, Sequence
from itertools import islice
from pathlib import Path

from bridge.client import WAIT_S, Client
from bridge.config import load_config
from bridge.daemon.tls import pinned_context
from bridge.errors import BridgeError, did_you_mean, shown
from bridge.files.text import read_lines
from bridge.fix.logs import Logged, LogReader, read_line
from bridge.fix.message import ADMIN_TYPES, REPORT_TYPES, Message, Pairs

MAX_MESSAGES = 100_000

_NO_ANSWER = ("0", "2", "3", "4")
_NO_STANDARD_ANSWER = (*_NO_ANSWER, "Q", "j")
# A standard client gets no such header, because it would override the parties of a message and the client's `defaults`.
_ILINK2_HEADER = {50: "OPER1", 142: "US,IL"}


def _is_for_sending(place: str, message: Message, seen: set[object]) -> bool:
    """A log has both sides, the session's own messages, and repeats."""
    tags = message.tags
    is_copy = 34 in tags and 52 in tags and message.raw in seen
    seen.add(message.raw)
    if is_copy or tags.get(43) == "Y" or tags.get(97) == "Y":
        print(f"{place}: left out, since it repeats an earlier message", file=sys.stderr)
        return False
    is_logged = 34 in tags and (message.type in ADMIN_TYPES or message.type in REPORT_TYPES or message.type == "r")
    return not is_logged and tags.get(49) != "CME" and message.type not in ("A", "5")


def _file_meant(messages: Sequence[str]) -> Path | None:
    """No argument, or `-`, means standard input. A single argument may be the name of a file."""
    if list(messages) in ([], ["-"]):
        return Path("-")
    is_a_file = len(messages) == 1 and "=" not in messages[0] and Path(messages[0]).is_file()
    return Path(messages[0]) if is_a_file else None


def _read_file(file: Path) -> list[tuple[str, Logged]]:
    """Each message, with its place."""
    reader = LogReader()
    found = [(f"{file}:{each.line}", each) for each in islice(reader.read(read_lines(file)), MAX_MESSAGES + 1)]
    if reader.skipped:
        print(f"{file}: lines with no FIX message, which were passed over: {reader.skipped}", file=sys.stderr)
    if len(found) > MAX_MESSAGES:
        raise BridgeError(f"{file}: more than {MAX_MESSAGES:,} messages; `assess` is for a whole log")
    if not found and str(file) != "-":
        raise BridgeError(f"{file}: there is no FIX message in it")
    return found


def _read(messages: Sequence[str], file: Path | None) -> list[Pairs]:
    """All of them before any is sent, so that a typing mistake sends nothing."""
    if file is None and (file := _file_meant(messages)):
        messages = []
    found = _read_file(file) if file else []
    for number, text in enumerate(messages, 1):
        nothing = Logged(number, None, f'"{shown(text)}" is not a message of the form 35=D|11=A1|...')
        found += [(f"message {number}", each) for each in read_line(number, text) or [nothing]]
    result, seen = [], set[object]()
    for place, (_, message, note) in found:
        if message is None:
            raise BridgeError(f"{place}: {note}")
        if note:
            print(f"{place}: warning: {note}", file=sys.stderr)
        if _is_for_sending(place, message, seen):
            result.append(message.pairs)
    if found and not result:
        raise BridgeError("there is no request to send; `send` does its own Logon and Logout")
    return result


def _answers(request: Message, answer: Message, is_standard: bool) -> bool:
    asked, told = request.tags, answer.tags
    if answer.type in ("3", "j"):
        return told.get(45) == asked[34]
    if request.type == "H":
        return told.get(150) == "I" or told.get(20) == "3"
    if is_standard and told.get(150) in ("6", "E") and told.get(20) != "3":
        return False  # It is only the gateway's word that the request is pending.
    unfinished = told.get(893) == "N" or told.get(912) == "N"
    ids = (11, 584, 112, 117, 131, 320)
    return told.get(43) != "Y" and not unfinished and any(tag in asked and told.get(tag) == asked[tag] for tag in ids)


class _Conversation:
    def __init__(self, client: Client, is_standard: bool = False) -> None:
        self._client = client
        self._is_standard = is_standard
        self._order_ids: dict[str, str] = {}  # by ClOrdID

    def show(self, answer: Message) -> None:
        print(answer, flush=True)
        if answer.type == "8" and 11 in answer.tags and answer.tags.get(37, "0") != "0":
            self._order_ids[answer.tags[11]] = answer.tags[37]

    async def listen(self, seconds: float) -> None:
        while answer := await self._client.receive(seconds):
            self.show(answer)

    def _send(self, pairs: Pairs) -> Message:
        tags = dict(pairs)
        order_id = self._order_ids.get(tags.get(41) or tags.get(11, ""))
        if tags[35] in ("F", "G", "H") and 37 not in tags and order_id and not self._is_standard:
            pairs = [*pairs, (37, order_id)]
        request = self._client.send(pairs)
        print(f"sent {request}", file=sys.stderr, flush=True)
        return request

    async def ask(self, batch: Sequence[Pairs]) -> None:
        """Send all of the messages, and then wait until each has had its answer."""
        no_answer = _NO_STANDARD_ANSWER if self._is_standard else _NO_ANSWER
        unanswered = [request for request in map(self._send, batch) if request.type not in no_answer]
        while unanswered:
            answer = await self._client.receive()
            if answer is None:
                raise BridgeError(f"no answer to 35={shown(unanswered[0].type)} within {WAIT_S} seconds")
            self.show(answer)
            if answered := next((each for each in unanswered if _answers(each, answer, self._is_standard)), None):
                unanswered.remove(answered)


def run_send(
    path: Path,
    messages: Sequence[str],
    file: Path | None,
    name: str | None,
    header: Mapping[int, str],
    *,
    wait: float,
    resend: bool,
    together: bool = False,
) -> None:
    config = load_config(path)
    if name is None and len(config.clients) > 1:
        raise BridgeError(f"say with --client who to log on as: {', '.join(config.clients)}")
    name = name or next(iter(config.clients))
    if name not in config.clients:
        raise BridgeError(f'{path} has no client "{name}"{did_you_mean(name, config.clients)}')
    if not all(value.isascii() and value.isprintable() for value in header.values()):
        raise BridgeError("--operator and --location must be printable ASCII")
    typed = [] if resend and not (messages or file) else _read(messages, file)
    tls = pinned_context(config.tls) if config.tls else None
    settings = config.clients[name]
    header = header if settings.version else {**_ILINK2_HEADER, **header}
    client = Client(config.listen.to_reach, name, settings, header, tls)

    async def main() -> None:
        conversation = _Conversation(client, bool(settings.version))
        await client.log_on()
        try:
            if resend:
                client.send([(35, "2"), (7, "1"), (16, "0")])
                await conversation.listen(max(wait, 0.3))
            for batch in [typed] if together else [[pairs] for pairs in typed]:
                await conversation.ask(batch)
            await conversation.listen(wait)
        finally:
            # Also on Ctrl-C: a dropped connection would have the client's orders cancelled.
            for answer in await client.log_out():
                conversation.show(answer)

    asyncio.run(main())
