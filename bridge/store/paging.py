"""Reading a large part of the journal in pieces, so that `archive` holds neither much memory nor a long read."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple, TypeVar

from bridge.store.engine import Engine
from bridge.store.merging import Batch
from bridge.store.rows import LogRow

_ROWS_IN_A_PAGE = 200
_KEYS_IN_A_READ = 2000

Item = TypeVar("Item")


class ArchiveRow(NamedTuple):
    """A row of the `archive` table, with its key and value still encoded."""

    key: bytes
    value: bytes
    log_id: int  # the commit that last wrote it


def pages(items: Iterable[Item]) -> Iterator[list[Item]]:
    rest = iter(items)
    while page := list(islice(rest, _ROWS_IN_A_PAGE)):
        yield page


def batch_of(records: list[LogRow]) -> Batch:
    """Consecutive rows of the log, with their rows of the indexes."""
    batch = Batch(records[0].id)
    for record in records:
        batch.add(record.as_step(), record.history, 0)
    return batch


def archive_rows(engine: Engine, first_id: int, last_id: int) -> Iterator[ArchiveRow]:
    """The entries that were last written by these commits.

    An index on `log_id` would slow every merge, so this walks the whole table, a range of keys at a time.
    """
    select = "SELECT key, value, log_id FROM archive WHERE log_id BETWEEN ? AND ? AND key >= ?"
    next_range = f"SELECT key FROM archive WHERE key >= ? ORDER BY key LIMIT 1 OFFSET {_KEYS_IN_A_READ}"
    start = b""
    while found := engine.query(next_range, (start,)):
        ((end,),) = found
        yield from map(ArchiveRow._make, engine.query(f"{select} AND key < ?", (first_id, last_id, start, end)))
        start = end
    yield from map(ArchiveRow._make, engine.query(select, (first_id, last_id, start)))
