"""Journals that the first release wrote open whole. `format_1/make.py` tells the story that they hold."""

import csv
import io
from contextlib import closing

import pytest

from bridge.history.audit import Audit
from bridge.history.trace import Tracer
from bridge.routing import controls
from bridge.store.copying import back_up, copy_stopped
from bridge.store.opening import read_journal
from bridge.store.weeks import archive_weeks
from bridge.store.whole_log import WholeLog
from tests.store.format_1.journals import NAMES, OTHER, SERVICE, Released
from tests.support.process import command
from tests.support.rig import CODEC, cancel, order, replace
from tests.support.wire import SECOND

WEEK_S = 7 * 86400
BUST = {"OrdStatus": "H", "ExecType": "H", "LastQty": 5}


@pytest.fixture(params=NAMES)
def released(request, tmp_path):
    server = request.getfixturevalue("postgres") if "postgresql" in request.param else None
    with closing(Released(request.param, tmp_path, server)) as released:
        yield released


def sent(exchange, number, **fields):
    """The one request of a kind since the last look. The gateway may have sent others of its own."""
    (request,) = [f for f in exchange.take() if f.id == number and fields.items() <= f.items()]
    return request


def logged_on(rig, name):
    """A client that has read whatever was waiting for it."""
    client = rig.clients[name]
    client.log_on()
    client.take()
    return client


def side_of_quote(request, order_id):
    entry = request["NoQuoteEntries"][0]
    terms = {"OrderQty": 5, "Price": entry["BidPx"], "Side": 1, "OrdType": "2", "TimeInForce": 0}
    return terms | {"ClOrdID": str(entry["QuoteEntryID"]), "SecurityID": entry["SecurityID"], "OrderID": order_id}


def audit(location, folder):
    with closing(read_journal(location)) as journal:
        journal.load_history()
        return list(Audit(WholeLog(journal, folder), CODEC, pytest.fail).rows())


def test_links_and_clients_resume_their_numbers_and_reports_are_resent(released):
    rig = released.start()
    for port, establish in rig.establishes.items():
        known = released.peers["exchanges"][str(port)]
        assert establish.has(503, UUID=known["uuid"], NextSeqNo=known["next_in"])
        assert [frame.id for frame in rig.exchanges[port].take() if frame.id in (508, 514, 515, 517, 544)] == []
    assert rig.clients["AAA"].log_on().has(f"34={released.peers['clients']['AAA']['next_in']}")
    resent = [m for m in rig.clients["AAA"].send("35=2|7=1|16=0").take() if m[35] == "8"]
    assert (
        " ".join(f"{m[11]}:{m[39]}" for m in resent) == "DAY:0 PART:0 PART:1 DONE:0 DONE:2 IFM:0 IFM:1 IFM2:5 B1:0 S1:0"
    )
    assert {m[43] for m in resent} == {"Y"} and rig.alerts == []


def test_absent_client_gets_its_fills_of_both_weeks(released):
    absent = released.start().clients["ABS"]
    absent.log_on()
    assert [(m[11], m[32], m[14], m.get(97)) for m in absent.take()] == [
        ("AWAY", "1", "1", None),
        ("AWAY", "2", "3", None),
    ]


def test_working_orders_are_cancelled_with_their_context(released):
    rig = released.start()
    client, cross = logged_on(rig, "AAA"), released.requests["CROSS"]
    orders = released.requests | {side["ClOrdID"]: {**cross, **side} for side in cross["NoSides"]}
    for name, order_id, context in [
        ("GTC", 12, "1=GTCACCT|7928=555|59=1|9717=first-GTC"),
        ("DAY", 21, "1=DAYACCT|9717=first-DAY"),
        ("PART", 22, "1=ACCT1|9717=first-PART"),
        ("IFM2", 25, "38=10|44=600025|9717=first-IFM"),
        ("B1", 26, "1=BUYER|548=my cross"),
        ("S1", 27, "1=SELLER|548=my cross"),
    ]:
        client.send(cancel(f"11=C{order_id}|41={name}|37={order_id}|54={orders[name]['Side']}"))
        request = sent(rig.market, 516, OrderID=order_id)
        # A registration lasts a week, so the details of last week's order now go on demand.
        assert request["PartyDetailsListReqID"] == (0 if name == "GTC" else orders[name]["PartyDetailsListReqID"])
        rig.market.report(534, {**orders[name], **request})
        assert client.only().has(f"39=4|11=C{order_id}|41={name}|37={order_id}|{context}")
    logged_on(rig, "DEM").send(cancel("41=DEMAND|37=24"))
    assert rig.exchanges[OTHER].request().has(516, OrderID=24)
    party = rig.exchanges[OTHER].last_party
    assert (party.roles[24], party["SelfMatchPreventionID"], rig.alerts) == ("DEMACCT", 777, [])


def test_trading_carries_on_with_all_that_the_release_knew(released):
    rig, requests = released.start(), released.requests
    client = logged_on(rig, "AAA")
    rig.market.report(522, requests["UNANSWERED"], OrderID=40)
    assert client.only().has("39=0|11=UNANSWERED|37=40|1=LATEACCT|9717=first-UNANSWERED")
    rig.market.fill(requests["PART"], 2, ExecID="part fill", TransactTime=0)  # a repeat, which is not passed on
    rig.market.fill(requests["PART"], 1, 3)
    assert client.only().has("39=1|11=PART|32=1|14=3|151=2")
    client.send(replace("11=IFM3|41=IFM2|37=25|38=12|9768=Y"))
    rig.market.report(531, sent(rig.market, 515, OrderID=25, OFMOverride=1), CumQty=4, LeavesQty=8)
    assert client.only().has("39=5|11=IFM3|41=IFM2|38=12|14=4|151=8")
    client.send(order("11=UDS|107=UD:ES: 1|1=DAYACCT"))
    registered = requests["DAY"]["PartyDetailsListReqID"]
    assert sent(rig.market, 514).has(514, SecurityID=900001, PartyDetailsListReqID=registered)
    assert rig.exchanges[SERVICE].take() == []
    client.send(order("97=Y|11=DONE|9717=first-DONE|1=DONEACCT"))
    assert client.only().has("35=8|150=I|39=2|37=23") and rig.market.requests() == [] and rig.alerts == []


def test_quotes_trade_under_their_own_names_and_kill_cancels_them(released):
    rig = released.start()
    quoter = logged_on(rig, "MMM")
    rig.market.fill(side_of_quote(released.requests["Q-ZN"], 500), 2)
    assert quoter.only().has("35=8|39=1|11=rates|1=MM1|107=ZNH7|32=2")
    rig.control(controls.kill, "MMM")
    rig.wait(0.2)
    cancels = [frame for frame in rig.market.take() if frame.id == 528]
    assert {entry["SecurityGroup"] for frame in cancels for entry in frame["NoQuoteEntries"]} == {"ES", "ZN"}


def test_mass_cancel_under_way_is_finished_and_the_switches_hold(released):
    rig, requests = released.start(), released.requests
    asker = logged_on(rig, "MAS")
    rig.market.report(534, {**requests["M2"], **requests["cancel M2"]})
    report = asker.only()
    assert report.has("35=BZ|11=MASS|533=2") and report.all(535) == ["31", "32"]
    killed = logged_on(rig, "KIL")
    rig.market.report(534, {**requests["KILLED"], **requests["kill KILLED"]})
    assert killed.only().has("35=8|39=4|11=KILLED")
    assert "kill switch" in killed.send(order()).only()[58]
    assert rig.clients["OUT"].try_logon().take() == [] and not rig.clients["OUT"].socket.open
    assert [frame for frame in rig.market.take() if frame.id == 514] == []


def test_late_bust_finds_its_owner_also_after_more_weeks_are_archived(released):
    rig, requests = released.start(), released.requests
    client, quoter = logged_on(rig, "AAA"), logged_on(rig, "MMM")
    rig.market.report(548, requests["OLD"], **BUST)
    assert client.only().has("39=H|11=OLD|37=11|1=OLDACCT|9717=first-OLD")
    rig.market.report(548, side_of_quote(requests["Q-OLD"], 13), **BUST)
    assert quoter.only().has("39=H|11=old entry|1=MM1")
    rig.restart(seconds=WEEK_S)
    rig.journal.merge()
    assert len(archive_weeks(released.location, released.archive, rig.setup.config.week_starts, 0, rig.now)) == 1
    rig.market.accept()
    client.next_out = quoter.next_out = 1
    logged_on(rig, "AAA"), logged_on(rig, "MMM")
    assert quoter.send(order("11=DONE")).take() == []  # An unacknowledged order with the same ClOrdID is not the one.
    rig.market.report(548, requests["DONE"], **BUST)
    assert client.only().has("39=H|11=DONE|37=23|1=DONEACCT|9717=first-DONE")


def test_audit_trail_is_the_releases_own_before_and_after_a_start_and_archiving(released):
    assert audit(released.location, released.archive) == released.audit
    rig = released.start()
    rig.journal.merge()
    whole = audit(released.location, released.archive)
    assert whole[: len(released.audit)] == released.audit
    archive_weeks(released.location, released.archive, rig.setup.config.week_starts, 0, rig.now + WEEK_S * SECOND)
    assert audit(released.location, released.archive) == whole


def test_trace_follows_an_order_into_the_archived_week(released):
    with closing(read_journal(released.location)) as journal:
        journal.load_history()
        tracer = Tracer(WholeLog(journal, released.archive), ["S01", "S02"], lambda _: [])
        routes = {name: [hop.route for life in tracer.lives(name) for hop in life.hops] for name in ("GONE3", "16")}
    life = ["DEM -> gateway -> S02/all", "S02/all -> gateway -> DEM", "S02/all -> gateway -> DEM"]
    assert routes == {"GONE3": life, "16": life}


@pytest.mark.parametrize("released", ["sqlite-crashed", "postgresql-stopped"], indirect=True)
def test_commands_read_the_journal(released):
    assert "11 working orders" in command("check", "--config", released.config).stdout
    assert list(csv.reader(io.StringIO(command("audit", "--config", released.config).stdout)))[1:] == released.audit
    traced = command("trace", "--brief", "--config", released.config, "25").stdout
    assert "11=IFM|" in traced and "11=IFM2|" in traced


def test_backup_and_copy_hold_everything_and_a_gateway_starts_on_the_copy(released, tmp_path, postgres):
    back_up(released.location, tmp_path / "backup.db")
    copy_stopped(released.location, copy := postgres.new_location(), "first")
    assert audit(tmp_path / "backup.db", released.archive) == audit(copy, released.archive) == released.audit
    rig = released.start(copy)
    client = logged_on(rig, "AAA")
    rig.market.report(548, released.requests["DONE"], **BUST)
    rig.market.fill(released.requests["IFM2"], 1, 5)
    assert [(m[11], m[39]) for m in client.take()] == [("DONE", "H"), ("IFM2", "1")] and rig.alerts == []
