"""`translate`: a file of messages or frames to the other form."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

from bridge.cli.display import make_console, show_side_by_side
from bridge.config import load_config
from bridge.errors import TranslationError, shown
from bridge.fix.typed import typed_message
from bridge.mapping.offline import Offline, Translation
from bridge.mapping.tables import Mappings
from bridge.routing.instruments import load_instruments
from bridge.routing.setup import load_mappings
from bridge.sbe.framing import BadFrame, FrameReader
from bridge.sbe.layout import bundled_layout
from bridge.textfile import read_lines

Result = tuple[int, Translation | TranslationError]


def _lines(path: Path) -> Iterator[tuple[int, str]]:
    return ((number, line) for number, line in read_lines(path) if line.strip() and not line.lstrip().startswith("#"))


def _from_fix(offline: Offline, path: Path) -> Iterator[Result]:
    for number, line in _lines(path):
        try:
            yield number, offline.to_sbe(typed_message(line))
        except TranslationError as error:
            yield number, error


def _from_hex(offline: Offline, path: Path) -> Iterator[Result]:
    """A frame may run over several lines, and a line may hold several frames."""
    reader, number = FrameReader(), 0
    for number, line in _lines(path):
        digits = "".join(line.split())
        try:
            if not re.fullmatch(r"(?:[0-9A-Fa-f]{2})+", digits):
                raise BadFrame(f'"{shown(line)}" is not pairs of hex digits')
            for frame in reader.feed(bytes.fromhex(digits)):
                try:
                    yield number, offline.to_fix(frame)
                except TranslationError as error:
                    yield number, error
        except BadFrame as error:
            reader = FrameReader()
            yield number, error
    if reader.pending:
        yield number, BadFrame(f"the input ends {len(reader.pending)} bytes into a frame")
    if offline.forget():
        yield number, Translation(notes=["the party details at the end go with no message"])


def run_translate(path: Path, to: str, config_path: Path | None, instruments: Path | None, *, explain: bool) -> int:
    """Returns the exit status: 1 if anything could not be translated."""
    config = load_config(config_path, secrets=()) if config_path else None
    instruments = instruments or (config.instruments if config else None)
    mappings = load_mappings(config) if config else Mappings(bundled_layout())
    offline = Offline(mappings, load_instruments(instruments) if instruments else None)
    console, status = make_console(), 0
    for number, result in (_from_fix if to == "sbe" else _from_hex)(offline, path):
        if isinstance(result, TranslationError):
            print(f"{path}:{number}: {result}", file=sys.stderr)
            status = 1
            continue
        if to == "sbe":
            sys.stdout.writelines(f"{frame.hex()}\n" for frame in result.frames)
        else:
            for message in result.messages:
                # A pipe gets the real separator, so that the text is a valid message.
                print(message if explain or sys.stdout.isatty() else message.raw.decode())
        if explain and result.decoded:
            show_side_by_side(console, result.message.type if result.message else None, result.lines(), names=True)
        for note in result.notes:
            print(f"{path}:{number}: {note}", file=sys.stderr)
    return status
