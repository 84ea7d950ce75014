"""Check each table against the layout, and bind its rows to fields and conversions."""

import re
from collections.abc import Mapping, Sequence

from bridge.errors import Unfit, did_you_mean
from bridge.fix.values import whole_or_none
from bridge.mapping.context import GATEWAY_VALUES, INSTRUMENT_VALUES
from bridge.mapping.converters import (
    ANY_TEXT,
    CONVERTERS,
    INSTRUMENT_ATTRIBUTES,
    Converter,
    refusing,
    usual_converter,
    wire_value,
)
from bridge.mapping.files import Condition, Row
from bridge.mapping.loader import Draft, Drafts, Placed
from bridge.mapping.row_shapes import check_shape
from bridge.mapping.rules import Rule, Source, Spec, Test
from bridge.sbe.layout import Block, Field, Layout, Type

_NAMED_SOURCES = {"gateway": GATEWAY_VALUES, "instrument": INSTRUMENT_VALUES}


def _field(block: Block | None, name: str) -> Field:
    if block is None:
        raise Unfit(f'this table has no template, so it has no field "{name}"')
    if name not in block.fields:
        raise Unfit(f'{block.name} has no field "{name}"{did_you_mean(name, block.fields)}')
    return block.fields[name]


def _padded(block: Block | None, piece: str) -> tuple[Field, int]:
    name, _, digits = piece.partition(":")
    return _field(block, name), int(digits or 0)


def _source(text: str, tag: int | None) -> Source:
    kind, _, key = text.partition(".")
    if kind in ("request", "order") and (number := whole_or_none(key) if key else tag):
        return Source(kind, number, is_text=True)
    if key in _NAMED_SOURCES.get(kind, ()):
        return Source(kind, key, is_text=_NAMED_SOURCES[kind][key] is str)
    known = ["request", "order", *(f"{kind}.{key}" for kind, keys in _NAMED_SOURCES.items() for key in keys)]
    raise Unfit(f'"{text}" is not a source for this row{did_you_mean(text, set(known) - {text})}')


def _gateway_test(source: Source, texts: Sequence[str]) -> Test:
    values = frozenset(text if source.is_text else whole_or_none(text) for text in texts)
    if None in values:
        raise Unfit(f"gateway.{source.key} is a number")
    return Test(source, values)


def _tests(condition: Condition, block: Block | None) -> tuple[Test, ...]:
    tests = []
    for key, texts in condition.items():
        texts = () if "*" in texts else texts
        if tag := whole_or_none(key):
            tests.append(Test(tag, frozenset(texts)))
        elif key.startswith("gateway."):
            tests.append(_gateway_test(_source(key, None), texts))
        else:
            field = _field(block, key)
            if not field.type.size:
                raise Unfit(f"{key} is a constant, so it cannot be a condition")
            tests.append(Test(field, frozenset(wire_value(field.type, text) for text in texts)))
    return tuple(tests)


def _composition(row: Row, block: Block | None) -> tuple[str | tuple[Field, int], ...]:
    pieces = re.split(r"\{(\w+(?::0[0-9])?)\}", row.compose) if row.compose else []
    return tuple(_padded(block, piece) if index % 2 else piece for index, piece in enumerate(pieces))


def _check_conversion_suits(name: str, row: Row, field: Field | None) -> None:
    if field and not CONVERTERS[name].fits(field.type):
        fitting = ", ".join(other for other, each in CONVERTERS.items() if each.fits(field.type))
        raise Unfit(f"{field.name} is a {field.type.name} and cannot be read as {name}; it can be {fitting}")
    if name in INSTRUMENT_ATTRIBUTES and not (row.tag and field and (row.copy_of or name == "instrument")):
        raise Unfit(f"{name} needs a tag, and a field to " + ("map" if name == "instrument" else "`copy`"))


def _check_never_null(rule: Rule, field: Field) -> None:
    """A request must always have a value for a field that has no null."""
    row = rule.row
    needs_value = not field.type.optional and field.type.kind not in ("set", "constant") and not rule.group
    has_value = (row.required and not row.when) or row.default or row.live or rule.tag is None
    if needs_value and not has_value:
        raise Unfit(f"{field.name} has no null, so tag {rule.tag} needs `required: true` or a `default`")


def _mapped_names(rules: Sequence[Rule]) -> set[str]:
    """The fields and groups that the rules fill. A field of a group is written Group.Field."""
    mapped = set()
    for rule in rules:
        if rule.group:
            fields = [inner.field for inner in (rule, *rule.inner) if inner.field and not inner.one_way]
            fields += (key for key, _ in rule.where)
            mapped |= {rule.group.name, *(f"{rule.group.name}.{field.name}" for field in fields)}
        elif rule.field and not rule.one_way:
            mapped.add(rule.field.name)
    return mapped


class _Checker:
    def __init__(self, draft: Draft, drafts: Drafts, layout: Layout) -> None:
        file = draft.file.value
        self.draft = draft
        self.enums = drafts.enums
        self.problems = drafts.problems
        self.entry_fields = layout.by_name[file.ilink3].groups[file.each].fields if file.ilink3 and file.each else {}
        self.from_client = draft.file.value.sent_by == "client"

    def check(self) -> Spec:
        draft, file = self.draft, self.draft.file
        before = len(self.problems)
        spec = Spec(draft, self.bind_all(draft.rows, draft.template))
        spec.overrides = self.bind_overrides()
        spec.only_when = self.bind_condition(file.value.only_when, "only_when")
        spec.silent_when = self.bind_condition(file.value.silent_when, "silent_when")
        if draft.derive and not (self.from_client and draft.version):
            self.problems.append(file.problem("only a request of standard FIX can have `derive`", "sent_by"))
        self.check_party_details(spec)
        if draft.template and len(self.problems) == before:
            self.check_coverage(spec, draft.template, draft.template.groups)
        return spec

    def bind_condition(self, condition: Condition, key: str) -> tuple[Test, ...]:
        try:
            return _tests(condition, self.draft.template)
        except Unfit as error:
            self.problems.append(self.draft.file.problem(str(error), key))
            return ()

    def bind_overrides(self) -> list[Rule]:
        rules: list[Rule] = []
        for placed in self.draft.overrides:
            row = placed.value
            if self.from_client or row.tag is None or row.field or row.group:
                text = "an override sets a report's tag, by `constant`, `from`, `copy` or `compose`"
                self.problems.append(placed.problem(text))
            else:
                rules += self.bind_all([placed], self.draft.template)
        return rules

    def check_party_details(self, spec: Spec) -> None:
        party_details, file = self.draft.party_details, self.draft.file
        if self.from_client and file.value.fix and not party_details:
            self.problems.append(file.problem("a client's message needs `party_details:`", "sent_by"))
        per = party_details and party_details.per
        if per and not any(rule.tag == per and rule.rules for rule in spec.rules):
            self.problems.append(file.problem(f"`per` names tag {per}, which is not a group here", "party_details"))

    def bind_all(self, rows: Sequence[Placed[Row]], block: Block | None) -> list[Rule]:
        rules: list[Rule] = []
        seen: dict[str, Placed[Row]] = {}
        for placed in rows:
            row = placed.value
            try:
                rules.append(self.bind(placed, block))
                for key in (
                    row.tag and f"tag {row.tag}" + f" for {row.group}" * bool(row.group),
                    row.field and f"{row.field} {row.where or ''}".strip(),
                ):
                    if key and (first := seen.setdefault(key, placed)) is not placed:
                        raise Unfit(f"{key} is mapped twice; the first is on line {first.problem('').line}")
            except Unfit as error:
                self.problems.append(placed.problem(str(error)))
        return rules

    def group_named(self, name: str, block: Block | None) -> Block:
        template = self.draft.template
        groups = template.groups if template and block is template else {}
        if name not in groups:
            raise Unfit(f'{block.name if block else "this table"} has no group "{name}"{did_you_mean(name, groups)}')
        return groups[name]

    def bind_inner(
        self, placed: Placed[Row], keys: tuple[str, ...], rows: Sequence[Row], entry: Block
    ) -> tuple[Rule, ...]:
        inner = [Placed(row, placed.document, (*placed.where, *keys, index)) for index, row in enumerate(rows)]
        return tuple(self.bind_all(inner, entry))

    def bind_group(self, placed: Placed[Row], entry: Block) -> Rule:
        row = placed.value
        rules = self.bind_inner(placed, ("fields",), row.fields, entry)
        outer = self.bind_inner(placed, ("within", "fields"), row.within.fields if row.within else (), entry)
        return Rule(row, row.tag, "integer", Converter(int, str), group=entry, rules=rules, outer=outer)

    def field_and_group(self, row: Row, block: Block | None) -> tuple[Field | None, Block | None]:
        """The field that a row names, and its group if it is written as Group.Field."""
        name, group = row.field or row.copy_of, None
        if name and "." in name:
            group_name, _, name = name.partition(".")
            group = self.group_named(group_name, block)
        if bool(group) != bool(row.where):
            raise Unfit("`where` goes with a field written as Group.Field, and picks its entry")
        return _field(group or block, name) if name else None, group

    def bind(self, placed: Placed[Row], block: Block | None) -> Rule:
        row = placed.value
        check_shape(row, from_client=self.from_client)
        if row.group:
            return self.bind_group(placed, self.group_named(row.group, block))
        field, group = self.field_and_group(row, block)
        conversion, converter = self.conversion(row, field)
        where = [(_field(group, key), text) for key, text in row.where.items()]
        rule = Rule(
            row,
            row.tag,
            conversion,
            converter,
            field,
            one_way=row.copy_of is not None,
            sources=tuple(_source(text, row.tag) for text in row.source),
            live=tuple(_source(text, row.tag) for text in row.live if text != "none") if row.live else None,
            when=_tests(row.when, block),
            unless=_tests(row.unless, block),
            compose=_composition(row, block),
            priced_in=_field(block, row.of) if row.of else None,
            counted=self.group_named(row.count, block) if row.count else None,
            group=group,
            where=tuple((key, wire_value(key.type, text)) for key, text in where),
        )
        self.check_values(rule)
        return rule

    def choices(self, row: Row) -> dict[str, tuple[str, ...]]:
        if row.enum and row.enum not in self.enums:
            raise Unfit(f'there is no enum "{row.enum}"{did_you_mean(row.enum, self.enums)}')
        return self.enums[row.enum] if row.enum else row.values or {}

    def conversion(self, row: Row, field: Field | None) -> tuple[str, Converter]:
        kind: Type | None = field.type if field else None
        choices = self.choices(row)
        if row.refused:
            return "text", refusing(row.refused)
        if kind and kind.constant is not None:
            fixed = Type(kind.name, "text", length=len(kind.constant))
            return "enum", CONVERTERS["enum"].make(row, fixed, {kind.constant: (kind.constant,)})
        name = row.converter or usual_converter(kind or ANY_TEXT)
        if choices and not row.converter and name != "flags":
            name = "enum"
        if name not in CONVERTERS:
            raise Unfit(f'there is no conversion "{name}"{did_you_mean(name, CONVERTERS)}')
        if choices and name not in ("enum", "flags"):
            raise Unfit(f"`values` go with an enum or flags, not with {name}")
        _check_conversion_suits(name, row, field)
        make, _, loose = CONVERTERS[name]
        return name, make(row, kind or loose, choices)

    def check_values(self, rule: Rule) -> None:
        row, field = rule.row, rule.field
        if field and row.constant is not None:
            wire_value(field.type, row.constant)
        if self.from_client and row.default is not None and row.default not in row.absent:
            try:
                rule.converter.parse(row.default)
            except ValueError as error:
                raise Unfit(f'the default "{row.default}" {error}') from None
        if field and not rule.one_way:
            self.check_source_of_field(rule, field)
            if self.from_client:
                _check_never_null(rule, field)

    def check_source_of_field(self, rule: Rule, field: Field) -> None:
        filled_from = (rule.sources or None) if rule.tag is None else rule.live if self.from_client else None
        if filled_from is not None and len(filled_from) != 1:
            raise Unfit(f"{field.name} can be filled from one source only")
        if filled_from and not filled_from[0].is_text and field.type.kind != "int":
            raise Unfit(f"{field.name} is a {field.type.name} and cannot be filled from a number")

    def check_coverage(self, spec: Spec, template: Block, groups: Mapping[str, Block]) -> None:
        """Every field of the template is either mapped or listed as unused."""
        known, mapped = [*template.fields, *groups], _mapped_names(spec.rules)
        known += (f"{name}.{field}" for name in groups if name in mapped for field in groups[name].fields)
        for name, reason in self.draft.unused.items():
            if name not in known:
                self.problems.append(
                    reason.problem(f'{template.name} has no field "{name}"{did_you_mean(name, known)}')
                )
            elif name in mapped:
                self.problems.append(reason.problem(f"{name} is listed as unused, but a row maps it"))
        # A table for each entry shares its root block with the template's usual table, which accounts for that.
        each = self.draft.file.value.each
        for name in [n for n in known if n in self.entry_fields] if each else known:
            if name not in mapped and name not in self.draft.unused:
                text = f"{template.name} field {name} is neither mapped nor listed under `unused` with a reason"
                self.problems.append(self.draft.file.problem(text, "ilink3"))


def _overlap(one: Spec, other: Spec) -> bool:
    """Whether some message would fit both tables."""
    a, b = one.draft.file.value, other.draft.file.value
    if a.sent_by != b.sent_by or a.sent_by == "gateway":
        return False
    if a.sent_by == "exchange":
        return (a.ilink3, a.only_when, a.each) == (b.ilink3, b.only_when, b.each)
    if not (a.fix and b.fix):
        return a.ilink3 == b.ilink3
    shared = a.fix.when.keys() & b.fix.when.keys()
    return a.fix.type == b.fix.type and all({*a.fix.when[t]} & {*b.fix.when[t]} for t in shared)


def check_drafts(drafts: Drafts, layout: Layout, version: str = "") -> list[Spec]:
    """The tables of iLink 2, or of a version of standard FIX. Adds what is wrong to `drafts.problems`."""
    specs = [_Checker(draft, drafts, layout).check() for draft in drafts.tables if draft.version == version]
    for index, spec in enumerate(specs):
        for earlier in specs[:index]:
            if _overlap(earlier, spec):
                name = earlier.draft.name
                text = f'this table takes the same messages as "{name}"; to change that one, say `extends: {name}`'
                drafts.problems.append(spec.draft.file.problem(text, "sent_by"))
    return specs
