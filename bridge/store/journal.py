"""The journal: one log row for each step of the core, and tables derived from those rows.

A commit writes only the row. Folding brings the derived tables up to date later, off the order path, and a
restart folds whatever was left. `docs/architecture.md` gives the format.
"""

import zlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import msgpack

from bridge.sessions.effects import ALERT, KIND, PEER, REF, REPORT, SEQ, STREAM, Entry, Key, State, Step
from bridge.store.engine import Engine, Unusable

MAX_UNFOLDED = 1000  # rows
MAX_REQUESTS_BY_REF = 10_000
_PAGE = 500


class Record(NamedTuple):
    id: int
    time_ns: int
    messages: list[Entry]
    changes: list[tuple[Key, Any]]
    archive: dict[str, Any]
    alerts: list[str]


class Journal:
    def __init__(self, engine: Engine) -> None:
        self.engine = engine
        self._pack = msgpack.Packer().pack
        self._last_id = 0
        self._unfolded: list[Record] = []
        self._recent_archive: dict[str, Any] = {}

    def close(self) -> None:
        self.engine.close()

    def _unpack(self, crc: int, data: bytes, what: str) -> Any:
        if not isinstance(data, bytes) or zlib.crc32(data) != crc:
            raise Unusable(
                f"{self.engine.name}: the journal is damaged ({what} fails its checksum); restore it from a backup"
            )
        return msgpack.unpackb(data)

    def _read(self, where: str, *parameters: Any) -> list[Record]:
        rows = self.engine.query(f"SELECT id, time_ns, crc, record FROM log WHERE {where}", parameters)
        return [Record(row_id, time, *self._unpack(crc, data, f"row {row_id}")) for row_id, time, crc, data in rows]

    def records(self, after: int = 0) -> Iterator[Record]:
        """The log in order, a page at a time."""
        while page := self._read(f"id > ? ORDER BY id LIMIT {_PAGE}", after):
            yield from page
            after = page[-1].id

    def load(self) -> State:
        """What the core needs to carry on. Nothing is written, so a journal that is refused stays as it was."""
        self._last_id = self.engine.query("SELECT id FROM folded")[0][0]
        state: dict[str, dict[Any, Any]] = {}
        for key, crc, value in self.engine.query("SELECT key, crc, value FROM state"):
            (kind, name), item = self._unpack(crc, value, "a piece of state")
            if self._pack((kind, name)) != key:
                raise Unusable(f"{self.engine.name}: the journal is damaged (a key is wrong); restore it from a backup")
            state.setdefault(kind, {})[name] = item
        self._unfolded, self._recent_archive = [], {}
        for record in self.records(self._last_id):
            if record.id != self._last_id + 1:
                raise Unusable(f"{self.engine.name}: the journal is damaged (row {self._last_id + 1} is missing)")
            self._remember(record)
            for (kind, name), item in record.changes:
                if item is None:
                    state.get(kind, {}).pop(name, None)
                else:
                    state.setdefault(kind, {})[name] = item
        return state

    def _remember(self, record: Record) -> None:
        self._last_id = record.id
        self._unfolded.append(record)
        if record.archive:
            self._recent_archive.update(record.archive)

    def commit(self, step: Step) -> None:
        alerts = [text for level, text in step.events if level >= ALERT]
        if not (step.messages or step.changes or step.archive or alerts):
            return
        if len(self._unfolded) >= MAX_UNFOLDED:
            self.fold()
        record = Record(self._last_id + 1, step.now, step.messages, list(step.changes.items()), step.archive, alerts)
        data = self._pack(record[2:])
        self.engine.append(record.id, record.time_ns, zlib.crc32(data), data)
        self._remember(record)

    def fold(self) -> None:
        records, pack = self._unfolded, self._pack
        if not records:
            return
        changes = {(kind, name): item for record in records for (kind, name), item in record.changes}
        values = [(pack(key), pack((key, item))) for key, item in changes.items() if item is not None]
        messages = [(record.id, entry) for record in records for entry in record.messages]
        with self.engine.transaction():
            many = self.engine.many
            many(
                "DELETE FROM state WHERE key = ?",
                [(pack(key),) for key, item in changes.items() if item is None],
            )
            many(
                "INSERT INTO state VALUES (?, ?, ?) "
                "ON CONFLICT (key) DO UPDATE SET crc = excluded.crc, value = excluded.value",
                [(key, zlib.crc32(value), value) for key, value in values],
            )
            many(
                "INSERT INTO archive VALUES (?, ?) ON CONFLICT (key) DO UPDATE SET value = excluded.value",
                [(key, pack(value)) for key, value in self._recent_archive.items()],
            )
            many(
                "INSERT INTO reports VALUES (?, ?, ?, ?)",
                [(e[PEER], e[STREAM], e[SEQ], row_id) for row_id, e in messages if e[KIND] == REPORT],
            )
            many(
                "INSERT INTO refs VALUES (?, ?, ?)",
                sorted({(e[PEER], e[REF], row_id) for row_id, e in messages if e[REF]}),
            )
            many("UPDATE folded SET id = ?", [(records[-1].id,)])
        self._unfolded, self._recent_archive = [], {}

    def archived(self, key: str) -> Any:
        if key in self._recent_archive:
            return self._recent_archive[key]
        rows = self.engine.query("SELECT value FROM archive WHERE key = ?", (key,))
        return msgpack.unpackb(rows[0][0]) if rows else None

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        self.fold()
        index = "SELECT log_id FROM reports WHERE client = ? AND epoch = ? AND seq BETWEEN ? AND ? ORDER BY seq LIMIT ?"
        records = self._read(f"id IN ({index}) ORDER BY id", client, epoch, first, last, limit)
        stream = [REPORT, client, epoch]
        return [e for r in records for e in r.messages if e[:SEQ] == stream and first <= e[SEQ] <= last][:limit]

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        self.fold()
        index = "SELECT log_id FROM refs WHERE client = ? AND ref = ? ORDER BY log_id DESC LIMIT ?"
        for (row_id,) in self.engine.query(index, (client, ref, MAX_REQUESTS_BY_REF)):
            for record in self._read("id = ?", row_id):
                yield from (
                    (record.time_ns, e) for e in reversed(record.messages) if (e[PEER], e[REF]) == (client, ref)
                )
