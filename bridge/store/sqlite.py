"""The journal's SQLite file: making it, vetting it, and keeping a second process out."""

import fcntl
import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from bridge.errors import StoreError
from bridge.files.private import keep_private, make_folder
from bridge.store.engine import Unusable
from bridge.store.schema import FIRST_FORMAT, RUN, TABLES, check_format

APPLICATION_ID = 0x694C6E6B
# Up to this size every page is checked at start. Past it that would slow a restart, and `check` does it.
CHECKED_AT_START_BYTES = 256 << 20

_WITH_ROWID = ("log", "weeks")
_CREATE_TABLES = [
    f"CREATE TABLE {name} ({table.definition}){'' if name in _WITH_ROWID else ' WITHOUT ROWID'};"
    for name, table in TABLES.items()
]
SCHEMA = f"""
BEGIN;
{"".join(_CREATE_TABLES)}
CREATE TABLE run ({RUN.definition});
INSERT INTO run VALUES (0, zeroblob(8), '');
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FIRST_FORMAT};
COMMIT;
"""
_DAMAGE = ("SQLITE_CORRUPT", "SQLITE_NOTADB")


def _failure(path: object, error: Exception) -> StoreError:
    if getattr(error, "sqlite_errorname", "").startswith(_DAMAGE):
        return Unusable(f"{path}: the journal is damaged ({error}); restore it from a backup")
    return StoreError(f"{path}: the journal cannot be used: {getattr(error, 'strerror', None) or error}")


class Sqlite:
    skip_locked = ""  # SQLite has one writer at a time, and no locks on rows

    def __init__(self, name: str, connection: sqlite3.Connection) -> None:
        self.name = name
        self._connection = connection
        self._lock: int | None = None

    @classmethod
    def read_only(cls, path: Path) -> "Sqlite":
        """For looking at a journal, also while a gateway has it. The file is not changed."""
        try:
            engine = cls(
                str(path),
                sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, isolation_level=None),
            )
        except sqlite3.Error as error:
            raise _failure(path, error) from None
        return engine

    @classmethod
    def connect(cls, path: Path, *, fsync: bool) -> "Sqlite":
        """A connection for writing, to a journal that has been vetted. One thread at a time may use it."""
        try:
            engine = cls(str(path), sqlite3.connect(path, isolation_level=None, timeout=5, check_same_thread=False))
        except sqlite3.Error as error:
            raise _failure(path, error) from None
        try:
            engine.query("PRAGMA fullfsync = ON")  # On macOS, no other flush survives power loss.
            engine.query("PRAGMA page_size = 8192")  # for a new file
            engine.query("PRAGMA journal_mode = WAL")
            engine.query("PRAGMA wal_autocheckpoint = 256")  # pages; a smaller checkpoint is a shorter one
            engine.query(f"PRAGMA synchronous = {'FULL' if fsync else 'NORMAL'}")
        except StoreError:
            engine.close()
            raise
        return engine

    @classmethod
    def open(cls, path: Path, *, fsync: bool) -> "Sqlite":
        """Take the journal for writing, and make it if there is none."""
        try:
            with ExitStack() as undo:
                make_folder(path.parent)
                lock = _take_lock(path)
                undo.callback(os.close, lock)
                os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
                with closing(cls.read_only(path)) as reader:
                    is_new = reader.vet(thorough=path.stat().st_size <= CHECKED_AT_START_BYTES)
                for suffix in ("", "-wal", "-shm", "-tail", ".lock"):
                    keep_private(Path(f"{path.resolve()}{suffix}"))
                engine = undo.enter_context(closing(cls.connect(path, fsync=fsync)))
                if is_new:
                    engine._connection.executescript(SCHEMA)
                undo.pop_all()
        except (OSError, sqlite3.Error) as error:
            raise _failure(path, error) from None
        engine._lock = lock
        return engine

    def vet(self, *, thorough: bool) -> bool:
        """Raises Unusable. Returns True for a database with nothing in it yet."""
        identity, version = self._pragma("application_id"), self.format()
        if not self.query("SELECT 1 FROM sqlite_master LIMIT 1") and not identity and not version:
            return True
        if identity != APPLICATION_ID:
            raise Unusable(f"{self.name}: this is a database, but not an ilink-bridge journal")
        check_format(self.name, version)
        if thorough and (verdict := self._pragma("quick_check(1)")) != "ok":
            raise Unusable(
                f"{self.name}: the journal is damaged ({' '.join(verdict.split())}); restore it from a backup"
            )
        return False

    def _pragma(self, name: str) -> Any:
        ((value,),) = self.query(f"PRAGMA {name}")
        return value

    def format(self) -> int:
        return int(self._pragma("user_version"))

    def set_format(self, version: int) -> None:
        self.query(f"PRAGMA user_version = {version}")

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        try:
            return self._connection.execute(sql, parameters).fetchall()
        except sqlite3.Error as error:
            raise _failure(self.name, error) from None

    @contextmanager
    def transaction(self, *, durable: bool = False) -> Iterator[None]:
        usual = self._pragma("synchronous") if durable else 0
        if durable:
            self.query("PRAGMA synchronous = FULL")
        try:
            self.query("BEGIN")
            yield
            self.query("COMMIT")
        except BaseException:
            with suppress(sqlite3.Error):
                self._connection.rollback()
            raise
        finally:
            if durable:
                self.query(f"PRAGMA synchronous = {usual}")

    def close(self) -> None:
        self._connection.close()
        if self._lock is not None:
            os.close(self._lock)
            self._lock = None


def _take_lock(path: Path) -> int:
    # A file of its own: closing any handle on the database would release SQLite's locks on it.
    lock = os.open(f"{path.resolve()}.lock", os.O_CREAT | os.O_RDWR, 0o600)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise Unusable(f"{path}: another gateway is using this journal") from None
    return lock
