"""The ways in which a log escapes the text of a message, and how to undo each."""

import json
import re
from collections.abc import Callable, Iterator
from typing import Final
from urllib.parse import unquote, unquote_plus

# An equals sign, which some JSON, XML and URL encoders escape too.
EQUALS: Final = r"(?:=|%3[Dd]|\\{1,4}u003[Dd]|&#61;|&#x3[Dd];)"

_BACKSLASHED: Final = re.compile(
    r"\\(?:u\{([0-9a-fA-F]{1,4})\}|u([0-9a-fA-F]{4})|x([0-9a-fA-F]{2})|([0-3][0-7]{2})|(.))"
)
_CONTROLS: Final = {"b": "\b", "f": "\f", "n": "\n", "r": "\r", "t": "\t"}
_ENTITY: Final = re.compile(r"&(?:#([0-9]{1,5})|#[xX]([0-9a-fA-F]{1,4})|(amp|lt|gt|quot|apos));")
_NAMED: Final = {"amp": "&", "lt": "<", "gt": ">", "quot": '"', "apos": "'"}
# JSON starts with an object or an array. In an indented document, a line starts with a member or an escaped string.
_JSON_START: Final = re.compile(r'\{\s*"[^"]*"\s*:|^\s*(?:\[\s*"|"[^"]*"\s*:|"[^"]*\\[u/])')
_JSON_STRING: Final = re.compile(r'"((?:[^"\\]++|\\.)*+)("?)')


def _after_backslash(match: re.Match[str]) -> str:
    braced, wide, narrow, octal, other = match.groups()
    if other is None:
        return chr(int(octal, 8) if octal else int(braced or wide or narrow, 16))
    return _CONTROLS.get(other, match[0] if other.isalnum() else other)


def _without_backslashes(text: str) -> str:
    """For the string literals of JSON, C, Java, Python and logfmt."""
    return _BACKSLASHED.sub(_after_backslash, text)


def _without_entities(text: str) -> str:
    """For XML. `html.unescape` would drop `&#1;`, and would take the `&reg` in `a&region` for an entity."""
    return _ENTITY.sub(lambda m: _NAMED[m[3]] if m[3] else chr(int(m[1]) if m[1] else int(m[2], 16)), text)


_UNDOERS: Final[tuple[Callable[[str], str], ...]] = (
    _without_backslashes,
    _without_entities,
    lambda text: text.replace('""', '"'),  # CSV
    lambda text: text.replace("''", "'"),  # SQL
    lambda text: unquote(text, "latin-1"),
    lambda text: unquote_plus(text, "latin-1"),
)


def unescapings(text: str) -> Iterator[str]:
    """Each text that this one may stand for: itself, then with one layer of escapes undone, then with two."""
    yield text
    seen, layer = {text}, [text]
    for _ in range(2):
        outer, layer = layer, []
        for each in (undo(escaped) for escaped in outer for undo in _UNDOERS):
            if each not in seen:
                seen.add(each)
                layer.append(each)
                yield each


def json_strings(line: str) -> list[str]:
    """The strings of a line of JSON, which may have a prefix. There are none if it is not JSON, or ends within one."""
    start = _JSON_START.search(line) if '"' in line else None
    if start is None or "8=FIX" in line[: start.start()]:
        return []
    strings = _JSON_STRING.findall(line, start.start())
    if not all(closing_quote for _, closing_quote in strings):
        return []
    try:
        return [json.loads(f'"{text}"', strict=False) if "\\" in text else text for text, _ in strings]
    except ValueError:
        return []
