"""`send`: typed messages to a running gateway, and its answers."""

import asyncio
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from bridge.cli.client import WAIT_S, Client
from bridge.config import load_config
from bridge.errors import BridgeError, did_you_mean, shown
from bridge.fix.message import Garbled, Message, Pairs
from bridge.fix.typed import typed_message
from bridge.textfile import read_lines
from bridge.tls import pinned_context

_NO_ANSWER = ("0", "2", "3", "4")


def _read(messages: Sequence[str], file: Path | None) -> list[Pairs]:
    """All of them before any is sent, so that a typing mistake sends nothing."""
    if file is None and list(messages) in ([], ["-"]):
        file, messages = Path("-"), []
    elif file is None and len(messages) == 1 and "=" not in messages[0] and Path(messages[0]).is_file():
        file, messages = Path(messages[0]), []
    lines = [(f"{file}:{number}", line) for number, line in read_lines(file)] if file else []
    lines += [(f"message {number}", line) for number, line in enumerate(messages, 1)]
    result = []
    for place, line in lines:
        if line.strip() and not line.lstrip().startswith("#"):
            try:
                message = typed_message(line)
            except Garbled as error:
                raise BridgeError(f"{place}: {error}") from None
            if message.type not in ("A", "5"):
                result.append(message.pairs)
    return result


def _answers(request: Message, answer: Message) -> bool:
    asked, told = request.tags, answer.tags
    if answer.type in ("3", "j"):
        return told.get(45) == asked[34]
    if request.type == "H":
        return told.get(150) == "I"
    unfinished = told.get(893) == "N" or told.get(912) == "N"
    ids = (11, 584, 112, 117, 131, 320)
    return told.get(43) != "Y" and not unfinished and any(tag in asked and told.get(tag) == asked[tag] for tag in ids)


class _Conversation:
    def __init__(self, client: Client) -> None:
        self._client = client
        self._order_ids: dict[str, str] = {}  # by ClOrdID

    def show(self, answer: Message) -> None:
        print(answer, flush=True)
        if answer.type == "8" and 11 in answer.tags and answer.tags.get(37, "0") != "0":
            self._order_ids[answer.tags[11]] = answer.tags[37]

    async def listen(self, seconds: float) -> None:
        while answer := await self._client.receive(seconds):
            self.show(answer)

    async def ask(self, pairs: Pairs) -> None:
        tags = dict(pairs)
        order_id = self._order_ids.get(tags.get(41) or tags.get(11, ""))
        if tags[35] in ("F", "G", "H") and 37 not in tags and order_id:
            pairs = [*pairs, (37, order_id)]
        request = self._client.send(pairs)
        print(f"sent {request}", file=sys.stderr, flush=True)
        while request.type not in _NO_ANSWER:
            answer = await self._client.receive()
            if answer is None:
                raise BridgeError(f"no answer to 35={shown(request.type)} within {WAIT_S} seconds")
            self.show(answer)
            if _answers(request, answer):
                break


def run_send(
    path: Path,
    messages: Sequence[str],
    file: Path | None,
    name: str | None,
    header: Mapping[int, str],
    *,
    wait: float,
    resend: bool,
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
    client = Client(config.listen.to_reach, name, config.clients[name], header, tls)

    async def main() -> None:
        conversation = _Conversation(client)
        await client.log_on()
        try:
            if resend:
                client.send([(35, "2"), (7, "1"), (16, "0")])
                await conversation.listen(max(wait, 0.3))
            for pairs in typed:
                await conversation.ask(pairs)
            await conversation.listen(wait)
        finally:
            # Also on Ctrl-C: a dropped connection would have the client's orders cancelled.
            for answer in await client.log_out():
                conversation.show(answer)

    asyncio.run(main())
