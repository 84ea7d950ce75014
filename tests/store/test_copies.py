"""Backups, copies between the engines, and archived weeks."""

from contextlib import closing

import pytest

from bridge.errors import BridgeError, StoreError
from bridge.history.audit import Audit
from bridge.history.trace import Tracer
from bridge.store.copying import back_up, copy_stopped
from bridge.store.opening import open_journal, read_journal
from bridge.store.schema import TABLES
from bridge.store.weeks import archive_weeks
from bridge.store.whole_log import WholeLog
from tests.support.journals import store_setting
from tests.support.process import command, write_config
from tests.support.rig import CODEC, MONDAY, Rig, cancel, order
from tests.support.settings import settings
from tests.support.wire import SECOND

WEEK_S = 7 * 86400
INDEXES = [("log", "id"), ("reports", "log_id"), ("refs", "log_id"), ("flows", "log_id")]


@pytest.fixture
def rig(location):
    """On a real journal, with a GTC order working and some commits not yet merged."""
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(journal=journal).ready()
        rig.request, rig.close = rig.working("59=1|9717=FIRST"), journal.close
        rig.journal.merge()
        rig.exchange.fill(rig.working("11=A2", 78), 5)
        yield rig


def contents(location):
    with closing(read_journal(location)) as journal:
        return journal.load("first"), list(journal.records()), journal.archived("order-id S01 78"), journal.writes_lost


def test_backup_of_a_running_gateway_has_every_commit_and_counts_as_behind(rig, location, tmp_path):
    file = tmp_path / "backups" / "copy.db"
    assert back_up(location, file) == len(contents(location)[1])
    assert [(each.name, each.stat().st_mode & 0o777) for each in file.parent.iterdir()] == [("copy.db", 0o600)]
    assert contents(file) == (*contents(location)[:3], True)
    with pytest.raises(BridgeError, match="exists already"):
        back_up(location, file)


def test_copy_goes_to_either_engine_and_back_and_trading_carries_on(rig, location, tmp_path, postgres):
    places = [location, postgres.new_location(), tmp_path / "back.db"]
    with pytest.raises(StoreError, match="another gateway is using"):
        copy_stopped(*places[:2], "first")
    rig.close()
    copy_stopped(*places[:2], "first")
    assert "Copied" in command("copy", *map(store_setting, places[1:])).stdout
    assert contents(places[0]) == contents(places[1]) == contents(places[2]) and not contents(places[2])[3]
    with pytest.raises(BridgeError, match="has a journal already"):
        copy_stopped(places[2], places[1], "first")
    with closing(open_journal(places[2], fsync=False)) as rig.journal:
        rig.restart()
        rig.ready().client.send(cancel())
        rig.exchange.report(534, rig.exchange.request())
        assert rig.client.only().has("39=4|9717=FIRST") and rig.alerts == []


def test_copy_keeps_more_than_a_page_of_every_table(rig, location, postgres):
    rig.restart(settings({"rate_limits": "none"}))
    rig.ready()
    for number in range(600):
        request = rig.working(f"11=N{number}", 1000 + number)
        if number % 2:
            rig.exchange.fill(request, 5)
            rig.client.take()
    rig.journal.merge()
    before = {table: sorted(rig.journal.engine.query(f"SELECT * FROM {table}")) for table in TABLES}
    rig.close()
    copy_stopped(location, target := postgres.new_location(), "first")
    with closing(read_journal(target)) as journal:
        assert {table: sorted(journal.engine.query(f"SELECT * FROM {table}")) for table in TABLES} == before


def next_week(rig):
    previous = {"PreviousUUID": rig.exchange.uuid, "PreviousSeqNo": rig.exchange.next_out - 1}
    rig.restart(seconds=WEEK_S)
    rig.exchange.accept(**previous)
    rig.client.next_out = 1


def read(location, folder, reading):
    with closing(read_journal(location)) as journal:
        journal.load_history()
        return reading(WholeLog(journal, folder))


def audit(log, *times):
    return list(Audit(log, CODEC, pytest.fail).rows(*times))


def test_archiving_keeps_the_audit_trail_and_traces_whole(rig, location, tmp_path):
    for week in range(3):
        rig.client.send(f"35=0|369={rig.core.sessions['AAA'].numbers.written}")
        next_week(rig)
        rig.client.log_on()
        rig.exchange.fill(rig.request, 1, week + 1)
    rig.journal.merge()
    folder, week = tmp_path / "archive", rig.setup.config.week_starts

    def readings(log):
        second = (MONDAY + WEEK_S * SECOND, MONDAY + (WEEK_S + 1) * SECOND)
        return audit(log), audit(log, second), list(Tracer(log, ["S01"], lambda _: []).lives("A1"))

    before = read(location, folder, readings)
    assert (len(before[0]), len(before[1]), len(before[2][0].hops)) == (10, 1, 5)
    files = archive_weeks(location, folder, week, 1, rig.now)
    assert [each.name[:10] for each in files] == ["2026-12-21", "2026-12-28"]
    assert archive_weeks(location, folder, week, 1, rig.now) == [] and read(location, folder, readings) == before
    oldest = [rig.journal.engine.query(f"SELECT min({column}) FROM {table}")[0][0] for table, column in INDEXES]
    assert all(row is None or row > files[-1].last_id for row in oldest)
    (folder / files[0].name).rename(tmp_path / "elsewhere")
    with pytest.raises(StoreError, match="is missing; it holds the log from 2026-12-21 to 2026-12-21"):
        read(location, folder, audit)
    (folder / files[0].name).write_bytes((folder / files[1].name).read_bytes())
    with pytest.raises(StoreError, match="is not the file that this journal archived"):
        read(location, folder, audit)


def test_report_that_a_client_has_yet_to_get_is_still_sent_after_its_week_is_archived(rig, location, tmp_path):
    rig.client.send("35=0|369=5").log_out()
    rig.exchange.fill(rig.request, 2)
    for _ in range(3):
        next_week(rig)
    rig.journal.merge()
    assert len(archive_weeks(location, tmp_path / "archive", rig.setup.config.week_starts, 0, rig.now)) == 3
    assert rig.client.try_logon().take()[-1].has("35=8|39=1|32=2|11=A1")
    rig.client.send(order("97=Y|11=A2"))  # its earlier request is looked for, and has gone
    assert rig.exchange.request().has(514, ClOrdID="A2")


def test_two_journals_can_archive_the_same_week_into_one_folder(tmp_path):
    for name in ("A1", "A2"):
        with closing(open_journal(tmp_path / name, fsync=False)) as journal:
            rig = Rig(journal=journal).ready()
            rig.working(f"11={name}")
            rig.journal.merge()
        archive_weeks(tmp_path / name, tmp_path / "weeks", rig.setup.config.week_starts, 0, MONDAY + WEEK_S * SECOND)
    assert [read(tmp_path / name, tmp_path / "weeks", audit)[1][9] for name in ("A1", "A2")] == ["A1", "A2"]


def test_commands_back_up_archive_and_check(location, tmp_path):
    config, _ = write_config(tmp_path, store=store_setting(location))
    with closing(open_journal(location, fsync=False)) as journal:
        rig = Rig(journal=journal, now=MONDAY - 100 * WEEK_S * SECOND).ready()
        rig.working()
        rig.journal.merge()
        assert "up to commit" in command("backup", "--config", config, tmp_path / "copy.db").stdout
        assert "archive/2025-01-20-" in command("archive", "--config", config).stdout
        assert "1 working orders" in command("check", "--config", config).stdout
        assert len(command("audit", "--config", config).stdout.splitlines()) == 4
