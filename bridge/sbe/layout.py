"""The neutral form of CME's schema: where each field of each template lies, and what it may hold."""

import json
import struct
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from bridge.errors import LoadError
from bridge.files import bundled
from bridge.files.text import read_text
from bridge.sbe.schema import FORMAT, PRIMITIVES, import_schema


@dataclass(frozen=True)
class Type:
    """A field's encoding.

    `kind` is int, char, text, price (a mantissa with exponent -9), set, composite or constant.
    """

    name: str
    kind: str
    primitive: str = "char"
    length: int = 1
    optional: bool = False
    null: int | None = None
    constant: str | None = None
    values: Mapping[str, str] | None = None  # an enum's wire values, or a set's bit numbers, to their names
    parts: tuple["Type", ...] = ()

    @cached_property
    def code(self) -> str:
        """The `struct` code. A composite is one run of bytes."""
        if self.kind == "constant":
            return ""
        if self.kind == "composite":
            return f"{sum(part.size for part in self.parts)}s"
        return f"{self.length}s" if self.primitive == "char" else PRIMITIVES[self.primitive]

    @cached_property
    def size(self) -> int:
        return struct.calcsize("<" + self.code)

    @cached_property
    def blank(self) -> int | bytes:
        """What the wire holds for no value: the null if there is one, else zero."""
        if self.kind == "composite":
            return b"".join(struct.pack("<" + part.code, part.blank) for part in self.parts)
        # The schema says nullValue="0" for a char, but CME rejects an ASCII zero there.
        return bytes(self.size) if self.primitive == "char" else self.null or 0

    @cached_property
    def bounds(self) -> tuple[int, int]:
        """The least and greatest integer that is a value, and not the null."""
        bits = self.size * 8
        signed = self.code.islower()
        low, high = (-(1 << bits - 1), (1 << bits - 1) - 1) if signed else (0, (1 << bits) - 1)
        return low + (self.null == low), high - (self.null == high)


@dataclass(frozen=True)
class Field:
    name: str
    tag: int
    type: Type
    offset: int
    since: int

    @property
    def end(self) -> int:
        return self.offset + self.type.size


@dataclass(frozen=True, eq=False)
class Block:
    """A run of fields at fixed offsets: a template's root, or one entry of a repeating group."""

    name: str
    id: int  # a template's number, or a group's count tag
    length: int
    since: int
    fields: Mapping[str, Field]

    def stored(self, version: int) -> list[Field]:
        """The fields that take up bytes in a version, in wire order."""
        fields = (f for f in self.fields.values() if f.type.size and f.since <= version)
        return sorted(fields, key=lambda field: field.offset)

    def length_in(self, version: int) -> int:
        later = (f.offset for f in self.fields.values() if f.type.size and f.since > version)
        return min(later, default=self.length)

    def format(self, version: int) -> str:
        """The `struct` format of `stored(version)`, without a byte order."""
        codes, at = [], 0
        for field in self.stored(version):
            codes.append("x" * (field.offset - at) + field.type.code)
            at = field.end
        return "".join(codes) + "x" * (self.length_in(version) - at)


@dataclass(frozen=True, eq=False)
class Template(Block):
    msg_type: str
    groups: Mapping[str, Block]
    data: tuple[str, ...]  # the variable-length fields

    def with_entry(self, name: str) -> "Template":
        """A flat template: the root block, then one entry of a group."""
        group = self.groups[name]
        moved = {key: replace(field, offset=field.offset + self.length) for key, field in group.fields.items()}
        return replace(self, length=self.length + group.length, fields={**self.fields, **moved}, groups={})


@dataclass(frozen=True, eq=False)
class Layout:
    schema_id: int
    version: int
    templates: Mapping[int, Template]

    @cached_property
    def by_name(self) -> Mapping[str, Template]:
        return {template.name: template for template in self.templates.values()}


def _type(name: str, definition: Mapping[str, Any]) -> Type:
    parts = tuple(_type(*part) for part in definition.get("parts", {}).items())
    return Type(name=name, **{**definition, "parts": parts})


def _block_arguments(definition: Mapping[str, Any], types: Mapping[str, Type]) -> dict[str, Any]:
    fields = {n: Field(n, tag, types[kind], offset, since) for n, tag, kind, offset, since in definition["fields"]}
    end = 0
    for field in sorted((f for f in fields.values() if f.type.size), key=lambda field: field.offset):
        if field.offset < end or field.end > definition["length"]:
            raise ValueError(f"{definition['name']}.{field.name} overlaps another field or leaves its block")
        end = field.end
    return {key: definition[key] for key in ("name", "id", "length", "since")} | {"fields": fields}


def build_layout(definition: Mapping[str, Any], path: Path) -> Layout:
    """A layout from the plain data of a layout file."""
    try:
        if definition["format"] != FORMAT:
            raise ValueError(f"it has format {definition['format']}, and this release reads format {FORMAT}")
        types = {name: _type(name, of_type) for name, of_type in definition["types"].items()}
        templates = {
            template["id"]: Template(
                **_block_arguments(template, types),
                msg_type=template["msg_type"],
                groups={group["name"]: Block(**_block_arguments(group, types)) for group in template["groups"]},
                data=tuple(template["data"]),
            )
            for template in definition["templates"]
        }
        return Layout(definition["schema_id"], definition["version"], templates)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise LoadError.at(path, 0, f"not a usable layout: {cause}") from None


def load_layout(path: Path) -> Layout:
    """Read a layout file, or CME's XML schema itself."""
    text = read_text(path, 16 << 20)
    if text.lstrip().startswith("<"):
        return build_layout(import_schema(path), path)
    try:
        return build_layout(json.loads(text), path)
    except (ValueError, RecursionError):
        raise LoadError.at(path, 0, "neither an SBE schema (XML) nor a layout file (JSON)") from None


@cache
def bundled_layout() -> Layout:
    return load_layout(bundled.LAYOUT)
