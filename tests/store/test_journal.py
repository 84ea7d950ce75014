import os
import sqlite3
import threading
from contextlib import closing
from random import Random

import pytest

from bridge.errors import StoreError
from bridge.sessions.effects import ALERT, FROM_CLIENT, REPORT, SEQ, WIRE, Step
from bridge.store import journal as journal_module
from bridge.store.engine import Unusable
from bridge.store.files import open_journal, read_journal, tail_path
from bridge.store.journal import Journal
from tests.support.scratch import scratch_journal


def step(now, messages=(), **parts):
    made = Step(now)
    for name, value in {"messages": list(messages), **parts}.items():
        setattr(made, name, value)
    return made


def report(seq, client="AAA", epoch=1):
    return [REPORT, client, epoch, seq, b"wire %d" % seq, 0, ""]


def begun(journal):
    journal.load("first")
    journal.begin(Step(0), "first")
    return journal


def reopened(journal, boot="first"):
    journal = Journal(journal.engine, journal.tail)
    return journal, journal.load(boot)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "bridge.db"


@pytest.fixture
def journal(path):
    with closing(open_journal(path, fsync=False)) as journal:
        yield begun(journal)


@pytest.fixture
def held(journal):
    """The folding thread waits until this is set."""
    go = threading.Event()
    journal._thread.submit(go.wait, 30)
    yield go
    go.set()


def three_commits(journal):
    for seq in (1, 2, 3):
        journal.commit(step(seq, changes={("client", "AAA"): f"value {seq}"}))


@pytest.mark.parametrize("folds", [(), (0,), (0, 1, 2)])
def test_state_is_the_same_however_much_was_folded(journal, folds):
    big = 2**64 - 1
    first = {("order", big): (1, b"\x00\xff"), ("order", 2): "two", ("client", "AAA"): [1]}
    steps = [
        step(1, changes=first, archive={"a": 1}),
        step(2, changes={("order", 2): None, ("client", "AAA"): [2]}),
        step(3, changes={("order", 3): None}, archive={"a": [big]}),
    ]
    for index, each in enumerate(steps):
        journal.commit(each)
        if index in folds:
            journal.fold()
    journal, state = reopened(journal)
    assert state == {"order": {big: [1, b"\x00\xff"]}, "client": {"AAA": [2]}}
    assert (journal.archived("a"), journal.archived("b"), journal.writes_lost) == ([big], None, False)


def test_step_with_nothing_to_keep_writes_nothing(journal):
    journal.commit(step(1, events=[(20, "routine")], writes={1: [b"x"]}))
    journal.commit(step(2, events=[(ALERT, "look")]))
    assert [(record.time_ns, record.alerts) for record in reopened(journal)[0].records(1)] == [(2, ["look"])]


def test_history_reads_the_same_before_during_and_after_folding(journal, held):
    def readings():
        assert [entry[SEQ] for entry in journal.reports("AAA", 1, 2, 100, 10)] == [3, 4, 9]
        assert [entry[WIRE] for entry in journal.reports("AAA", 1, 1, 8, 2)] == [b"wire 1", b"wire 3"]
        assert [entry[SEQ] for entry in journal.reports("AAA", 1, 4, 8, 10)] == [4]
        assert [time for time, _ in journal.requests("AAA", "it's; --")] == [2, 1]
        assert [record.time_ns for record in journal.records()] == [0, 1, 2] and journal.archived("a") == 1

    ours, theirs = ([FROM_CLIENT, client, 1, 1, b"", 0, "it's; --"] for client in ("AAA", "BBB"))
    journal.commit(step(1, [report(1), report(1, "BBB"), report(3), ours, theirs], archive={"a": 1}))
    journal.fold_aside(10**9)
    journal.commit(step(2, [report(4), report(4, epoch=2), report(9), ours]))
    readings()
    held.set()
    journal._job.result()  # the database has the first row now, and the journal does not know it yet
    readings()
    journal.fold()
    readings()


def test_unfolded_commits_are_bounded(monkeypatch):
    monkeypatch.setattr(journal_module, "BATCH_BYTES", 4500)
    journal = begun(scratch_journal())
    for seq in range(1, 13):
        journal.commit(step(seq, changes={("order", seq): bytes(1000)}))
    assert journal.engine.query("SELECT count(*) FROM state") == [(10,)]


@pytest.mark.parametrize("seed", range(20))
def test_tail_goes_round_without_overwriting_what_is_not_folded(seed):
    mapped = seed % 2 == 0 and hasattr(os, "posix_fallocate")
    random, journal, expected = Random(seed), begun(scratch_journal(ring_bytes=2000, mapped=mapped)), {}
    for seq in range(300):
        expected[seq] = bytes(random.choice([1, 50, 300, 300, 2500]))
        journal.commit(step(seq, changes={("order", seq): expected[seq]}))
        if random.random() < 0.3:
            journal.fold()
        assert reopened(journal)[1] == {"order": expected}
    assert len(journal.tail.read()) < journal.tail.position / 4


def test_commit_that_was_cut_short_is_no_commit(journal, path):
    three_commits(journal)
    data = tail_path(path).read_bytes()
    tail_path(path).write_bytes(data[: data.index(b"value 3") + 3].ljust(len(data), b"\0"))
    journal, state = reopened(journal)
    assert (state, journal.writes_lost) == ({"client": {"AAA": "value 2"}}, False)


def test_hole_in_the_tail_is_damage_unless_the_machine_stopped_and_what_follows_it_never_comes_back(journal, path):
    three_commits(journal)
    tail_path(path).write_bytes(tail_path(path).read_bytes().replace(b"value 2", b"value 9"))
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
    tail_path(path).unlink()
    for opened in (read_journal, lambda path: open_journal(path, fsync=True)):
        with closing(opened(path)) as journal:
            assert (bool(journal.load("first")), journal.writes_lost) == (clean, not clean)


def test_reader_sees_commits_that_are_not_folded(journal, path):
    three_commits(journal)
    with closing(read_journal(path)) as reader:
        assert reader.load("first") == {"client": {"AAA": "value 3"}} and len(list(reader.records())) == 4


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE log SET crc = 1 WHERE id = 2", "row 2 fails its checksum"),
        ("UPDATE state SET crc = 1", "of state fails"),
    ],
)
def test_damage_is_refused(journal, damage, cause):
    three_commits(journal)
    journal.fold()
    journal.engine.query(damage)
    with pytest.raises(Unusable, match=cause):
        list(reopened(journal)[0].records())


def test_failed_fold_is_reported_and_loses_nothing(journal):
    journal.commit(step(1, changes={("order", 1): b"x" * 50_000}))
    journal._writer.query(f"PRAGMA max_page_count = {journal.engine.query('PRAGMA page_count')[0][0]}")
    with pytest.raises(StoreError, match="full"):
        journal.fold()
    journal.load("first")
    with pytest.raises(StoreError, match="full"):
        journal.begin(Step(2), "first")
    journal._writer.query("PRAGMA max_page_count = 100000")
    assert reopened(begun(journal))[1] == {"order": {1: b"x" * 50_000}}


@pytest.mark.parametrize(("fsync", "flushes"), [(False, 0), (True, 3)])
def test_durability_setting_reaches_the_tail(path, monkeypatch, fsync, flushes):
    with closing(begun(open_journal(path, fsync=fsync))) as journal:
        calls = []
        monkeypatch.setattr("bridge.store.tail._sync", calls.append)
        three_commits(journal)
        assert len(calls) == flushes


def test_missing_tail_is_still_noticed_after_a_start_that_failed(journal, path):
    tail_path(path).write_bytes(b"")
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
    journal.fold()
    assert len(journal.reports("AAA", 1, 1, 600, 600)) == 600
