"""Plant faults in routing, the session layers and the tables, and count how many of them the tests catch.

`make mutants` tries a seeded sample, and `python -m tests.mutants ID...` tries chosen mutants again.
"""

import argparse
import math
import sys
import time
from pathlib import Path

from tests.mutants.mutant import Sample, numbered
from tests.mutants.python_faults import python_faults
from tests.mutants.survey import survey, tests_for
from tests.mutants.table_faults import table_faults
from tests.mutants.trial import CAUGHT, DOES_NOT_LOAD, SURVIVED, try_mutant
from tests.mutants.workers import Workers

PYTHON_AREAS = ("bridge/routing", "bridge/sessions")
PASS_PERCENT = 90


def all_mutants(root):
    """By area."""

    def within(area, pattern, faults):
        files = sorted((root / area).rglob(pattern))
        return list(numbered(each for path in files for each in faults(str(path.relative_to(root)), path.read_text())))

    areas = {area: within(area, "*.py", python_faults) for area in PYTHON_AREAS}
    return areas | {"mappings": within("mappings", "*.yaml", table_faults)}


def _options(arguments):
    parser = argparse.ArgumentParser(prog="python -m tests.mutants", description=__doc__)
    add = parser.add_argument
    add("ids", nargs="*", metavar="ID", help="mutants to try with every surveyed test, in place of a sample")
    add("--count", type=int, default=150, help="the size of the sample (%(default)s)")
    add("--seed", type=int, default=0, help="chooses the sample (%(default)s)")
    add("--workers", type=int, default=2, help="mutants tried at once (%(default)s)")
    add("--seeds", type=int, default=40, help="how many of the simulation's seeds are used (%(default)s)")
    add("--budget", type=float, default=30, help="surveyed seconds of tests for a mutant, and of seeds (%(default)s)")
    add("--also", action="append", default=[], metavar="PATH", help="more tests to run last, such as tests/daemon")
    add("--root", type=Path, default=Path(__file__).resolve().parents[2], help="the checkout (this one)")
    options = parser.parse_args(arguments)
    if min(options.count, options.workers) < 1:
        parser.error("--count and --workers must be at least 1")
    if missing := [path for path in options.also if not (options.root / path).exists()]:
        parser.error(f"there is no {missing[0]} in {options.root}")
    return options


def _sample(options):
    areas = all_mutants(options.root)
    print("Possible faults:", ", ".join(f"{len(found):,} in {area}" for area, found in areas.items()))
    if not options.ids:
        return Sample(areas, options.count, options.seed)
    chosen = {mutant.id: mutant for found in areas.values() for mutant in found if mutant.id in options.ids}
    if unknown := [each for each in options.ids if each not in chosen]:
        sys.exit(f"there is no mutant {unknown[0]}; its line may have been edited")
    return Sample({"chosen": list(chosen.values())}, len(chosen), options.seed)


def _outcomes(sample, workers, tests, options):
    """Each mutant that loads, with its outcome and a remark."""
    over_budget = {}
    while sample.waiting or workers.busy:
        while sample.waiting and workers.idle:
            mutant = sample.waiting.pop(0)
            chosen, over_budget[mutant.id] = tests_for(mutant, tests, math.inf if options.ids else options.budget)
            workers.start(try_mutant, mutant, chosen, options.also, mutant=mutant)
        mutant, (outcome, remark) = workers.next_result()
        if outcome == SURVIVED and over_budget[mutant.id]:
            remark += f", and {over_budget[mutant.id]} more were over the budget"
        print(f"{outcome:13} {mutant}: {remark[:150]}", flush=True)
        if outcome == DOES_NOT_LOAD:
            sample.replace(mutant)
        else:
            yield mutant, outcome, remark


def main(arguments=None):
    """Returns the exit status: 1 if the tests catch too few."""
    options, start = _options(arguments), time.monotonic()
    sample = _sample(options)
    with Workers(options.root, options.workers) as workers:
        tests = survey(options.root, workers, PYTHON_AREAS, options.seeds)
        for test in (test for test in tests if not test.passed):
            print(f"Left out, because it fails on the unchanged code: {test.name}")
        print(f"{len(tests):,} tests surveyed after {time.monotonic() - start:.0f} s", flush=True)
        results = list(_outcomes(sample, workers, [test for test in tests if test.passed], options))
    for mutant, outcome, remark in sorted(results, key=lambda result: (result[0].path, result[0].lines.start)):
        if outcome == SURVIVED:
            print(f"\n{mutant} ({remark})\n{mutant.diff()}")
    caught = sum(outcome == CAUGHT for _, outcome, _ in results)
    percent = 100 * caught / max(1, len(results))
    print(f"\nCaught {caught} of {len(results)} ({percent:.1f}%) in {time.monotonic() - start:.0f} s")
    return int(percent < PASS_PERCENT)


if __name__ == "__main__":
    sys.exit(main())
