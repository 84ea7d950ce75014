"""What the journal does on both engines."""

import threading
from contextlib import closing

import pytest

from bridge.step import ALERT, CONTROL, FROM_CLIENT, NOTES, Entry
from bridge.store import journal as journal_module
from bridge.store.engine import Unusable
from bridge.store.opening import NoJournal, open_journal, read_journal
from tests.support.journals import begun, reopened, report, step, three_commits


@pytest.fixture
def journal(location):
    with closing(open_journal(location, fsync=False)) as journal:
        yield begun(journal)


@pytest.fixture
def held(journal):
    """The merging thread waits until this is set."""
    go = threading.Event()
    journal._thread.submit(go.wait, 30)
    yield go
    go.set()


@pytest.mark.parametrize("merges", [(), (0,), (0, 1, 2)])
def test_state_is_the_same_however_much_was_merged(journal, merges):
    big = 2**64 - 1
    first = {("order", big): (1, b"\x00\xff"), ("order", 2): "two", ("client", "AAA"): [1]}
    steps = [
        step(1, changes=first, archive={"a": 1}),
        step(2, changes={("order", 2): None, ("client", "AAA"): [2]}),
        step(3, changes={("order", 3): None}, archive={"a": [big]}),
    ]
    for index, each in enumerate(steps):
        journal.commit(each)
        if index in merges:
            journal.merge()
    journal, state = reopened(journal)
    assert state == {"order": {big: [1, b"\x00\xff"]}, "client": {"AAA": [2]}}
    assert (journal.archived("a"), journal.archived("b"), journal.writes_lost) == ([big], None, False)


def test_step_with_nothing_to_keep_writes_nothing(journal):
    journal.commit(step(1, events=[(20, "routine")], writes={1: [b"x"]}))
    journal.commit(step(2, events=[(ALERT, "look")]))
    assert [(record.time_ns, record.notes) for record in reopened(journal)[0].records(1)] == [(2, [(ALERT, "look")])]


def test_history_reads_the_same_before_during_and_after_merging(journal, held):
    def readings():
        assert [entry.seq for entry in journal.reports("AAA", 1, 2, 100, 10)] == [3, 4, 9]
        assert [entry.wire for entry in journal.reports("AAA", 1, 1, 8, 2)] == [b"wire 1", b"wire 3"]
        assert [entry.seq for entry in journal.reports("AAA", 1, 4, 8, 10)] == [4]
        assert [time for time, _ in journal.requests("AAA", "it's; --")] == [2, 1]
        assert [record.time_ns for record in journal.records()] == [0, 1, 2] and journal.archived("a") == 1

    ours, theirs = (Entry(FROM_CLIENT, client, 1, 1, b"", 0, "it's; --") for client in ("AAA", "BBB"))
    journal.commit(step(1, [report(1), report(1, "BBB"), report(3), ours, theirs], archive={"a": 1}))
    journal.merge_in_background(10**9)
    journal.commit(step(2, [report(4), report(4, epoch=2), report(9), ours]))
    readings()
    held.set()
    journal._job.result()  # the database has the first row now, and the journal does not know it yet
    readings()
    journal.merge()
    readings()


def test_unmerged_commits_are_bounded(journal, monkeypatch):
    monkeypatch.setattr(journal_module, "BATCH_BYTES", 4500)
    for seq in range(1, 13):
        journal.commit(step(seq, changes={("order", seq): bytes(1000)}))
    assert journal.engine.query("SELECT count(*) FROM state") in ([(5,)], [(10,)]) and len(journal.unmerged.times) == 2


def test_reader_sees_commits_that_are_not_merged(journal, location):
    three_commits(journal)
    with closing(read_journal(location)) as reader:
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
    journal.merge()
    journal.engine.query(damage)
    with pytest.raises(Unusable, match=cause):
        list(reopened(journal)[0].records())


def test_any_text_can_be_a_key_and_any_flow_is_found_before_and_after_merging(journal):
    odd, flow = "trade \0 \xff ' ? %s $1", 2**62
    request = Entry(FROM_CLIENT, "AAA", 1, 1, b"", flow, "D ?%s", (0, flow + 5000))
    journal.commit(step(1, [request, request], archive={odd: 1}))
    journal.commit(step(2, events=[(CONTROL, "done")]))
    for _ in range(2):
        assert [journal.rows_with_flow(each, 9) for each in (flow, flow + 5000, flow + 10_000, NOTES)] == [
            [2],
            [2],
            [],
            [3],
        ]
        assert (journal.archived(odd), journal.rows_with_ref("D ?%s", None, 9)) == (1, [2])
        journal.merge()


def test_range_of_times_is_exact_though_the_clock_went_back(journal):
    times = [5, 9, 3, 7, 8, *range(100, 400), 6]
    for seq, now in enumerate(times, 1):
        journal.commit(step(now, [report(seq)]))
        if seq == 300:
            journal.merge()
    assert [record.time_ns for record in journal.records(times=(5, 9))] == [5, 7, 8, 6]
    assert [record.time_ns for record in journal.records(1)] == times


def test_clean_stop_leaves_everything_in_the_tables(journal, location):
    three_commits(journal)
    journal.end()
    assert journal.engine.query("SELECT folded FROM run") == [(4,)] and journal.tail.unmerged(bytes(8), 0, False) == []


def test_second_writer_is_refused(journal, location):
    with pytest.raises(Unusable, match="another gateway is using this journal"):
        open_journal(location, fsync=False)


def test_reading_makes_no_journal(location):
    for _ in range(2):
        with pytest.raises(NoJournal):
            read_journal(location)
