"""What the journal needs from a database."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from bridge.errors import StoreError

FORMAT_VERSION = 1


class Unusable(StoreError):
    """The journal must not be used: it is damaged, of a newer format, or another process has it."""


class Engine(Protocol):
    """Statements use `?` for parameters. Every method raises StoreError."""

    name: str

    def append(self, row_id: int, time_ns: int, crc: int, record: bytes) -> None:
        """Add one row to the log, and commit it."""

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]: ...

    def many(self, sql: str, rows: Iterable[Sequence[Any]]) -> None: ...

    def transaction(self) -> AbstractContextManager[None]: ...

    def flush(self) -> None:
        """Have every commit so far reach the disk."""

    def close(self) -> None: ...
