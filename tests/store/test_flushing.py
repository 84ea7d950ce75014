"""What reaches the disk on macOS, where `fsync` leaves data in the drive's cache. F_FULLFSYNC is substituted."""

import errno
import fcntl
import os
from contextlib import closing

import pytest

from bridge.errors import StoreError
from bridge.files.private import written_whole
from bridge.store.copying import back_up
from bridge.store.opening import connect_beside, open_journal
from tests.support.journals import begun, three_commits

F_FULLFSYNC = 51


class Drive:
    """Notes the inode of each file that is flushed in full, or fails with the error number `refusal`."""

    def __init__(self):
        self.flushed, self.refusal = [], None

    def fcntl(self, descriptor, command):
        assert command == F_FULLFSYNC
        if self.refusal:
            raise OSError(self.refusal, os.strerror(self.refusal))
        self.flushed.append(os.fstat(descriptor).st_ino)


@pytest.fixture
def drive(monkeypatch):
    drive = Drive()
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", F_FULLFSYNC, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", drive.fcntl)
    return drive


def inodes(*paths):
    return [path.stat().st_ino for path in paths]


def test_each_commit_and_each_new_folder_is_flushed_in_full(drive, tmp_path):
    with closing(begun(open_journal(tmp_path / "a/b/bridge.db", fsync=True))) as journal:
        assert set(inodes(tmp_path, tmp_path / "a", tmp_path / "a/b")) <= set(drive.flushed)
        drive.flushed.clear()
        three_commits(journal)
        assert drive.flushed == inodes(tmp_path / "a/b/bridge.db-tail") * 3


def test_backup_is_flushed_in_full_and_then_its_folder(drive, tmp_path):
    begun(open_journal(tmp_path / "bridge.db", fsync=False)).close()
    drive.flushed.clear()
    back_up(tmp_path / "bridge.db", tmp_path / "backups/copy.db")
    assert drive.flushed == inodes(tmp_path, tmp_path / "backups/copy.db", tmp_path / "backups")


@pytest.mark.parametrize("fsync", [False, True])
def test_sqlite_is_told_to_flush_in_full_whenever_it_flushes(tmp_path, fsync):
    path = tmp_path / "bridge.db"
    with closing(open_journal(path, fsync=fsync)) as journal, closing(connect_beside(path)) as beside:
        for engine in (journal.engine, journal._writer, beside):
            assert engine.query("PRAGMA fullfsync") == [(1,)]


def test_file_system_without_a_full_flush_gets_a_plain_one(drive, tmp_path, monkeypatch):
    drive.refusal, plain = errno.ENOTSUP, []
    monkeypatch.setattr(os, "fsync", lambda descriptor: plain.append(os.fstat(descriptor).st_ino))
    with written_whole(tmp_path / "file"):
        pass
    assert plain == inodes(tmp_path / "file", tmp_path)


def test_commit_fails_if_its_full_flush_does(drive, tmp_path):
    with closing(begun(open_journal(tmp_path / "bridge.db", fsync=True))) as journal:
        drive.refusal = errno.EIO
        with pytest.raises(StoreError, match="Input/output error"):
            three_commits(journal)
