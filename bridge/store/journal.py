"""The journal: a row for each step of the core, and tables derived from those rows.

A commit only appends the row to the tail. Merging moves it into the database later, off the order path, and a
restart merges whatever was left. `docs/journal.md` gives the format.
"""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from typing import Any, Final
from zlib import crc32

from msgspec import msgpack

from bridge.entry import ReportsMissing
from bridge.errors import StoreError
from bridge.step import Entry, Key, State, Step, reports_among
from bridge.store.engine import Engine, Unusable
from bridge.store.merging import Batch, flow_key, merge
from bridge.store.rows import LogRow, Sifted, log_row
from bridge.store.schema import FORMAT_VERSION, check_format, migrate
from bridge.store.tail import NO_RUN, SALT_BYTES, Tail
from bridge.store.week_files import WeekFile, archived_value, day_of, list_weeks, open_week, search_weeks

BATCH_BYTES = 6 << 20  # with this much waiting while another batch is being merged, a commit waits too
# A merge rewrites the last page of every client's indexes, and stores each request that it finds unanswered.
# So it waits for this much, or this long.
MERGE_BYTES: Final = 3 << 20
MERGE_NS: Final = 500_000_000
MAX_REQUESTS_BY_REF: Final = 10_000
ALL_TIME: Final = (0, 2**63 - 1)
_PAGE: Final = 100


class Journal:
    """Call `load`, then `begin`, then `commit` for each step. After a StoreError, start again with `load`.

    `writer` is a second connection to the database, with which a thread does the merging. `archive_folder`
    is where the archived weeks' files are.
    """

    def __init__(
        self, engine: Engine, tail: Tail, writer: Engine | None = None, archive_folder: Path | None = None
    ) -> None:
        self.archive_folder = archive_folder
        self.engine = engine
        self.tail = tail
        self.writes_lost = False  # what `load` found may lack commits that were acted on
        self._writer = writer or engine
        self._thread = ThreadPoolExecutor(1, "merging") if writer else None
        self._pack = msgpack.Encoder().encode
        self._salt: bytes | None = None  # the database's, if the tail has it too
        self._stored: set[Key] = set()
        self._fresh = Batch(1)
        self._merging = Batch(1)
        self._job: Future[int] | None = None

    def close(self) -> None:
        if self._thread:
            self._thread.shutdown()
            self._writer.close()
        self.tail.close()
        self.engine.close()

    def _damaged(self, cause: str) -> Unusable:
        return Unusable(f"{self.engine.name}: the journal is damaged ({cause}); restore it from a backup")

    def _checked(self, crc: int, data: object, what: str) -> bytes:
        if not isinstance(data, bytes) or crc32(data) != crc:
            raise self._damaged(f"{what} fails its checksum")
        return data

    def load(self, boot: str = "", *, holes_expected: bool = False) -> State:
        """What the core needs to carry on. Nothing is written, so a journal that is refused stays as it was.

        `boot` names this run of the machine. `holes_expected` is for reading while a gateway writes.
        """
        if self._job:
            self._job.exception()  # whether it worked or not, the database now says what is merged
        state: dict[str, dict[Any, Any]] = {}
        for key, crc, value in self.engine.query("SELECT key, crc, value FROM state"):
            (kind, name), item = msgpack.decode(self._checked(crc, value, "a piece of state"))
            if self._pack((kind, name)) != key:
                raise self._damaged("a key is wrong")
            state.setdefault(kind, {})[name] = item
        self._stored = {(kind, name) for kind, items in state.items() for name in items}
        self._load_tail(boot, holes_expected)
        for (kind, name), item in self._fresh.changes.items():
            if item is None:
                state.get(kind, {}).pop(name, None)
            else:
                state.setdefault(kind, {})[name] = item
        return state

    def load_history(self) -> None:
        """Instead of `load`, for reading the log as it stands now."""
        with self.engine.transaction():
            self.load_tail()

    def load_tail(self) -> None:
        """`load_history` within the caller's transaction, so that the tables are read as of the same moment."""
        self._load_tail("", holes_expected=True)

    def _load_tail(self, boot: str, holes_expected: bool) -> None:
        ((merged, salt, last_boot),) = self.engine.query("SELECT folded, salt, boot FROM run")
        rebooted = last_boot not in ("", boot)
        rows = self.tail.unmerged(salt, merged, holes_expected or rebooted)
        self.writes_lost, self._salt = rebooted or rows is None, None if rows is None else salt
        self._fresh, self._merging, self._job = Batch(merged + 1), Batch(merged + 1), None
        for row in rows or ():
            if row.id != self._fresh.next_id:
                raise self._damaged(f"row {self._fresh.next_id} is missing")
            step = log_row(row.id, row.time_ns, row.history).as_step()
            step.changes, step.archive = msgpack.decode(row.changes)
            self._fresh.add(step, row.history, 0)

    @property
    def unmerged(self) -> Batch:
        """What `load` found in the tail."""
        return self._fresh

    @property
    def last_row(self) -> int:
        return self._fresh.next_id - 1

    def begin(self, step: Step, boot: str = "") -> None:
        """Commit a run's first step to the disk. With `boot`, a restart of the machine will count as lost writes.

        The same transaction merges what the last run left in the tail, and brings an older format up to date.
        """
        salt = os.urandom(SALT_BYTES)
        self._fresh.add(step, self._pack((step.messages, step.notes(), 0)), 0)
        self._mark(salt, boot)
        self.tail.begin(salt)

    def end(self) -> None:
        """A clean stop, after which the database holds everything."""
        self._finish_merging()
        self._mark(NO_RUN, "")
        self.tail.end()

    def _mark(self, salt: bytes, boot: str) -> None:
        """Merge everything, and record which run has the journal now."""
        # Asked ahead of the transaction: SQLite does not wait for the write lock in one that has begun by reading.
        version = self._writer.format()
        check_format(self.engine.name, version)
        self.tail.label(self._salt or salt, salt)
        with self._writer.transaction(durable=True):
            migrate(self._writer, version, FORMAT_VERSION, self.last_row)
            self._move(self._fresh)
            self._writer.query("UPDATE run SET salt = ?, boot = ?", (salt, boot))
        self.tail.label(salt, salt)
        self._salt = salt
        self._fresh = Batch(self._fresh.next_id)
        self._merging = Batch(self._fresh.first_id)

    def commit(self, step: Step) -> None:
        notes: object = step.notes() if step.events else ()
        if not (step.messages or step.changes or step.archive or notes):
            return self.tail.keep_alive()
        if self._fresh.size >= BATCH_BYTES:
            self._finish_merging()
            self._start_merging()
        tail, pack = self.tail, self._pack
        history, changes = pack((step.messages, notes, step.spent)), pack((step.changes, step.archive))
        while not tail.append(self._fresh.next_id, step.now, history, changes):
            self.merge()
        self._fresh.add(step, history, len(history) + len(changes))

    def merge(self) -> None:
        """Returns when every commit is merged."""
        self._finish_merging()
        self._start_merging()
        self._finish_merging()

    def merge_in_background(self, now: int) -> None:
        """Keep the merging going, without waiting for it."""
        if self._job is None or self._job.done():
            self._finish_merging()
            fresh = self._fresh
            if fresh.size >= MERGE_BYTES or (fresh.times and abs(now - fresh.times[0]) >= MERGE_NS):
                self._start_merging()

    def _start_merging(self) -> None:
        if self._fresh.histories:
            batch = self._merging = self._fresh
            self._fresh, position = Batch(batch.next_id), self.tail.position
            if self._thread:
                self._job = self._thread.submit(self._merge, batch, position)
            else:
                self._merged(self._merge(batch, position))

    def _merge(self, batch: Batch, position: int) -> int:
        with self._writer.transaction():
            self._move(batch)
        return position

    def _move(self, batch: Batch) -> None:
        merge(self._writer, batch, self._stored)
        self.tail.merging(self._writer, batch.first_id, batch.next_id - 1)

    def _finish_merging(self) -> None:
        if self._job:
            self._merged(self._job.result())

    def _merged(self, position: int) -> None:
        self._merging, self._job = Batch(self._fresh.first_id), None
        self.tail.release(position)

    def record(self, row_id: int) -> LogRow:
        found = self.record_if_kept(row_id)
        if found is None:
            raise self._damaged(f"row {row_id} is missing")
        return found

    def record_if_kept(self, row_id: int) -> LogRow | None:
        """None for a row that has been archived, as an old one may be at any moment."""
        for batch in (self._fresh, self._merging):
            if batch.first_id <= row_id < batch.next_id:
                at = row_id - batch.first_id
                return log_row(row_id, batch.times[at], batch.histories[at])
        found = self._read("id = ?", row_id)
        return found[0] if found else None

    def _read(self, where: str, *parameters: Any) -> list[LogRow]:
        rows = self.engine.query(f"SELECT id, time_ns, crc, record FROM log WHERE {where}", parameters)
        return [log_row(row_id, time, self._checked(crc, data, f"row {row_id}")) for row_id, time, crc, data in rows]

    def records(self, after: int = 0, times: tuple[int, int] = ALL_TIME) -> Iterator[LogRow]:
        """The log in order, a page at a time. `times` is the first nanosecond wanted, and the one after the last."""
        since_ns, before_ns = times
        end, where = self._merging.first_id, "id > ? AND id < ? AND time_ns >= ? AND time_ns < ?"
        while after + 1 < end:
            # Short reads: while one lasts, SQLite cannot start its write-ahead log again.
            stop = min(end, after + 100 * _PAGE)
            page = self._read(f"{where} ORDER BY id LIMIT {_PAGE}", after, stop, since_ns, before_ns)
            yield from page
            after = page[-1].id if len(page) == _PAGE else stop - 1
        for row_id in range(after + 1, self._fresh.next_id):
            if since_ns <= (record := self.record(row_id)).time_ns < before_ns:
                yield record

    def sift(self, first: int, last: int, test: Callable[[bytes], object]) -> Sifted:
        """The rows from `first` to `last`, in one read. Only those whose stored bytes pass the test are decoded."""
        query = "SELECT id, time_ns, crc, record FROM log WHERE id BETWEEN ? AND ? ORDER BY id"
        merged = self.engine.query(query, (first, min(last, self._merging.first_id - 1)))
        rows = [(row_id, time, self._checked(crc, data, f"row {row_id}")) for row_id, time, crc, data in merged]
        for batch in (self._merging, self._fresh):
            for row_id in range(max(first, batch.first_id), min(last + 1, batch.next_id)):
                rows.append((row_id, batch.times[row_id - batch.first_id], batch.histories[row_id - batch.first_id]))
        if len(rows) != last + 1 - first:
            raise StoreError(
                f"{self.engine.name}: rows {first} to {last} are not all there; if `archive` ran, ask again"
            )
        passed = [log_row(row_id, time, data) for row_id, time, data in rows if test(data)]
        return Sifted(passed, rows[0][1], rows[-1][1], sum([len(row[2]) for row in rows]))

    def archived(self, key: str) -> Any:
        for recent in (self._fresh.archive, self._merging.archive):
            if key in recent:
                return recent[key]
        return archived_value(self.engine, key)

    def archived_long_ago(self, key: str) -> Any:
        # In this order, because `archive` lists a week's file before it deletes the entries that the file has.
        value = self.archived(key)
        return search_weeks(self.engine, self.archive_folder, key) if value is None else value

    def archived_until(self) -> int:
        return int(self.engine.query("SELECT max(last_ns) FROM weeks")[0][0] or 0)

    # The database is asked only for rows ahead of the batches, since it may gain theirs at any moment.

    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        index = "SELECT last_seq, log_id FROM reports WHERE client = ? AND epoch = ? AND last_seq >= ? AND log_id < ?"
        rows = self.engine.query(
            f"{index} ORDER BY last_seq LIMIT ?", (client, epoch, first, self._merging.first_id, limit)
        )
        if len(rows) < limit:
            rows += self._merging.rows_with_reports(client, epoch, first)
            rows += self._fresh.rows_with_reports(client, epoch, first)
        found: list[Entry] = []
        for last_seq, row_id in rows:
            if (record := self.record_if_kept(row_id)) is not None:
                found += reports_among(record.messages, client, epoch, first, last)
            else:
                found += self._reports_in_week(row_id, client, epoch, first, min(last, last_seq), limit, found)
            if len(found) >= limit or last_seq >= last:
                break
            first = last_seq + 1
        return found[:limit]

    def _reports_in_week(
        self, row_id: int, client: str, epoch: int, first: int, last: int, limit: int, earlier: list[Entry]
    ) -> list[Entry]:
        """Reports that left the journal while their client was not configured. See `pruning.py`."""
        week = next((each for each in list_weeks(self.engine) if each.first_id <= row_id <= each.last_id), None)
        if week is None:
            raise self._damaged(f"row {row_id} is missing")
        if self.archive_folder is None:
            raise ReportsMissing(f"the folder of the week of {day_of(week.first_ns)} is not known", earlier, last)
        try:
            with closing(read_week(self.archive_folder, week)) as file:
                return file.reports(client, epoch, first, last, limit)
        except StoreError as error:
            raise ReportsMissing(str(error), earlier, last) from None

    def rows_with_ref(self, ref: str, client: str | None, limit: int) -> list[int]:
        """The latest first."""
        whose, names = ("", [ref]) if client is None else ("AND client = ?", [ref, client])
        index = f"SELECT log_id FROM refs WHERE ref = ? {whose} AND log_id < ? ORDER BY log_id DESC LIMIT ?"
        rows = {row_id for (row_id,) in self.engine.query(index, (*names, self._merging.first_id, limit))}
        rows.update(self._merging.rows_with_ref(ref, client), self._fresh.rows_with_ref(ref, client))
        return sorted(rows, reverse=True)[:limit]

    def rows_with_flow(self, flow: int, limit: int) -> list[int]:
        """The latest first. Some may have only a flow that began at nearly the same time."""
        index = "SELECT log_id FROM flows WHERE flow = ? AND log_id < ? ORDER BY log_id DESC LIMIT ?"
        rows = {row_id for (row_id,) in self.engine.query(index, (flow_key(flow), self._merging.first_id, limit))}
        rows.update(self._merging.rows_with_flow(flow), self._fresh.rows_with_flow(flow))
        return sorted(rows, reverse=True)[:limit]

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        for row_id in self.rows_with_ref(ref, client, MAX_REQUESTS_BY_REF):
            if record := self.record_if_kept(row_id):
                own = [entry for entry in record.messages if entry.ref == ref and entry.peer == client]
                yield from [(record.time_ns, entry) for entry in reversed(own)]


def read_week(folder: Path, week: WeekFile) -> Journal:
    """An archived week's file, ready to be read. Raises StoreError."""
    journal = Journal(open_week(folder, week), Tail())
    try:
        journal.load_history()
    except StoreError:
        journal.close()
        raise
    return journal
