"""Who leads a journal in PostgreSQL, and that nobody else can write it."""

import os
import signal
import time
from contextlib import closing
from pathlib import Path

import pytest

from bridge.config.location import parse_location
from bridge.errors import StoreError
from bridge.store.election import Candidate
from bridge.store.engine import Unusable
from bridge.store.opening import open_journal, read_journal
from tests.support.journals import begun, step, three_commits
from tests.support.postgres import PASSWORD
from tests.support.process import eventually


@pytest.fixture
def place(postgres):
    return postgres.new_location()


@pytest.fixture
def leader(place):
    with closing(Candidate(place, 1).try_to_lead()) as journal:
        three_commits(begun(journal))
        yield journal


def test_leader_that_keeps_alive_is_left_alone(leader, place):
    with closing(Candidate(place, 1)) as standby:
        for _ in range(15):
            leader.commit(step(9))
            assert standby.try_to_lead() is None
            time.sleep(0.1)


@pytest.mark.parametrize("attempt", ["commit", "idle step", "merge", "begin", "end"])
def test_silent_leader_is_replaced_and_can_write_nothing_more(leader, place, attempt):
    standby, started = Candidate(place, 1), time.time_ns()
    with closing(eventually(standby.try_to_lead, "the takeover")) as successor:
        assert successor.load("first") == {"client": {"AAA": "value 3"}} and not successor.writes_lost
        assert abs(standby.leader_silent_since - started) < 10**9
        attempts = {
            "commit": lambda: leader.commit(step(4, changes={("client", "AAA"): "late"})),
            "idle step": lambda: leader.commit(step(4)),
            "merge": leader.merge,
            "begin": lambda: leader.begin(step(4)),
            "end": leader.end,
        }
        with pytest.raises(StoreError):
            attempts[attempt]()
        assert successor.engine.query("SELECT folded, (SELECT count(*) FROM tail) FROM run") == [(1, 3)]


def test_commit_under_an_old_salt_is_refused_though_its_session_lives(leader):
    leader.engine.query("UPDATE run SET salt = ?", (b"another!",))
    with pytest.raises(StoreError, match="another gateway has taken the journal"):
        leader.commit(step(4, changes={("client", "AAA"): "late"}))


def test_journals_in_one_database_have_their_own_leaders(leader, postgres):
    with closing(open_journal(postgres.new_location(), fsync=False)) as other:
        assert other.load() == {}


def test_commit_to_a_database_that_hangs_fails_in_time(leader):
    ((backend,),) = leader.engine.query("SELECT pg_backend_pid()")
    os.kill(backend, signal.SIGSTOP)
    try:
        with pytest.raises(StoreError, match="it does not answer"):
            three_commits(leader)
    finally:
        os.kill(backend, signal.SIGCONT)


def test_commits_wait_for_the_disk_whatever_the_servers_default(postgres):
    place = parse_location(postgres.new_url() + "&options=-csynchronous_commit%3Doff", Path())
    with closing(open_journal(place, fsync=False)) as journal:
        assert journal.engine.query("SELECT current_setting('synchronous_commit')") == [("on",)]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [("UPDATE {}.format SET version = 3", "has format 3"), ("DROP TABLE {}.format", "not an ilink-bridge journal")],
)
def test_unusable_schema_is_refused(postgres, place, spoil, cause):
    open_journal(place, fsync=False).close()
    postgres.query(spoil.format(place.journal))
    for opened in (read_journal, lambda place: open_journal(place, fsync=False)):
        with pytest.raises(Unusable, match=cause):
            opened(place)


@pytest.mark.parametrize("password", [f"wrong-{PASSWORD}", f"%zz{PASSWORD}", f"x@127.0.0.1:{PASSWORD}/"])
def test_password_is_in_no_error(postgres, password):
    with pytest.raises(StoreError) as failure:
        read_journal(parse_location(postgres.url.replace(PASSWORD, password), Path()))
    assert PASSWORD not in str(failure.value) and f"127.0.0.1:{postgres.port}" in str(failure.value)
