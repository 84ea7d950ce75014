"""Run a table's example cases: a FIX message beside its binary fields, in both directions."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from bridge.errors import BridgeError, did_you_mean
from bridge.fix.faults import BadValue
from bridge.fix.message import HEADER_TAGS, Pairs, split_fields
from bridge.fix.names import label
from bridge.fix.typed import typed_fields
from bridge.instruments.lookup import Instruments
from bridge.instruments.prices import PriceScale
from bridge.mapping.context import GATEWAY_VALUES, Context
from bridge.mapping.files import VERSIONS, Case
from bridge.mapping.rules import Rule
from bridge.mapping.tables import MULTILEG, Table, Tables
from bridge.sbe.codec import Fields
from bridge.sbe.layout import Block


def _number(name: str, text: Any) -> int:
    try:
        return int(text)
    except (TypeError, ValueError):
        raise BridgeError(f'{name} is a whole number (for a price, its mantissa), not "{text}"') from None


def _typed(block: Block, groups: Mapping[str, Block], values: Any) -> Fields:
    """A case's text as the values that the codec takes."""
    if not isinstance(values, dict):
        raise BridgeError(f"each entry of {block.name} is a set of `Field: value` pairs")
    fields: Fields = {}
    for name, value in values.items():
        if name in groups:
            fields[name] = [_typed(groups[name], {}, entry) for entry in value or ()]
        elif name not in block.fields:
            raise BridgeError(f'{block.name} has no field "{name}"{did_you_mean(name, [*block.fields, *groups])}')
        elif value is None or block.fields[name].type.kind in ("text", "char", "constant"):
            fields[name] = value
        elif isinstance(value, dict):
            fields[name] = {part: _number(name, text) for part, text in value.items()}
        else:
            fields[name] = _number(name, value)
    return fields


def _differences(direction: str, actual: Mapping[Any, Any], expected: Mapping[Any, Any]) -> Iterator[str]:
    for key in dict.fromkeys([*expected, *actual]):
        got, wanted = actual.get(key), expected.get(key)
        if got != wanted:
            name = label(key) if isinstance(key, int) else key
            got, wanted = ("absent" if value is None else repr(value) for value in (got, wanted))
            yield f"{direction}: {name} is {got}, but the case says {wanted}"


def _by_tag(pairs: Pairs) -> dict[int, str]:
    """A group's repeated tag gets its values joined."""
    return {tag: ", ".join(value for other, value in pairs if other == tag) for tag, _ in pairs if tag != 35}


def _filled_fields(rules: Sequence[Rule], fields: Fields) -> Fields:
    """Those of a case's fields that the table can fill from FIX."""
    kept = {}
    for rule in rules:
        name = rule.group.name if rule.group else rule.field.name if rule.field else ""
        if name in fields and not rule.one_way and name not in kept:
            kept[name] = [_filled_fields(rule.inner, e) for e in fields[name]] if rule.rules else fields[name]
    return kept


class _Run:
    def __init__(self, tables: Tables, table: Table, case: Case, instruments: Instruments) -> None:
        self.tables, self.table, self.case, self.instruments = tables, table, case, instruments
        self.codec = table.codec
        self.fix_side = "FIX" if tables.version else "iLink 2"
        self.pairs = [pair for pair in typed_fields(case.fix) if pair[0] not in (8, 9, 10)]
        self.fields = self.typed(case.fields)

    def derived(self) -> Pairs:
        """Raises BadValue."""
        if not self.table.spec.draft.derive:
            return self.pairs
        return list(self.table.derivation.apply(dict(self.pairs), self.pairs).items())

    def typed(self, values: Mapping[str, Any]) -> Fields:
        template = self.table.spec.draft.template
        return _typed(template, template.groups, values) if template else {}

    def context(self) -> Context:
        case = self.case
        context = Context(self.instruments, dict(typed_fields(case.request)), dict(typed_fields(case.order)))
        named = self.instruments.named(context.request.get(107, ""))
        context.instrument = self.instruments.numbered(self.fields.get("SecurityID")) or named
        if case.display_factor:
            context.prices = PriceScale(case.display_factor)
        for name, text in case.gateway.items():
            if name not in GATEWAY_VALUES:
                raise BridgeError(f'there is no value "gateway.{name}"{did_you_mean(name, GATEWAY_VALUES)}')
            setattr(context, name, text if GATEWAY_VALUES[name] is str else _number(name, text))
        return context

    def frame(self, fields: Fields) -> bytes:
        return self.codec.encode(self.table.template_id, fields, self.codec.layout.version)

    def to_sbe(self, expected: Fields) -> Iterator[str]:
        frame = self.table.to_sbe(dict(self.derived()), self.context(), self.pairs)
        actual, wanted = self.codec.decode(frame), self.codec.decode(self.frame(expected))
        yield from _differences("to iLink 3", actual.fields, wanted.fields)

    def to_fix(self, expected: Pairs) -> Iterator[str]:
        frame = self.frame(self.fields) if self.table.template else b""
        context = self.context()
        is_chosen_by_frame = frame and not self.table.each and self.table.msg_type not in MULTILEG
        if is_chosen_by_frame and (chosen := self.tables.for_frame(frame, context)) is not self.table:
            yield f"to {self.fix_side}: the frame goes to the table {chosen and chosen.name}"
        header, body = self.table.to_fix(frame, context)
        actual = split_fields(body)
        differences = list(_differences(f"to {self.fix_side}", _by_tag([*header.items(), *actual]), _by_tag(expected)))
        yield from differences
        order = [tag for tag, _ in expected if tag not in HEADER_TAGS]
        if not differences and not self.table.spec.from_client and [tag for tag, _ in actual] != order:
            yield f"to {self.fix_side}: the body's tags come in the order {' '.join(str(tag) for tag, _ in actual)}"

    def refusal(self, wanted: str) -> Iterator[str]:
        try:
            self.table.to_sbe(dict(self.derived()), self.context(), self.pairs)
            yield f'to iLink 3: the message is accepted, but the case says it is refused with "{wanted}"'
        except BadValue as error:
            if wanted not in str(error):
                yield f'to iLink 3: the message is refused with "{error}", but the case says "{wanted}"'

    def request_coming_back(self) -> Pairs:
        """What a request's frame should give when it is read back: the tags that it carries, amended by `back`."""
        rules = (inner for rule in self.table.spec.rules for inner in (rule, *rule.inner))
        carried = {tag for rule in rules if rule.field or rule.group for tag in rule.tags}
        back = {_number("a key of `back`", tag): value for tag, value in self.case.back.items()}
        kept = [pair for pair in self.derived() if pair[0] in carried and pair[0] not in back]
        return kept + [(tag, value) for tag, value in back.items() if value is not None]

    def failures(self) -> Iterator[str]:
        table, case = self.table, self.case
        if dict(self.pairs).get(35, table.msg_type) != table.msg_type and table.msg_type:
            yield f"the table is for 35={table.msg_type}"
        elif case.refused is not None:
            yield from self.refusal(case.refused)
        elif table.spec.from_client:
            yield from self.to_sbe(self.fields)
            yield from self.to_fix(self.request_coming_back())
        else:
            yield from self.to_fix(self.pairs)
            if table.template:
                yield from self.to_sbe(_filled_fields(table.spec.rules, self.fields) | self.typed(case.back))


def _failures(tables: Tables, table: Table, case: Case, instruments: Instruments) -> list[str]:
    try:
        return list(_Run(tables, table, case, instruments).failures())
    except BridgeError as error:
        return [str(error)]


def run_case(tables: Tables, name: str, case: Case, instruments: Instruments) -> list[str]:
    """What differs from the case. `tables` are those of a live session.

    A case of a standard table is run in each version, unless it names one.
    """
    if name in tables.by_name:
        return _failures(tables, tables.by_name[name], case, instruments)
    sets = [tables.of(version) for version in VERSIONS if case.version in (None, version)]
    found = [(each, table) for each in sets for table in each.by_name.values() if table.name == name]
    failures = [
        f"FIX {each.version}: {text}" for each, table in found for text in _failures(each, table, case, instruments)
    ]
    return failures if found else [f"the table is not one of FIX {case.version}"]
