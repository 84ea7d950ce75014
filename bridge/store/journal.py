"""The journal: a row for each step of the core, and tables derived from those rows.

A commit only appends the row to the tail. Folding moves it into the database later, off the order path, and a
restart folds whatever was left. `docs/architecture.md` gives the format.
"""

import os
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Final, NamedTuple
from zlib import crc32

from msgspec import msgpack

from bridge.sessions.effects import ALERT, PEER, REF, REPORT, SEQ, Entry, Key, State, Step
from bridge.store.engine import Engine, Unusable
from bridge.store.folding import Batch, fold
from bridge.store.tail import NO_RUN, SALT_BYTES, Row, Tail, belongs_to, rows_in

BATCH_BYTES = 3 << 20  # with this much waiting while another batch is being folded, a commit waits too
# Each fold rewrites the last page of every client's indexes, so it waits for this much, or this long.
FOLD_BYTES: Final = 1 << 20
FOLD_NS: Final = 500_000_000
MAX_REQUESTS_BY_REF: Final = 10_000
_PAGE: Final = 100


class Record(NamedTuple):
    id: int
    time_ns: int
    messages: list[Entry]
    alerts: list[str]


def _alerts(step: Step) -> list[str]:
    return [text for level, text in step.events if level >= ALERT]


class Journal:
    """Call `load`, then `begin`, then `commit` for each step. After a StoreError, start again with `load`.

    `writer` is a second connection to the database, with which a thread does the folding.
    """

    def __init__(self, engine: Engine, tail: Tail | None, writer: Engine | None = None) -> None:
        self.engine = engine
        self.tail = tail  # None if the file is not there
        self.writes_lost = False  # what `load` found may lack commits that were acted on
        self._writer = writer or engine
        self._thread = ThreadPoolExecutor(1, "folding") if writer else None
        self._pack = msgpack.Encoder().encode
        self._salt: bytes | None = None  # the database's, if the tail has it too
        self._stored: set[Key] = set()
        self._fresh = Batch(1)
        self._folding = Batch(1)
        self._job: Future[int] | None = None

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown()
            self._writer.close()
        if self.tail:
            self.tail.close()
        self.engine.close()

    def _damaged(self, cause: str) -> Unusable:
        return Unusable(f"{self.engine.name}: the journal is damaged ({cause}); restore it from a backup")

    def _unpack(self, crc: int, data: object, what: str) -> Any:
        if not isinstance(data, bytes) or crc32(data) != crc:
            raise self._damaged(f"{what} fails its checksum")
        return msgpack.decode(data)

    def load(self, boot: str = "") -> State:
        """What the core needs to carry on. Nothing is written, so a journal that is refused stays as it was.

        `boot` names this run of the machine.
        """
        if self._job:
            self._job.exception()  # whether it worked or not, the database now says what is folded
        state: dict[str, dict[Any, Any]] = {}
        for key, crc, value in self.engine.query("SELECT key, crc, value FROM state"):
            (kind, name), item = self._unpack(crc, value, "a piece of state")
            if self._pack((kind, name)) != key:
                raise self._damaged("a key is wrong")
            state.setdefault(kind, {})[name] = item
        self._stored = {(kind, name) for kind, items in state.items() for name in items}
        self.load_tail(boot)
        for (kind, name), item in self._fresh.changes.items():
            if item is None:
                state.get(kind, {}).pop(name, None)
            else:
                state.setdefault(kind, {})[name] = item
        return state

    def load_tail(self, boot: str = "") -> None:
        """Enough for reading the history."""
        ((folded, salt, last_boot),) = self.engine.query("SELECT folded, salt, boot FROM run")
        data = self.tail.read() if self.tail else b""
        self.writes_lost = last_boot not in ("", boot) or not belongs_to(data, salt)
        self._salt = salt if belongs_to(data, salt) else None
        self._fresh, self._folding, self._job = Batch(folded + 1), Batch(folded + 1), None
        for row in rows_in(data, salt, folded):
            if row.id != self._fresh.next_id:
                # Power loss leaves holes, and so does reading the file while a gateway writes it.
                if self.writes_lost or (self.tail and self.tail.read() != data):
                    break
                raise Unusable(
                    f"{self._tail().name}: the journal is damaged (row {self._fresh.next_id} is missing); with this "
                    "file moved aside the gateway starts without its last commits, as after power loss"
                )
            self._fresh.add(_step_of(row), row.history, 0)

    def begin(self, step: Step, boot: str = "") -> None:
        """Commit a run's first step to the disk. With `boot`, a restart of the machine will count as lost writes."""
        salt = os.urandom(SALT_BYTES)
        self._fresh.add(step, self._pack((step.messages, _alerts(step))), 0)
        self._mark(salt, boot)
        self._tail().begin(salt)

    def end(self) -> None:
        """A clean stop, after which the database holds everything."""
        self._finish_folding()
        self._mark(NO_RUN, "")
        self._tail().empty()

    def _mark(self, salt: bytes, boot: str) -> None:
        self._tail().label(self._salt or salt, salt)
        with self._writer.transaction(durable=True):
            fold(self._writer, self._fresh, self._stored)
            self._writer.query("UPDATE run SET salt = ?, boot = ?", (salt, boot))
        self._tail().label(salt, salt)
        self._salt = salt
        self._fresh = Batch(self._fresh.next_id)
        self._folding = Batch(self._fresh.first_id)

    def _tail(self) -> Tail:
        assert self.tail, "the journal is open for reading only"
        return self.tail

    def commit(self, step: Step) -> None:
        alerts = _alerts(step) if step.events else []
        if not (step.messages or step.changes or step.archive or alerts):
            return
        if self._fresh.size >= BATCH_BYTES:
            self._finish_folding()
            self._start_folding()
        tail, pack = self._tail(), self._pack
        history, changes = pack((step.messages, alerts)), pack((step.changes, step.archive))
        while not tail.append(self._fresh.next_id, step.now, history, changes):
            self.fold()
        self._fresh.add(step, history, len(history) + len(changes))

    def fold(self) -> None:
        """Returns when every commit is folded."""
        self._finish_folding()
        self._start_folding()
        self._finish_folding()

    def fold_aside(self, now: int) -> None:
        """Keep the folding going, without waiting for it."""
        if self._job is None or self._job.done():
            self._finish_folding()
            fresh = self._fresh
            if fresh.size >= FOLD_BYTES or (fresh.times and abs(now - fresh.times[0]) >= FOLD_NS):
                self._start_folding()

    def _start_folding(self) -> None:
        if self._fresh.histories:
            batch = self._folding = self._fresh
            self._fresh, position = Batch(batch.next_id), self._tail().position
            if self._thread:
                self._job = self._thread.submit(self._fold, batch, position)
            else:
                self._folded(self._fold(batch, position))

    def _fold(self, batch: Batch, position: int) -> int:
        with self._writer.transaction():
            fold(self._writer, batch, self._stored)
        return position

    def _finish_folding(self) -> None:
        if self._job:
            self._folded(self._job.result())

    def _folded(self, position: int) -> None:
        self._folding, self._job = Batch(self._fresh.first_id), None
        self._tail().release(position)

    def _record(self, row_id: int) -> Record:
        for batch in (self._fresh, self._folding):
            if batch.first_id <= row_id < batch.next_id:
                at = row_id - batch.first_id
                return Record(row_id, batch.times[at], *msgpack.decode(batch.histories[at]))
        found = self._read("id = ?", row_id)
        if not found:
            raise self._damaged(f"row {row_id} is missing")
        return found[0]

    def _read(self, where: str, *parameters: Any) -> list[Record]:
        rows = self.engine.query(f"SELECT id, time_ns, crc, record FROM log WHERE {where}", parameters)
        return [Record(row_id, time, *self._unpack(crc, data, f"row {row_id}")) for row_id, time, crc, data in rows]

    def records(self, after: int = 0) -> Iterator[Record]:
        """The log in order, a page at a time."""
        end = self._folding.first_id
        while page := self._read(f"id > ? AND id < ? ORDER BY id LIMIT {_PAGE}", after, end):
            yield from page
            after = page[-1].id
        for row_id in range(max(after + 1, end), self._fresh.next_id):
            yield self._record(row_id)

    def archived(self, key: str) -> Any:
        for recent in (self._fresh.archive, self._folding.archive):
            if key in recent:
                return recent[key]
        rows = self.engine.query("SELECT value FROM archive WHERE key = ?", (key,))
        return msgpack.decode(rows[0][0]) if rows else None

    # The database is asked only for rows ahead of the batches, since it may gain theirs at any moment.

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        index = "SELECT last_seq, log_id FROM reports WHERE client = ? AND epoch = ? AND last_seq >= ? AND log_id < ?"
        rows = self.engine.query(
            f"{index} ORDER BY last_seq LIMIT ?", (client, epoch, first, self._folding.first_id, limit)
        )
        if len(rows) < limit:
            rows += self._folding.rows_with_reports(client, epoch, first)
            rows += self._fresh.rows_with_reports(client, epoch, first)
        found: list[Entry] = []
        stream = [REPORT, client, epoch]
        for last_seq, row_id in rows:
            found += [e for e in self._record(row_id).messages if e[:SEQ] == stream and first <= e[SEQ] <= last]
            if len(found) >= limit or last_seq >= last:
                break
        return found[:limit]

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        index = "SELECT log_id FROM refs WHERE client = ? AND ref = ? AND log_id < ? ORDER BY log_id DESC LIMIT ?"
        rows = {row[0] for row in self.engine.query(index, (client, ref, self._folding.first_id, MAX_REQUESTS_BY_REF))}
        rows.update(self._folding.rows_with_ref(client, ref), self._fresh.rows_with_ref(client, ref))
        for row_id in sorted(rows, reverse=True):
            record = self._record(row_id)
            yield from [(record.time_ns, e) for e in reversed(record.messages) if e[REF] == ref and e[PEER] == client]


def _step_of(row: Row) -> Step:
    step = Step(row.time_ns)
    step.messages = msgpack.decode(row.history)[0]
    step.changes, step.archive = msgpack.decode(row.changes)
    return step
