"""QuickFIX data dictionaries from the tables: a whole one for iLink 2, or a standard one with the tags that it lacks.

What is written lists no enum values and requires no body field, so that an engine never rejects what the exchange said.
"""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, SubElement, indent, parse, tostring

from bridge.errors import LoadError
from bridge.fix.message import HEADER_ORDER, HEADER_TAGS
from bridge.fix.names import DATA_TAGS, MESSAGE_NAMES, TAG_NAMES, label
from bridge.mapping.files import VERSIONS
from bridge.mapping.rules import Rule
from bridge.mapping.tables import Mappings, Table, Tables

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


def _tags_needed(table: Table, party: Table) -> set[int]:
    """All the tags that a report can have, or a request's that reach CME. Only orders need party details."""
    if table.sent_by != "client":
        return {rule.tag for rule in (*table.spec.rules, *table.spec.overrides) if rule.tag}
    own_party_tags = party.carried if table.requires_party_details else frozenset()
    always_derived = {each.tag for each in table.spec.draft.derive if not each.source}
    return {*table.carried, *own_party_tags} - always_derived


def _names_in(element: Element, components: dict[str, Element], seen: set[str]) -> Iterator[str]:
    """The fields of a message, with those of its groups and components."""
    for child in element.iter():
        name = child.get("name", "")
        if child.tag in ("field", "group"):
            yield name
        elif child.tag == "component" and name in components and name not in seen:
            seen.add(name)
            yield from _names_in(components[name], components, seen)


def _read_dictionary(path: Path) -> tuple[Element, Element, str]:
    """Its root, its fields and its version."""
    try:
        root = parse(path).getroot()
    except (OSError, ParseError, LookupError, ValueError) as error:
        raise LoadError.at(path, 0, f"cannot be read as a dictionary: {error}") from None
    version, fields = f"{root.get('major')}.{root.get('minor')}", root.find("fields")
    if root.tag != "fix" or fields is None or version not in VERSIONS:
        raise LoadError.at(path, 0, "it is not a QuickFIX dictionary of FIX 4.2 or 4.4")
    return root, fields, version


def extended_xml(path: Path, mappings: Mappings) -> tuple[str, list[str]]:
    """A standard dictionary with the tags that its messages lack, and a line about each message that gained some."""
    root, fields, version = _read_dictionary(path)
    tables = mappings.for_session(version)
    writer, additions = _Writer(tables), []
    names = {field.get("number"): field.get("name", "") for field in fields}
    components = {each.get("name", ""): each for each in root.iterfind("components/component")}
    header = {name for each in root.iterfind("header") for name in _names_in(each, components, set())}
    for message in root.iterfind("messages/message"):
        own = (table for table in tables.by_name.values() if table.msg_type == message.get("msgtype"))
        has = header | set(_names_in(message, components, set()))
        needed = {tag for table in own for tag in _tags_needed(table, tables.party_details)}
        lacking = sorted(tag for tag in needed if names.get(str(tag)) not in has)
        for tag in lacking:
            if str(tag) not in names:
                name = writer.name(tag)
                names[str(tag)] = name = f"{name}{tag}" if name in names.values() else name
                SubElement(fields, "field", number=str(tag), name=name, type=writer.type(tag))
            SubElement(message, "field", name=names[str(tag)], required="N")
        if lacking:
            additions.append(f"35={message.get('msgtype')} gains {', '.join(map(label, lacking))}")
    indent(root)
    return tostring(root, encoding="unicode") + "\n", additions
