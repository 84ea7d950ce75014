"""Reading a few fields of a frame without decoding the rest."""

import struct
from collections.abc import Callable
from functools import partial
from typing import Any

from bridge.sbe.codec import constants, from_wire
from bridge.sbe.framing import HEADER_SIZE
from bridge.sbe.layout import Template
from bridge.source_code import SourceCode

FieldReader = Callable[[bytes], Any]


def field_reader(template: Template, names: tuple[str, ...], kind: type[tuple[Any, ...]] = tuple) -> FieldReader:
    """The function gives those root fields as `Codec.decode` would, and None for one that the template lacks."""
    code = SourceCode(template.name, "frame")
    values = {name: code.name(value) for name, value in constants(template).items()}
    stored = [template.fields[name] for name in names if name in template.fields and name not in values]
    stored.sort(key=lambda field: field.offset)
    codes, at = f"<{HEADER_SIZE}x", 0
    for field in stored:
        codes, at = f"{codes}{field.offset - at}x{field.type.code}", field.end
        raw = value = f"f{field.offset}"
        if field.type.kind == "composite":
            value = f"{code.name(partial(from_wire, field.type))}({raw})"
        elif field.type.primitive == "char":
            value = f"{raw}.rstrip(b'\\0').decode('latin-1')"
        values[field.name] = (
            f"None if {raw} == {code.name(field.type.blank)} else {value}" if field.type.optional else value
        )
    code.line(
        f"[{', '.join(f'f{field.offset}' for field in stored)}] = {code.name(struct.Struct(codes).unpack_from)}(frame)"
    )
    result = f"({', '.join(values.get(name, 'None') for name in names)},)"
    code.line(
        f"return {result}" if kind is tuple else f"return {code.name(tuple.__new__)}({code.name(kind)}, {result})"
    )
    return code.build()
