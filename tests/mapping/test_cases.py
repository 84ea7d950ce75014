"""The example cases that sit in the bundled tables. To add one, edit the table."""

import pytest

from bridge.instruments.secdef import load_instruments
from bridge.mapping.cases import run_case
from tests.support.settings import SECDEF, bundled

MAPPINGS, TABLES = bundled()
INSTRUMENTS = load_instruments(SECDEF)


@pytest.mark.parametrize(("table", "case"), MAPPINGS.cases, ids=[f"{t}: {c.value.name}" for t, c in MAPPINGS.cases])
def test_case_holds_in_both_directions(table, case):
    assert run_case(TABLES, table, case.value, INSTRUMENTS) == [], case.problem(case.value.name)


def test_every_table_has_a_case_that_is_carried():
    assert {table for table, case in MAPPINGS.cases if case.value.refused is None} == TABLES.by_name.keys()


def first_case(table):
    return next(case.value for name, case in MAPPINGS.cases if name == table)


@pytest.mark.parametrize(
    ("table", "old", "new", "directions"),
    [
        ("new_order", "44=139.203125", "44=139.203126", {"to iLink 3", "to iLink 2"}),
        ("cancel_reject", "1028=Y", "1028=N", {"to iLink 3", "to iLink 2"}),
        ("order_ack", "6=0|11=A1", "11=A1|6=0", {"to iLink 2"}),
        ("order_ack", "|9717=A1", "", {"to iLink 2"}),
    ],
)
def test_wrong_case_fails(table, old, new, directions):
    case = first_case(table)
    failures = run_case(TABLES, table, case.model_copy(update={"fix": case.fix.replace(old, new)}), INSTRUMENTS)
    assert {failure.partition(":")[0] for failure in failures} == directions


def test_case_that_expects_a_refusal_fails_when_the_message_is_accepted():
    case = first_case("new_order").model_copy(update={"refused": "anything"})
    assert "the message is accepted" in run_case(TABLES, "new_order", case, INSTRUMENTS)[0]
