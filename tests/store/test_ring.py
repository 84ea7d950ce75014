"""SQLite's tail, and what a crash or a full disk does to it."""

import os
import sqlite3
from contextlib import closing
from random import Random

import pytest

from bridge.errors import StoreError
from bridge.step import Step
from bridge.store.engine import Unusable
from bridge.store.opening import open_journal, read_journal
from bridge.store.ring import ring_path
from tests.support.journals import begun, reopened, report, step, three_commits
from tests.support.scratch import scratch_journal


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bridge.db"


@pytest.fixture
def journal(path):
    with closing(open_journal(path, fsync=False)) as journal:
        yield begun(journal)


@pytest.mark.parametrize("seed", range(20))
def test_tail_goes_round_without_overwriting_what_is_not_merged(seed):
    mapped = seed % 2 == 0 and hasattr(os, "posix_fallocate")
    random, journal, expected = Random(seed), begun(scratch_journal(ring_bytes=2000, mapped=mapped)), {}
    for seq in range(300):
        expected[seq] = bytes(random.choice([1, 50, 300, 300, 2500]))
        journal.commit(step(seq, changes={("order", seq): expected[seq]}))
        if random.random() < 0.3:
            journal.merge()
        assert reopened(journal)[1] == {"order": expected}
    assert len(journal.tail.read()) < journal.tail.position / 4


def test_commit_that_was_cut_short_is_no_commit(journal, path):
    three_commits(journal)
    data = ring_path(path).read_bytes()
    ring_path(path).write_bytes(data[: data.index(b"value 3") + 3].ljust(len(data), b"\0"))
    journal, state = reopened(journal)
    assert (state, journal.writes_lost) == ({"client": {"AAA": "value 2"}}, False)


def test_hole_in_the_tail_is_damage_unless_the_machine_stopped_and_what_follows_it_never_comes_back(journal, path):
    three_commits(journal)
    ring_path(path).write_bytes(ring_path(path).read_bytes().replace(b"value 2", b"value 9"))
    with pytest.raises(Unusable, match="row 3 is missing"):
        reopened(journal)
    journal, state = reopened(journal, "second")
    assert (state, journal.writes_lost) == ({"client": {"AAA": "value 1"}}, True)
    journal.begin(Step(4), "second")
    journal, state = reopened(journal, "second")
    assert (state, journal.writes_lost) == ({"client": {"AAA": "value 1"}}, False)


@pytest.mark.parametrize("clean", [False, True])
def test_database_without_its_tail_is_whole_only_after_a_clean_stop(path, clean):
    with closing(begun(open_journal(path, fsync=True))) as journal:
        three_commits(journal)
        if clean:
            journal.end()
    ring_path(path).unlink()
    for opened in (read_journal, lambda path: open_journal(path, fsync=True)):
        with closing(opened(path)) as journal:
            assert (bool(journal.load("first")), journal.writes_lost) == (clean, not clean)


def test_failed_merge_is_reported_and_loses_nothing(journal):
    journal.commit(step(1, changes={("order", 1): b"x" * 50_000}))
    journal._writer.query(f"PRAGMA max_page_count = {journal.engine.query('PRAGMA page_count')[0][0]}")
    with pytest.raises(StoreError, match="full"):
        journal.merge()
    journal.load("first")
    with pytest.raises(StoreError, match="full"):
        journal.begin(Step(2), "first")
    journal._writer.query("PRAGMA max_page_count = 100000")
    assert reopened(begun(journal))[1] == {"order": {1: b"x" * 50_000}}


@pytest.mark.parametrize(("fsync", "flushes"), [(False, 0), (True, 3)])
def test_durability_setting_reaches_the_tail(path, monkeypatch, fsync, flushes):
    with closing(begun(open_journal(path, fsync=fsync))) as journal:
        calls = []
        monkeypatch.setattr("bridge.store.ring.sync_data", calls.append)
        three_commits(journal)
        assert len(calls) == flushes


def test_missing_tail_is_still_noticed_after_a_start_that_failed(journal, path):
    ring_path(path).write_bytes(b"")
    journal.load("first")
    journal._writer.query("PRAGMA query_only = ON")
    with pytest.raises(StoreError):
        journal.begin(Step(1), "first")
    assert reopened(journal)[0].writes_lost


@pytest.mark.parametrize("copied", ["while running", "after a clean stop"])
def test_copy_put_back_beside_a_later_runs_tail_counts_as_lost_writes(path, copied):
    with closing(begun(open_journal(path, fsync=True))) as journal:
        if copied == "after a clean stop":
            journal.end()
        journal.engine.query("VACUUM INTO ?", (str(path.with_name("copy")),))
    with closing(begun(open_journal(path, fsync=True))) as journal:
        three_commits(journal)
    path.with_name("copy").replace(path)
    with closing(open_journal(path, fsync=True)) as journal:
        assert (journal.load("first"), journal.writes_lost) == ({}, True)


@pytest.mark.parametrize("clean", [False, True])
def test_start_that_fails_half_way_is_no_loss(journal, clean):
    three_commits(journal)
    if clean:
        journal.end()
    journal.load("first")
    journal._writer.query("PRAGMA query_only = ON")
    with pytest.raises(StoreError):
        journal.begin(Step(1), "first")
    journal, state = reopened(journal)
    assert (state, journal.writes_lost) == ({"client": {"AAA": "value 3"}}, False)


def test_large_batch_is_within_an_old_sqlites_limit(journal):
    journal._writer._connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, 999)
    for seq in range(1, 601):
        journal.commit(step(seq, [report(seq)]))
    journal.merge()
    assert len(journal.reports("AAA", 1, 1, 600, 600)) == 600
