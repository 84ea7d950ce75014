"""A real streaming replica that has stopped replaying, listed first in the address."""

from contextlib import closing
from pathlib import Path

import pytest

from bridge.cli.check import run_check
from bridge.cli.history import show_trace, write_audit
from bridge.cli.messages import show_messages
from bridge.config.location import parse_location
from bridge.config.week import DEFAULT_WEEK
from bridge.errors import BridgeError
from bridge.store.copying import back_up, copy_stopped
from bridge.store.opening import open_journal, read_journal
from bridge.store.weeks import archive_weeks
from tests.support.postgres import PASSWORD, Replica
from tests.support.process import free_ports, write_config
from tests.support.rig import Rig


class Lagging:
    """The replica has the order EARLY. Only the primary has the order LATE too."""

    def __init__(self, primary, replica):
        self.primary, self.replica, self._url = primary, replica, primary.new_url()
        with closing(open_journal(parse_location(self._url, Path()), fsync=False)) as journal:
            rig = Rig(journal=journal).ready()
            rig.working("11=EARLY")
            replica.pause_when_caught_up()
            rig.working("11=LATE", 78)
            self.commits, self.now = rig.journal.last_row, rig.now

    def url(self, *ports):
        return self._url.replace(f"127.0.0.1:{self.primary.port}", ",".join(f"127.0.0.1:{port}" for port in ports))


@pytest.fixture(scope="module")
def lagging(postgres):
    with Replica(postgres) as replica:
        yield Lagging(postgres, replica)


@pytest.fixture
def both(lagging):
    return lagging.url(lagging.replica.port, lagging.primary.port)


@pytest.fixture
def primary_down(lagging):
    return lagging.url(lagging.replica.port, *free_ports(1))


def place(url):
    return parse_location(url, Path())


def messages(config):
    show_messages(config, None, None, [], None, follow=False, as_json=False)


@pytest.mark.parametrize("wish", ["", "&target_session_attrs=any", "&target_session_attrs=prefer-standby"])
def test_copy_and_backup_have_every_commit(lagging, both, tmp_path, wish):
    assert copy_stopped(place(both + wish), tmp_path / "copy.db", "") == lagging.commits
    assert back_up(place(both + wish), tmp_path / "backup.db") == lagging.commits


@pytest.mark.parametrize(
    ("read", "latest"),
    [
        (lambda config: write_audit(config, None, None, None, spreadsheet=False), "LATE"),
        (lambda config: show_trace(config, "LATE", brief=True), "11=LATE"),
        (messages, "11=LATE"),
        (run_check, "2 working orders"),
    ],
    ids=["audit", "trace", "messages", "check"],
)
def test_command_reads_the_primary(both, tmp_path, capfd, read, latest):
    read(write_config(tmp_path, store=both)[0])
    output = capfd.readouterr()
    assert latest in output.out and "replica" not in output.err


def test_role_that_may_only_read_finds_the_primary_too(lagging, both):
    with closing(read_journal(place(both + "&options=-cdefault_transaction_read_only%3Don"))) as journal:
        journal.load_history()
        assert journal.last_row == lagging.commits


@pytest.mark.parametrize("name", ["copy", "backup", "archive", "audit", "check"])
def test_what_must_be_whole_is_never_taken_from_a_replica(lagging, primary_down, tmp_path, name):
    config, file = write_config(tmp_path, store=primary_down)[0], tmp_path / "result"
    commands = {
        "copy": lambda: copy_stopped(place(primary_down), file, ""),
        "backup": lambda: back_up(place(primary_down), file),
        "archive": lambda: archive_weeks(place(primary_down), file, DEFAULT_WEEK, 0, lagging.now),
        "audit": lambda: write_audit(config, None, None, file, spreadsheet=False),
        "check": lambda: run_check(config),
    }
    with pytest.raises(BridgeError, match="only a replica answers") as refusal:
        commands[name]()
    assert PASSWORD not in str(refusal.value) and not file.exists()


@pytest.mark.parametrize("read", [lambda config: show_trace(config, "EARLY", brief=True), messages])
def test_trace_and_messages_make_do_with_a_replica_and_say_so(lagging, primary_down, tmp_path, capfd, read):
    read(write_config(tmp_path, store=primary_down)[0])
    output = capfd.readouterr()
    assert "11=EARLY" in output.out and "LATE" not in output.out
    assert f"reading the replica at 127.0.0.1:{lagging.replica.port}, which may lack the latest commits" in output.err
