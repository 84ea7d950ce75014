"""Running the chosen tests on a planted mutant, in a worker, up to the first failure."""

import importlib
import resource
import signal
from contextlib import suppress

import pytest

from tests.mutants.survey import PYTEST_OPTIONS, REFERENCE_TEST

CAUGHT, SURVIVED, DOES_NOT_LOAD = "caught", "SURVIVED", "does not load"
MAX_MEMORY_BYTES = 4 << 30  # a flipped loop condition may fill a list for ever
LOAD_TIMEOUT_S = 60
UNSURVEYED_TIMEOUT_S = 120
MIN_TIMEOUT_S = 10


class _Trial:
    """A pytest plugin. The worker is ended as soon as it has answered."""

    def __init__(self, answer, tests, also):
        self._answer, self._also = answer, tuple(also)
        self._timeouts = {test.name: MIN_TIMEOUT_S + 4 * test.seconds for test in tests}

    def answer_after(self, seconds, *result):
        signal.signal(signal.SIGALRM, lambda *_: self._answer(result))
        signal.setitimer(signal.ITIMER_REAL, seconds)

    def pytest_collection_modifyitems(self, items):
        by_name = {item.nodeid: item for item in items}
        more = [name for name in by_name if name.startswith(self._also) and REFERENCE_TEST not in name]
        items[:] = [by_name[name] for name in dict.fromkeys([*self._timeouts, *more]) if name in by_name]

    def pytest_runtest_logstart(self, nodeid):
        self.answer_after(self._timeouts.get(nodeid, UNSURVEYED_TIMEOUT_S), CAUGHT, f"{nodeid} did not end")

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self._answer((CAUGHT, report.nodeid))


def try_mutant(answer, mutant, tests, also):
    """Answers with the outcome and a remark. `also` has the paths of more tests, to run after the others."""
    with suppress(ValueError, OSError):  # macOS has no such limit
        resource.setrlimit(resource.RLIMIT_DATA, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
    trial = _Trial(answer, tests, also)
    trial.answer_after(LOAD_TIMEOUT_S, DOES_NOT_LOAD, "loading did not end")
    try:
        if mutant.path.endswith(".py"):
            importlib.import_module(mutant.path.removesuffix(".py").replace("/", "."))
        else:
            importlib.import_module("tests.support.settings").bundled()
    except Exception as error:
        return answer((DOES_NOT_LOAD, str(error).partition("\n")[0].rpartition("/checkout/")[2]))
    files = dict.fromkeys([*(test.file for test in tests), *also])
    status = pytest.main([*PYTEST_OPTIONS, "-x", *files], plugins=[trial]) if files else pytest.ExitCode.OK
    if status == pytest.ExitCode.OK:
        return answer((SURVIVED, f"{len(tests)} tests passed" if tests else "no test that was surveyed reaches it"))
    return answer((DOES_NOT_LOAD, "the tests could not be collected"))
