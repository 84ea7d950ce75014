import json
from html.parser import HTMLParser

import pytest

from bridge.assess import doubles, findings
from bridge.assess.findings import Assessment, Found
from bridge.assess.report import report_of
from bridge.assess.sections import verdict
from bridge.assess.sources import LogFile, Sources
from bridge.fix.logs import LogReader
from bridge.instruments.lookup import Instruments
from tests.cli.test_exports import EXPORTS
from tests.cli.test_inputs import FRAMES, packet, pcap
from tests.routing.requests.test_bad_values import BAD
from tests.routing.requests.test_quotes import quote
from tests.support import settings
from tests.support.old_logs import ACK, line, trading_day, wire
from tests.support.process import command, write_config
from tests.support.reference import reference
from tests.support.rig import CROSS, DEFINE, MONDAY, Rig, cancel, changed, order, replace, segmented
from tests.support.wire import SECOND

LISTS = ("refusals", "dropped_tags", "unsent_tags", "unknown_instruments", "unreadable", "warnings")
LATER = MONDAY + 100 * SECOND


def assess(lines, data=None):
    setup = settings.setup_of(data or settings.settings())
    assessment = Assessment(setup.tables, Instruments(setup.catalog), setup.config, None)
    for logged in LogReader().read(enumerate((text.rstrip("\n") for text in lines), 1)):
        assessment.add(Found(f"log:{logged.line}", logged.message, logged.note))
    return report_of(assessment, Sources([LogFile("log")], settings.SECDEF, None, "1.2.3", LATER))


def as_json(*arguments, **options):
    result = command("assess", "--format", "json", *arguments, **options)
    return result.returncode, json.loads(result.stdout)


def test_cmes_real_traffic_has_no_problem_but_an_instrument_that_has_expired():
    status, report = as_json(reference("logs/ilink2.log"))
    assert (status, report["client_messages"], report["cme_messages"]) == (0, 1, 11)
    assert [report[name] for name in LISTS] == [[]] * 6
    status, report = as_json(reference("logs/ilink2.log"), "--instruments", settings.SECDEF)
    assert (status, [each["name"] for each in report["unknown_instruments"]]) == (1, ["EBPM5-EBPH5"])


def test_sound_log_with_every_kind_of_request_has_no_finding():
    others = [CROSS, DEFINE, quote(), "35=H|37=1|1028=N", "35=CA|11=M|1373=3|1374=7|1028=N", "35=A|108=30", "35=0"]
    others += ["35=AF|584=S|585=7|1028=N", "35=Z|117=Z|298=4|1028=N|295=1|55=[N/A]", replace("1=OLD|204=~|9702=~")]
    others += ["35=R|131=R|146=1|55=ES|54=8|107=ESH7|1028=N"]
    raw = [line("35=0", LATER).replace("35=0\x01", text.replace("|", "\x01") + "\x01") for text in others[:3]]
    report = assess([*trading_day(100), *raw, *(line(text, LATER) for text in others[3:])])
    assert [report[name] for name in LISTS[:5]] == [[]] * 5 and report["passes"] and report["client_messages"] == 311


PLANTED = [
    *(line(order(f"11={'X' * length}"), LATER, seq) for seq, length in enumerate((21, 25, 25), 1)),
    *(line(order("204=~"), LATER, seq) for seq in (4, 5)),
    line(order("44=1.0000000001"), LATER),
    line(order("7928=DESK7|20002=ONLY-HERE"), LATER),
    line(cancel("37=NONE"), LATER),
    line("35=E|66=LIST", LATER),
    *(line(order(f"107={name}"), LATER, seq) for seq, name in enumerate(("GEH7", "GEH7", "<b>x</b>"), 6)),
    *(line(order(f"20001={desk}"), LATER) for desk in ("RATES", "FX")),
    line(changed(ACK, "20001=RATES|9999=OLD"), LATER, from_cme=True),
    line(order("11=EDITED"), LATER).replace("EDITED", "EDITEE"),
    line(order(), LATER)[:150] + "\n",
]


@pytest.fixture(scope="module")
def planted(tmp_path_factory):
    """With 750 orders in a second, each for an account of its own."""
    burst = [line(order(f"11=B{n}|1=B{n}"), LATER + 10 * SECOND + n * 10**6) for n in range(750)]
    path = tmp_path_factory.mktemp("planted") / "old.log"
    path.write_text("".join([*trading_day(100), *PLANTED, *burst]))
    return path


def test_each_planted_problem_is_reported_once_and_nothing_else(planted):
    status, report = as_json(planted, "--instruments", settings.SECDEF)
    assert (status, report["client_messages"], report["refused"]) == (1, 1065, 162)
    assert [(r["tag"], r["count"], int(r["place"].rpartition(":")[2])) for r in report["refusals"]] == [
        (None, 150, 1218),  # 400 a second for three seconds is 600 orders with their party details
        (11, 3, 601),
        (107, 3, 610),
        (204, 2, 604),
        (44, 1, 606),
        (7928, 1, 607),
        (37, 1, 608),
        (35, 1, 609),
    ]
    remedies = {r["tag"]: r["remedy"] for r in report["refusals"]}
    assert "party_details: registered" in remedies[None] and "defaults: {204: VALUE}" in remedies[204]
    assert "|11=" + "X" * 21 + "|" in report["refusals"][1]["example"]
    shares = {r["type"]: (r["count"], r["pass"]) for r in report["by_type"]}
    assert shares == {"D": (863, 703), "G": (100, 100), "F": (101, 100), "E": (1, 0)}
    assert [(r["tag"], r["count"]) for r in report["dropped_tags"]] == [(20001, 2), (20002, 1)]
    assert sorted(r["tag"] for r in report["unsent_tags"]) == [9999, 20001]
    assert [(r["name"], r["count"]) for r in report["unknown_instruments"]] == [("GEH7", 2), ("<b>x</b>", 1)]
    assert [(r["party_details"], r["peak_per_second"], r["refused"]) for r in report["rates"]] == [
        ("on_demand", 500, 150),
        ("registered", 250, 0),
        (None, 20, None),
    ]
    assert report["party_definitions"]["needed"] == 790
    assert [[r["place"][-3:] for r in report[name]] for name in ("warnings", "unreadable")] == [["616"], ["617"]]


@pytest.mark.parametrize("kind", ["echo", "memo"])
def test_offered_overlay_loads_and_keeps_the_tag(tmp_path, kind):
    lines = [line(order("20001=RATES")), line("35=CA|11=M|1373=3|1374=7|1028=N|20001=RATES")]
    (tmp_path / "desk.yaml").write_text(assess(lines)["dropped_tags"][0]["overlays"][kind])
    data = settings.settings(mappings=str(tmp_path / "desk.yaml"))
    assert assess(lines, data)["dropped_tags"] == []
    rig = Rig(data).ready()
    rig.client.send(order("20001=RATES"))
    rig.exchange.report(522, rig.exchange.request())
    assert {"echo": rig.client.only().get(20001), "memo": rig.exchange.last_party["Memo"]}[kind] == "RATES"


@pytest.mark.parametrize("make", [order, replace, cancel])
def test_verdict_is_the_running_gateways_own(make):
    rig = Rig(settings.settings({"rate_limits": "none"})).ready()
    rig.working()
    texts = [make(changes) for changes, _ in BAD if changes.isascii()]
    texts += [make(f"{tag}=~") for tag in (1, 11, 21, 37, 38, 40, 50, 54, 55, 59, 107, 142, 204, 1028, 9702)]
    for text in texts:
        wire = rig.client.wire(text)
        rig.client.socket.write(wire)
        answers, report = rig.client.take(), assess([wire.decode()])
        assert (len(rig.exchange.requests()), len(answers)) == (report["passes"], report["refused"]), text
        assert [m[58] for m in answers] == [each["cause"] for each in report["refusals"]]


@pytest.mark.parametrize("mode", ["on_demand", "none"])
def test_refusals_for_rate_are_as_many_as_the_gateways(mode):
    data = settings.settings({"rate_limits": {"orders": 50} if mode != "none" else "none"})
    rig, lines = Rig(data).ready(), []
    for count in [1] * 40 + [9] * 30 + [0] * 35 + [2] * 50 + [30] * 3:
        rig.wait(0.1)
        for sent in [rig.client.wire(order(f"11=N{len(lines)}")) for _ in range(count)]:
            rig.client.socket.write(sent)
            lines.append(sent.decode())
    refused = sum(m.get(373) == "72" for m in rig.client.take())
    assert assess(lines, data)["refused"] == refused and bool(refused) == (mode != "none")


def test_logs_of_clients_that_share_a_session_are_added_up_and_defaults_apply(tmp_path):
    clients = {"AAA": settings.client(defaults={204: 0}), "BBB": settings.client(defaults={204: 0})}
    config, _ = write_config(tmp_path, clients=clients)
    for name in clients:
        lines = (line(order(f"49={name}007N|204=~"), MONDAY + n * SECOND // 10) for n in range(100))
        (tmp_path / name).write_text("".join(lines))
    status, report = as_json(tmp_path / "AAA", tmp_path / "BBB", "--config", config)
    assert (status, [(r["session"], r["peak_per_second"]) for r in report["rates"]]) == (0, [("S01", 40), ("S01", 20)])


def causes(lines, data=None):
    return [(each["count"], each["cause"]) for each in assess(lines, data)["refusals"]]


def test_reset_is_refused_only_on_a_logon_that_opens_a_session():
    reset = "35=A|108=30|141=Y"
    texts = [reset, "35=A|108=30", reset, "35=5", reset, "35=0"]
    lines = [*(line(text, seq=seq) for seq, text in enumerate(texts, 1)), line(reset, LATER)]
    assert causes(lines) == [(3, "ResetSeqNumFlag(141) may be Y only on a session that is logged on")]
    assert causes(lines, settings.settings(clients={"AAA": settings.client(reset_on_logon="allow")})) == []


def test_configured_segments_and_limits_count_and_each_connection_has_its_own_rate():
    lines = [line(order(f"107={('ESH7', 'ZNH7')[n % 2]}"), MONDAY + n * SECOND // 300, n + 1) for n in range(900)]
    assert causes(lines, segmented()) == []
    only_rates = settings.settings({"gateways": [{"segments": [84], "primary": "127.0.0.1:9890"}]})
    assert causes(lines, only_rates) == [(450, "Not sent: no gateway is configured for market segment 64")]
    limited = settings.settings(clients={"AAA": settings.client(pre_trade={"order_quantity": 4})})
    assert causes([line(order()), line(order("38=6"))], limited) == [(2, "Pre-trade limit order_quantity: 5 is over 4")]


def test_whole_seconds_repeats_and_a_far_date_give_no_false_refusal_and_joined_logs_get_a_note():
    lines = [
        line(order(f"52=20261221-14:30:0{n // 190}|{mark}"), seq=n + 1)
        for n in range(1900)
        for mark in ("21=1", "97=Y")
    ]
    report = assess([line(order("52=99991231-23:59:59")), *lines])
    assert (report["refused"], report["rates"][0]["peak_per_second"]) == (0, 380)
    assert report["notes"][0].startswith("Time goes back")


def test_no_cause_quotes_a_password_and_no_echo_is_offered_where_it_cannot_work():
    report = assess(["35=A|108=30|554=p\xe9SECRET", "35=A 96=SECRET 108=30", line(order("6=1"))])
    assert "SECRET" not in repr(report) and list(report["dropped_tags"][0]["overlays"]) == ["memo"]


def test_report_is_not_written_over_the_configuration(tmp_path, planted):
    config, _ = write_config(tmp_path)
    assert "one of the files to read" in command("assess", planted, "--config", config, "-o", config).stderr


def test_lists_and_the_chart_are_bounded(monkeypatch):
    monkeypatch.setattr(findings, "MAX_KINDS", 10)
    report = assess(
        line(order(f"107=X{n}" if n % 2 else f"{30000 + n}=x"), MONDAY + n * 60 * SECOND) for n in range(2000)
    )
    assert [len(report[name]) for name in ("unknown_instruments", "dropped_tags", "refusals")] == [11, 11, 1]
    assert 300 <= len(report["chart"]["points"]) <= 600 and sum(r["count"] for r in report["dropped_tags"]) == 1000


def test_page_stands_alone_and_shows_text_as_text(planted, tmp_path):
    result = command("assess", planted, "--instruments", settings.SECDEF, "--format", "html", "-o", tmp_path / "page")
    parser, tags, texts = HTMLParser(), [], []
    parser.handle_starttag, parser.handle_data = (lambda *tag: tags.append(tag)), texts.append
    parser.feed((tmp_path / "page").read_text())
    names, attributes = {name for name, _ in tags}, {key for _, pairs in tags for key, _ in pairs}
    assert {"svg", "path"} <= names and not {"b", "script", "link", "img"} & names and not {"src", "href"} & attributes
    assert "<b>x</b>" in texts and result.returncode == 1 and "903 of 1,065" in result.stderr


def test_table_has_a_remedy_and_no_password_and_long_input_shows_progress():
    lines = line("35=A|108=1|95=7|96=hunter2") + "35=0|\n" * 50_000
    result = command("assess", "-", stdin=lines)
    assert "Remedy: Set the client's HeartBtInt" in result.stdout and "hunter2" not in result.stdout
    assert result.stderr == "50,000 messages read, 1 refused\n" and result.stdout.endswith("such as a Logon: 1.\n")


def test_headline_counts_business_messages_and_the_released_keys_count_all():
    heartbeats = [line("35=0", MONDAY + n * 30 * SECOND, n + 1) for n in range(2878)]
    report = assess([*heartbeats, *(line(order(f"11=N{n}|204=~")) for n in range(20))])
    assert verdict(report) == ["0 of 20 business messages would go through (0.0%)."]
    assert (report["client_messages"], report["refused"]) == (2898, 20)
    assert verdict(assess([line("35=A|108=1"), line(order())])) == [
        "1 of 1 business messages would go through (100.0%).",
        "Session messages that would be refused, such as a Logon: 1.",
    ]


def test_message_that_two_loggers_wrote_counts_once_in_one_file_or_in_two(tmp_path):
    """Counted twice, 150 orders a second with their party details would be over the limit."""
    engine = [line(order(f"11=N{n}"), MONDAY + n * SECOND // 150, n + 1) for n in range(600)]
    application = [
        json.dumps({"sent": text.partition(" : ")[2].strip().replace("\x01", "|")}) + "\n" for text in engine
    ]
    (tmp_path / "engine").write_text("".join(engine))
    (tmp_path / "application").write_text("".join(application))
    _, of_two = as_json(tmp_path / "engine", tmp_path / "application")
    for report in (of_two, assess(text for both in zip(application, engine, strict=True) for text in both)):
        assert (report["passes"], report["business_messages"], report["doubles"]) == (True, 600, 600)
        assert report["rates"][0]["peak_per_second"] == 300


LOGON = line("35=A|108=30|95=6|96=secret")
TWO_ENTRIES = "299=1|107=ESH7|132=1|134=1|299=2|107=ESM7|132=1|134=1"


@pytest.mark.parametrize(
    ("first", "second", "copies"),
    [
        (line(order()), line(order()).replace("21=1\x0138=5", "38=5\x0121=1"), 1),
        (LOGON, LOGON.replace("secret", "***"), 1),
        (line(ACK, from_cme=True), line(ACK, from_cme=True), 1),
        (line(order()), line(order("43=Y")), 0),
        (line(order()), line(order("97=Y"), seq=2), 0),
        (line("35=0"), line("35=0", MONDAY + 86400 * SECOND), 0),
        (line(order()), line(order("49=BBB007N")), 0),
        (order(), order(), 0),
        (line(quote(TWO_ENTRIES)), line(quote(TWO_ENTRIES.replace("132=1", "132=2", 1))), 0),
    ],
    ids=["reordered", "masked", "report", "resent", "sent anew", "next day", "other sender", "typed", "first entry"],
)
def test_only_the_very_same_message_is_a_copy(first, second, copies):
    report = assess([first, second])
    assert (report["doubles"], report["client_messages"] + report["cme_messages"]) == (copies, 2 - copies)


def test_copies_are_looked_for_within_a_bounded_distance(monkeypatch):
    monkeypatch.setattr(doubles, "MAX_DISTANCE", 10)
    lines = [line("35=0", seq=n + 1) for n in range(35)]
    assert [assess([*lines, lines[back]])["doubles"] for back in (-11, -21)] == [1, 0]


def entries(*names):
    return "|".join(f"299=E{n}|107={name}|132=1|134={9 if name == 'BAD' else 1}" for n, name in enumerate(names))


def quote_cancel(*names):
    return f"35=Z|117=Z|298=1|1028=N|204=1|9702=2|295={len(names)}|" + "|".join(
        f"55=[N/A]|107={name}" for name in names
    )


@pytest.mark.parametrize(
    ("text", "sent", "left_out"),
    [
        (quote(entries("ESH7", "ESM7")), 2, []),
        (quote(entries("ESH7", "BAD", "ESM7", "WORSE")), 2, [2]),
        (quote(entries("BAD", "ESH7")), 0, []),
        (quote(entries("ESH7", "ZNH7", "ESM7")), 2, [1]),
        (quote_cancel("BAD", "ESH7"), 1, [1]),
        (quote_cancel("ESH7", "BAD", "ZNH7"), 2, [1]),
        (quote_cancel("BAD", "WORSE"), 0, []),
    ],
    ids=range(7),
)
def test_quote_with_a_bad_entry_is_judged_as_the_gateway_treats_it(text, sent, left_out):
    data = segmented()
    data["clients"]["AAA"]["pre_trade"] = {"order_quantity": 5}
    rig = Rig(data).ready()
    message = rig.client.wire(text)
    rig.client.socket.write(message)
    requests = [request for exchange in rig.exchanges.values() for request in exchange.requests()]
    assert sum(len(request["NoQuoteEntries"]) for request in requests) == sent
    report = assess([message.decode()], data)
    assert (report["refused"], [each["count"] for each in report["left_out_entries"]]) == (not sent, left_out)
    assert (report["sent_in_part"], report["passes"]) == (len(left_out), bool(sent and not left_out))
    assert sum(row["class"] != "orders" for row in report["rates"]) == len(requests)
    if sent:
        assert [each["name"] for each in report["unknown_instruments"]] == [n for n in ("BAD", "WORSE") if n in text]


def test_quotes_pass_where_instruments_are_not_checked():
    status, report = as_json("-", stdin=line(quote(entries("A", "B"))) + line(quote_cancel("A", "B")))
    assert (status, report["business_messages"], report["refusals"], report["left_out_entries"]) == (0, 2, [], [])


def test_capture_and_export_are_assessed_and_passed_over_packets_are_counted(tmp_path):
    packets = [packet(1, b"", 0x10), packet(1, wire(order("204=~"))), packet(1, FRAMES[0], port=2)]
    (tmp_path / "day.pcap").write_bytes(pcap(packets) + b"cut")
    _, report = as_json(tmp_path / "day.pcap", EXPORTS / "fix.ascii.txt")
    assert (report["business_messages"], report["refusals"][0]["place"]) == (3, f"{tmp_path}/day.pcap: packet 2")
    assert f"{tmp_path}/day.pcap: 1 of 3 packets were passed over: 1 TCP with no data." in report["notes"]
    assert [each["cause"] for each in report["warnings"]] == ["the file is cut off within a packet"]
    assert report["logs"][0]["packets"] == {"total": 3, "passed_over": {"TCP with no data": 1}}


@pytest.mark.parametrize(
    ("name", "options", "start"),
    [
        ("x.HTML", [], "<!doctype"),
        ("x.json", [], "{"),
        ("x.html", ["--format", "table"], "From -"),
        ("x.pdf", [], "From -"),
    ],
)
def test_name_of_the_output_chooses_the_format_unless_one_is_given(tmp_path, name, options, start):
    result = command("assess", "-", "--output", tmp_path / name, *options, stdin=line(order()))
    assert (tmp_path / name).read_text().startswith(start)
    assert ("will be plain text" in result.stderr) == (name == "x.pdf")


def test_file_with_no_message_is_no_pass():
    result = command("assess", "-", stdin="a title\n")
    assert (result.returncode, result.stdout) == (1, "") and "no FIX message" in result.stderr
