"""The example cases that sit in the bundled tables. To add one, edit the table."""

import pytest

from bridge.fix.typed import typed_fields
from bridge.instruments.secdef import load_instruments
from bridge.mapping.cases import run_case
from bridge.mapping.context import Context
from tests.support.settings import SECDEF, bundled

MAPPINGS, TABLES = bundled()
INSTRUMENTS = load_instruments(SECDEF)


@pytest.mark.parametrize(("table", "case"), MAPPINGS.cases, ids=[f"{t}: {c.value.name}" for t, c in MAPPINGS.cases])
def test_case_holds_in_both_directions(table, case):
    assert run_case(TABLES, table, case.value, INSTRUMENTS) == [], case.problem(case.value.name)


def test_every_table_has_a_case_that_is_carried():
    names = {table.name for version in ("", "4.2", "4.4") for table in TABLES.of(version).by_name.values()}
    assert {table for table, case in MAPPINGS.cases if case.value.refused is None} == names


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


def tags_in_cases(table):
    carried = (case.value for name, case in MAPPINGS.cases if name == table and case.value.refused is None)
    return {tag for case in carried for tag, _ in typed_fields(case.fix)}


def test_every_row_with_a_tag_is_shown_by_a_case():
    """A row of a part may be shown in any table that includes it."""
    shown, unshown = set(), {}
    for name, table in TABLES.by_name.items():
        tags = tags_in_cases(name)
        for rule in (rule for outer in table.spec.rules for rule in (outer, *outer.inner) if rule.tag):
            unshown.setdefault(id(rule.row), f"{name} {rule.tag}")
            shown |= {id(rule.row)} if rule.tag in tags else set()
    assert [text for row, text in unshown.items() if row not in shown] == []


@pytest.mark.parametrize("name", [name for name, table in TABLES.by_name.items() if table.sent_by == "client"])
def test_request_cases_have_only_tags_that_a_row_names(name):
    table = TABLES.by_name[name]
    party_tags = set() if table.party_details.per else TABLES.party_details.tags
    assert tags_in_cases(name) - table.tags - table.group_tags - party_tags - {35} == set()


def test_report_that_is_read_offline_has_the_frames_own_time_and_resend_flag():
    frame = TABLES.codec.encode(522, {"SendingTimeEpoch": 1797863400123456789, "PossRetransFlag": 1})
    header, _ = MAPPINGS.for_files().by_name["order_ack"].to_fix(frame, Context(INSTRUMENTS))
    assert (header[52], header[43]) == ("20261221-14:30:00.123", "Y")
