"""Where a commit goes first, and stays until it is merged into the database's tables."""

from typing import Final, NamedTuple

from bridge.store.engine import Engine

SALT_BYTES: Final = 8  # a salt is a random name for one run of a gateway
NO_RUN: Final = bytes(SALT_BYTES)  # the salt between a clean stop and the next start


class Row(NamedTuple):
    id: int
    time_ns: int
    history: bytes
    changes: bytes


class Tail:
    """This one stands for a tail that is missing: it has no rows, and takes none. Every method raises StoreError."""

    def __init__(self) -> None:
        self.position = 0  # grows with each row, and means something only to `release`

    def unmerged(self, salt: bytes, after: int, holes_expected: bool) -> list[Row] | None:
        """A run's rows from the one after `after`, with none left out. None if this is not that run's tail."""
        return [] if salt == NO_RUN else None

    def append(self, row_id: int, time_ns: int, history: bytes, changes: bytes) -> bool:
        """Returns False, with nothing written, if there is no room until more has been merged."""
        raise TypeError("the journal is open for reading only")

    def label(self, salt: bytes, other: bytes) -> None:
        """Say whose rows these are. While one run gives way to the next, either may be the database's."""

    def begin(self, salt: bytes) -> None:
        """A run starts, and every row has been merged."""

    def end(self) -> None:
        """A run ends, and every row has been merged."""

    def keep_alive(self) -> None:
        """A step has nothing to commit."""

    def merging(self, engine: Engine, first_id: int, last_id: int) -> None:
        """Called within the transaction that merges these rows."""

    def release(self, position: int) -> None:
        """What was written before this position has been merged."""

    def close(self) -> None:
        """It is not used again."""
