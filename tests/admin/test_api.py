"""The admin port of the real process."""

import json
import resource
import socket
import sys
from datetime import datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.support import settings
from tests.support.admin import TOKEN, gateway_with_admin
from tests.support.process import Process, SocketClient, command, eventually, write_config
from tests.support.rig import order

READINGS = ["status", "sessions", "orders", "trace?id=A1", "rejects", "alerts", "chart", "messages"]
READINGS += ["events", "quotes", "fills", "finished-orders", "fills.csv", "finished-orders.csv"]
CONTROLS = ["kill", "resume", "logout", "let-in", "sequence", "retry-logon", "reload", "cancel"]
LINK_CONTROLS = ["connect", "disconnect", "heartbeat", "new-week", "party-details", "register-afresh", "list-parties"]


@pytest.fixture(scope="module")
def traded(tmp_path_factory):
    """Two orders working, one rejected by the exchange and one here. No test changes it."""
    with gateway_with_admin(tmp_path_factory.mktemp("traded"), "--log-format", "json", "--log-messages") as gateway:
        for text in (order(), order("11=A2|38=2|107=NQH7|44=2150000"), order("11=FAR|44=900000"), order("11=NIL|38=0")):
            gateway.client.send(text).next_report()
        yield gateway


@pytest.mark.parametrize("authorization", [None, "Bearer", "Bearer wrong", f"Bearer {TOKEN}x", f"Basic {TOKEN}", TOKEN])
def test_everything_under_api_needs_the_token(traded, authorization):
    paths = [(f"/api/{route}", None) for route in [*READINGS, "nothing", "../api/orders", f"orders?token={TOKEN}"]]
    paths += [(f"/api/{route}", {"all": True}) for route in CONTROLS + LINK_CONTROLS]
    assert {traded.admin.request(path, body, authorization)[0] for path, body in paths} == {401}
    assert not traded.admin("status")["killed"]


def test_health_and_metrics_are_open_and_true(traded):
    health = traded.admin.request("/healthz", authorization=None)
    assert health == (200, {"status": "ok", "role": "leader", "exchange": "up"})
    families = text_string_to_metric_families(traded.admin.request("/metrics", authorization=None)[1])
    found = {" ".join([s.name[13:], *sorted(s.labels.values())]): s.value for f in families for s in f.samples}
    wanted = {
        "leader": 1,
        "client_up AAA": 1,
        "client_up BBB": 0,
        "client_working_quantity AAA": 7,
        "exchange_up S01/all": 1,
        "exchange_wanted S01/all": 1,
        "exchange_certification S01/all": 0,
        "exchange_reports_held_seconds S01/all": 0,
        "exchange_info S01/all established first on_demand": 1,
        "next_sequence_number AAA client in": 7,
        "next_sequence_number S01/all exchange out": 7,
        "messages_total AAA D client in": 4,
        "messages_total 514 S01/all exchange out": 3,
        "rejects_total 8 AAA exchange": 1,
        "rejects_total 3 AAA gateway": 1,
        "latency_seconds_count exchange": 3,
        "rate_headroom S01/all cancels": 3000,
        "key_expiry_days S01/all": 365,
        "alerts_total": 0,
    }
    assert {name: found.get(name) for name in wanted} == wanted and found["latency_seconds_sum exchange"] > 0


def test_orders_are_the_same_from_memory_and_from_the_journal_and_the_chart_counts_rejects(traded):
    assert traded.admin("orders") == traded.admin("orders?search=aaa") and traded.admin("orders")["matching"] == 2
    eventually(lambda: sum(each["rejects"] for each in traded.admin("chart")["seconds"]) == 2, "the second to end")


@pytest.mark.parametrize(
    "route", ["orders?sort=size", "fills?since=noon", "fills?before=1", "finished-orders?before=7", "fills.csv?limit=1"]
)
def test_bad_argument_of_a_search_is_named(traded, route):
    status, answer = traded.admin.request(f"/api/{route}")
    assert status == 400 and answer["error"].startswith(route.partition("?")[2].partition("=")[0])


def test_times_of_a_search_may_be_fix_or_iso_and_have_a_zone(traded):
    (rejected,) = traded.admin("finished-orders")["orders"]
    entered = datetime.fromisoformat(rejected["entered"].replace("-", "T").replace(":", ""))
    in_chicago = f"{(entered - timedelta(hours=6)).isoformat()}-06:00"
    for moment in (rejected["entered"], entered.isoformat(), in_chicago):
        assert [len(traded.admin(f"finished-orders?{end}={moment}")["orders"]) for end in ("since", "until")] == [1, 0]


def test_orders_rejects_and_trace(traded):
    def names(query):
        return [each["cl_ord_id"] for each in traded.admin(f"orders?{query}")["orders"]]

    queries = ("", "limit=1&offset=1", "search=NQ", "client=BBB", "client=AAA&limit=1")
    assert list(map(names, queries)) == [["A2", "A1"], ["A1"], ["A2"], [], ["A2"]]
    rejects = traded.admin("rejects")["rejects"]
    assert [(each["id"], each["by"]) for each in rejects] == [("NIL", "gateway"), ("FAR", "exchange")]
    order_id = traded.admin("orders")["orders"][1]["order_id"]
    (life,) = traded.admin(f"trace?id={order_id}")["orders"]
    assert [hop["route"] for hop in life["hops"]] == ["AAA -> gateway -> S01/all", "S01/all -> gateway -> AAA"]
    assert all(hop["spent_us"] > 0 for hop in life["hops"])


def test_messages_come_in_pages_in_either_direction(traded):
    def paged(direction, start):
        pages = [traded.admin(f"messages?type=D&type=522,523&limit=4{start}")]
        while pages[-1]["more"]:
            pages.append(traded.admin(f"messages?type=D,522,523&limit=4&{direction}={pages[-1]['cursor']}"))
        assert len(pages) == 3
        return [each for page in pages for each in page["messages"]]

    oldest_first = paged("after", "&after=0.0")
    names = " ".join(str(each["template"] or each["type"]) for each in oldest_first)
    assert names == "D 514 522 D 514 522 D 514 523 D" and paged("before", "") == oldest_first[::-1]
    assert [44, "Price", "2150000"] in oldest_first[4]["fields"]
    assert traded.admin("messages?client=BBB")["messages"] == []


@pytest.mark.parametrize(
    ("route", "body", "status", "text"),
    [
        ("kill", {}, 400, 'give "client", or "all": true'),
        ("kill", {"cleint": "AAA"}, 400, "cleint"),
        ("kill", {"client": "AAA", "all": True}, 400, "give"),
        ("kill", {"client": "AAB"}, 409, 'there is no client "AAB"'),
        ("kill", b"[" * 2000, 400, "Invalid JSON"),
        ("kill", b" " * 5000, 413, "Too Large"),
        ("kill", None, 405, "Not Allowed"),
        ("sequence", {"client": "AAA", "next_in": 5}, 409, "is logged on"),
        ("sequence", {"client": "BBB", "next_in": True}, 400, "next_in"),
        *((route, {"lnik": "S01/all"}, 400, "lnik") for route in LINK_CONTROLS),
        ("disconnect", {"link": ""}, 400, "link"),
        ("disconnect", {"session": "S01"}, 400, "session"),
        ("disconnect?link=S01/all", {}, 400, "as a JSON body"),
        ("disconnect", {"link": "S01/64"}, 409, "S01/all"),
        ("connect", {"new_uuid": "no"}, 400, "new_uuid"),
        ("connect", {"address": "other"}, 400, "'primary' or 'backup'"),
        ("connect", {"keep_alive_ms": 65535}, 400, "65534"),
        ("connect", {"next_in": True}, 400, "next_in"),
        ("connect", {"new_uuid": True}, 409, "disconnect it first"),
        ("new-week", {}, 409, "only with `certification: true`"),
        ("party-details", {}, 400, "mode"),
        ("list-parties", {"ids": "12"}, 400, "ids"),
        ("cancel", {}, 400, "order_id"),
        ("cancel", {"order_id": "A1"}, 409, "no working order has the OrderID"),
        ("messages?clinet=AAA", None, 400, "clinet"),
        ("messages?client=AAB", None, 400, 'there is no client "AAB"'),
        ("messages?type=", None, 400, "there is no message type"),
        ("messages?before=x", None, 400, "before: should be the cursor of an earlier answer"),
        ("messages?before=1.0&after=0.0", None, 400, "not both"),
        ("messages?limit=201", None, 400, "limit"),
        ("orders?limit=0", None, 400, "limit"),
        ("trace?id=%00", None, 400, "printable"),
    ],
)
def test_bad_request_is_told_why(traded, route, body, status, text):
    answer = traded.admin.request(f"/api/{route}", body)
    assert answer[0] == status and text in answer[1]["error"]


def test_log_is_json_and_no_secret_is_in_it_or_in_the_journal_or_any_page(traded):
    with socket.create_connection(("127.0.0.1", traded.admin.port)) as raw:
        raw.sendall(f"GET / HTTP/1.1\r\nAuthorization : Bearer {TOKEN}\r\n\r\n".encode())
        assert b"400" in raw.recv(100)
    pages = [traded.admin.request(path) for path in ("/", "/metrics", *(f"/api/{route}" for route in READINGS))]
    files = [file.read_text("latin-1") for file in (traded.config.parent / "state").iterdir()]
    commands = (["status"], ["trace", "A1"], ["messages"], ["messages", "--json"])
    shown = [command(name, "--config", traded.config, *more).stdout for name, *more in commands]
    assert all("Establish503" in text and "1402=***" in text for text in shown[2:])
    assert "AAA" in shown[0] and "365 days" in shown[0] and "11=A1" in shown[1]
    everything = repr([pages, shown, traded.log]) + "".join(files)
    secrets = (
        TOKEN,
        settings.CLIENT_SECRET,
        settings.CLIENT_KEY_ID,
        settings.EXCHANGE_SECRET,
        settings.EXCHANGE_KEY_ID,
    )
    assert [secret for secret in secrets if secret in everything] == []
    lines = [json.loads(line) for line in traded.log.splitlines()]
    assert any(f"the console is at http://127.0.0.1:{traded.admin.port}/" in line["message"] for line in lines)


def test_controls_from_the_terminal_are_journalled_and_survive_a_crash(tmp_path):
    with gateway_with_admin(tmp_path) as gateway:

        def control(*words):
            result = command("control", *words, "--config", gateway.config)
            return result.stdout + result.stderr

        gateway.client.send(order("59=1")).next_report()
        assert control("kill") == "name a client, or give --all\n"
        assert "orders to cancel: 1" in control("kill", "AAA") and gateway.client.next_report().has("39=4|378=106")
        assert "kept out" in control("logout", "BBB", "--keep-out")
        assert "in 1 to 9" in control("sequence", "BBB", "--next-in", "9")
        gateway.config.write_text(gateway.config.read_text().replace("  BBB:", "  CCC:\n    allow: ::1\n  BBB:"))
        assert 'the key "clients.CCC.firms" is missing' in control("reload", "clients")
        assert "orders to cancel: 0" in control("kill", "AAA")  # the mistake in the file is not in its way
        gateway.config.write_text(gateway.config.read_text().replace("  CCC:\n    allow: ::1\n", ""))
        assert "6 instruments" in control("reload", "instruments")
    assert "is the gateway running?" in control("resume", "--all")
    with Process(tmp_path / "again", "run", "--config", gateway.config, "--simulate") as again:
        again.wait_for("is up")
        first, second = gateway.admin("sessions")["clients"]
        assert (first["killed"], second["killed"], second["kept_out"], second["next_in"]) == (True, False, True, 9)
        notes = [each["text"] for each in gateway.admin("alerts")["alerts"] if each["kind"] == "control"]
        assert [text.split()[0] for text in notes] == [
            "reloaded",
            "kill",
            "BBB",
            "BBB",
            "kill",
        ] and "127.0.0.1" in notes[0]


def test_client_added_by_a_reload_trades_at_once(tmp_path):
    with gateway_with_admin(tmp_path) as gateway, SocketClient(gateway.port, "CCC") as newcomer:
        gateway.config.write_text(gateway.config.read_text().replace("BBB", "CCC"))
        assert "removed: BBB; added: CCC" in gateway.admin("reload", {"what": "clients"})["done"]
        newcomer.log_on()
        assert newcomer.send(order()).next_report().has("39=0")


@pytest.mark.skipif(sys.platform != "linux", reason="needs prlimit to fill the disk for one process")
def test_journal_that_fails_is_a_problem_and_an_event_and_can_still_be_read(tmp_path):
    with gateway_with_admin(tmp_path) as gateway:
        assert gateway.client.send(order("59=3")).next_report().has("39=0")
        assert gateway.client.next_report().has("39=C") and gateway.admin("status")["problems"] == []
        gateway.admin("fills")
        resource.prlimit(gateway.process.pid, resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        gateway.client.send(order("11=A2"))
        (problem, *_) = eventually(lambda: gateway.admin("status")["problems"], "the journal to fail")
        assert problem["level"] == "stopped" and "journal is failing" in problem["text"]
        assert "bridge.db" in problem["cause"]
        assert "AAA was disconnected by the gateway" in gateway.admin("events?session=AAA")["events"][0]["text"]
        assert [each["cl_ord_id"] for each in gateway.admin("finished-orders")["orders"]] == ["A1"]


def test_status_says_when_there_is_no_admin_port(tmp_path):
    assert "has no `admin`" in command("status", "--config", write_config(tmp_path)[0]).stderr
