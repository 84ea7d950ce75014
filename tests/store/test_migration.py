"""Who brings a journal of format 1 up to date, when, and what leaves it alone."""

from contextlib import closing

import pytest
from msgspec import msgpack

from bridge.errors import StoreError
from bridge.step import ALERT, FROM_EXCHANGE, Entry, Step
from bridge.store.copying import back_up, copy_stopped
from bridge.store.election import Candidate
from bridge.store.opening import open_journal, read_journal
from bridge.store.rows import log_row
from bridge.store.schema import TABLES, columns_of
from bridge.store.weeks import archive_weeks
from tests.store.format_1.journals import NAMES, Released
from tests.support.settings import setup_of
from tests.support.wire import SECOND


@pytest.fixture(params=NAMES)
def released(request, tmp_path):
    server = request.getfixturevalue("postgres") if "postgresql" in request.param else None
    with closing(Released(request.param, tmp_path, server)) as released:
        yield released


def stored(location):
    """The format, every row of the tables, and what a start would load."""
    with closing(read_journal(location)) as journal:
        rows = {table: sorted(journal.engine.query(f"SELECT * FROM {table}")) for table in [*TABLES, "run"]}
        return {"format": journal.engine.format(), "loaded": journal.load("first"), **rows}


def test_further_flows_are_read_in_both_formats():
    fields = [FROM_EXCHANGE, "S01/all", 7, 3, b"wire", 10, ""]
    for several in ([*fields, 11, 0, 12], [*fields, [11, 0, 12]]):
        row = log_row(1, 2, msgpack.encode([[fields, several], [[ALERT, "look"]], 5]))
        assert row.messages == [Entry(*fields), Entry(*fields, (11, 0, 12))]
        assert ([(note.level, note.text) for note in row.notes], row.spent) == ([(ALERT, "look")], 5)


def test_start_migrates_and_rewrites_no_row(released):
    before = stored(released.location)
    with closing(open_journal(released.location, fsync=False)) as journal:
        journal.load("first")
        assert stored(released.location) == before and before["format"] == 1
        journal.begin(Step(released.now), "first")
        first_new_commit = journal.last_row
    after = stored(released.location)
    assert (after["format"], after["loaded"]) == (2, before["loaded"])
    assert after["log"][: len(before["log"])] == before["log"] and after["log"][-1][0] == first_new_commit
    assert {(*row, first_new_commit) for row in before["archive"]} <= set(after["archive"])


@pytest.mark.parametrize("failing", ["INSERT INTO log", "UPDATE run SET salt"])
def test_migration_that_is_cut_short_leaves_format_1_whole_and_is_made_again(released, monkeypatch, failing):
    before = stored(released.location)
    with closing(open_journal(released.location, fsync=False)) as journal:
        query = journal._writer.query
        monkeypatch.setattr(journal._writer, "query", lambda sql, *more: query(sql.replace(failing, "FAIL"), *more))
        journal.load("first")
        with pytest.raises(StoreError):
            journal.begin(Step(released.now), "first")
    assert stored(released.location) == before
    assert released.start().alerts == [] and stored(released.location)["format"] == 2


@pytest.mark.parametrize("released", ["postgresql-crashed"], indirect=True)
def test_standby_leaves_the_format_alone_while_another_gateway_leads(released):
    before = stored(released.location)
    with closing(open_journal(released.location, fsync=False)), closing(Candidate(released.location, 60)) as standby:
        assert standby.try_to_lead() is None and standby.last_row > len(before["log"])
    assert stored(released.location) == before


def test_backup_copy_and_archive_keep_format_1_for_the_release_that_may_still_run(released, tmp_path, postgres):
    before = stored(released.location)
    back_up(released.location, tmp_path / "backup.db")
    copy_stopped(released.location, copy := postgres.new_location(), "first")
    assert stored(released.location) == before
    week = setup_of(released.settings).config.week_starts
    (file,) = archive_weeks(released.location, released.archive, week, 0, released.now + 7 * 86400 * SECOND, [])
    for location in (released.location, tmp_path / "backup.db", copy, released.archive / file.name):
        assert stored(location)["format"] == 1
    after = stored(released.location)
    assert after["archive"] == before["archive"] and len(after["log"]) < len(before["log"])
    assert {log_id for *_, log_id in after["reports"]} <= {row_id for row_id, *_ in after["log"]}


def test_columns_that_a_copy_takes_are_all_that_each_table_has(tmp_path):
    with closing(open_journal(tmp_path / "bridge.db", fsync=False)) as journal:
        for version in (1, 2):
            for table in TABLES:
                found = journal.engine.query("SELECT name FROM pragma_table_info(?)", (table,))
                assert [name for (name,) in found] == columns_of(table, version)
            journal.begin(Step(0))
