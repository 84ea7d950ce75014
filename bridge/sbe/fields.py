"""Reading a few fields of a frame without decoding the rest."""

import struct
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from bridge.sbe.codec import constants, from_wire
from bridge.sbe.framing import HEADER_SIZE
from bridge.sbe.layout import Field, Template
from bridge.speed.source_code import SourceCode

FieldReader = Callable[[bytes], Any]

_CHARACTERS = {bytes([byte]): chr(byte).rstrip("\0") for byte in range(256)}  # A look-up is quicker than decoding.


def unpacking(code: SourceCode, fields: Iterable[Field], start: str) -> str:
    """A line that reads these fields of the block at `start` in `frame`, each into `f` and its offset."""
    codes, at, names = "<", 0, []
    for field in sorted(fields, key=lambda field: field.offset):
        codes, at = codes + f"{field.offset - at}x" * (field.offset > at) + field.type.code, field.end
        names.append(f"f{field.offset}")
    return f"[{', '.join(names)}] = {code.name(struct.Struct(codes).unpack_from)}(frame, {start})"


def field_reader(template: Template, names: tuple[str, ...], kind: type[tuple[Any, ...]] = tuple) -> FieldReader:
    """The function gives those root fields as `Codec.decode` would, and None for one that the template lacks."""
    code = SourceCode(template.name, "frame")
    values = {name: code.name(value) for name, value in constants(template).items()}
    stored = [template.fields[name] for name in names if name in template.fields and name not in values]
    for field in stored:
        raw = value = f"f{field.offset}"
        if field.type.kind == "composite":
            value = f"{code.name(partial(from_wire, field.type))}({raw})"
        elif field.type.primitive == "char" and field.type.length == 1:
            value = f"{code.name(_CHARACTERS)}[{raw}]"
        elif field.type.primitive == "char":
            value = f"{raw}.rstrip(b'\\0').decode('latin-1')"
        values[field.name] = (
            f"None if {raw} == {code.name(field.type.blank)} else {value}" if field.type.optional else value
        )
    code.line(unpacking(code, stored, str(HEADER_SIZE)))
    result = f"({', '.join(values.get(name, 'None') for name in names)},)"
    code.line(
        f"return {result}" if kind is tuple else f"return {code.name(tuple.__new__)}({code.name(kind)}, {result})"
    )
    return code.build()
