"""Every fault that can be planted in a table's rows. The table's example cases are left as they are."""

import yaml

from tests.mutants.mutant import Mutant

# What a row is made to read in place of each source. Any other becomes gateway.now.
_WRONG_SOURCE = {
    "instrument.name": "instrument.group",
    "instrument.group": "instrument.type",
    "instrument.type": "instrument.name",
    "instrument.id": "instrument.segment",
    "gateway.now": "gateway.request_id",
}


def _keys(node):
    return {key.value: value for key, value in node.value}


def _row_lists(node):
    """The lists of rows in a file, those inside repeating groups too."""
    keys = _keys(node)
    if "within" in keys:
        yield from _row_lists(keys["within"])
    for rows in (keys[name].value for name in ("fields", "overrides") if name in keys):
        yield rows
        for row in rows:
            yield from _row_lists(row)


def _put(node, text):
    return node.start_mark.index, node.end_mark.index, text


def _wrong_value(text):
    if text.isdecimal():
        return str(int(text) + 1)
    return {"Y": "N", "N": "Y", "X": "Z"}.get(text, "X")


def _wrong_source(text, own_tag):
    kind, _, tag = text.partition(".")
    if kind in ("request", "order"):
        # Each of these two falls back on the other, so exchanging them would seldom change anything.
        return f"{kind}.{41 if (tag or own_tag) == '11' else 11}"
    return _WRONG_SOURCE.get(text, "gateway.now")


def _swap(key, row, others):
    """Exchange a row's tag or field with that of the next row, preferring one that has the same conversion."""

    def conversion(keys):
        return keys["as"].value if "as" in keys else ""

    partners = [other for other in others if key in other and other[key].value != row[key].value]
    if partners:
        other = min(partners, key=lambda each: conversion(each) != conversion(row))
        yield f"swapped {key}s", (_put(row[key], other[key].value), _put(other[key], row[key].value))


def _changes(row, later_rows):
    for key in ("tag", "field", "copy"):
        if key in row:
            yield from _swap(key, row, later_rows)
    for key in ("constant", "default"):
        if key in row:
            yield f"changed {key}", (_put(row[key], _wrong_value(row[key].value)),)
    for key in ("from", "live"):
        if key in row:
            first = row[key].value[0] if isinstance(row[key], yaml.SequenceNode) else row[key]
            yield "changed source", (_put(first, _wrong_source(first.value, row["tag"].value if "tag" in row else "")),)


def _dropped(row, text):
    """The edit that removes a row's lines. A row in braces ends on its last line, and any other ahead of the next."""
    start = text.rfind("\n", 0, row.start_mark.index) + 1
    at = row.end_mark.index
    end = (text.find("\n", at) + 1 or len(text)) if row.flow_style else text.rfind("\n", 0, at) + 1
    return start, end, ""


def table_faults(path, text):
    for nodes in _row_lists(yaml.compose(text, yaml.SafeLoader)):
        rows = list(map(_keys, nodes))
        for index, node in enumerate(nodes):
            lines = range(node.start_mark.line + 1, node.start_mark.line + 2)
            for kind, edits in (*_changes(rows[index], rows[index + 1 :]), ("dropped row", (_dropped(node, text),))):
                yield Mutant(path, kind, lines, text, edits)
