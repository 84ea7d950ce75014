"""A QuickFIX data dictionary for the dialect, written from the tables.

It lists no enum values and requires no body field, so that an engine never rejects what the exchange said.
"""

from collections.abc import Iterable, Sequence
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from bridge.fix.message import DATA_TAGS, HEADER_ORDER, HEADER_TAGS
from bridge.fix.names import MESSAGE_NAMES, TAG_NAMES
from bridge.mapping.rules import Rule
from bridge.mapping.tables import Table, Tables

Part = dict[int, "Part"]  # tags in order; a group's count tag holds its entry's

_SESSION_MESSAGES = {
    "0": (112,),
    "1": (112,),
    "2": (7, 16),
    "3": (45, 58, 371, 372, 373, 1028),
    "4": (36, 123),
    "5": (58, 789),
    "A": (95, 96, 98, 108, 141, 354, 355, 553, 554, 789, 1400, 1401, 1402, 1603, 1604, 1605),
}
_REQUIRED_HEADER = (8, 9, 35, 34, 49, 52, 56)
_TYPE_BY_CONVERSION = {
    "price": "PRICE",
    "decimal": "FLOAT",
    "quantity": "QTY",
    "utc_timestamp": "UTCTIMESTAMP",
    "date": "LOCALMKTDATE",
    "yes_no": "BOOLEAN",
}
_FIXED_TYPES = (
    dict.fromkeys((7, 9, 16, 34, 36, 45, 98, 108, 369, 373, 789), "INT")
    | dict.fromkeys((43, 97, 123, 141), "BOOLEAN")
    | dict.fromkeys((52, 122), "UTCTIMESTAMP")
    | dict.fromkeys(DATA_TAGS, "LENGTH")
    | dict.fromkeys(DATA_TAGS.values(), "DATA")
)
_ALLOCS, _ALLOC_ACCOUNT = 78, 79


def _add(part: Part, rules: Iterable[Rule]) -> None:
    for rule in rules:
        if rule.tag and rule.tag not in HEADER_TAGS:
            holder = part
            if within := rule.row.within:
                holder = part.setdefault(within.tag, {})
                _add(holder, rule.outer)
                holder |= {tag: {} for tag in within.counts}
            _add(holder.setdefault(rule.tag, {}), rule.rules)
    if _ALLOCS in part:
        # The tables take the one give-up account as two plain tags. To an engine it is a group.
        part.pop(_ALLOC_ACCOUNT, None)
        part[_ALLOCS] = {_ALLOC_ACCOUNT: {}}


def _body(tables: Sequence[Table], party: Table) -> Part:
    body: Part = {}
    for table in tables:
        own = [*table.spec.rules, *table.spec.overrides]
        inside = table.group_tags if table.party_details.per else ()
        _add(body, own + [rule for rule in party.spec.rules if table.sent_by == "client" and rule.tag not in inside])
    return dict(sorted(body.items()))


class _Writer:
    def __init__(self, tables: Tables) -> None:
        self.names = dict(TAG_NAMES)
        self.types: dict[int, set[str]] = {}
        self.used: set[int] = set()
        for table in tables.by_name.values():
            for rule in (inner for outer in table.spec.rules for inner in (outer, *outer.inner)):
                if rule.tag and rule.tag not in self.names and (name := rule.row.name).isalnum():
                    self.names[rule.tag] = name if name not in self.names.values() else f"{name}{rule.tag}"
                if rule.tag and rule.conversion in _TYPE_BY_CONVERSION:
                    self.types.setdefault(rule.tag, set()).add(_TYPE_BY_CONVERSION[rule.conversion])

    def name(self, tag: int) -> str:
        self.used.add(tag)
        return self.names.get(tag, f"Tag{tag}")

    def fill(self, element: Element, part: Part, required: Sequence[int] = ()) -> None:
        for tag, entry in part.items():
            child = SubElement(
                element, "group" if entry else "field", name=self.name(tag), required="NY"[tag in required]
            )
            if entry:
                self.types[tag] = {"NUMINGROUP"}
                self.fill(child, entry)

    def type(self, tag: int) -> str:
        types = self.types.get(tag, set())
        return _FIXED_TYPES.get(tag) or (next(iter(types)) if len(types) == 1 else "STRING")


def dictionary_xml(tables: Tables) -> str:
    writer, root = _Writer(tables), Element("fix", type="FIX", major="4", minor="2", servicepack="0")
    writer.fill(SubElement(root, "header"), {tag: {} for tag in HEADER_ORDER}, _REQUIRED_HEADER)
    messages = SubElement(root, "messages")
    bodies: dict[str, Part] = {kind: {tag: {} for tag in tags} for kind, tags in _SESSION_MESSAGES.items()}
    for kind in sorted({table.msg_type for table in tables.by_name.values()} - {""}):
        bodies[kind] = _body(
            [table for table in tables.by_name.values() if table.msg_type == kind], tables.party_details
        )
    for kind, body in bodies.items():
        category = "admin" if kind in _SESSION_MESSAGES else "app"
        name = MESSAGE_NAMES.get(kind, f"Message{kind}")
        writer.fill(SubElement(messages, "message", name=name, msgtype=kind, msgcat=category), body)
    writer.fill(SubElement(root, "trailer"), {10: {}}, (10,))
    SubElement(root, "components")
    fields = SubElement(root, "fields")
    for tag in sorted(writer.used):
        SubElement(fields, "field", number=str(tag), name=writer.name(tag), type=writer.type(tag))
    indent(root)
    return tostring(root, encoding="unicode") + "\n"
