"""Which lines each test reaches on the unchanged code, and so which tests to run for a mutant."""

import hashlib
import json
import os
import time
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import coverage
import pytest

PYTEST_OPTIONS = ("-q", "--tb=line", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist")
SIMULATION = "tests/simulation/"
# The tests that run the core in their own process, which is where coverage can follow it.
SURVEYED = (
    *(f"tests/{folder}/**/test_*.py" for folder in ("routing", "sessions", "mapping", "history", "config")),
    f"{SIMULATION}test_*.py",
    "tests/store/test_format_1.py",
    "tests/store/test_copies.py",
    "tests/store/test_growth.py",
)
# This test fails for any change to a table, right or wrong, so it never counts as a catch.
REFERENCE_TEST = "test_mapping_reference_is_current"
# Also left out are tests that plant faults of their own, need a server, or start the program in another process.
_LEFT_OUT = (REFERENCE_TEST, "planted", "postgres", "::test_command")


class Surveyed(NamedTuple):
    name: str  # pytest's id
    seconds: float  # of processor time, with coverage on
    passed: bool
    lines: dict[str, list[int]]  # by file

    @property
    def file(self):
        return self.name.partition("::")[0]


def _processor_seconds():
    """Unlike the time of day, this does not depend on how busy the machine is."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


class _Recorder:
    """A pytest plugin that runs one worker's share of the tests, each under a coverage context of its own."""

    def __init__(self, tracer, share, seeds):
        self._tracer, self._share, self._seeds = tracer, share, seeds
        self.seconds, self.failed = {}, set()

    def pytest_collection_modifyitems(self, items):
        kept, runs = [], Counter()
        for item in items:
            runs[function := item.nodeid.partition("[")[0]] += 1
            is_spare_seed = item.nodeid.startswith(SIMULATION) and runs[function] > self._seeds
            if not is_spare_seed and not any(word in " ".join([item.nodeid, *item.fixturenames]) for word in _LEFT_OUT):
                kept.append(item)
        items[:] = kept[self._share]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        self._tracer.switch_context(item.nodeid)
        start = _processor_seconds()
        result = yield
        self.seconds[item.nodeid] = _processor_seconds() - start
        return result

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed.add(report.nodeid)


def _record(answer, files, folders, share, seeds):
    tracer = coverage.Coverage(data_file=None, config_file=False, include=[f"{folder}/*" for folder in folders])
    recorder = _Recorder(tracer, share, seeds)
    with tracer.collect():
        status = pytest.main([*PYTEST_OPTIONS, *files], plugins=[recorder])
    if status not in (pytest.ExitCode.OK, pytest.ExitCode.TESTS_FAILED, pytest.ExitCode.NO_TESTS_COLLECTED):
        raise RuntimeError("the tests could not be collected")
    data, lines = tracer.get_data(), defaultdict(lambda: defaultdict(list))
    for file in data.measured_files():
        path = str(Path(file).relative_to(Path.cwd()))
        for line, names in data.contexts_by_lineno(file).items():
            for name in names:
                lines[name][path].append(line)
    # What runs while the modules are imported has no context, and may matter to every test.
    for path, numbers in lines.pop("", {}).items():
        for name in recorder.seconds:
            lines[name][path] += numbers
    answer([(name, took, name not in recorder.failed, dict(lines[name])) for name, took in recorder.seconds.items()])


def _fingerprint(paths, more):
    digest = hashlib.sha256(str(more).encode())
    for path in sorted(paths):
        digest.update(path.read_bytes())
    return digest.hexdigest()[:24]


def survey(root, workers, folders, seeds):
    """Results are kept in build/mutants. A test file is run again only if it, the product or a helper has changed."""
    sources = [p for top in ("bridge", "mappings", "tests") for p in (root / top).rglob("*") if p.is_file()]
    common = _fingerprint((p for p in sources if p.suffix != ".pyc" and not p.name.startswith("test_")), seeds)
    files = sorted(path for pattern in SURVEYED for path in root.glob(pattern))
    kept = {str(p.relative_to(root)): root / "build/mutants" / f"{_fingerprint([p], (common, p))}.json" for p in files}
    if stale := [file for file, path in kept.items() if not path.exists()]:
        print(f"Finding the lines that the tests reach, in {len(stale)} test files", flush=True)
        count = len(workers.idle)
        for index in range(count):
            workers.start(_record, stale, folders, slice(index, None, count), seeds)
        found = [Surveyed(*each) for _ in range(count) for each in workers.next_result()[1]]
        for file in stale:
            kept[file].parent.mkdir(parents=True, exist_ok=True)
            kept[file].write_text(json.dumps([test for test in found if test.file == file]))
    for outdated in set((root / "build/mutants").glob("*.json")) - set(kept.values()):
        outdated.unlink()
    return [Surveyed(*each) for path in kept.values() for each in json.loads(path.read_text())]


def tests_for(mutant, tests, budget_s):
    """The tests to run, in order, and how many more reach the mutant but are over the budget.

    Coverage cannot see into tables, so any test may reach a row. The simulation comes last, with a budget of its own.
    """
    is_table = not mutant.path.endswith(".py")
    own_tests = "tests/mapping/test_cases.py" if is_table else f"tests/{mutant.path.split('/')[1]}/"
    own_name = Path(mutant.path).stem
    reaching = [t for t in tests if is_table or not set(mutant.lines).isdisjoint(t.lines.get(mutant.path, ()))]
    reaching.sort(
        key=lambda t: (
            t.file.startswith(SIMULATION),
            not t.file.startswith(own_tests),
            own_name not in t.file,
            t.seconds,
        )
    )
    chosen, spent = [], Counter()
    for test in reaching:
        is_seed = test.file.startswith(SIMULATION)
        if spent[is_seed] < budget_s:
            chosen.append(test)
            spent[is_seed] += test.seconds
    return chosen, len(reaching) - len(chosen)
