import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from bridge.step import Step
from bridge.store.engine import Unusable
from bridge.store.opening import open_journal
from bridge.store.sqlite import Sqlite


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "new" / "folder" / "bridge?#%.db"
    with closing(open_journal(path, fsync=False)) as journal:
        step = Step(1)
        step.changes = {("order", number): b"x" * 500 for number in range(200)}
        journal.begin(step)
    return path


def execute(path, sql):
    with closing(sqlite3.connect(path, isolation_level=None)) as connection:
        connection.execute(sql)


def test_journal_and_its_folder_are_for_the_owner_only_also_after_being_copied_in(path):
    assert path.parent.stat().st_mode & 0o777 == 0o700
    for file in path.parent.iterdir():
        file.chmod(0o664)
    with closing(open_journal(path, fsync=False)) as journal:
        assert len(journal.load()["order"]) == 200
        assert {file.stat().st_mode & 0o777 for file in path.parent.iterdir()} == {0o600}


@pytest.mark.parametrize(("fsync", "level"), [(False, 1), (True, 2)])
def test_durability_setting_reaches_sqlite(path, fsync, level):
    with closing(Sqlite.open(path, fsync=fsync)) as engine:
        assert engine.query("PRAGMA synchronous") + engine.query("PRAGMA journal_mode") == [(level,), ("wal",)]


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda path: execute(path, "PRAGMA user_version = 3"), "has format 3, and this release reads formats 1 to 2"),
        (lambda path: execute(path, "PRAGMA application_id = 5"), "not an ilink-bridge journal"),
        (lambda path: path.write_bytes(b"not a database" * 100), "damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:50_000]), "damaged"),
        (lambda path: path.write_bytes((data := path.read_bytes())[:40960] + b"\xff" * 8192 + data[49152:]), "damaged"),
    ],
)
def test_unusable_journal_is_refused_and_left_alone(path, spoil, cause):
    spoil(path)
    before = path.read_bytes()
    for _ in range(2):  # the second time shows that the lock was given back
        with pytest.raises(Unusable, match=cause):
            Sqlite.open(path, fsync=False)
    assert path.read_bytes() == before


def test_second_opener_is_refused_also_through_a_link(path, tmp_path):
    (tmp_path / "link.db").symlink_to(path)
    with closing(Sqlite.open(path, fsync=False)), pytest.raises(Unusable, match="another gateway is using"):
        Sqlite.open(tmp_path / "link.db", fsync=False)


def test_name_that_means_something_to_sqlite_is_a_file_like_any_other(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with closing(Sqlite.open(Path(":memory:"), fsync=False)):
        assert (tmp_path / ":memory:").stat().st_size
