"""A FIX message as tags and values. Text is Latin-1, so that every byte survives."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue, Garbled, Reason
from bridge.fix.names import DATA_TAGS, TAG_NAMES, label
from bridge.fix.shapes import Grouped, Shapes
from bridge.fix.values import whole_or_none

SOH: Final = "\x01"
Pairs = Sequence[tuple[int, str]]

# In the order CME wrote them, with the other FIX 4.2 header tags where they fit.
HEADER_ORDER: Final[tuple[int, ...]] = (
    8,
    9,
    35,
    34,
    369,
    52,
    43,
    49,
    50,
    56,
    57,
    97,
    122,
    142,
    143,
    115,
    116,
    128,
    129,
    144,
    145,
)
HEADER_TAGS: Final = frozenset(HEADER_ORDER) | {90, 91, 212, 213, 347, 370}
ADMIN_TYPES: Final = frozenset("012345A")
REPORT_TYPES: Final = frozenset({"8", "9", "b", "d", "j", "BZ"})  # the business messages that CME sent

_DATA_VALUE_TAGS: Final = frozenset(DATA_TAGS.values())
_PLAIN_TAGS: Final = {str(tag): tag for tag in (*range(1, 1000), *TAG_NAMES) if tag not in DATA_TAGS}
_PLAIN_BYTES: Final = bytes(range(32, 127)).replace(b"=", b"")
_SHAPES: Final = Shapes()
_SHAPES_WITH_GROUPS: Final = Shapes()  # These have a tag more than once.
_TAG: Final = re.compile(r"(-?[0-9]{1,9})=")


def split_fields(text: str) -> list[tuple[int, str]]:
    """Every field of SOH-terminated text, in order. A data field is cut by its length."""
    pairs: list[tuple[int, str]] = []
    at, data_tag = 0, None
    while at < len(text):
        match = _TAG.match(text, at)
        if not match:
            raise Garbled(f'"{shown(text[at : at + 20].partition(SOH)[0])}" is not a field of the form tag=value')
        tag, at = int(match[1]), match.end()
        if tag == data_tag:
            length = whole_or_none(pairs[-1][1])
            end = -1 if length is None else at + length
            if end < 0 or text[end : end + 1] != SOH:
                raise Garbled(f"{label(tag)} does not have the length that {label(pairs[-1][0])} gives")
        elif (end := text.find(SOH, at)) < 0:
            raise Garbled(f"{label(tag)} has no separator after it")
        pairs.append((tag, text[at:end]))
        at, data_tag = end + 1, DATA_TAGS.get(tag)
    return pairs


def join_fields(pairs: Iterable[tuple[int, str]]) -> str:
    return "".join([f"{tag}={value}\x01" for tag, value in pairs])


def _split_plain(raw: bytes, text: str) -> dict[int, str] | None:
    parts = text.replace(SOH, "=").split("=")
    count, values = len(parts) >> 1, parts[1::2]
    if parts[-1] or raw.translate(None, _PLAIN_BYTES) != b"=\x01" * count or not all(values):
        return None
    try:
        shape = tuple(map(_PLAIN_TAGS.__getitem__, parts[:-1:2]))
    except KeyError:
        return None
    tags = dict(zip(shape, values, strict=True))
    if len(tags) < count:
        _SHAPES_WITH_GROUPS.note(shape)
        return None
    _SHAPES.note(shape)
    return tags


class Message:
    """`tags` has one value for each tag, the last; `pairs` has them all, in order."""

    __slots__ = ("_grouped", "_pairs", "plain", "raw", "tags", "type")

    def __init__(self, raw: bytes) -> None:
        self.raw = raw
        self._pairs: Pairs | None = None
        self._grouped: Grouped | None = None
        text = raw.decode("latin-1")
        tags = _SHAPES.split(text)
        if tags is None:
            self._grouped = _SHAPES_WITH_GROUPS.split_grouped(text)
            tags = _split_plain(raw, text) if self._grouped is None else None
        # Plain: known tags, each once, with values that are printable, hold no `=` and are not empty.
        self.plain = tags is not None
        if self._grouped is not None:
            tags = self._grouped.tags
        elif tags is None:
            self._pairs = split_fields(text)
            tags = dict(self._pairs)
        self.tags: dict[int, str] = tags
        self.type = tags.get(35, "")

    @property
    def pairs(self) -> Pairs:
        if self._pairs is None and self._grouped is not None:
            self._pairs = self._grouped.pairs()
        return list(self.tags.items()) if self._pairs is None else self._pairs

    @property
    def body(self) -> Pairs:
        return [pair for pair in self.pairs if pair[0] not in HEADER_TAGS and pair[0] != 10]

    def check_values(self) -> None:
        """Raise BadValue for what iLink 2 allows in no field: nothing, or text outside printable ASCII."""
        if self.plain or self._grouped is not None:
            return  # Splitting has shown that every value is sound.
        for tag, value in self.pairs:
            if not value:
                raise BadValue(tag, Reason.EMPTY, f"{label(tag)} has no value")
            if tag not in _DATA_VALUE_TAGS and not (value.isascii() and value.isprintable()):
                raise BadValue.wrong(tag, value, "has a character outside printable ASCII")

    def check_single(self, tags: Collection[int]) -> None:
        """Raise BadValue if one of these tags is there with two values: neither can be trusted."""
        if self.plain or (self._grouped is not None and self._grouped.repeated.isdisjoint(tags)):
            return
        for tag, value in self.pairs:
            if tag in tags and self.tags[tag] != value:
                raise BadValue(tag, None, f"{label(tag)} appears more than once")

    def __str__(self) -> str:
        return shown(self.raw.decode("latin-1").replace(SOH, "|"), len(self.raw))


def split_group(pairs: Pairs, count_tag: int, members: Collection[int]) -> list[Pairs]:
    """The entries of a repeating group. Whichever member comes first starts each entry."""
    start = next((index for index, pair in enumerate(pairs) if pair[0] == count_tag), None)
    if start is None:
        return []
    entries: list[list[tuple[int, str]]] = []
    for pair in pairs[start + 1 :]:
        if pair[0] not in members:
            break
        if not entries or pair[0] == entries[0][0][0]:
            entries.append([])
        entries[-1].append(pair)
    count = pairs[start][1]
    if whole_or_none(count) != len(entries):
        rule = f"is not the number of entries that follow it, {len(entries)}"
        raise BadValue(count_tag, None, f"{label(count_tag)} {shown(count)} {rule}")
    return list(entries)
