"""Reduce CME's SBE schema to a layout: names, tags, offsets, types, nulls and enum values."""

import json
import struct
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from bridge.errors import LoadError
from bridge.files.text import read_xml

FORMAT = 1
PRIMITIVES = {
    "int8": "b",
    "uint8": "B",
    "int16": "h",
    "uint16": "H",
    "int32": "i",
    "uint32": "I",
    "int64": "q",
    "uint64": "Q",
}

Definition = dict[str, Any]


def _kind(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(element: Element) -> str:
    return (element.text or "").strip()


def _simple(element: Element) -> Definition:
    primitive, presence = element.attrib["primitiveType"], element.get("presence")
    if presence == "constant":
        return {"kind": "constant", "constant": _text(element)}
    optional = {"optional": True} if presence == "optional" else {}
    if primitive == "char":
        length = int(element.get("length", 1))
        return ({"kind": "char"} if length == 1 else {"kind": "text", "length": length}) | optional
    if primitive not in PRIMITIVES:
        raise ValueError(f"type {element.get('name')} is a {primitive}, which iLink 3 does not use")
    null = {"null": int(element.attrib["nullValue"])} if optional else {}
    return {"kind": "int", "primitive": primitive} | optional | null


def _composite(element: Element) -> Definition:
    parts = {part.attrib["name"]: _simple(part) for part in element}
    if parts.get("exponent", {}).get("constant") == "-9":
        return parts["mantissa"] | {"kind": "price"}
    optional = all(part.get("optional") for part in parts.values())
    return {"kind": "composite", "optional": optional, "parts": parts}


def _types(root: Element) -> dict[str, Definition]:
    elements = [element for types in root if _kind(types) == "types" for element in types]
    types: dict[str, Definition] = {name: {"kind": "int", "primitive": name} for name in PRIMITIVES}
    types["char"] = {"kind": "char"}
    for element in elements:
        if _kind(element) in ("type", "composite"):
            types[element.attrib["name"]] = (_simple if _kind(element) == "type" else _composite)(element)
    for element in elements:
        if _kind(element) in ("enum", "set"):
            values = {_text(value): value.attrib["name"] for value in element}
            kind = {"kind": "set"} if _kind(element) == "set" else {}
            types[element.attrib["name"]] = types[element.attrib["encodingType"]] | kind | {"values": values}
    return types


def _size(definition: Definition) -> int:
    if definition["kind"] == "constant":
        return 0
    if definition["kind"] == "composite":
        return sum(map(_size, definition["parts"].values()))
    if "primitive" in definition:
        return struct.calcsize("<" + PRIMITIVES[definition["primitive"]])
    return int(definition.get("length", 1))


def _block(element: Element, types: dict[str, Definition]) -> Definition:
    fields, at = [], 0
    for field in element:
        if _kind(field) == "field":
            kind = field.attrib["type"]
            at = int(field.get("offset", at))
            since = int(field.get("sinceVersion", 0))
            fields.append([field.attrib["name"], int(field.attrib["id"]), kind, at, since])
            at += _size(types[kind])
    return {
        "name": element.attrib["name"],
        "id": int(element.attrib["id"]),
        "length": int(element.get("blockLength", at)),
        "since": int(element.get("sinceVersion", 0)),
        "fields": fields,
    }


def _template(element: Element, types: dict[str, Definition]) -> Definition:
    groups = [child for child in element if _kind(child) == "group"]
    for group in groups:
        if group.get("dimensionType") != "groupSize" or any(_kind(child) != "field" for child in group):
            raise ValueError(f"group {group.get('name')} is nested, or has a header other than groupSize")
    return _block(element, types) | {
        "msg_type": element.get("semanticType", ""),
        "groups": [_block(group, types) for group in groups],
        "data": [child.attrib["name"] for child in element if _kind(child) == "data"],
    }


def import_schema(path: Path) -> Definition:
    """The plain data of a layout file, from the XML schema."""
    root = read_xml(path)
    try:
        if _kind(root) != "messageSchema" or root.get("byteOrder", "littleEndian") != "littleEndian":
            raise ValueError("its root is not a little-endian messageSchema")
        types = _types(root)
        templates = [_template(element, types) for element in root if _kind(element) == "message"]
        used = {f[2] for template in templates for block in (template, *template["groups"]) for f in block["fields"]}
        return {
            "format": FORMAT,
            "schema_id": int(root.attrib["id"]),
            "version": int(root.attrib["version"]),
            "types": {name: types[name] for name in sorted(used)},
            "templates": templates,
        }
    except (KeyError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else error
        raise LoadError.at(path, 0, f"not an iLink 3 schema: {cause}") from None


def layout_text(definition: Any, depth: int = 0) -> str:
    """JSON with one type or one field to a line, so that two versions can be compared."""
    pad = " " * (depth + 1)
    if isinstance(definition, dict) and "kind" not in definition:
        items = [f"{pad}{json.dumps(key)}: {layout_text(value, depth + 1)}" for key, value in definition.items()]
        return "{\n" + ",\n".join(items) + "}"
    if isinstance(definition, list) and definition and isinstance(definition[0], list | dict):
        return "[\n" + ",\n".join(pad + layout_text(item, depth + 1) for item in definition) + "]"
    return json.dumps(definition)
