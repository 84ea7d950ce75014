"""What the journal needs from a database."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from bridge.errors import StoreError

# The first key of each of PostgreSQL's advisory locks. `election.py` says what the last three are for.
MAKING_LOCK, COMMITTING_LOCK, MERGING_LOCK, HEARTBEAT_LOCK = range(0x694C6E00, 0x694C6E04)


class Unusable(StoreError):
    """The journal must not be used: it is damaged, of a newer format, or another process has it."""


class Engine(Protocol):
    """Statements use `?` for parameters. Every method raises StoreError."""

    name: str
    skip_locked: str  # ends a SELECT that locks its rows, and leaves out those which another transaction is writing

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]: ...

    def transaction(self, *, durable: bool = False) -> AbstractContextManager[None]:
        """A durable one reaches the disk before it ends, and takes every earlier one with it.

        On an engine that only reads, a transaction sees the database as of one moment.
        """

    def format(self) -> int:
        """The version of the journal's format."""

    def set_format(self, version: int) -> None:
        """Takes effect with the transaction that it is called in."""

    def close(self) -> None: ...
