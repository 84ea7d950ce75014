"""Moving commits into the database: their history into the log, and what they changed into the other tables."""

import os
import time
from collections.abc import Sequence
from typing import Any, Final
from zlib import crc32

from msgspec import msgpack

from bridge.step import NOTES, REPORT, Key, Step
from bridge.store.engine import Engine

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
        # Flat, as the statements take them. A row with reports: client, epoch, its last number, and the row's id.
        self.reports: list[Any] = []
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
        if step.events and step.notes():
            self.flows += (flow_key(NOTES), row_id)
        reports, start, flow = self.reports, len(self.reports), 0
        for entry in step.messages:
            if (own := flow_key(entry.flow)) and own != flow:
                flow = own
                self.flows += (own, row_id)
            for other in entry.more_flows:
                if other:
                    self.flows += (flow_key(other), row_id)
            if entry.ref:
                self.refs += (entry.ref, entry.peer, row_id)
            elif entry.kind == REPORT:
                at = start
                while at < len(reports) and (reports[at] != entry.peer or reports[at + 1] != entry.stream):
                    at += 4
                if at < len(reports):
                    reports[at + 2] = entry.seq
                else:
                    reports += (entry.peer, entry.stream, entry.seq, row_id)

    def rows_with_reports(self, client: str, epoch: int, first: int) -> list[tuple[int, int]]:
        """Each row's last number and id, oldest first."""
        flat = self.reports
        places = [at for at in range(0, len(flat), 4) if flat[at] == client and flat[at + 1] == epoch]
        return [(flat[at + 2], flat[at + 3]) for at in places if flat[at + 2] >= first]

    def rows_with_ref(self, ref: str, client: str | None) -> list[int]:
        flat = self.refs
        return [flat[at + 2] for at in range(0, len(flat), 3) if flat[at] == ref and client in (None, flat[at + 1])]

    def rows_with_flow(self, flow: int) -> list[int]:
        flat, key = self.flows, flow_key(flow)
        return [flat[at + 1] for at in range(0, len(flat), 2) if flat[at] == key]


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


def merge(engine: Engine, batch: Batch, stored: set[Key]) -> None:
    """The caller has begun a transaction. `stored` has every key of the state table, and is kept up to date."""
    pack = msgpack.Encoder().encode
    log: list[Any] = []
    for index, history in enumerate(batch.histories):
        _give_way(index, len(batch.histories))
        log += (batch.first_id + index, batch.times[index], crc32(history), history)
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
    archive: list[Any] = []
    for index, (name, item) in enumerate(batch.archive.items()):
        _give_way(index, len(batch.archive))
        archive += (name.encode(), pack(item))
    replacing = "ON CONFLICT (key) DO UPDATE SET value = excluded.value"
    in_bulk(engine, "INSERT INTO log VALUES {}", 4, log)
    in_bulk(engine, "DELETE FROM state WHERE key IN ({})", 1, removed)
    in_bulk(engine, f"INSERT INTO state VALUES {{}} {replacing}, crc = excluded.crc", 3, state)
    in_bulk(engine, f"INSERT INTO archive VALUES {{}} {replacing}", 2, archive)
    in_bulk(engine, "INSERT INTO reports VALUES {}", 4, batch.reports)
    in_bulk(engine, "INSERT INTO refs VALUES {} ON CONFLICT DO NOTHING", 3, batch.refs)
    in_bulk(engine, "INSERT INTO flows VALUES {} ON CONFLICT DO NOTHING", 2, batch.flows)
    engine.query("UPDATE run SET folded = ?", (batch.next_id - 1,))
