"""What the journal needs from a database, and the tables that it keeps there."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from bridge.errors import StoreError

FORMAT_VERSION = 1

# The columns in SQLite's words. `docs/architecture.md` says what each table holds.
TABLES = {
    "log": "id INTEGER PRIMARY KEY, time_ns INTEGER NOT NULL, crc INTEGER NOT NULL, record BLOB NOT NULL",
    "state": "key BLOB PRIMARY KEY, crc INTEGER NOT NULL, value BLOB NOT NULL",
    "archive": "key BLOB PRIMARY KEY, value BLOB NOT NULL",
    "reports": "client TEXT, epoch INTEGER, last_seq INTEGER, log_id INTEGER, PRIMARY KEY (client, epoch, last_seq)",
    "refs": "ref TEXT, client TEXT, log_id INTEGER, PRIMARY KEY (ref, client, log_id)",
    "flows": "flow INTEGER, log_id INTEGER, PRIMARY KEY (flow, log_id)",
    "weeks": "first_id INTEGER PRIMARY KEY, last_id INTEGER, first_ns INTEGER, last_ns INTEGER, file TEXT",
}
RUN_COLUMNS = "folded INTEGER NOT NULL, salt BLOB NOT NULL, boot TEXT NOT NULL"


class Unusable(StoreError):
    """The journal must not be used: it is damaged, of a newer format, or another process has it."""


def check_format(name: str, version: int) -> None:
    if version != FORMAT_VERSION:
        raise Unusable(
            f"{name}: the journal has format {version}, and this release reads format {FORMAT_VERSION}; "
            "use the newer release that wrote it"
        )


class Engine(Protocol):
    """Statements use `?` for parameters. Every method raises StoreError."""

    name: str

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]: ...

    def transaction(self, *, durable: bool = False) -> AbstractContextManager[None]:
        """A durable one reaches the disk before it ends, and takes every earlier one with it.

        On an engine that only reads, a transaction sees the database as of one moment.
        """

    def close(self) -> None: ...
