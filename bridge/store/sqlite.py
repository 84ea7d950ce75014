"""The journal's SQLite file: making it, vetting it, and keeping a second process out."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from bridge.errors import StoreError
from bridge.files.private import keep_private, make_folder
from bridge.store import file_locks
from bridge.store.engine import Unusable
from bridge.store.place import SUFFIXES, vet_place
from bridge.store.schema import FIRST_FORMAT, RUN, TABLES, check_format

APPLICATION_ID = 0x694C6E6B
# Up to this size every page is checked at start. Past it that would slow a restart, and `check` does it.
CHECKED_AT_START_BYTES = 256 << 20
WRITE_WAIT_S = 5  # for another connection's transaction to end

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
        self._write_lock: int | None = None

    @classmethod
    def read_only(cls, path: Path) -> "Sqlite":
        """For looking at a journal, also while a gateway has it. The file is not changed."""
        # SQLite makes the `-wal` and `-shm` files for any connection, and only one that may write removes them again.
        # But such a one would also apply a log that a crash had left, and so change the file.
        file = path.resolve()
        mode = "ro" if any(os.path.exists(f"{file}{log}") for log in ("-wal", "-journal")) else "rw"
        try:
            engine = cls(str(path), sqlite3.connect(f"{file.as_uri()}?mode={mode}", uri=True, isolation_level=None))
        except sqlite3.Error as error:
            raise _failure(path, error) from None
        engine.query("PRAGMA query_only = ON")
        engine.query("PRAGMA fullfsync = ON")  # It may still be the last to close, if a gateway comes and goes.
        return engine

    @classmethod
    def connect(cls, path: Path, *, fsync: bool) -> "Sqlite":
        """A connection for writing, to a journal that has been vetted. One thread at a time may use it.

        It must write only inside `transaction`, which takes turns with every other such connection.
        """
        engine = cls._connect(path, fsync)
        try:
            engine._write_lock = file_locks.open_lock(path, file_locks.WRITE_LOCK)
        except OSError as error:
            engine.close()
            raise _failure(path, error) from None
        return engine

    @classmethod
    def _connect(cls, path: Path, fsync: bool) -> "Sqlite":
        file = path.absolute()  # SQLite gives a relative name such as `:memory:` a meaning of its own.
        try:
            engine = cls(
                str(path), sqlite3.connect(file, isolation_level=None, timeout=WRITE_WAIT_S, check_same_thread=False)
            )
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
        """Take the journal, and make it if there is none. This connection may write only while it is the only one."""
        vet_place(path)
        try:
            with ExitStack() as undo:
                make_folder(path.parent)
                lock = file_locks.take_gateway_lock(path)
                undo.callback(os.close, lock)
                os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
                with closing(cls.read_only(path)) as reader:
                    is_new = reader.vet(thorough=path.stat().st_size <= CHECKED_AT_START_BYTES)
                for suffix in SUFFIXES:
                    keep_private(Path(f"{path.resolve()}{suffix}"))
                engine = undo.enter_context(closing(cls._connect(path, fsync)))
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
    def _turn_to_write(self) -> Iterator[None]:
        """Keeps other writers out until a COMMIT has returned, and so until the checkpoint inside it has ended.

        SQLite's own write lock ends before that checkpoint begins. Up to version 3.51.2, another connection's commit
        at that moment can corrupt the database. `docs/journal.md` says how.
        """
        lock = self._write_lock
        if lock is None:
            yield
            return
        if not file_locks.acquire(lock, WRITE_WAIT_S):
            raise _failure(self.name, TimeoutError(f"another process has been writing it for {WRITE_WAIT_S} seconds"))
        try:
            yield
        finally:
            file_locks.release(lock)

    @contextmanager
    def transaction(self, *, durable: bool = False) -> Iterator[None]:
        with self._turn_to_write(), self._transaction(durable):
            yield

    @contextmanager
    def _transaction(self, durable: bool) -> Iterator[None]:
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
        for lock in (self._write_lock, self._lock):
            if lock is not None:
                os.close(lock)
        self._write_lock = self._lock = None
