"""`rehearse`: the known AutoCert+ tests, against the simulator."""

import logging
import time
from collections.abc import Sequence
from pathlib import Path

import uvloop

from bridge.rehearsal.files import MODES
from bridge.rehearsal.runner import Result, run_tests
from bridge.rehearsal.scenarios import Scenario, Suite
from bridge.rehearsal.settings import Firm


def _width(scenarios: Sequence[Scenario]) -> int:
    return max(len(scenario.name) for scenario in scenarios)


def list_tests(scenarios: Sequence[Scenario]) -> None:
    for scenario in scenarios:
        print(f"{scenario.name:{_width(scenarios)}}  {scenario.test.title}")


def _show(result: Result, width: int, *, verbose: bool) -> None:
    scenario = result.scenario
    print(f"{'FAIL' if result.failure else 'pass'}  {scenario.name:{width}}  {scenario.test.title}", flush=True)
    if result.failure:
        print(f"      {result.failure}")
    if result.failure or verbose:
        print(*(f"      {line}" for line in result.transcript), "", sep="\n", flush=True)


def rehearse(
    path: Path, suite: Suite, scenarios: Sequence[Scenario], client: str | None, mode: str | None, *, verbose: bool
) -> int:
    """Returns the exit status."""
    started, firm = time.monotonic(), Firm(path, client, next((each for each in MODES if each == mode), None))
    failed = []

    async def main() -> None:
        async for result in run_tests(firm, suite, scenarios):
            _show(result, _width(scenarios), verbose=verbose)
            if result.failure:
                failed.append(result.scenario.name)

    # The logs of many daemons would be mixed up, and a test's transcript has its alerts.
    for name in ("gateway", "simulator"):
        logging.getLogger(name).addHandler(logging.NullHandler())
    uvloop.run(main())
    form = "on-demand" if firm.mode == "on_demand" else "registered"
    passed = f"{len(scenarios) - len(failed)} of {len(scenarios)}"
    print(f"\n{passed} passed with {form} party details, in {time.monotonic() - started:.0f} s.")
    print(f"Failed: {' '.join(failed)}" if failed else "A rehearsal is not a certification.")
    return 1 if failed else 0
