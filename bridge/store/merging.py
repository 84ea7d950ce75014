"""Moving commits into the database: their history into the log, and what they changed into the other tables."""

import os
import time
from collections.abc import Iterator, Sequence
from typing import Any, Final
from zlib import crc32

from msgspec import msgpack

from bridge.step import FROM_CLIENT, FROM_EXCHANGE, NOTES, REPORT, Entry, Key, Step
from bridge.store.engine import Engine
from bridge.store.schema import DATED_ARCHIVE, FORMAT_VERSION

# Few sizes, so that each statement stays prepared. SQLite before 3.32 takes at most 999 values in one.
_ROWS_AT_ONCE: Final = (240, 60, 15, 4, 1)


def flow_key(flow: int) -> int:
    """Orders that came within a millisecond share an entry in the index, so that a burst costs it little."""
    return flow >> 10


class Batch:
    """Consecutive commits that are merged together. Once that has begun, nobody changes it.

    It keeps only what the database will have, so that the rest of a step is freed while it is still in the cache.
    """

    def __init__(self, first_id: int) -> None:
        self.first_id = self.next_id = first_id
        self.size = 0
        self.times: list[int] = []
        self.histories: list[bytes] = []
        self.changes: dict[Key, Any] = {}
        self.archive: dict[str, Any] = {}
        self.archived_by: dict[str, int] = {}  # the commit that last wrote each key of `archive`
        # The rows of the three indexes, each list flat, as the statements take it.
        self.reports: list[Any] = []  # client, epoch, the last number among the row's reports, and the row's id
        self.refs: list[Any] = []  # ref, client, and the row's id
        self.flows: list[Any] = []  # a flow's key, and the row's id

    def add(self, step: Step, history: bytes, size: int) -> None:
        row_id: Any = self.next_id  # as `int`, compiled code would make a new object for each index
        self.next_id, self.size = self.next_id + 1, self.size + size
        self.times.append(step.now)
        self.histories.append(history)
        self.changes.update(step.changes)
        if step.archive:
            self.archive.update(step.archive)
            for key in step.archive:
                self.archived_by[key] = row_id
        if step.events and step.notes():
            self.flows += (flow_key(NOTES), row_id)
        reports, start, flow = self.reports, len(self.reports), 0
        for entry in step.messages:
            if (own := flow_key(entry.flow)) and own != flow:
                flow = own
                self.flows += (own, row_id)
            kind = entry.kind
            if kind in (FROM_CLIENT, FROM_EXCHANGE):
                self._index_received(entry, kind, row_id)
            elif kind == REPORT:
                at = start
                while at < len(reports) and (reports[at] != entry.peer or reports[at + 1] != entry.stream):
                    at += 4
                if at < len(reports):
                    reports[at + 2] = entry.seq
                else:
                    reports += (entry.peer, entry.stream, entry.seq, row_id)

    def _index_received(self, entry: Entry, kind: int, row_id: Any) -> None:
        """Only a message that came in can be about several orders, and only a client's has an id of its own."""
        for other in entry.more_flows:
            if other:
                self.flows += (flow_key(other), row_id)
        if kind == FROM_CLIENT and (ref := entry.ref):
            self.refs += (ref, entry.peer, row_id)

    def report_index(self) -> Iterator[tuple[str, int, int, int]]:
        flat = self.reports
        return zip(flat[0::4], flat[1::4], flat[2::4], flat[3::4], strict=True)

    def ref_index(self) -> Iterator[tuple[str, str, int]]:
        flat = self.refs
        return zip(flat[0::3], flat[1::3], flat[2::3], strict=True)

    def flow_index(self) -> Iterator[tuple[int, int]]:
        return zip(self.flows[0::2], self.flows[1::2], strict=True)

    def rows_with_reports(self, client: str, epoch: int, first: int) -> list[tuple[int, int]]:
        """Each row's last number and id, oldest first."""
        return [
            (last_seq, row_id)
            for row_client, row_epoch, last_seq, row_id in self.report_index()
            if row_client == client and row_epoch == epoch and last_seq >= first
        ]

    def rows_with_ref(self, ref: str, client: str | None) -> list[int]:
        return [row_id for own, sender, row_id in self.ref_index() if own == ref and client in (None, sender)]

    def rows_with_flow(self, flow: int) -> list[int]:
        wanted = flow_key(flow)
        return [row_id for key, row_id in self.flow_index() if key == wanted]


def _give_way(index: int, count: int) -> None:
    """Compiled code keeps the interpreter until it lets go, and for long enough that the loop can take it.

    Each time costs a wait for the interpreter, so a large batch does it no more often than a small one.
    """
    if index and index % max(32, count // 24) == 0:
        time.sleep(0.00002)


def in_bulk(engine: Engine, sql: str, width: int, values: Sequence[Any]) -> None:
    """Many rows in each statement: a thread that asks for the interpreter back after every row hardly moves."""
    row, at = "?" if width == 1 else f"({', '.join('?' * width)})", 0
    for count in _ROWS_AT_ONCE:
        while len(values) - at >= count * width:
            engine.query(sql.format(", ".join([row] * count)), values[at : at + count * width])
            at += count * width
            os.sched_yield()  # where the loop shares this processor, an order need not wait for the whole batch


def merge(engine: Engine, batch: Batch, stored: set[Key], version: int = FORMAT_VERSION) -> None:
    """Write a batch into a database whose format is `version`, within the caller's transaction.

    `stored` has every key of the state table, and is kept up to date.
    """
    log: list[Any] = []
    for index, history in enumerate(batch.histories):
        _give_way(index, len(batch.histories))
        log += (batch.first_id + index, batch.times[index], crc32(history), history)
    removed, state = _state_rows(batch, stored)
    is_dated = version >= DATED_ARCHIVE
    archive = _archive_rows(batch, is_dated)
    # Everything is encoded by now, so the database is held for as short a time as can be.
    replacing = "ON CONFLICT (key) DO UPDATE SET value = excluded.value"
    in_bulk(engine, "INSERT INTO log VALUES {}", 4, log)
    in_bulk(engine, "DELETE FROM state WHERE key IN ({})", 1, removed)
    in_bulk(engine, f"INSERT INTO state VALUES {{}} {replacing}, crc = excluded.crc", 3, state)
    if is_dated:
        in_bulk(engine, f"INSERT INTO archive VALUES {{}} {replacing}, log_id = excluded.log_id", 3, archive)
    else:
        in_bulk(engine, f"INSERT INTO archive VALUES {{}} {replacing}", 2, archive)
    in_bulk(engine, "INSERT INTO reports VALUES {}", 4, batch.reports)
    in_bulk(engine, "INSERT INTO refs VALUES {} ON CONFLICT DO NOTHING", 3, batch.refs)
    in_bulk(engine, "INSERT INTO flows VALUES {} ON CONFLICT DO NOTHING", 2, batch.flows)
    engine.query("UPDATE run SET folded = ?", (batch.next_id - 1,))


def _state_rows(batch: Batch, stored: set[Key]) -> tuple[list[bytes], list[Any]]:
    """The keys to delete from the state table, and the rows to write to it, flat."""
    pack = msgpack.Encoder().encode
    removed: list[bytes] = []
    state: list[Any] = []
    for index, (key, item) in enumerate(batch.changes.items()):
        _give_way(index, len(batch.changes))
        if item is None:
            if key in stored:  # most requests come and go within a batch
                stored.remove(key)
                removed.append(pack(key))
        else:
            stored.add(key)
            value = pack((key, item))
            state += (pack(key), crc32(value), value)
    return removed, state


def _archive_rows(batch: Batch, is_dated: bool) -> list[Any]:
    pack = msgpack.Encoder().encode
    archive: list[Any] = []
    for index, (name, item) in enumerate(batch.archive.items()):
        _give_way(index, len(batch.archive))
        archive += (name.encode(), pack(item))
        if is_dated:
            archive.append(batch.archived_by[name])
    return archive
