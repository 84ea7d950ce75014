import json
import signal
import subprocess
from contextlib import closing

import pytest

from bridge.errors import BridgeError
from bridge.history import messages
from bridge.history.messages import END, START, Selection, as_data
from bridge.store.opening import open_journal
from bridge.store.weeks import archive_journal
from bridge.store.whole_log import WholeLog
from tests.support import settings
from tests.support.journals import store_setting
from tests.support.process import COMMAND, ENVIRONMENT, PATIENCE_S, Process, command, write_config
from tests.support.rig import CODEC, Rig, order, segmented


def read(rig, beyond=START, *, backwards=False, log=None, **filters):
    """The wanted messages as data, each with its place."""
    selection = Selection(rig.setup.config, CODEC.layout, **filters)
    found = selection.read(log or WholeLog(rig.journal, None), beyond, backwards=backwards)
    return [as_data(CODEC, seen.time_ns, seen.wanted) | {"place": seen.place} for seen in found if seen.wanted]


def types(rig, **filters):
    return " ".join(str(each["template"] or each["type"]) for each in read(rig, **filters))


def test_both_wires_are_there_with_what_no_client_sees(gateway):
    gateway.client.send(order())
    request, exchange = gateway.exchange.request(), gateway.exchange
    exchange.socket.write(exchange.report_frame(519, exchange.last_party) + exchange.report_frame(522, request))
    exchange.send(507, ErrorCodes=0)
    assert types(gateway) == "500 501 503 504 A A 1 0 D 518 514 519 522 8 507 507"
    assert types(gateway, client="AAA") == "A A 1 0 D 518 514 519 522 8"
    assert types(gateway, types=["8"]) == "522 8"
    assert types(gateway, types=["D,504", "CY"]) == "504 D 514 519"
    assert types(gateway, types=["D"], link="S01", client="AAA") == "514"


def test_renumbered_identifier_shows_as_each_side_saw_it(gateway):
    gateway.client.send("35=AF|584=mine|585=7|1028=N")
    number = gateway.exchange.request()["MassStatusReqID"]
    found = [value for each in read(gateway, types=["AF"]) for tag, _, value in each["fields"] if tag == 584]
    assert found == ["mine", str(number)]


@pytest.mark.parametrize(
    ("name", "links"), [("S01/64", {"S01/64"}), ("S01", {"S01/64", "S01/84"}), ("main", {"S01/64", "S01/84"})]
)
def test_link_is_named_by_itself_its_session_or_the_configurations_name(name, links):
    assert {each["peer"] for each in read(Rig(segmented()).ready(), link=name)} == links


def test_link_is_not_taken_for_one_whose_name_starts_the_same():
    gateways = [{"segments": [n], "primary": f"127.0.0.1:{9800 + n}"} for n in (64, 5, 54)]
    rig = Rig(settings.settings({"gateways": gateways})).ready()
    assert {each["peer"] for each in read(rig, link="S01/5")} == {"S01/5"}


@pytest.mark.parametrize("remembered", [2, messages.MAX_KNOWN_FLOWS])
def test_client_gets_the_frames_of_its_own_orders_and_of_the_cancels_that_the_gateway_sends(
    shared, monkeypatch, remembered
):
    monkeypatch.setattr(messages, "MAX_KNOWN_FLOWS", remembered)
    mine, other = shared.working(), shared.working("11=B1", 78, shared.clients["BBB"])
    shared.exchange.socket.write(shared.exchange.fill_frame(other) + shared.exchange.fill_frame(mine))
    before = read(shared)[-1]["place"]
    for client in shared.clients.values():
        client.drop()
    for name, request in (("AAA", mine), ("BBB", other)):
        found = read(shared, client=name, link="S01")
        assert [each["template"] for each in found] == [518, 514, 522, 525, 518, 516]
        assert {each["flow"] for each in found} == {str(request["OrderRequestID"])}
        assert read(shared, END, backwards=True, client=name, link="S01") == found[::-1]
        assert read(shared, before, client=name, link="S01") == found[-2:]


def test_reading_goes_on_from_any_place_in_either_direction(gateway):
    gateway.working()
    gateway.journal.merge()
    gateway.working("11=A2", 78)
    everything = read(gateway)
    for at, each in enumerate(everything):
        assert read(gateway, each["place"]) == everything[at + 1 :]
        assert read(gateway, each["place"], backwards=True) == everything[:at][::-1]


def test_archived_weeks_are_read_and_a_missing_one_is_named(gateway, tmp_path):
    gateway.exchange.fill(gateway.working(), 5)
    gateway.restart(seconds=15 * 86400)
    gateway.client.next_out = 1
    gateway.ready().client.send(order("11=A2"))
    gateway.journal.merge()
    everything = read(gateway)
    (week,) = archive_journal(gateway.journal, tmp_path, gateway.setup.config.week_starts, 0, gateway.now)
    assert read(gateway, log=WholeLog(gateway.journal, tmp_path)) == everything
    assert read(gateway, END, backwards=True, log=WholeLog(gateway.journal, tmp_path)) == everything[::-1]
    (tmp_path / week.name).unlink()
    log = WholeLog(gateway.journal, tmp_path)
    assert read(gateway, log=log) == [each for each in everything if each["place"].row > week.last_id] != []
    assert week.name in log.missing[0]


@pytest.mark.parametrize(
    ("filters", "text"),
    [
        ({"client": "AAB"}, 'there is no client "AAB"; did you mean "AAA"'),
        ({"client": ""}, 'there is no client ""; there are AAA'),
        ({"link": "S01/64"}, 'no link or exchange session "S01/64"; there are main, S01, S01/all'),
        ({"types": ["D", "999"]}, 'there is no message type "999"; give the number of a template'),
        ({"types": ["\x1b"]}, r'there is no message type "\x1b"'),
    ],
)
def test_bad_filter_is_told_why(gateway, filters, text):
    with pytest.raises(BridgeError) as refusal:
        read(gateway, **filters)
    assert text in str(refusal.value)


def test_command_follows_a_journal_in_use_with_none_of_the_keys_until_it_is_interrupted(location, tmp_path):
    clients = {"AAA": settings.client(password="env:NOT_SET")}
    config, _ = write_config(tmp_path, store=store_setting(location), clients=clients)
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(journal=journal).ready()
        rig.working()
        options = ("--config", config, "--follow", "--last", "1", "--type", "514", "--type", "522")
        with Process(tmp_path / "out", "messages", *options) as following:
            following.wait_for("11=A1")
            rig.working("11=A2", 78)
            following.wait_for("37=78")
            rig.journal.merge()
            rig.restart()
            rig.ready().client.send(order("11=A3"))
            following.wait_for("11=A3").process.send_signal(signal.SIGINT)
            assert following.process.wait(PATIENCE_S) == 0
        lines = [(line.split()[3][-3:], line.partition("|11=")[2][:2]) for line in following.log.splitlines()]
        assert lines == [("522", "A1"), ("514", "A2"), ("522", "A2"), ("514", "A3")]
        result = command("messages", "--config", config, "--json", "--client", "AAA", "--link", "main", "--type", "8")
        assert [[37, "OrderID", "77"] in json.loads(line)["fields"] for line in result.stdout.splitlines()] == [1, 0]


def test_following_ends_quietly_when_its_reader_goes_though_nothing_more_is_written(tmp_path):
    config, _ = write_config(tmp_path)
    with closing(open_journal(tmp_path / "state/bridge.db", fsync=False)) as journal:
        Rig(journal=journal).ready()
        arguments = [*COMMAND, "messages", "--config", config, "--follow"]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, env=ENVIRONMENT) as process:
            try:
                assert b"Negotiate500" in process.stdout.readline()
                process.stdout.close()
                assert (process.wait(PATIENCE_S), process.stderr.read()) == (0, b"")
            finally:
                process.kill()
