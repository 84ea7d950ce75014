"""Any template to named values and back, driven by the layout.

Values are as the wire has them: a price is its mantissa, an enum or a bit set its number or character,
a composite a dict of its parts, a group a list of dicts, and a null is None. Text is Latin-1 without its
padding, so that every byte survives. Judging an odd value is left to the tables.
"""

import struct
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Final, NamedTuple

from bridge.errors import BadFrame, did_you_mean
from bridge.sbe.framing import ENCODING_TYPE, GROUP_HEADER, HEADER, HEADER_SIZE, MAX_GROUP_ENTRIES
from bridge.sbe.layout import Block, Layout, Template, Type

Fields = dict[str, Any]

_MAX_HEADERS: Final = 1024
_MAX_PLANS: Final = 1024


class Frame(NamedTuple):
    template: Template
    version: int
    fields: Fields


def from_wire(kind: Type, raw: Any) -> Any:
    if kind.optional and raw == kind.blank:
        return None
    if kind.kind == "composite":
        parts = struct.unpack("<" + "".join(part.code for part in kind.parts), raw)
        return {part.name: from_wire(part, value) for part, value in zip(kind.parts, parts, strict=True)}
    return raw.rstrip(b"\0").decode("latin-1") if kind.primitive == "char" else raw


def to_wire(kind: Type, value: Any) -> Any:
    """Raises ValueError for a value that `struct` would cut, or that would read back as null."""
    if value is None:
        return kind.blank
    if kind.kind == "composite":
        if not isinstance(value, Mapping):
            raise ValueError(f"needs the parts {', '.join(part.name for part in kind.parts)}")
        return b"".join(struct.pack("<" + p.code, to_wire(p, value.get(p.name))) for p in kind.parts)
    if kind.primitive == "char":
        raw = value.encode("latin-1") if isinstance(value, str) else value
        if not isinstance(raw, bytes) or len(raw) > kind.length:
            raise ValueError(f"holds text of at most {kind.length} bytes")
        return raw
    low, high = kind.bounds
    if not isinstance(value, int) or not low <= value <= high:
        raise ValueError(f"holds a whole number from {low} to {high}")
    return value


class _Plan:
    """How to read and write one block in one version."""

    def __init__(self, block: Block, version: int) -> None:
        self.packer = struct.Struct("<" + block.format(version))
        self.size = self.packer.size
        self.fields = [(field.name, field.type) for field in block.stored(version)]
        self.empty: Fields = {name: None for name, field in block.fields.items() if field.type.size}
        # Each field's name, its null, and its type if it is text or a composite, which alone need `from_wire`.
        self.readers: list[tuple[str, Any, Type | None]] = [
            (name, kind.blank if kind.optional else None, kind if isinstance(kind.blank, bytes) else None)
            for name, kind in self.fields
        ]


@lru_cache(maxsize=_MAX_PLANS)
def _plan_of(block: Block, version: int) -> _Plan:
    return _Plan(block, version)


class Codec:
    """Decodes any version by the lengths on the wire, and encodes `version` unless told another."""

    def __init__(self, layout: Layout, version: int | None = None) -> None:
        self.layout = layout
        self.version = layout.version if version is None else version
        self._current_headers: dict[bytes, int] = {}  # those found sound, each with its frame's size

    def _plan(self, block: Block, version: int) -> _Plan:
        return _plan_of(block, min(version, self.layout.version))

    def template_of(self, frame: bytes) -> Template:
        """Check a frame's header, and name its template."""
        if len(frame) < HEADER_SIZE:
            raise BadFrame(f"{len(frame)} bytes are too few for a frame")
        size, encoding, length, number, schema_id, version = HEADER.unpack_from(frame)
        if encoding != ENCODING_TYPE or schema_id != self.layout.schema_id:
            raise BadFrame(f"not an iLink 3 frame: encoding type {encoding:#06x}, schema {schema_id}")
        if size != len(frame):
            raise BadFrame(f"the frame has {len(frame)} bytes, but its header says {size}")
        template = self.layout.templates.get(number)
        if template is None:
            raise BadFrame(f"template {number} is not in the version {self.layout.version} layout")
        if HEADER_SIZE + length > size or length < self._plan(template, version).size:
            raise BadFrame(f"{template.name} of version {version} cannot have a root block of {length} bytes")
        return template

    def _decode_block(self, block: Block, version: int, frame: bytes, at: int) -> Fields:
        plan = self._plan(block, version)
        values = plan.empty.copy()
        for (name, null, kind), raw in zip(plan.readers, plan.packer.unpack_from(frame, at), strict=True):
            if raw != null:
                values[name] = raw if kind is None else from_wire(kind, raw)
        return values

    def decode(self, frame: bytes) -> Frame:
        """Fields newer than the frame are None. Constants take no bytes; `constants` gives them."""
        template = self.template_of(frame)
        _, _, length, _, _, version = HEADER.unpack_from(frame)
        values = self._decode_block(template, version, frame, HEADER_SIZE)
        at = HEADER_SIZE + length
        for name, group in template.groups.items():
            values[name] = []
            if group.since > version:
                continue
            if at + GROUP_HEADER.size > len(frame):
                raise BadFrame(f"{template.name} ends before its group {name}")
            length, count = GROUP_HEADER.unpack_from(frame, at)
            at += GROUP_HEADER.size
            if count and (length < self._plan(group, version).size or at + length * count > len(frame)):
                raise BadFrame(f"{template.name} cannot hold {count} {name} entries of {length} bytes")
            values[name] = [self._decode_block(group, version, frame, at + length * i) for i in range(count)]
            at += length * count
        for name in template.data:
            end = at + 2 + int.from_bytes(frame[at : at + 2], "little")
            if end > len(frame):
                raise BadFrame(f"{template.name} ends inside {name}")
            values[name], at = frame[at + 2 : end].decode("latin-1"), end
        return Frame(template, version, values)

    def _encode_block(self, block: Block, version: int, values: Mapping[str, Any], *others: str) -> bytes:
        plan = self._plan(block, version)
        for name in values.keys() - block.fields.keys() - set(others):
            raise BadFrame(f'{block.name} has no field "{name}"{did_you_mean(name, [*block.fields, *others])}')
        raw = []
        for name, kind in plan.fields:
            value = values.get(name)
            try:
                raw.append(kind.blank if value is None else to_wire(kind, value))
            except ValueError as error:
                raise BadFrame(f"{block.name}.{name} cannot be {values[name]!r}: it {error}") from None
        return plan.packer.pack(*raw)

    def encode(self, number: int, values: Mapping[str, Any], version: int | None = None) -> bytes:
        """A whole frame. A field left out is null, or zero if it has no null."""
        version = self.version if version is None else version
        template = self.layout.templates[number]
        parts = [self._encode_block(template, version, values, *template.groups, *template.data)]
        for name, group in template.groups.items():
            if group.since <= version:
                entries = values.get(name) or ()
                if len(entries) > MAX_GROUP_ENTRIES:
                    raise BadFrame(f"{template.name}.{name} holds at most {MAX_GROUP_ENTRIES} entries")
                parts.append(GROUP_HEADER.pack(group.length_in(version), len(entries)))
                parts += (self._encode_block(group, version, entry) for entry in entries)
        for name in template.data:
            data = (values.get(name) or "").encode("latin-1")
            parts.append(len(data).to_bytes(2, "little") + data)
        size = HEADER_SIZE + sum(map(len, parts))
        header = HEADER.pack(size, ENCODING_TYPE, len(parts[0]), number, self.layout.schema_id, version)
        return header + b"".join(parts)

    def current(self, frame: bytes) -> bytes:
        """The frame with every field of the layout's own version, so that fixed offsets can read it."""
        if self._current_headers.get(frame[:HEADER_SIZE]) == len(frame):
            return frame
        self.template_of(frame)
        if frame[10] | frame[11] << 8 >= self.layout.version:
            if len(self._current_headers) < _MAX_HEADERS:
                self._current_headers[frame[:HEADER_SIZE]] = len(frame)
            return frame
        template, _, values = self.decode(frame)
        return self.encode(template.id, values, self.layout.version)


def constants(block: Block) -> dict[str, str]:
    """The fields whose value the schema fixes."""
    return {name: f.type.constant for name, f in block.fields.items() if f.type.constant is not None}
