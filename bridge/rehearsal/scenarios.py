"""Reading scenario files: routines are written out in place, and every step is checked before any is played."""

import shlex
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from string import Template
from typing import NamedTuple

from bridge.errors import BridgeError, LoadError, Problem, did_you_mean, shown
from bridge.files.yaml_file import Document, Where, read_yaml
from bridge.rehearsal.files import MODES, Mode, Routine, ScenarioFile, Step, Test, Variable
from bridge.rehearsal.step_checks import check_step

FOLDER = Path(__file__).parent
MAX_ROUTINE_DEPTH = 5
MAX_STEPS = 2000  # of one test, with its routines written out


class Placed(NamedTuple):
    """A step, with the line of the test that it comes from."""

    step: Step
    path: Path
    line: int

    @property
    def place(self) -> str:
        return f"{self.path.name}:{self.line}"


@dataclass
class Scenario:
    name: str
    section: str
    test: Test
    before: list[Placed]
    steps: list[Placed]

    def in_mode(self, mode: Mode) -> list[Placed]:
        return [each for each in (*self.before, *self.steps) if each.step.only in (None, mode)]

    @property
    def has_second_session(self) -> bool:
        return any(each.step.is_second for each in (*self.before, *self.steps))


@dataclass
class Suite:
    sections: dict[str, str] = field(default_factory=dict)  # each one's introduction, by its title
    variables: dict[str, Variable] = field(default_factory=dict)
    routines: dict[str, Routine] = field(default_factory=dict)
    scenarios: dict[str, Scenario] = field(default_factory=dict)

    def chosen(self, names: Sequence[str]) -> list[Scenario]:
        """All of them, if none is named."""
        for name in names:
            if name not in self.scenarios:
                hint = did_you_mean(name, self.scenarios) or "; --list names them"
                raise BridgeError(f'there is no test "{shown(name)}"{hint}')
        return [self.scenarios[name] for name in dict.fromkeys(names or self.scenarios)]


def _arguments(name: str, routine: Routine, words: Iterable[str]) -> dict[str, str]:
    given = {key: value for key, _, value in (word.partition("=") for word in words)}
    for key in given.keys() - routine.takes.keys():
        raise ValueError(f'{name} has no argument "{shown(key)}"{did_you_mean(key, routine.takes)}')
    return routine.takes | given


def _written_out(step: Step, routines: dict[str, Routine], depth: int = 0) -> Iterator[Step]:
    """Raises ValueError."""
    if step.do is None:
        yield step
        return
    name, *words = shlex.split(step.do) or [""]
    if name not in routines:
        raise ValueError(f'there is no routine "{shown(name)}"{did_you_mean(name, routines)}')
    if depth == MAX_ROUTINE_DEPTH:
        raise ValueError(f"routines are nested more than {MAX_ROUTINE_DEPTH} deep")
    arguments = _arguments(name, routines[name], words)
    for inner in routines[name].steps:
        if inner.only and step.only and inner.only != step.only:
            continue
        texts = {
            key: Template(getattr(inner, key)).safe_substitute(arguments) for key in (inner.kind, "parties", "ask")
        }
        yield from _written_out(inner.model_copy(update=texts | {"only": inner.only or step.only}), routines, depth + 1)


def _placed(document: Document, where: Where, steps: Iterable[Step], routines: dict[str, Routine]) -> list[Placed]:
    placed: list[Placed] = []
    for index, step in enumerate(steps):
        line = document.line(*where, index)
        try:
            for each in _written_out(step, routines):
                placed.append(Placed(each, document.path, line))
                if len(placed) > MAX_STEPS:
                    raise ValueError(f"the test has more than {MAX_STEPS} steps")
        except ValueError as error:
            raise LoadError.at(document.path, line, str(error)) from None
    return placed


def _faults_of(scenario: Scenario, variables: Iterable[str]) -> Iterator[Problem]:
    for mode in MODES:
        known = set(variables)
        for step, path, line in scenario.in_mode(mode):
            try:
                check_step(step, known)
            except ValueError as error:
                yield Problem(str(path), line, str(error))


def _add(suite: Suite, path: Path) -> Iterator[Problem]:
    document = read_yaml(path)
    file = document.validate(ScenarioFile)
    suite.variables |= file.variables
    suite.routines |= file.routines
    section = file.section or path.name
    if file.tests:
        suite.sections[section] = file.about
    for name, test in file.tests.items():
        if name in suite.scenarios:
            yield document.problem(("tests", name), f'there is a test "{name}" already')
        before = _placed(document, ("tests", name, "before"), test.before, suite.routines)
        steps = _placed(document, ("tests", name, "steps"), test.steps, suite.routines)
        suite.scenarios[name] = Scenario(name, section, test, before, steps)
        yield from _faults_of(suite.scenarios[name], suite.variables)


def load_suite(own_file: Path | None = None) -> Suite:
    """The bundled tests, or else those of a user's file, which may use the shared routines. Raises LoadError."""
    common, *bundled = sorted((FOLDER / "scenarios").glob("*.yaml"))
    suite = Suite()
    if problems := [each for path in (common, *([own_file] if own_file else bundled)) for each in _add(suite, path)]:
        raise LoadError(problems)
    if not suite.scenarios:
        raise LoadError.at(own_file, 0, "the file has no `tests`")
    return suite
