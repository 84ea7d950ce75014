"""The mutation tool itself. `make mutants` runs it on the product."""

import subprocess
import sys

from tests.mutants.mutant import Sample, numbered
from tests.mutants.python_faults import python_faults
from tests.mutants.survey import Surveyed
from tests.mutants.survey import tests_for as chosen_for
from tests.mutants.table_faults import table_faults
from tests.support.reference import ROOT

MODULE = '''\
LIMIT = 1 if True else 2

def admit(order, seen):
    """A docstring."""
    size = order.size
    if not order.live or size > LIMIT:
        return "é" if size in seen else None
    seen.add(size)
    return None
'''
TABLE = """\
fields:
  - {tag: 31, field: LastPx, as: price}
  - {tag: 41, from: [request, order], default: 0}
  - tag: 555
    fields:
      - {tag: 600, constant: Y}
  - {tag: 44, field: Price, as: price}
cases:
  - fields: {Price: 1}
"""


def changed_lines(mutants, sign="+"):
    return [[line[1:].strip() for line in each.diff().splitlines() if line[0] == sign] for each in mutants]


def test_conditions_are_flipped_and_statements_dropped_inside_functions_only():
    mutants = list(python_faults("a.py", MODULE))
    assert [(each.lines.start, *lines) for each, lines in zip(mutants, changed_lines(mutants), strict=True)] == [
        (6, "if not (not order.live or size > LIMIT):"),
        (6, "if (not order.live and size > LIMIT):"),
        (6, "if not order.live or size <= LIMIT:"),
        (7, "pass"),
        (7, 'return "é" if size not in seen else None'),
        (8, "pass"),
    ]


def test_rows_are_made_wrong_and_cases_left_alone():
    mutants = list(table_faults("a.yaml", TABLE))
    added = changed_lines(mutants)
    assert ["- {tag: 44, field: LastPx, as: price}", "- {tag: 31, field: Price, as: price}"] in added
    assert ["- {tag: 31, field: Price, as: price}", "- {tag: 44, field: LastPx, as: price}"] in added
    assert ["- {tag: 41, from: [request.11, order], default: 0}"] in added
    assert ["- {tag: 41, from: [request, order], default: 1}"] in added
    assert ["- {tag: 600, constant: N}"] in added
    dropped = changed_lines((each for each in mutants if each.kind == "dropped row"), "-")
    assert [len(lines) for lines in dropped] == [1, 1, 3, 1, 1]
    assert all(each.text.endswith("cases:\n  - fields: {Price: 1}\n") for each in mutants)


def test_sample_is_even_follows_its_seed_and_outlives_an_edit_elsewhere():
    def draw(seed, above=""):
        areas = {name: list(numbered(python_faults(name, above + MODULE * 5))) for name in "ab"}
        sample = Sample(areas, 6, seed)
        sample.replace(sample.waiting[1])
        return [(each.path, each.id) for each in sample.waiting]

    assert draw(0) == draw(0, "import os\n") != draw(1)
    assert "".join(path for path, _ in draw(0)) == "abababb" and len(set(draw(0))) == 7


def test_tests_that_reach_the_line_run_likeliest_first_and_seeds_last():
    mutant = next(python_faults("bridge/routing/orders.py", MODULE))
    tests = [
        Surveyed(f"tests/{name}.py::test", seconds, True, {mutant.path: [line]})
        for name, seconds, line in [
            ("simulation/test_seeds", 1, 6),
            ("sessions/test_slow", 9, 6),
            ("sessions/test_quick", 1, 6),
            ("routing/test_elsewhere", 1, 8),
            ("routing/test_quotes", 2, 6),
            ("routing/test_orders", 3, 6),
        ]
    ]
    chosen, over_budget = chosen_for(mutant, tests, budget_s=6)
    assert ([tests.index(test) for test in chosen], over_budget) == ([5, 4, 2, 0], 1)


def test_whole_run_counts_catches_and_survivors_and_replaces_what_does_not_load(tmp_path):
    files = {
        "bridge/__init__.py": "",
        "bridge/routing/a.py": "def is_buy(side):\n    print(side)\n    return side == 1\n",
        "bridge/sessions/b.py": "def first():\n    return [1]\n\nFIRST = first()[0]\n",
        "tests/routing/test_a.py": "from bridge.routing.a import is_buy\n\ndef test_buy():\n    assert is_buy(1)\n",
        "pyproject.toml": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    command = [sys.executable, "-m", "tests.mutants", "--root", tmp_path]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=120)
    assert "Caught 2 of 3 (66.7%)" in result.stdout and result.returncode == 1, result.stdout + result.stderr
    assert (
        "a.py:2 dropped statement (1 tests passed)" in result.stdout and "-    print(side)\n+    pass" in result.stdout
    )
    assert result.stdout.count("does not load") == 1
    assert all((tmp_path / name).read_text() == text for name, text in files.items())
