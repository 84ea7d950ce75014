"""Set a FIX message beside its binary form, field by field."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from bridge.errors import shown
from bridge.fix.message import HEADER_TAGS, Pairs
from bridge.fix.names import TAG_NAMES
from bridge.fix.values import format_price
from bridge.mapping.rules import Rule
from bridge.mapping.tables import Table
from bridge.sbe.codec import Fields, Frame, constants
from bridge.sbe.layout import Block, Type

_FRAMING = (8, 9, 10, 35)
HIDDEN = ("HMACSignature", "AccessKeyID", "Credentials")
# A standard table has these through the gateway's record of the order, and so has no row that pairs them.
_TAGS_OF_THE_ORDER = {
    "ClOrdID": 11,
    "CumQty": 14,
    "OrderID": 37,
    "OrderQty": 38,
    "OrdStatus": 39,
    "OrdType": 40,
    "Price": 44,
    "Side": 54,
    "SecurityID": 55,
    "TimeInForce": 59,
    "StopPx": 99,
    "ExecType": 150,
    "LeavesQty": 151,
    "ExpireDate": 432,
}

_Shown = tuple[Rule | None, str, str, bool]  # a field's rule, name and value, and whether the table leaves it out


class Line(NamedTuple):
    """One side is empty where a tag or a field has no partner."""

    tag: int | None = None
    name: str = ""
    text: str = ""
    template: str = ""
    field: str = ""
    value: str = ""
    lost: bool = False  # the table has no use for the field


def show_value(kind: Type, value: Any) -> str:
    """The wire value, with what it stands for where that is not plain."""
    if kind.kind == "price":
        return f"{value} ({format_price(value)})"
    if kind.kind == "set":
        names = [name for bit, name in (kind.values or {}).items() if value >> int(bit) & 1]
        return f"{value} ({', '.join(names)})" if names else str(value)
    text = shown(str(value), 300)
    name = (kind.values or {}).get(text, "")
    return f"{text} ({name})" if 0 < len(name) <= 24 else text


def _rule_for(rules: Sequence[Rule], name: str, entry: Fields | None = None) -> Rule | None:
    for rule in rules:
        picked = entry is None or all(str(entry[key]) == text for key, text in rule.row.where.items())
        if rule.field and rule.field.name == name and not rule.one_way and picked:
            return rule
    return None


def _values(block: Block, values: Fields) -> Iterator[tuple[str, str]]:
    fixed = constants(block)
    for name, field in block.fields.items():
        value = fixed.get(name, values.get(name))
        if value not in (None, "") and not (field.type.kind == "set" and not value):
            yield name, "(hidden)" if name in HIDDEN else show_value(field.type, value)


def _fields(frame: Frame, table: Table | None) -> Iterator[_Shown]:
    """Each field that has a value."""
    template, rules = frame.template, table.spec.rules if table else []
    root = [rule for rule in rules if not rule.group]
    for name, value in _values(template, frame.fields):
        rule = _rule_for(root, name)
        yield rule, name, value, rule is None and template.fields[name].type.constant is None
    for group in template.groups.values():
        own = [rule for rule in rules if rule.group is group]
        yield from _group_fields(group, frame.fields[group.name], own)


def _group_fields(group: Block, entries: Sequence[Fields], rules: Sequence[Rule]) -> Iterator[_Shown]:
    whole = next((rule for rule in rules if rule.rules), None)
    keyed = [rule for rule in rules if rule.where]
    if whole and entries:
        yield whole, group.name, str(len(entries)), False
    for index, entry in enumerate(entries):
        for name, value in _values(group, entry):
            if group.fields[name].type.constant is None:
                rule = _rule_for(whole.inner if whole else keyed, name, entry)
                yield rule, f"{group.name}[{index}].{name}", value, rule is None and not keyed


def _tag_of(table: Table | None, rule: Rule | None, field: str) -> tuple[int | None, str]:
    """The tag that stands for a field, and its name."""
    if rule and rule.tag:
        return rule.tag, rule.row.name or TAG_NAMES.get(rule.tag, "")
    tag = _TAGS_OF_THE_ORDER.get(field) if table and table.spec.draft.file.value.standard else None
    return tag, TAG_NAMES.get(tag or 0, "")


def explain(pairs: Pairs, frames: Sequence[tuple[Frame, Table | None]]) -> list[Line]:
    """The frames' fields in wire order with their tags, then the tags that have no field."""
    left = [pair for pair in pairs if pair[0] not in _FRAMING]
    everything = dict(left)
    lines = []
    for frame, table in frames:
        for rule, name, value, lost in _fields(frame, table):
            line = Line(template=frame.template.name, field=name, value=value, lost=lost)
            tag, tag_name = _tag_of(table, rule, name)
            if tag is not None and tag in everything:
                pair = next((pair for pair in left if pair[0] == tag), None)
                left = [other for other in left if other is not pair]
                text = shown(pair[1] if pair else everything[tag], 300)
                line = line._replace(tag=tag, name=tag_name, text=text, lost=False)
            lines.append(line)
    rest = sorted(left, key=lambda pair: pair[0] not in HEADER_TAGS)
    return lines + [Line(tag, TAG_NAMES.get(tag, ""), shown(text, 300)) for tag, text in rest]
