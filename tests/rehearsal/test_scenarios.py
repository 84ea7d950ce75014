"""Reading scenario files, and comparing a message with what a step expects."""

import pytest

from bridge.errors import BridgeError, LoadError
from bridge.rehearsal.patterns import Pattern
from bridge.rehearsal.scenarios import load_suite

FILE = """\
routines:
  forever: {steps: [{do: forever}]}
tests:
  mine:
    title: Mine
    steps:
      - do: order
      - %s
"""


@pytest.mark.parametrize(
    ("step", "error"),
    [
        ("{to_cmee: 514}", 'unknown key "tests.mine.steps.to_cmee"'),
        ("{to_cme: 514, client: 35=8}", "a step has exactly one of do, note,"),
        ("{client: 35=8, ask: LastPx}", "`ask` goes only with from_cme"),
        ("{row: '|'}", "`row` should not be empty"),
        ("{from_cme: 522, times: 0}", "should be greater than or equal to 1"),
        ("to_cme: 599", '"599" is not the number of a template'),
        ("to_cme: 514|OrderQuantity=1", 'NewOrderSingle514 has no field "OrderQuantity"; did you mean "OrderQty"?'),
        ("to_cme: 514|OrderQty", '"OrderQty" should be NAME=VALUE'),
        ("{to_cme: 514, parties: Memmo=1}", 'has no field "Memmo"'),
        ("{from_cme: 522, ask: LastPx}", 'ExecutionReportNew522 has no field "LastPx"'),
        ("from_cme: 522|OrderID=>x", "the name of a variable, in capitals"),
        ("client: 35=8|37=$ORDER_B", 'no variable $ORDER_B is set by this point; did you mean "ORDER_A"?'),
        ("client: 35=8|58=5$", "each $ starts the name of a variable"),
        ("client: 35=8|OrderID=1", "a FIX message has numbers for tags"),
        ("send: 11=A", "starts with 35="),
        ("row: Message Typ=D", 'the audit trail has no field "Message Typ"'),
        ("control: conect $LINK", 'cannot use the control "conect"; did you mean "connect"?'),
        ("control: connect", "connect should name one link or session"),
        ("control: heartbeat $LINK --backup", 'heartbeat has no option "--backup"'),
        ("cme: trad", 'no action "trad"; did you mean "trade"?'),
        ("cme: trade $FUTURE", "trade takes INSTRUMENT SIDE QUANTITY PRICE"),
        ("cme: trade $FUTURE up 1 1", 'SIDE "up" should be buy or sell'),
        ("do: ordr", 'there is no routine "ordr"; did you mean "order"?'),
        ("do: order quantty=1", 'order has no argument "quantty"'),
        ("do: forever", "routines are nested more than 5 deep"),
    ],
)
def test_bad_step_is_named_with_its_line(tmp_path, step, error):
    (path := tmp_path / "mine.yaml").write_text(FILE % step)
    with pytest.raises(LoadError) as raised:
        load_suite(path)
    (problem,) = raised.value.problems
    assert (problem.path, problem.line) == (str(path), 8) and error in problem.text


def test_file_with_no_tests_is_refused(tmp_path):
    (path := tmp_path / "mine.yaml").write_text("section: Mine")
    with pytest.raises(LoadError, match="the file has no `tests`"):
        load_suite(path)


def test_unknown_test_gets_a_hint(suite):
    with pytest.raises(BridgeError, match='no test "stop-limt"; did you mean "stop-limit"'):
        suite.chosen(["stop-limt"])


@pytest.mark.parametrize(
    ("condition", "holds_for"),
    [("5", ["5"]), ("$N", ["5"]), ("-", [None]), ("*", ["5", "6"]), ("!$N", ["6"]), (">M", ["5", "6"])],
)
def test_condition(condition, holds_for):
    pattern = Pattern.parse(f"A={condition}")
    values = {value: {"A": value} if value else {} for value in ("5", "6", None)}
    assert [value for value in values if not any(pattern.differences(values[value], {"N": "5"}))] == holds_for
