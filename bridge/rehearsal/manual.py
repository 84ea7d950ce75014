"""The page of commands for the day of a certification, written from the scenarios that the rehearsal plays."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby
from string import Template

from bridge.rehearsal.files import Step
from bridge.rehearsal.scenarios import FOLDER, Scenario, Suite
from bridge.rehearsal.step_checks import RECEIPT, template_and_pattern

_CONFIG = '--config "$CONFIG"'
_FORMS = {None: "", "on_demand": "on demand", "registered": "registered"}
_LINKS = {"first": "$LINK", "service": "$SERVICE", "second": "$SECOND_LINK", "second_service": "$SECOND_SERVICE"}
_PLACES = {"first": "", "service": "service", "second": "second session", "second_service": "second service"}
_FRAMES = ("to_cme", "from_cme")
_FRAMES_A_LINE = 12


def _quoted(word: str) -> str:
    """For the shell, which is to expand a scenario's variables and nothing else."""
    return word if re.fullmatch(r"[\w=./-]+", word) else '"' + re.sub(r'(["`\\])', r"\\\1", word) + '"'


def _in_form(command: str, step: Step) -> str:
    return f"{command}  # {_FORMS[step.only]}" if step.only else command


def _control(step: Step) -> str:
    return _in_form(f"ilink-bridge control {' '.join(map(_quoted, step.text.split()))} {_CONFIG}", step)


def _send(steps: list[Step]) -> str:
    """Requests with no answer between them go in one command."""
    client = "$SECOND_CLIENT" if steps[0].is_second else "$CLIENT"
    messages = [_quoted(step.text.rstrip("|")) for step in steps]
    start = f'ilink-bridge send {_CONFIG} --client "{client}"' + " --together" * (len(steps) > 1)
    return _in_form(" \\\n  ".join([start, *messages]), steps[0])


def _template_of(step: Step) -> int:
    return template_and_pattern(step.text)[0].id


def _frame(step: Step) -> str:
    number = _template_of(step)
    details = ", ".join(filter(None, [_PLACES[step.link], _FORMS[step.only]]))
    count = f" x{step.times}" if step.times > 1 else ""
    return f"{'>' if step.kind == 'to_cme' else '<'}{number}{count}" + f" ({details})" * bool(details)


def _questions(step: Step, needed: set[str]) -> Iterator[str]:
    """What the operator must read from a frame: the answers for the browser, and values for later commands."""
    template, pattern = template_and_pattern(step.text)

    def label(name: str) -> str:
        return f"{name}({template.fields[name].tag})" if name in template.fields else name

    if step.asked:
        fields = [label(name) for name in step.asked if name != RECEIPT]
        question = f"for {', '.join(fields)} of the {template.id}" if fields else f"whether the {template.id} came"
        yield f"# CME asks {question}."
    kept = [(variable, name) for variable, name in pattern.remembered.items() if variable in needed]
    yield from (f"# Set {variable} to {label(name)} of the {template.id}." for variable, name in kept)


def _frames(steps: list[Step], needed: set[str]) -> Iterator[str]:
    listed = list(map(_frame, steps))
    yield from ("# " + "  ".join(listed[at : at + _FRAMES_A_LINE]) for at in range(0, len(listed), _FRAMES_A_LINE))
    asked = [step for step in steps if any(_questions(step, needed))]
    yield from dict.fromkeys(question for step in asked for question in _questions(step, needed))
    for link in dict.fromkeys(step.link for step in asked):
        on_link = [step for step in asked if step.link == link]
        numbers = dict.fromkeys(map(_template_of, on_link))
        count = sum(step.times for step in steps if step.link == link and _template_of(step) in numbers)
        types = " ".join(f"--type {number}" for number in numbers)
        command = f'ilink-bridge messages {_CONFIG} --link "{_LINKS[link]}" {types} --last {count}'
        yield _in_form(command, on_link[0]) if len({step.only for step in on_link}) == 1 else command


def _audit(scenario: Scenario, steps: list[Step]) -> Iterator[str]:
    yield "# Write the file, and upload it. The rows that count: " + ", ".join(
        s.text.split("|")[0].partition("=")[2] for s in steps
    )
    yield f"ilink-bridge audit {_CONFIG} --output {scenario.name}.csv"


def _run_of(step: Step) -> tuple[str, object]:
    """Steps next to each other are written together if they have this in common."""
    if step.kind in _FRAMES:
        return "frames", None
    return step.kind, (step.only, step.link) if step.kind == "send" else None


def _commands(scenario: Scenario) -> Iterator[str]:
    steps = [step for step, *_ in scenario.steps if step.kind not in ("cme", "client", "alert")]
    needed = {name for step in steps if step.kind == "send" for name in Template(step.text).get_identifiers()}
    yield from (_control(step) for step, *_ in scenario.before if step.kind == "control")
    if not any(step.kind == "row" for step in steps):
        yield "# Start the test in the browser."
    for (kind, _), group in groupby(steps, _run_of):
        run = list(group)
        if kind == "frames":
            yield from _frames(run, needed)
        elif kind == "send":
            yield _send(run)
        elif kind == "row":
            yield from _audit(scenario, run)
        else:
            yield from (_control(step) if kind == "control" else f"# {step.text}" for step in run)


def _test(scenario: Scenario) -> str:
    test = scenario.test
    overlay = f"It needs the [overlay](#overlays) `{test.overlay}.yaml`." if test.overlay else ""
    notes = " ".join(filter(None, [f"Rehearsed as `{scenario.name}`.", test.about, overlay]))
    return "\n".join([f"### {test.title}", "", notes, "", "```sh", *_commands(scenario), "```"])


def _sections(suite: Suite, scenarios: Sequence[Scenario]) -> Iterator[str]:
    for section, group in groupby(scenarios, lambda scenario: scenario.section):
        yield from filter(None, [f"## {section}", suite.sections[section], *map(_test, group)])


def manual_markdown(suite: Suite, scenarios: Sequence[Scenario]) -> str:
    variables = [(name, each.about.replace("|", "\\|")) for name, each in suite.variables.items() if each.about]
    overlays = sorted((FOLDER / "overlays").glob("*.yaml"))
    parts = {
        "count": str(len(suite.scenarios)),
        "variables": "\n".join(f"| `{name}` | {about} |" for name, about in variables),
        "tests": "\n\n".join(_sections(suite, scenarios)),
        "overlays": "\n\n".join(f"```yaml\n# {path.name}\n{path.read_text()}```" for path in overlays),
    }
    return re.sub(r"\{(\w+)\}", lambda found: parts[found[1]], (FOLDER / "manual.md").read_text())
