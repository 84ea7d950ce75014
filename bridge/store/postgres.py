"""A journal in PostgreSQL: a schema of its own, so that one database can hold many."""

import os
import re
import socket
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from itertools import count
from typing import Any

from bridge.config.location import Database
from bridge.errors import StoreError
from bridge.store.engine import MAKING_LOCK, Unusable
from bridge.store.schema import FIRST_FORMAT, RUN, TABLES, Table, check_format
from bridge.store.tail import NO_RUN

try:
    import psycopg
    from psycopg.conninfo import conninfo_to_dict
    from psycopg.types.numeric import Int8BinaryDumper
except ImportError:
    raise Unusable("a journal in PostgreSQL needs the `postgres` extra: pip install '.[postgres]'") from None

# The address may set each of these otherwise.
_DEFAULTS = {"connect_timeout": "3", "application_name": "ilink-bridge", "keepalives_idle": "30"}
_OWN_TABLES = {
    "run": RUN,
    "tail": Table(("id INTEGER",), ("time_ns INTEGER NOT NULL", "history BLOB NOT NULL", "changes BLOB NOT NULL")),
    "format": Table((), ("version INTEGER NOT NULL",)),
}
# The server or the role may have other defaults. A timeout would end an idle standby, a migration or a long backup,
# and a row security policy would hide rows without an error. Joining `pg_settings` skips what a version lacks.
_SET_UP = """
SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
    ('statement_timeout', '0'), ('lock_timeout', '0'), ('transaction_timeout', '0'),
    ('idle_session_timeout', '0'), ('idle_in_transaction_session_timeout', '0'),
    ('default_transaction_isolation', 'read committed'), ('row_security', 'off'), ('synchronous_commit', 'on')
) AS own (name, wanted) USING (name)
WHERE name <> 'synchronous_commit' OR setting = 'off'
"""


@lru_cache(maxsize=256)
def _numbered(sql: str) -> bytes:
    numbers = count(1)
    return re.sub(r"\?", lambda _: f"${next(numbers)}", sql).encode()


class _Watchdog:
    """Cuts a connection whose statement is overdue. libpq would wait for ever on a server that has stopped."""

    def __init__(self, descriptor: int, patience_s: float) -> None:
        self.waiting_since: float | None = None
        self.cut = False
        self._socket = socket.socket(fileno=os.dup(descriptor))
        self._patience_s = patience_s
        self._closed = threading.Event()
        threading.Thread(target=self._watch, name="database watchdog", daemon=True).start()

    def _watch(self) -> None:
        with self._socket:
            while not self._closed.wait(self._patience_s / 10):
                since = self.waiting_since
                if since is not None and time.monotonic() - since > self._patience_s:
                    self.cut = True
                    with suppress(OSError):
                        self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._closed.set()


class Postgres:
    """One session. With `patience_s`, a statement that takes longer fails, and ends the session.

    It is with the primary, whatever the address lists first or asks for, unless `replica` asks for a replica.
    """

    skip_locked = "FOR UPDATE SKIP LOCKED"

    def __init__(
        self, database: Database, *, read_only: bool = False, replica: bool = False, patience_s: float | None = None
    ) -> None:
        self.name = str(database)
        self._database = database
        self._begin = "BEGIN ISOLATION LEVEL " + ("REPEATABLE READ, READ ONLY" if read_only else "READ COMMITTED")
        self._watchdog: _Watchdog | None = None
        try:
            given = conninfo_to_dict(database.url.get_secret_value())
        except psycopg.Error:  # its text would quote the password
            raise Unusable(f"{self.name}: libpq cannot read this address; percent-encode the password") from None
        server = "standby" if replica else "primary" if read_only else "read-write"
        options: dict[str, Any] = {**_DEFAULTS, **given, "target_session_attrs": server, "client_encoding": "UTF8"}
        try:
            self._connection = psycopg.connect(autocommit=True, **options)
        except psycopg.Error as error:
            raise self._failure(error) from None
        # Otherwise a number's size would choose its type, and no statement could stay prepared.
        self._connection.adapters.register_dumper(int, Int8BinaryDumper)
        self._cursor = psycopg.RawCursor(self._connection)
        if patience_s:
            self._watchdog = _Watchdog(self._connection.fileno(), patience_s)
        try:
            self.query(_SET_UP)
            self.query("SELECT set_config('search_path', quote_ident(?), false)", (database.journal,))
        except StoreError:
            self.close()
            raise

    @property
    def server(self) -> str:
        """The host and port that answered."""
        return f"{self._connection.info.host}:{self._connection.info.port}"

    def _failure(self, error: Exception) -> StoreError:
        cause = "it does not answer" if self._watchdog and self._watchdog.cut else str(error).partition("\n")[0]
        return StoreError(f"{self.name}: the database cannot be used: {self._database.without_password(cause)}")

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]:
        cursor, watchdog = self._cursor, self._watchdog
        if watchdog:
            watchdog.waiting_since = time.monotonic()
        try:
            cursor.execute(_numbered(sql), parameters, binary=True)
            return cursor.fetchall() if cursor.rownumber is not None else []
        except psycopg.Error as error:
            raise self._failure(error) from None
        finally:
            if watchdog:
                watchdog.waiting_since = None

    @contextmanager
    def transaction(self, *, durable: bool = False) -> Iterator[None]:
        self.query(self._begin)
        try:
            yield
        except BaseException:
            with suppress(StoreError):
                self.query("ROLLBACK")
            raise
        self.query("COMMIT")

    def vet(self) -> bool:
        """Raises Unusable. Returns True for a journal with nothing in it yet."""
        found = self.query("SELECT tablename::text FROM pg_tables WHERE schemaname = ?", (self._database.journal,))
        if found and not {("format",), ("log",)} <= set(found):
            raise Unusable(f"{self.name}: this schema has tables, but is not an ilink-bridge journal")
        if found:
            check_format(self.name, self.format())
        return not found

    def format(self) -> int:
        ((version,),) = self.query("SELECT version FROM format")
        return int(version)

    def set_format(self, version: int) -> None:
        self.query("UPDATE format SET version = ?", (version,))

    def make_if_new(self) -> None:
        with self.transaction():
            self.query(f"SELECT 1 FROM pg_advisory_xact_lock({MAKING_LOCK}, 0)")
            if not self.vet():
                return
            # A role may have been given a schema, and no right to make one.
            if not self.query("SELECT 1 FROM pg_namespace WHERE nspname = ?", (self._database.journal,)):
                self.query(f'CREATE SCHEMA "{self._database.journal}"')
            for name, table in (TABLES | _OWN_TABLES).items():
                columns = table.definition.replace("INTEGER", "BIGINT").replace("BLOB", "BYTEA")
                self.query(f"CREATE TABLE {name} ({columns})")
            self.query("INSERT INTO run VALUES (0, ?, '')", (NO_RUN,))
            self.query("INSERT INTO format VALUES (?)", (FIRST_FORMAT,))

    def close(self) -> None:
        self._connection.close()
        if self._watchdog:
            self._watchdog.close()
