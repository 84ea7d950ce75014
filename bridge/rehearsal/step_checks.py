"""The faults of one step that show without playing it: unknown templates, fields, actions and variables."""

import re
from collections.abc import Collection
from string import Template

from bridge.errors import did_you_mean, shown
from bridge.history.audit import HEADER
from bridge.rehearsal.controls import request_of
from bridge.rehearsal.files import Step
from bridge.rehearsal.patterns import Pattern
from bridge.rehearsal.script import argument_of, parameters_of
from bridge.sbe import layout, templates

RECEIPT = "receipt"  # in `ask`, the question whether the message came at all
ADDRESS = "Address"  # stands beside the fields of a frame to the exchange, and is primary or backup


def template_and_pattern(text: str) -> tuple[layout.Template, Pattern]:
    """Reads text such as `522|OrderQty=5`. Raises ValueError."""
    number, _, conditions = text.partition("|")
    known = layout.bundled_layout().templates
    if not number.isdecimal() or int(number) not in known:
        raise ValueError(f'"{shown(number)}" is not the number of a template')
    return known[int(number)], Pattern.parse(conditions)


def _check_names(owner: str, names: Collection[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known and not ("NoPartyDetails" in known and re.fullmatch("Role[0-9]+", name)):
            raise ValueError(f'{owner} has no field "{shown(name)}"{did_you_mean(name, known)}')


def _frame_pattern(text: str, asked: Collection[str] = ()) -> Pattern:
    template, pattern = template_and_pattern(text)
    in_groups = [name for group in template.groups.values() for name in group.fields]
    _check_names(template.name, dict(pattern.conditions), [*template.fields, *template.groups, *in_groups, ADDRESS])
    _check_names(template.name, asked, [*template.fields, RECEIPT])
    return pattern


def _fix_pattern(text: str) -> Pattern:
    pattern = Pattern.parse(text)
    if not text.startswith("35=") or not all(re.fullmatch("[0-9]{1,9}", tag) for tag, _ in pattern.conditions):
        raise ValueError("a FIX message has numbers for tags, and starts with 35=")
    return pattern


def _patterns_of(step: Step) -> list[Pattern]:
    if step.kind in ("to_cme", "from_cme"):
        return [_frame_pattern(step.text, step.asked), _frame_pattern(f"{templates.PARTY_DETAILS}|{step.parties}")]
    if step.kind == "row":
        pattern = Pattern.parse(step.text)
        _check_names("the audit trail", dict(pattern.conditions), HEADER)
        return [pattern]
    return [_fix_pattern(step.text)] if step.kind == "client" else []


def _check_command(step: Step) -> None:
    if step.kind == "control":
        request_of(step.text)
    elif step.kind == "send":
        # A variable may stand for whole tags.
        _fix_pattern("|".join(part for part in step.text.split("|") if not part.startswith("$")))
    elif step.kind == "cme":
        words = step.text.split()
        for parameter, word in zip(parameters_of(words), words[1:], strict=True):
            if "$" not in word:
                argument_of(parameter, word)


def check_step(step: Step, variables: set[str]) -> None:
    """Adds to `variables` those that the step sets. Raises ValueError."""
    text = Template("" if step.kind == "note" else f"{step.text}|{step.parties}")
    if not text.is_valid() or not (step.text.isascii() and step.text.isprintable()):
        raise ValueError("a step is printable ASCII, in which each $ starts the name of a variable")
    for name in text.get_identifiers():
        if name not in variables:
            raise ValueError(f"no variable ${name} is set by this point{did_you_mean(name, variables)}")
    _check_command(step)
    for pattern in _patterns_of(step):
        variables.update(pattern.remembered)
