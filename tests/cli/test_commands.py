import json
from subprocess import CompletedProcess

import pytest
from typer.testing import CliRunner

from bridge.cli.commands import app
from bridge.errors import BridgeError
from bridge.files import bundled
from tests.support.process import Process, command, move_to_free_ports, write_config
from tests.support.reference import ROOT, reference
from tests.support.rig import CODEC, order
from tests.support.settings import ESH7, SECDEF
from tests.support.wire import Fix

ORDER = order("50=OPER1|142=US|49=AAA007N|52=20261221-14:30:00.123|60=20261221-14:30:00.123|9717=A1")
OVERLAY = """\
extends: party_details
fields:
  - {tag: 20001, field: Memo}
cases:
  - name: the desk goes in the memo
    fix: 20001=RATES|1031=Y
    fields: {Memo: RATES, ListUpdateAction: A, CustOrderHandlingInst: Y}
"""


def in_process(*arguments, stdin=""):
    """As `command`, without the time that a new process takes to import everything."""
    result = CliRunner().invoke(app, [*map(str, arguments)], input=stdin)
    error = result.exception
    assert isinstance(error, BridgeError | SystemExit | None), repr(error)
    stderr = result.stderr + (f"{error}\n" if isinstance(error, BridgeError) else "")
    return CompletedProcess(arguments, result.exit_code, result.stdout, stderr)


def test_demo_shows_each_message_beside_its_binary_form():
    result = command("demo")
    assert (result.returncode, result.stderr) == (0, "")
    names = ["NewOrderSingle514", "ExecutionReportNew522", "OrderCancelReplaceRequest515", "ExecutionReportModify531"]
    names += [
        "ExecutionReportTradeOutright525",
        "ExecutionReportReject523",
        "OrderCancelReject535",
        "OrderMassActionReport562",
    ]
    places = [result.stdout.index(name) for name in names]
    assert places == sorted(places)
    assert ["102=2045", "CxlRejReason", "2045"] in [line.split() for line in result.stdout.splitlines()]
    standard = result.stdout.partition("=== FIX 4.4, 1.")[2]
    assert ["44=6000.00", "Price", "600000000000000", "(600000)"] in [line.split() for line in standard.splitlines()]


def test_init_then_run_then_send(tmp_path):
    for name in ("one", "two"):
        assert in_process("init", tmp_path / name).returncode == 0
    config = tmp_path / "one" / "bridge.yaml"
    text = config.read_text()
    assert "SAMPLE" not in text and text != (tmp_path / "two" / "bridge.yaml").read_text()
    assert config.stat().st_mode & 0o777 == 0o600
    assert "exists already" in in_process("init", tmp_path / "one").stderr and config.read_text() == text
    move_to_free_ports(config.parent)
    assert "is the gateway running?" in command("send", "--config", config, order()).stderr
    with Process(tmp_path / "log", "run", "--config", config, "--simulate", "--market-maker") as gateway:
        gateway.wait_for("is up")
        first = command("send", "--config", config, order("44=599000"), order("11=A2|44=600025"))
        second = command(
            "send", "--config", config, stdin=f"{order('11=A3|44=599000')}\n35=F|11=C1|41=A3|54=1|107=ESH7|1028=N\n"
        )
        mistyped = command("send", "--config", config, order("11=A4"), "D|11=A5")
        week = command("send", "--config", config, "--resend")
        burst = [order("11=B1|44=599000"), order("11=B2|44=599000")]
        together = command("send", "--config", config, "--together", "--wait", "0", *burst)
    assert [line.split("|39=")[1][0] for line in first.stdout.splitlines()] == ["0", "0", "2"]
    assert [line.split("|39=")[1][0] for line in second.stdout.splitlines()] == ["0", "4"]
    assert (mistyped.returncode, mistyped.stderr) == (1, 'message 2: "D" is not a field of the form tag=value\n')
    assert len(week.stdout.splitlines()) == 5
    assert [line.split("|11=")[1][:2] for line in together.stdout.splitlines()] == ["B1", "B2"]


def test_sample_configuration_passes_check():
    assert in_process("check", "--config", ROOT / "conf/bridge.yaml").stdout.endswith("OK\n")


def test_check_runs_an_overlays_own_cases(tmp_path):
    config, _ = write_config(tmp_path, mappings="desk.yaml")
    (tmp_path / "desk.yaml").write_text(OVERLAY)
    assert "cases passed: 1" in in_process("check", "--config", config).stdout
    (tmp_path / "desk.yaml").write_text(OVERLAY.replace("Memo: RATES", "Memo: BONDS"))
    result = in_process("check", "--config", config)
    assert result.returncode == 1
    assert (
        "desk.yaml:5: case \"the desk goes in the memo\": to iLink 3: Memo is 'RATES', but the case says 'BONDS'"
        in result.stderr
    )


@pytest.mark.parametrize("name", ["check", "run"])
def test_broken_table_and_missing_file_are_both_reported_at_start(tmp_path, name):
    config, _ = write_config(tmp_path, mappings=["desk.yaml"], instruments="nowhere.dat")
    (tmp_path / "desk.yaml").write_text(OVERLAY.replace("field: Memo", "field: Memos"))
    result = command(name, "--config", config)
    assert result.returncode == 1 and not (tmp_path / "state").exists()
    assert result.stderr.splitlines() == [
        f'{tmp_path}/desk.yaml:3: PartyDetailsDefinitionRequest518 has no field "Memos"; did you mean "Memo"?',
        f"{tmp_path}/nowhere.dat: cannot be read: No such file or directory",
    ]


def test_translate_goes_both_ways_and_lists_what_is_not_carried():
    there = in_process("translate", "--to", "sbe", "--instruments", SECDEF, "-", stdin=ORDER)
    party, request = (CODEC.decode(bytes.fromhex(line)).fields for line in there.stdout.splitlines())
    assert (party["NoPartyDetails"][0]["PartyDetailID"], request["SecurityID"], request["SeqNum"]) == ("007", ESH7, 0)
    assert (
        there.stderr == "-:1: not carried: HandlInst(21)=1, Symbol(55)=ES, "
        "TransactTime(60)=20261221-14:30:00.123, CorrelationClOrdID(9717)=A1\n"
    )
    back = in_process("translate", "--to", "fix", "--instruments", SECDEF, "-", stdin=there.stdout)
    assert Fix(back.stdout.strip().encode()).has(
        "35=D|1=ACCT1|11=A1|44=600000|107=ESH7|204=0|50=OPER1|52=20261221-14:30:00.123"
    )
    again = in_process("translate", "--to", "sbe", "--instruments", SECDEF, "-", stdin=back.stdout)
    assert again.stdout.splitlines()[1] == there.stdout.splitlines()[1]


def test_translate_explains_field_by_field_and_shows_markup_as_text():
    lines = in_process(
        "translate", "--to", "sbe", "--explain", "-", stdin=ORDER.replace("11=A1", "11=[b]x[/b]")
    ).stdout.splitlines()
    assert ["ClOrdID(11)=[b]x[/b]", "ClOrdID", "[b]x[/b]"] in [line.split() for line in lines]
    assert ["Price(44)=600000", "Price", "600000000000000", "(600000)"] in [line.split() for line in lines]


def test_translate_names_each_bad_line_and_does_the_rest():
    result = in_process(
        "translate", "--to", "sbe", "-", stdin=f"{ORDER.replace('38=5', '38=0')}\n35=0\n35=E\n{ORDER}\n"
    )
    assert result.returncode == 1 and len(result.stdout.splitlines()) == 2
    assert "-:1: OrderQty(38) 0 is outside 1 to 99999" in result.stderr and "-:3: no table takes 35=E" in result.stderr


def test_captured_status_translates_with_its_time_in_microseconds():
    result = in_process("translate", "--to", "fix", reference("captures/ExecutionReportStatus.hex"))
    assert Fix(result.stdout.strip().encode()).has(
        "39=U|150=I|58=Order Status Not Found|60=20200402-14:53:51.829|912=Y"
    )


def test_schema_import_writes_the_bundled_layout():
    result = command("schema", "import", reference("schemas/ilinkbinary-v9.xml"))
    assert result.stdout == bundled.LAYOUT.read_text() and json.loads(result.stdout)["version"] == 9


def test_configuration_can_point_at_cmes_schema_itself(tmp_path):
    config, _ = write_config(tmp_path, schema=str(reference("schemas/ilinkbinary-v9.xml")))
    assert in_process("check", "--config", config).returncode == 0


@pytest.mark.parametrize(
    "arguments",
    [
        ["run", "--config", "none.yaml"],
        ["check", "--config", "."],
        ["translate", "--to", "fix", "none.hex"],
        ["schema", "import", ROOT / "README.md"],
        ["init", ROOT / "README.md" / "x"],
        ["send", "--config", ROOT / "conf/bridge.yaml", "--client", "AAB", "35=0"],
    ],
)
def test_mistake_gets_one_line_and_a_failing_status(tmp_path, arguments):
    result = command(*arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (1, "", 1)


def test_real_quote_cancel_and_its_acks_translate():
    cancel = in_process("translate", "--to", "fix", reference("captures/QuoteCancel.hex"))
    assert "|117=100|295=1|55=[N/A]|298=4|" in cancel.stdout.replace("\x01", "|")
    acks = in_process("translate", "--to", "fix", reference("captures/QuoteCancelAck.hex"))
    assert acks.stdout.replace("\x01", "|").count("|117=100|297=4|") == 3
    assert "ends 353 bytes into a frame" in acks.stderr
