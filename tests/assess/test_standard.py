"""Assessing the log of a firm's present connection to its broker."""

import json
from itertools import pairwise

import pytest
import yaml

from bridge.assess.findings import Assessment, Found
from bridge.assess.page import page_of
from bridge.assess.report import report_of
from bridge.assess.sections import verdict
from bridge.assess.sides import Options
from bridge.assess.sources import LogFile, Sources
from bridge.config import parse_config
from bridge.errors import LoadError
from bridge.files.yaml_file import read_yaml
from bridge.fix.message import Message
from bridge.instruments.secdef import load_instruments
from bridge.routing.offline import requests
from tests.support import settings
from tests.support.process import command
from tests.support.rig import MONDAY
from tests.support.standard import StandardRig, cancel, in_both_versions, order, replace, standard_client
from tests.support.wire import SECOND, encode, pairs_of, stamp

INSTRUMENTS = load_instruments(settings.SECDEF)
ACK = "<35=8|11=A1|37=BRK-1|17=1|150=0|39=0|55=ES|54=1|14=0|151=10|6=0"
LEGS = "555=2|600=ESH7|624=1|600=ESM7|624=2"
MULTILEG = f"35=AB|11=M1|1=ACCT1|54=1|55=[N/A]|38=2|40=2|44=-50|{LEGS}"


def wire(text, seq, version="4.4", ends=("OMS", "GOLDMAN"), now=MONDAY):
    """A `<` marks a message of the broker's."""
    sender, target = ends[::-1] if text[0] == "<" else ends
    (_, kind), *pairs = pairs_of(text.lstrip("<"))
    header = {35: kind, 34: seq, 49: sender, 52: stamp(now + seq * SECOND // 10), 56: target}
    header |= {tag: value for tag, value in pairs if tag in header}
    return encode([*header.items(), *(p for p in pairs if p[0] not in header and p[1] != "~")], f"FIX.{version}")


def assess(texts, version="4.4", client=None, instruments=INSTRUMENTS, ends=("OMS", "GOLDMAN"), **options):
    config = settings.setup_of(settings.settings(clients={"OMS": client})).config if client else None
    assessment = Assessment(settings.bundled()[1], instruments, config, Options(**options))
    for seq, text in enumerate(texts, 1):
        assessment.add(Found(f"log:{seq}", Message(wire(text, seq, version, ends))))
    return report_of(assessment, Sources([LogFile("log")], settings.SECDEF, None, "1.2.3", MONDAY))


def causes(report):
    return [(each["cause"], each["count"]) for each in report["refusals"]]


def wanted(report):
    return yaml.safe_load(report["settings"])["clients"]["OMS"]


@in_both_versions
def test_log_with_no_configuration_gives_the_settings_and_leaves_open_what_it_cannot_know(version):
    log = ["35=A|108=30", "<35=A|108=30", order("50=JANE"), ACK, replace(), cancel("41=A2"), "<35=0", "35=0"]
    report = assess(log, version)
    assert (report["client_messages"], report["broker_messages"], causes(report)) == (5, 3, [])
    assert verdict(report) == ["3 of 3 business messages would go through (100.0%), given the defaults under Settings."]
    dialect = {"dialect": "fix44"} if version == "4.4" else {"dialect": "fix42", "messages": "standard"}
    assert wanted(report) == {
        **dict.fromkeys(("exchange_session", "firms", "prices", "password")),
        **dialect,
        "target_comp_id": "GOLDMAN",
        "defaults": dict.fromkeys((142, 204, 1028, 9702)),
    }
    assert report["standard_clients"][0]["price_examples"] == [
        {"instrument": "ESH7", "sent": "6000.25", "with_display": "600025", "with_globex": "6000.25"}
    ]


def test_settings_are_refused_until_each_is_filled_in_and_then_the_log_passes(tmp_path):
    log = [order("55=EP"), cancel(), order("11=B1|55=F.US.ENQH27|200=~|107=NQH7|44=21500")]
    lines = assess(log)["settings"].splitlines()
    values = {"exchange_session": "main", "firms": '"007"', "prices": "display", "password": "x", "EP": "ES"}
    values |= {"50": "JANE", "142": "GB", "204": "0", "1028": "N", "9702": "4"}
    rest = {key: value for key, value in settings.settings().items() if key != "clients"}

    def load(left_open):
        keys = ((line, line.split(":")[0].strip()) for line in lines)
        filled = (t.replace(":", f": {values[key]}", 1) if key in values.keys() - {left_open} else t for t, key in keys)
        (tmp_path / "bridge.yaml").write_text(yaml.safe_dump(rest) + "\n".join(filled))
        return parse_config(read_yaml(tmp_path / "bridge.yaml"))

    assert sum("FILL IN" in line for line in lines) == len(values)
    for key in values:
        with pytest.raises(LoadError):
            load(key)
    assert load(None).clients["OMS"].symbols == {"EP": "ES", "F.US.ENQH27": "NQH7"}
    (tmp_path / "log").write_bytes(b"\n".join(wire(text, seq) for seq, text in enumerate(log, 1)))
    result = command("assess", tmp_path / "log", "--config", tmp_path / "bridge.yaml", "--format", "json")
    assert (result.returncode, json.loads(result.stdout)["settings"]) == (0, "")


def test_symbol_is_filled_in_only_where_the_log_leaves_one_meaning():
    log = [
        order("11=1|55=EP|48=35903|22=8"),
        order("11=2|55=EP|200=202706|48=35904|22=8"),
        order("11=3|55=FRONT|200=~|107=ESH7"),
        order("11=4|55=FRONT|200=~|107=ESM7"),
        order("11=5|55=NQH7 Index|200=~"),
        "<35=8|11=5|37=9|150=0|55=NQH7 Index|48=41201|22=8",
        order("11=6|55=<b>: #x"),
        order("11=7|200=202712"),
        MULTILEG.replace("600=ESM7", "600=JUNE"),
    ]
    report = assess(log)
    assert wanted(report)["symbols"] == {"EP": "ES", "FRONT": None, "NQH7 Index": "NQH7", "<b>: #x": None, "JUNE": None}
    assert report["refused"] == 8 and "<b>" not in page_of(report)


REQUESTS = [
    [order(), replace(), replace("11=A3|41=A2|54=2"), replace("11=A4|41=A1|200=202706"), cancel("41=A2")],
    [order("18=G"), replace(), cancel(), order("11=B|40=P"), order("11=C|211=1"), order("11=D|59=2")],
    [order("44=6000.000000000001"), order("11=B|111=2|210=3"), order("11=C|1=~"), order("11=" + "x" * 65)],
    [order(), order(), "35=E|66=1", "35=H|11=A1|54=1|55=ES", "35=q|11=Q|530=7", "35=q|11=R|530=3", "35=Q|37=1|17=1"],
    [MULTILEG, MULTILEG.replace("M1", "M2").replace("624=2", "624=1"), order("38=101"), cancel("41=~")],
]


@pytest.mark.parametrize("log", REQUESTS)
def test_it_refuses_just_what_the_gateway_refuses(log):
    limits = {"pre_trade": {"order_quantity": 100}}
    rig, refused = StandardRig(**limits).ready(), []
    for text in log:
        rig.client.send(text)
        for request in rig.exchange.requests():
            if request.id == 514:
                rig.exchange.report(522, request)
        answers = rig.client.take()
        refused.append(any(m[35] in "39j" or m.get(150) == "8" or m.get(531) == "0" for m in answers))
    counts = [assess(log[:n], client=standard_client(**limits))["refused"] for n in range(len(log) + 1)]
    assert [after > before for before, after in pairwise(counts)] == refused


def test_configured_client_is_refused_for_a_missing_default_and_told_of_all_at_once():
    report = assess([order(), cancel()], client=standard_client(defaults={"50": "A"}, target_comp_id="GOLDMAN"))
    assert wanted(report) == {"defaults": dict.fromkeys((142, 204, 1028, 9702))}
    assert [each["remedy"] for each in report["refusals"]] == [
        "Give the client `defaults` with a value for 142, as under Settings.",
        "Mend the refusal of the order itself.",
    ]


def test_order_is_followed_by_the_brokers_order_id_and_forgotten_in_bounded_memory(monkeypatch):
    turned = replace("41=~|37=BRK-1|54=2")
    assert causes(assess([order(), ACK, turned])) == [("Side(54) 2 is not the order's, 1", 1)]
    monkeypatch.setattr(requests, "MAX_NAMES", 2)
    report = assess([order(), ACK, *(order(f"11=N{n}") for n in range(4)), turned])
    assert causes(report) == []
    assert "Requests on an order that the logs do not show, which is taken to be working: 1." in report["notes"]


def test_cl_ord_id_may_come_again_on_another_trade_date_or_as_a_flagged_repeat():
    assert causes(assess([order(), order("43=Y"), order("52=20261222-14:30:00")])) == []


def test_without_an_instrument_file_all_else_is_still_judged():
    report = assess([order("55=EP"), replace("55=EP"), MULTILEG, order("11=B|59=2")], instruments=None)
    assert [each["tag"] for each in report["refusals"]] == [59]


def test_option_named_by_strike_needs_a_factor_only_with_display_prices(tmp_path):
    terms = "35=d|1300=54|1151=EW|6937=EW|55=EWH7 C6000|48=7|167=OOF|200=202703|201=1|202=600000|"
    (tmp_path / "secdef.dat").write_text(terms + "\n")
    listed, log = load_instruments(tmp_path / "secdef.dat"), [order("55=EW|167=OPT|201=1|202=600000|44=5")]
    assert wanted(assess(log, instruments=listed, prices="display"))["strike_factors"] == {"EW": None}
    assert "strike_factors" not in wanted(assess(log, instruments=listed, prices="globex"))
    assert wanted(assess([order("55=EWH7 C6000|167=~")], instruments=listed, prices="display"))["price_factors"] == {
        "EW": None
    }


def test_tags_that_would_be_lost_come_with_an_overlay_that_works(tmp_path):
    report = assess([order("15=USD|453=1|448=JANE|447=D|452=12|581=1"), MULTILEG, ACK + "|15=USD|30=XCME"])
    assert [sorted(each["tag"] for each in report[key]) for key in ("dropped_tags", "unsent_tags")] == [[15], [15, 30]]
    (tmp_path / "echo.yaml").write_text(report["dropped_tags"][0]["overlays"]["echo"])
    rig = StandardRig()
    rig.restart(settings.settings(clients={"OMS": standard_client()}, mappings=[str(tmp_path / "echo.yaml")]))
    rig.ready().client.send(order("15=USD"))
    rig.exchange.report(522, rig.exchange.request())
    assert rig.client.only()[15] == "USD"


def test_header_says_which_messages_a_session_has_unless_an_option_does():
    def is_standard(version, ends, **options):
        return bool(assess([order()], version, ends=ends, **options)["standard_clients"])

    assert is_standard("4.2", ("GOLDMAN", "BROKER")) and is_standard("4.4", ("OMS", "CME"))
    assert not is_standard("4.2", ("AAA007N", "CME")) and not is_standard("4.2", ("OMS", "GW"), messages="ilink2")
    assert is_standard("4.2", ("OMS", "CME"), messages="standard")
    assert causes(assess([order()], "4.3")) == [("BeginString(8) FIX.4.3 should be FIX.4.4", 1)]
    assert assess(["35=A|108=30", "<35=A|108=30"])["notes"][-1].endswith("which side is the client: 2.")


def test_requests_on_an_order_from_before_the_log_need_not_repeat_its_terms():
    partly_named = "55=ES|167=FUT|200=~"
    log = [cancel("55=ES|54=2"), replace(f"54=~|1=~|{partly_named}"), replace(f"11=A3|41=A2|54=2|1=~|{partly_named}")]
    assert causes(assess(log, client=standard_client(pre_trade={"accounts": ["ACCT1"]}))) == []


def test_ilink_2_session_with_another_target_is_still_known_by_its_sub_ids():
    report = assess([order("57=G"), f"{ACK}|50=G"], "4.2", ends=("AAA007N", "PROXY"))
    assert (report["standard_clients"], causes(report)) == ([], [("TargetCompID(56) PROXY should be CME", 1)])
