import pytest

from bridge.sessions.effects import ALERT, FROM_CLIENT, REPORT, SEQ, WIRE, Step
from bridge.store import journal as journal_module
from bridge.store.engine import Unusable
from bridge.store.journal import Journal


def report(seq, client="AAA", epoch=1):
    return [REPORT, client, epoch, seq, b"wire %d" % seq, 0, ""]


def reopened(journal):
    journal = Journal(journal.engine)
    return journal, journal.load()


@pytest.fixture
def journal(engine):
    journal = Journal(engine)
    assert journal.load() == {}
    return journal


@pytest.mark.parametrize("folds", [(), (0,), (0, 1, 2)])
def test_state_is_the_same_however_much_was_folded(journal, folds):
    big = 2**64 - 1
    steps = [
        Step(
            1, changes={("order", big): (1, b"\x00\xff"), ("order", 2): "two", ("client", "AAA"): [1]}, archive={"a": 1}
        ),
        Step(2, changes={("order", 2): None, ("client", "AAA"): [2]}),
        Step(3, changes={("order", 3): None}, archive={"a": [big]}),
    ]
    for index, step in enumerate(steps):
        journal.commit(step)
        if index in folds:
            journal.fold()
    journal, state = reopened(journal)
    assert state == {"order": {big: [1, b"\x00\xff"]}, "client": {"AAA": [2]}}
    assert (journal.archived("a"), journal.archived("b")) == ([big], None)


def test_step_with_nothing_to_keep_writes_nothing(journal):
    journal.commit(Step(1, events=[(20, "routine")], writes={1: [b"x"]}))
    journal.commit(Step(2, events=[(ALERT, "look")]))
    assert [(record.time_ns, record.alerts) for record in journal.records()] == [(2, ["look"])]


def test_reports_are_read_by_client_epoch_and_range_a_few_at_a_time(journal):
    journal.commit(Step(1, [report(1), report(1, "BBB"), report(3)]))
    journal.fold()
    journal.commit(Step(2, [report(4), report(4, epoch=2), report(9)]))
    assert [entry[SEQ] for entry in journal.reports("AAA", 1, 2, 100, 10)] == [3, 4, 9]
    assert [entry[WIRE] for entry in journal.reports("AAA", 1, 1, 8, 2)] == [b"wire 1", b"wire 3"]


def test_requests_are_found_by_client_and_id_latest_first(journal):
    for time, client in enumerate(["AAA", "BBB", "AAA"]):
        journal.commit(Step(time, [[FROM_CLIENT, client, 1, time, b"", 0, "it's; --"]]))
    assert [time for time, _ in journal.requests("AAA", "it's; --")] == [2, 0]


def test_unfolded_rows_are_bounded(journal, monkeypatch):
    monkeypatch.setattr(journal_module, "MAX_UNFOLDED", 5)
    for seq in range(1, 13):
        journal.commit(Step(seq, [report(seq)]))
    assert journal.engine.query("SELECT id FROM folded") == [(10,)]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ("UPDATE log SET crc = 1 WHERE id = 2", "row 2 fails its checksum"),
        ("DELETE FROM log WHERE id = 2", "row 2 is missing"),
        ("UPDATE state SET crc = 1", "a piece of state fails its checksum"),
    ],
)
def test_damage_is_refused(journal, damage, cause):
    for seq in (1, 2, 3):
        journal.commit(Step(seq, changes={("client", "AAA"): seq}))
        if seq == 1:
            journal.fold()
    journal.engine.many(damage, [()])
    with pytest.raises(Unusable, match=cause):
        reopened(journal)
