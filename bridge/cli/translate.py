"""`translate`: a file of messages or frames to the other form."""

import json
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from bridge.cli.display import make_console, show_side_by_side
from bridge.cli.inputs import read_items
from bridge.cli.streams import Item
from bridge.config import Client, Config, load_config
from bridge.errors import BridgeError, TranslationError, shown
from bridge.fix.framing import frame_pairs
from bridge.fix.message import Message
from bridge.fix.typed import without_secrets
from bridge.instruments.secdef import load_instruments
from bridge.mapping.explain import HIDDEN
from bridge.mapping.offline import Offline, Translation
from bridge.routing.offline.clients import configured_client, unconfigured_client
from bridge.routing.offline.translation import offline_for
from bridge.routing.setup import load_mappings
from bridge.sbe import templates
from bridge.sbe.codec import Frame, constants

_NAMES = {"sbe": "FIX messages", "fix": "iLink 3 frames"}  # of what is translated to each


class ClientOptions(NamedTuple):
    """Whose messages are translated: a configured client's, or those that the other options describe."""

    name: str | None
    dialect: str | None
    messages: str | None
    prices: str | None
    defaults: Sequence[str]  # each as TAG=VALUE


def _to_fix(offline: Offline, frame: bytes) -> Translation:
    result = offline.to_fix(frame)
    if result.decoded and result.decoded[-1][0].template.id == templates.SEQUENCE:
        result.message = Message(frame_pairs([(8, f"FIX.{offline.tables.version or 4.2}"), (35, "0")]))
        result.notes = ["Sequence506 does a Heartbeat's job, and is shown as one; the gateway does not pass it on"]
    return result


def _translations(offline: Offline, path: Path, to: str | None) -> Iterator[tuple[Item, Translation | None]]:
    streams: dict[str, Offline] = {}
    others: set[str] = set()
    for item in read_items(path):
        if item.content is None:
            yield item, None
            continue
        way = "fix" if isinstance(item.content, bytes) else "sbe"
        if way != (to := to or way):
            if not item.stream:
                raise BridgeError(f"{path}: it holds {_NAMES[way]}, so it can be translated only --to {way}")
            if item.stream not in others:
                others.add(item.stream)
                yield Item(item.place, None, f"{item.stream} has {_NAMES[way]}; `--to {way}` translates those"), None
            continue
        own = streams[item.stream] = streams.get(item.stream) or offline.another()
        try:
            yield item, _to_fix(own, item.content) if isinstance(item.content, bytes) else own.to_sbe(item.content)
        except TranslationError as error:
            yield Item(item.place, None, str(error), failed=True), None
    if any(each.forget() for each in streams.values()):
        yield Item("", None, "the party details at the end go with no message"), None
    if not streams:
        yield (
            Item("", None, f"there are no whole {_NAMES.get(to or '', 'FIX messages or iLink 3 frames')} in it", True),
            None,
        )


def _frame_data(frame: Frame) -> dict[str, Any]:
    fields = {name: value for name, value in (frame.fields | constants(frame.template)).items() if name not in HIDDEN}
    return {"template": frame.template.name, "id": frame.template.id, "version": frame.version, "fields": fields}


def _data(item: Item, result: Translation) -> dict[str, Any]:
    return {
        "place": item.place.lstrip(": "),
        **({"stream": item.stream} if item.stream else {}),
        "fix": [Message(without_secrets(message)).pairs for message in result.messages],
        "frames": [_frame_data(frame) for frame, _ in result.decoded],
        "notes": result.notes,
    }


def _print_text(item: Item, result: Translation, version: str, *, explain: bool) -> None:
    if isinstance(item.content, Message):
        sys.stdout.writelines(f"{frame.hex()}\n" for frame in result.frames)
    else:
        for message in result.messages:
            # A pipe gets the real separator, so that the text is a valid message.
            print(message if explain or sys.stdout.isatty() else message.raw.decode())
    if explain and result.decoded:
        msg_type, dialect = result.message.type if result.message else None, f"FIX {version}" if version else "iLink 2"
        show_side_by_side(make_console(), msg_type, result.lines(), names=True, dialect=dialect)


def _defaults(texts: Sequence[str]) -> dict[str, str]:
    if wrong := next((text for text in texts if "=" not in text), None):
        raise BridgeError(f'--default takes TAG=VALUE, such as 1028=N, not "{shown(wrong)}"')
    return {tag: value for tag, _, value in (text.partition("=") for text in texts)}


def _client_of(config: Config | None, options: ClientOptions) -> Client | None:
    """None stands for iLink 2's messages."""
    name, dialect, messages, prices, defaults = options
    if dialect or messages or prices or defaults:
        if name is not None:
            raise BridgeError("--client has its own dialect, messages, prices and defaults in the configuration")
        return unconfigured_client(dialect=dialect, messages=messages, prices=prices, defaults=_defaults(defaults))
    if name is not None:
        return configured_client(config, name)
    if config is None or not any(client.version for client in config.clients.values()):
        return None
    if len(config.clients) > 1:
        raise BridgeError(f"say whose messages these are with --client; there are {', '.join(config.clients)}")
    return next(iter(config.clients.values()))


def run_translate(
    path: Path, to: str | None, config_path: Path | None, instruments: Path | None, form: str, options: ClientOptions
) -> int:
    """`form` is text, explain or json. Returns the exit status: 1 if anything could not be translated."""
    config = load_config(config_path, secrets=()) if config_path else None
    client, instruments = _client_of(config, options), instruments or (config.instruments if config else None)
    offline = offline_for(load_mappings(config), load_instruments(instruments) if instruments else None, client)
    return _print_translations(offline, path, to, form)


def _print_translations(offline: Offline, path: Path, to: str | None, form: str) -> int:
    status = written = 0
    for item, result in _translations(offline, path, to):
        if result and form != "json":
            _print_text(item, result, offline.tables.version, explain=form == "explain")
        elif result and (result.message or result.decoded):
            print(",\n" if written else "[\n", json.dumps(_data(item, result)), sep="", end="")
            written += 1
        own = f"warning: {item.note}" if item.content and item.note else item.note
        for note in filter(None, [own, item.packets, *(result.notes if result else ())]):
            print(f"{path}{item.place}: {note}", file=sys.stderr)
        status |= item.failed
    if form == "json":
        print("\n]" if written else "[]")
    return status
