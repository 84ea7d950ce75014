"""Who leads a journal in PostgreSQL, and that nobody else can write it."""

import os
import signal
import time
from contextlib import closing
from pathlib import Path

import pytest

from bridge.config.location import parse_location
from bridge.errors import StoreError
from bridge.store.copying import copy_stopped
from bridge.store.election import Candidate
from bridge.store.engine import Unusable
from bridge.store.opening import connect_beside, open_journal, read_journal, vet_store
from tests.support.journals import begun, step, store_setting, three_commits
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


def test_copy_fails_if_a_gateway_took_the_journal_meanwhile(postgres, tmp_path, monkeypatch):
    source, gateways = postgres.new_location(), []
    begun(open_journal(source, fsync=False)).close()

    def take_over(*_):
        candidate = Candidate(source, 0.2)
        gateways.append(eventually(candidate.try_to_lead, "the takeover"))

    monkeypatch.setattr("bridge.store.copying.merge", take_over)
    with pytest.raises(StoreError, match="a gateway may have run on it"):
        copy_stopped(source, tmp_path / "copy.db", "")
    gateways[0].close()
    assert not (tmp_path / "copy.db").exists()


@pytest.fixture
def untracked(postgres):
    """A journal whose sessions PostgreSQL does not track, as with `track_activities = off` in its configuration."""
    return parse_location(postgres.new_url() + "&options=-ctrack_activities%3Doff", Path())


def test_untracked_leader_is_left_alone_while_it_is_busy_or_idle_and_replaced_when_silent(untracked, monkeypatch):
    monkeypatch.setattr("bridge.store.election.time", clock := Clock())
    with closing(begun(Candidate(untracked, 60).try_to_lead())) as leader, closing(Candidate(untracked, 60)) as standby:
        for sign_of_life in [three_commits, three_commits, idle, idle, idle]:
            sign_of_life(leader)
            clock.now += 100
            assert standby.try_to_lead() is None and not standby.leader_silent_since
        last_heard = clock.time_ns()
        clock.now += 59
        assert standby.try_to_lead() is None and not standby.leader_silent_since
        clock.now += 2
        eventually(standby.try_to_lead, "the takeover").close()
        assert standby.leader_silent_since == last_heard


class Clock:
    now = 1000

    def monotonic(self):
        return self.now

    def time_ns(self):
        return self.now * 10**9


def idle(leader):
    leader.tail._heard = 0.0
    leader.commit(step(9))


def test_untracked_leader_of_an_earlier_release_is_left_alone_and_the_setting_is_named(untracked):
    with closing(Candidate(untracked, 60).try_to_lead()) as leader:
        ((heartbeat,),) = leader.engine.query("SELECT pg_advisory_unlock_shared(?::int, 0)", (0x694C6E03,))
        with pytest.raises(StoreError, match="track_activities is off"):
            Candidate(untracked, 60).try_to_lead()
        assert heartbeat


@pytest.fixture
def role(postgres, place):
    """Makes a role with no rights but those given, and returns the journal's address as that role."""

    def make(*grants, name="", options=""):
        name = f"{place.journal}_role{name}"
        postgres.query(f"CREATE ROLE {name} LOGIN PASSWORD '{PASSWORD}' {options}")
        for grant in grants:
            postgres.query(grant.format(role=name, schema=place.journal))
        return parse_location(store_setting(place).replace("//bridge:", f"//{name}:"), Path())

    return make


OWN_SCHEMA = "CREATE SCHEMA {schema} AUTHORIZATION {role}"
USE_SCHEMA = "GRANT USAGE ON SCHEMA {schema} TO {role}"
USE_TABLES = "GRANT ALL ON ALL TABLES IN SCHEMA {schema} TO {role}"


@pytest.mark.parametrize("grants", [[], ["GRANT pg_monitor TO {role}"]], ids=["blind", "watching"])
def test_standby_that_could_not_end_the_leaders_session_says_so_before_it_has_to(role, grants):
    with closing(begun(Candidate(role(OWN_SCHEMA), 60).try_to_lead())):
        standby = Candidate(role(USE_SCHEMA, USE_TABLES, *grants, name="2"), 60)
        with pytest.raises(
            StoreError, match=r"the leader connects as the role \w+_role, whose session this one may not"
        ):
            standby.try_to_lead()


def test_standby_of_another_role_takes_over_if_it_may_end_sessions(role):
    with closing(begun(Candidate(role(OWN_SCHEMA), 60).try_to_lead())):
        standby = Candidate(role(USE_SCHEMA, USE_TABLES, "GRANT pg_signal_backend TO {role}", name="2"), 0.3)
        eventually(standby.try_to_lead, "the takeover").close()


def test_takeover_needs_no_more_connections_than_the_frozen_leader_frees(role, postgres):
    place = role(OWN_SCHEMA, options="CONNECTION LIMIT 3")
    with closing(begun(Candidate(place, 60).try_to_lead())), closing(Candidate(place, 0.3)) as standby:
        assert standby.try_to_lead(end_silent_leader=False) is None
        postgres.query(f"ALTER ROLE {place.journal}_role CONNECTION LIMIT 2")
        eventually(standby.try_to_lead, "the takeover").close()


@pytest.mark.parametrize(
    ("grants", "lack"),
    [
        ([USE_TABLES], "USAGE on the schema"),
        ([USE_SCHEMA, USE_TABLES, "REVOKE DELETE ON {schema}.state FROM {role}"], "DELETE on the table state"),
        ([USE_SCHEMA, USE_TABLES, "UPDATE {schema}.format SET version = 1"], "ownership of the tables"),
    ],
)
def test_standby_names_a_right_that_it_would_lack_as_leader(leader, role, grants, lack):
    with pytest.raises(StoreError, match=f"the role lacks {lack}"):
        Candidate(role(*grants), 60).try_to_lead()


def test_standby_says_that_it_may_not_call_the_function_that_ends_a_session(role, postgres):
    place, right = role(OWN_SCHEMA), "EXECUTE ON FUNCTION pg_terminate_backend"
    with closing(Candidate(place, 60).try_to_lead()):
        postgres.query(f"REVOKE {right} FROM PUBLIC")
        try:
            with pytest.raises(StoreError, match="the role lacks EXECUTE on pg_terminate_backend"):
                Candidate(place, 60).try_to_lead()
        finally:
            postgres.query(f"GRANT {right} TO PUBLIC")


@pytest.mark.parametrize(
    ("setting", "given", "used"),
    [
        ("statement_timeout", "9s", "0"),
        ("lock_timeout", "9s", "0"),
        ("idle_in_transaction_session_timeout", "9s", "0"),
        ("idle_session_timeout", "9s", "0"),
        ("default_transaction_isolation", "serializable", "read committed"),
        ("row_security", "on", "off"),
        ("synchronous_commit", "remote_apply", "remote_apply"),
    ],
)
def test_sessions_do_not_depend_on_the_servers_defaults(postgres, setting, given, used):
    place = parse_location(f"{postgres.new_url()}&options=-c{setting}%3D{given}", Path())
    with closing(connect_beside(place)) as engine:
        assert engine.query("SELECT current_setting(?)", (setting,)) == [(used,)]


def test_commit_that_would_not_wait_for_the_synchronous_replica_is_warned_of(postgres):
    def warnings(level):
        return vet_store(
            parse_location(f"{postgres.new_url()}&options=-csynchronous_commit%3D{level}", Path())
        ).warnings

    assert warnings("local") == []
    with postgres.setting("synchronous_standby_names", "other"):
        assert warnings("on") == [] and "synchronous_commit at local" in warnings("local")[0]
