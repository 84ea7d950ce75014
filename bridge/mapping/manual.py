"""The mapping reference: every tag, field and conversion of the tables, as Markdown."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby

from bridge.fix.names import MESSAGE_NAMES, TAG_NAMES
from bridge.mapping.rules import Rule, Spec
from bridge.mapping.tables import Mappings

_HEADINGS = {"client": "From the client", "exchange": "From the exchange", "gateway": "From the gateway itself"}
_INTRODUCTION = """\
# Mapping reference

`ilink-bridge reference` writes this page from the tables; with `--config` it includes your overlays.
[Tables](tables.md) explains the conversions and sources. An arrow marks a member of a repeating group.
"""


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
        "returned only if sent": row.echo,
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


def _section(spec: Spec, mappings: Mappings) -> Iterator[str]:
    file = spec.draft.file.value
    fix = f"35={file.ilink2.type} {MESSAGE_NAMES.get(file.ilink2.type, '')}" if file.ilink2 else ""
    fix += f" when {_condition(file.ilink2.when)}" if file.ilink2 and file.ilink2.when else ""
    binary = (file.ilink3 or "") + f" when {_condition(file.only_when)}" * bool(file.only_when)
    binary += f", for each of {file.each}" * bool(file.each)
    yield f"\n### {spec.draft.name}\n\n{_cell(file.about)}\n\n**{' ↔ '.join(filter(None, [fix, binary]))}**\n"
    yield "| Tag | Name | Field | Conversion | Notes |\n|---|---|---|---|---|"
    rules = [(rule, "") for rule in spec.rules] + [(rule, "instead") for rule in spec.overrides]
    for rule, note in sorted(rules, key=lambda pair: pair[0].tags[:1] or (10**9,)):
        yield from _rows(rule, mappings, note=note)
    if party := spec.draft.party_details:
        yield f"\nParty details come from: {', '.join(party.source)}."
    if spec.draft.unused:
        yield "\n| Unused field | Why |\n|---|---|"
        yield from _by_reason({name: why.value for name, why in spec.draft.unused.items()})


def _by_reason(reasons: Mapping[str, str]) -> Iterator[str]:
    for why, names in groupby(sorted(reasons, key=reasons.__getitem__), key=reasons.__getitem__):
        yield f"| {', '.join(names)} | {_cell(why)} |"


def reference_markdown(mappings: Mappings) -> str:
    lines = [_INTRODUCTION.rstrip()]
    for sender, heading in _HEADINGS.items():
        lines.append(f"\n## {heading}")
        own = (spec for spec in mappings.specs if spec.draft.file.value.sent_by == sender)
        for spec in sorted(
            own, key=lambda spec: (spec.draft.template.id if spec.draft.template else 0, spec.draft.name)
        ):
            lines += _section(spec, mappings)
    lines += ["\n## Templates with no table\n\n| Templates | Why |\n|---|---|", *_by_reason(mappings.unmapped)]
    return "\n".join(lines) + "\n"
