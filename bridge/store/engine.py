"""What the journal needs from a database."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any, Protocol

from bridge.errors import StoreError

FORMAT_VERSION = 1


class Unusable(StoreError):
    """The journal must not be used: it is damaged, of a newer format, or another process has it."""


class Engine(Protocol):
    """Statements use `?` for parameters. Every method raises StoreError."""

    name: str

    def query(self, sql: str, parameters: Sequence[Any] = ()) -> list[Any]: ...

    def transaction(self, *, durable: bool = False) -> AbstractContextManager[None]:
        """A durable one reaches the disk before it ends, and takes every earlier one with it."""

    def close(self) -> None: ...
