"""Undelivered reports, when their week is archived."""

from contextlib import closing

import pytest

from bridge.store.opening import open_journal
from bridge.store.weeks import archive_weeks
from tests.support.rig import Rig
from tests.support.settings import client, settings

WEEK_S = 7 * 86400
FILLS = 150  # more than are sent in one step


@pytest.fixture
def rig(location, tmp_path):
    """AAA and BBB are away, with fills waiting from two weeks. Some of BBB's are in the same commits as AAA's."""
    data = settings(clients={"AAA": client(), "BBB": client()}, archive=str(tmp_path / "archive"))
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(data, journal=journal).ready()
        orders = [rig.working(f"11={n}|59=1|38=999", 77 + i, each) for i, (n, each) in enumerate(rig.clients.items())]
        for each in rig.clients.values():
            each.send("35=0|369=3").log_out()
            each.next_out = 1
        for total in range(1, FILLS + 1):
            filled = orders if total in (20, 21, 90) else orders[1:]
            rig.exchange.socket.write(b"".join(rig.exchange.fill_frame(each, 1, total) for each in filled))
            if total in (120, FILLS):
                rig.restart(seconds=WEEK_S)
                rig.exchange.accept()
        rig.journal.merge()
        rig.archive = lambda *names: archive_weeks(
            location, tmp_path / "archive", rig.setup.config.week_starts, 0, rig.now, names
        )
        yield rig


def delivered(rig, name):
    rig.clients[name].log_on()
    rig.work()
    return [int(message[14]) for message in rig.clients[name].take() if message[39] == "1"]


def index_rows(rig, name):
    return len(rig.journal.engine.query("SELECT 1 FROM reports WHERE client = ?", (name,)))


def test_configured_clients_reports_stay_and_need_no_file(rig, tmp_path):
    for file in rig.archive("AAA", "BBB"):
        (tmp_path / "archive" / file.name).unlink()
    assert rig.archive("AAA", "BBB") == []
    assert delivered(rig, "BBB") == list(range(1, FILLS + 1)) and rig.alerts == []


def test_removed_clients_reports_leave_the_journal_and_still_reach_it_if_it_returns(rig):
    rig.archive("AAA")
    assert index_rows(rig, "BBB") < 10
    assert delivered(rig, "BBB") == list(range(1, FILLS + 1))
    assert delivered(rig, "AAA") == [20, 21, 90] and rig.alerts == []


def test_removed_client_leaves_one_index_row_for_each_week_and_none_once_it_has_had_its_reports(rig):
    rig.archive("AAA")
    last_id = rig.journal.engine.query("SELECT max(last_id) FROM weeks")[0][0]
    rig.archive()
    assert rig.journal.engine.query("SELECT id FROM log WHERE id <= ?", (last_id,)) == []
    assert (index_rows(rig, "AAA"), index_rows(rig, "BBB")) == (1, 2)
    assert delivered(rig, "BBB") == list(range(1, FILLS + 1))
    rig.journal.merge()
    rig.archive("BBB")
    assert rig.journal.engine.query("SELECT client FROM reports WHERE log_id <= ?", (last_id,)) == [("AAA",)]


def test_returning_client_gets_what_can_be_read_and_an_alert_names_the_missing_file(rig, tmp_path):
    first, _ = rig.archive("AAA")
    (tmp_path / "archive" / first.name).unlink()
    assert delivered(rig, "BBB") == [20, 21, 90, *range(121, FILLS + 1)]
    assert rig.alerts and all("BBB: stored reports cannot be sent" in a and first.name in a for a in rig.alerts)
