"""The mapping reference: every tag, field and conversion of the tables, as Markdown."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from bridge.fix.names import MESSAGE_NAMES, TAG_NAMES
from bridge.mapping.files import VERSIONS, Derived
from bridge.mapping.rules import Rule, Spec
from bridge.mapping.tables import MULTILEG, Mappings

_HEADINGS = {"client": "From the client", "exchange": "From the exchange", "gateway": "From the gateway itself"}
_INTRODUCTION = """\
# Mapping reference

`ilink-bridge reference` writes this page from the tables; with `--config` it includes your overlays.
[Tables](tables.md) explains the conversions and sources. An arrow marks a member of a repeating group.
iLink 2's tables come first, and then those of [standard FIX](#standard-fix).
"""
_STANDARD_INTRODUCTION = """
## Standard FIX

These tables serve FIX 4.2 and 4.4 alike, except where a table or a row names one version. Many tables share most of
their rows, so a table may be given as its differences from an earlier one: the rows that it lists for a tag take the
place of all the other table's rows for that tag. A `derived` row fills a tag of the request before the other rows are
applied. Party details go by the tables above."""
_COLUMNS = "| Tag | Name | Field | Conversion | Notes |\n|---|---|---|---|---|"

_Rows = dict[str, list[str]]  # a table's lines, by their tag, or by their field if they have no tag


def _cell(text: str) -> str:
    return text.replace("|", "\\|").replace("<", "&lt;")


def _condition(condition: Mapping[int, Sequence[str]] | Mapping[str, Sequence[str]]) -> str:
    return " and ".join(f"{key} is {' or '.join(values).replace('*', 'present')}" for key, values in condition.items())


def _choices(rule: Rule, enums: Mapping[str, Mapping[str, Sequence[str]]]) -> str:
    choices = enums.get(rule.row.enum or "") or rule.row.values
    if choices:
        return ", ".join(
            text if (text,) == tuple(wire) else f"{text} = {'/'.join(wire)}" for text, wire in choices.items()
        )
    kind = rule.field.type if rule.field else None
    return ", ".join(kind.values or ()) if kind and rule.conversion == "enum" else ""


def _notes(rule: Rule, choices: str) -> Iterator[str]:
    row, fixed = rule.row, rule.field.type.constant if rule.field else None
    notes = {
        "required": row.required and not row.when,
        f"required when {_condition(row.required_when)}": row.required_when,
        f"only when {_condition(row.when)}, and then required": row.when and row.required,
        f"when {_condition(row.when)}": row.when and not row.required,
        f"unless {_condition(row.unless)}": row.unless,
        f"always `{row.constant or fixed}`": row.constant or fixed,
        f"`{row.compose}`": row.compose,
        f"the count of {row.count}": row.count,
        "one way": row.copy_of,
        f"{'else ' * bool(row.tag and row.field)}from {' or '.join(row.source)}": row.source,
        f"live: {' or '.join(row.live)}": row.live,
        "the gateway numbers it": row.alias,
        choices: choices,
        f"otherwise {row.otherwise}": row.otherwise,
        f"at least {row.min}": row.min is not None,
        f"at most {row.max}": row.max,
        "keeps the right end": row.keep,
        f"`{'`, `'.join(row.absent)}` is absent": row.absent,
        f"else from tag {row.fallback}": row.fallback,
        f"default `{row.default}`": row.default,
        "returned only if sent": row.echo == "if_sent",
        "returned only if valid": row.echo == "if_valid",
        f"in the unit of {row.of}": row.of,
        f"refused: {row.refused}": row.refused,
        f"{row.version} only": row.version,
    }
    return (text for text, holds in notes.items() if holds)


def _rows(rule: Rule, mappings: Mappings, depth: int = 0, note: str = "") -> Iterator[str]:
    row = rule.row
    if row.within:
        yield f"| {row.within.tag} | {TAG_NAMES.get(row.within.tag, '')} | | group | |"
        for inner in rule.outer:
            yield from _rows(inner, mappings, 1)
        yield from (f"| →{tag} | {TAG_NAMES.get(tag, '')} | | | the count of entries |" for tag in row.within.counts)
        depth += 1
    field = (row.field or row.copy_of or row.group or "") + "".join(f" ({k} {v})" for k, v in row.where.items())
    conversion = "group" if row.group else rule.conversion if row.converter or (row.tag and rule.field) else ""
    notes = "; ".join(filter(None, [note, *_notes(rule, _choices(rule, mappings.enums))]))
    cells = ("→" * depth + str(row.tag or ""), row.name or TAG_NAMES.get(row.tag or 0, ""), field, conversion, notes)
    yield "| " + " | ".join(map(_cell, cells)) + " |"
    for inner in rule.rules:
        yield from _rows(inner, mappings, depth + 1)


def _heading(spec: Spec, level: str) -> str:
    file = spec.draft.file.value
    fix = f"35={file.fix.type} {MESSAGE_NAMES.get(file.fix.type, '')}" if file.fix else ""
    fix += f" when {_condition(file.fix.when)}" if file.fix and file.fix.when else ""
    binary = (file.ilink3 or "") + f" when {_condition(file.only_when)}" * bool(file.only_when)
    binary += f", for each of {file.each}" * bool(file.each)
    sides = " ↔ ".join(filter(None, [fix, binary])) + f", in FIX {file.version} only" * bool(file.version)
    silence = f"\nThe client gets nothing when {_condition(file.silent_when)}.\n" * bool(file.silent_when)
    return f"\n{level} {spec.draft.name}\n\n{_cell(file.about)}\n\n**{sides}**\n{silence}"


def _noted_rules(spec: Spec) -> list[tuple[Rule, str]]:
    rules = [(rule, "") for rule in spec.rules] + [(rule, "instead") for rule in spec.overrides]
    return sorted(rules, key=lambda pair: pair[0].tags[:1] or (10**9,))


def _section(spec: Spec, mappings: Mappings) -> Iterator[str]:
    yield _heading(spec, "###")
    yield _COLUMNS
    yield from map(_derived_row, spec.draft.derive)
    for rule, note in _noted_rules(spec):
        yield from _rows(rule, mappings, note=note)
    if party := spec.draft.party_details:
        yield f"\nParty details come from: {', '.join(party.source)}."
    if spec.draft.unused:
        yield "\n| Unused field | Why |\n|---|---|"
        yield from _by_reason({name: why.value for name, why in spec.draft.unused.items()})


def _by_reason(reasons: Mapping[str, str]) -> Iterator[str]:
    for why, names in groupby(sorted(reasons, key=reasons.__getitem__), key=reasons.__getitem__):
        yield f"| {', '.join(names)} | {_cell(why)} |"


def _derived_row(derived: Derived) -> str:
    values = ", ".join(f"{text} = {value}" for text, value in derived.values.items())
    notes = {
        f"from {' or '.join(derived.source)}": derived.source,
        "they must agree": derived.agree,
        values: values,
        f"{'else' if derived.source else 'always'} `{derived.constant}`": derived.constant,
        f"when {_condition(derived.when)}": derived.when,
        f"{derived.version} only": derived.version,
    }
    text = "; ".join(note for note, holds in notes.items() if holds)
    return f"| {derived.tag} | {TAG_NAMES.get(derived.tag, '')} | | derived | {_cell(text)} |"


def _standard_rows(specs: Sequence[Spec], mappings: Mappings) -> _Rows:
    """`specs` are one table's, in each version that has it. A line that they share is there once."""
    found = [(each.tag, "", _derived_row(each)) for spec in specs for each in spec.draft.derive]
    noted = sorted((pair for spec in specs for pair in _noted_rules(spec)), key=lambda pair: bool(pair[1]))
    for rule, note in noted:
        found += [
            (rule.tag or 10**9, "" if rule.tag else rule.row.field or "", line)
            for line in _rows(rule, mappings, note=note)
        ]
    rows: _Rows = {}
    for tag, field, line in dict.fromkeys(sorted(found, key=lambda each: each[0])):
        rows.setdefault(field or str(tag), []).append(line)
    return rows


def _differences(rows: _Rows, other: _Rows) -> tuple[list[str], list[str]]:
    """The lines that take the place of the other table's, and the other's tags and fields that this one lacks."""
    changed = [line for key, lines in rows.items() if other.get(key) != lines for line in lines]
    return changed, [key for key in other if key not in rows]


def _standard_section(spec: Spec, rows: _Rows, earlier: Mapping[str, _Rows]) -> Iterator[str]:
    yield _heading(spec, "####")
    lines = [line for each in rows.values() for line in each]
    nearest = min(earlier, key=lambda name: sum(map(len, _differences(rows, earlier[name]))), default="")
    changed, lacking = _differences(rows, earlier.get(nearest, {}))
    if len(changed) + len(lacking) < len(lines):
        without = f", without {', '.join(lacking)}" * bool(lacking)
        yield f"Its rows are those of [{nearest}](#{nearest}){without}" + (", with these:\n" if changed else ".")
        lines = changed
    yield from [_COLUMNS, *lines] if lines else ()
    if party := spec.draft.party_details:
        required = f" They must have {', '.join(map(str, party.required))}." * bool(party.required)
        yield f"\nParty details come from: {', '.join(party.source)}.{required}"
    if spec.draft.inherit:
        yield f"\nIf it lacks them, it takes these from its order: {', '.join(map(str, spec.draft.inherit))}."


def _is_rare(spec: Spec) -> bool:
    file = spec.draft.file.value
    return bool(file.only_when) or (file.fix is not None and file.fix.type in MULTILEG)


def _standard_sections(mappings: Mappings) -> Iterator[str]:
    versions: dict[str, list[Spec]] = {}
    for spec in (spec for version in VERSIONS for spec in mappings.specs_of(version)):
        if spec.draft.file.value.standard:
            versions.setdefault(spec.draft.name, []).append(spec)
    yield _STANDARD_INTRODUCTION
    earlier: dict[str, _Rows] = {}
    for sender, heading in _HEADINGS.items():
        yield f"\n### {heading}, in standard FIX"
        own = _sent_by(sender, (specs[0] for specs in versions.values()))
        # The usual tables come first, so that the rarer ones are given as differences from them.
        for spec in sorted(own, key=_is_rare):
            rows = _standard_rows(versions[spec.draft.name], mappings)
            yield from _standard_section(spec, rows, earlier)
            earlier[spec.draft.name] = rows
    unused: dict[str, set[str]] = {}
    for name, why in (each for specs in versions.values() for each in specs[0].draft.unused.items()):
        unused.setdefault(why.value, set()).add(name)
    yield "\n### Fields that standard tables leave unused\n\n| Fields | Why |\n|---|---|"
    yield from (f"| {', '.join(sorted(names))} | {_cell(why)} |" for why, names in sorted(unused.items()))


def _sent_by(sender: str, specs: Iterable[Spec]) -> list[Spec]:
    own = (spec for spec in specs if spec.draft.file.value.sent_by == sender)
    return sorted(own, key=lambda spec: (spec.draft.template.id if spec.draft.template else 0, spec.draft.name))


def reference_markdown(mappings: Mappings) -> str:
    lines = [_INTRODUCTION.rstrip()]
    for sender, heading in _HEADINGS.items():
        lines.append(f"\n## {heading}")
        for spec in _sent_by(sender, mappings.specs):
            lines += _section(spec, mappings)
    lines += ["\n## Templates with no table\n\n| Templates | Why |\n|---|---|", *_by_reason(mappings.unmapped)]
    return "\n".join([*lines, *_standard_sections(mappings)]) + "\n"
