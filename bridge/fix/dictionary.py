"""Check messages against a QuickFIX data dictionary, as a plain FIX acceptor would."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree.ElementTree import Element

from bridge.errors import LoadError, shown
from bridge.files.text import read_xml
from bridge.fix.faults import BadValue, Reason
from bridge.fix.message import Message, Pairs
from bridge.fix.names import label
from bridge.fix.values import timestamp_or_none, whole_or_none

_MAX_NESTING = 10
_MAX_EXPANDED_FIELDS = 200_000
_INTEGER = re.compile(r"-?[0-9]+").fullmatch
_DECIMAL = re.compile(r"-?(?:[0-9]+\.?[0-9]*|\.[0-9]+)").fullmatch
_FORMATS: dict[str, Callable[[str], object]] = {
    **dict.fromkeys(("INT", "LENGTH", "SEQNUM", "NUMINGROUP", "DAYOFMONTH"), _INTEGER),
    **dict.fromkeys(("FLOAT", "PRICE", "PRICEOFFSET", "QTY", "AMT", "PERCENTAGE"), _DECIMAL),
    "CHAR": lambda text: len(text) == 1,
    "BOOLEAN": lambda text: text in ("Y", "N"),
    "UTCTIMESTAMP": lambda text: timestamp_or_none(text) is not None,
}


@dataclass
class _Field:
    name: str
    type: str
    values: frozenset[str]


@dataclass
class _Part:
    """A header, a trailer, a body or a group entry."""

    tags: list[int] = field(default_factory=list)
    required: list[int] = field(default_factory=list)
    groups: dict[int, "_Part"] = field(default_factory=dict)


class Dictionary:
    def __init__(self, path: Path) -> None:
        root = read_xml(path)
        try:
            self._fields = {
                int(f.attrib["number"]): _Field(
                    f.attrib["name"], f.attrib["type"], frozenset(value.attrib["enum"] for value in f)
                )
                for f in root.iterfind("fields/field")
            }
            self._numbers = {f.name: tag for tag, f in self._fields.items()}
            self._components = {c.attrib["name"]: c for c in root.iterfind("components/component")}
            self._room = _MAX_EXPANDED_FIELDS
            self._header, self._trailer = (self._part(next(root.iter(name)), 0) for name in ("header", "trailer"))
            self._bodies = {m.attrib["msgtype"]: self._part(m, 0) for m in root.iterfind("messages/message")}
        except (KeyError, ValueError, StopIteration) as error:
            cause = f"{error} is missing" if isinstance(error, KeyError) else str(error) or "it has no header"
            raise LoadError.at(path, 0, f"not a QuickFIX data dictionary: {cause}") from None
        self._header_tags = {tag for part in (self._header, *self._header.groups.values()) for tag in part.tags}

    def _members(self, element: Element, required: bool, depth: int) -> Iterator[tuple[Element, bool]]:
        if depth > _MAX_NESTING:
            raise ValueError(f"groups and components are nested more than {_MAX_NESTING} deep")
        for child in element:
            self._room -= 1
            if self._room < 0:
                raise ValueError(f"its components expand to more than {_MAX_EXPANDED_FIELDS:,} fields")
            needed = required and child.get("required") == "Y"
            if child.tag == "component":
                yield from self._members(self._components[child.attrib["name"]], needed, depth + 1)
            else:
                yield child, needed

    def _part(self, element: Element, depth: int) -> _Part:
        part = _Part()
        for child, required in self._members(element, True, depth):
            tag = self._numbers[child.attrib["name"]]
            part.tags.append(tag)
            part.required += [tag] * required
            if child.tag == "group":
                part.groups[tag] = self._part(child, depth + 1)
        return part

    def _fault(self, tag: int, reason: Reason | None, rule: str) -> BadValue:
        return BadValue(tag, reason, f"{label(tag, self._fields[tag].name if tag in self._fields else '')} {rule}")

    def check(self, message: Message) -> None:
        """Raises BadValue for the first fault."""
        body = self._bodies.get(message.type)
        if body is None:
            raise BadValue(None, Reason.MSG_TYPE, f"MsgType(35) {shown(message.type)} is not in the dictionary")
        pairs, in_body = message.pairs, False
        for tag, value in pairs:
            self._check_value(tag, value)
            if in_body and tag in self._header_tags:
                raise self._fault(tag, None, "belongs to the header, but comes after the body has begun")
            in_body = in_body or tag not in self._header_tags
        parts = (self._header, body, self._trailer)
        groups = self._header.groups | body.groups
        whole = _Part([t for p in parts for t in p.tags], [t for p in parts for t in p.required], groups)
        end = self._check_part(whole, pairs, 0, is_entry=False)
        assert end == len(pairs)

    def _check_value(self, tag: int, value: str) -> None:
        known = self._fields.get(tag)
        if known is None:
            raise self._fault(tag, Reason.INVALID_TAG, "is not in the dictionary")
        if not _FORMATS.get(known.type, bool)(value):
            raise self._fault(tag, Reason.BAD_FORMAT, f"{shown(value)} is not a valid {known.type}")
        words = value.split(" ") if known.type.startswith("MULTIPLE") else [value]
        if known.values and tag != 35 and not known.values.issuperset(words):
            raise self._fault(tag, Reason.OUT_OF_RANGE, f"{shown(value)} is not a value in the dictionary")

    def _check_part(self, part: _Part, pairs: Pairs, at: int, is_entry: bool) -> int:
        """Returns where the part ends. An entry ends at a tag that it lacks or has had."""
        seen: set[int] = set()
        while at < len(pairs):
            tag, value = pairs[at]
            if tag in seen or tag not in part.tags:
                if is_entry:
                    break
                if tag in seen:
                    raise self._fault(tag, None, "appears more than once")
                raise self._fault(tag, Reason.NOT_FOR_THIS_TYPE, "is not defined for this message type")
            seen.add(tag)
            at += 1
            if group := part.groups.get(tag):
                count = 0
                while at < len(pairs) and [pairs[at][0]] == group.tags[:1]:
                    at, count = self._check_part(group, pairs, at, is_entry=True), count + 1
                if whole_or_none(value) != count:
                    raise self._fault(tag, None, f"{shown(value)} is not the number of entries, {count}")
        for tag in part.required:
            if tag not in seen:
                raise self._fault(tag, Reason.MISSING, "is required")
        return at
