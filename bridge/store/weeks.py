"""Moving old weeks of the log into files of their own, and reading the log as one across them.

A week's file is a SQLite journal with only a log and its indexes. The `weeks` table lists the files, so one that
has gone missing is an error, and never a silent hole in the audit trail.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from secrets import token_hex
from typing import Any

from msgspec import msgpack

from bridge.config.location import Location
from bridge.config.week import Week
from bridge.errors import ArchiveMissing, StoreError
from bridge.files.private import written_whole
from bridge.fix.values import NS
from bridge.sessions.fix.numbers import Numbers
from bridge.step import REPORT, State
from bridge.store.copying import BEHIND
from bridge.store.engine import Engine
from bridge.store.journal import ALL_TIME, Journal
from bridge.store.merging import Batch, merge
from bridge.store.opening import connect_beside, read_journal
from bridge.store.rows import LogRow
from bridge.store.sqlite import Sqlite
from bridge.store.tail import Tail
from bridge.store.week_files import Missing, WeekFile, day_of, list_weeks, open_week, search_weeks

_ROWS_AT_ONCE = 200
_WEEK_NS = 7 * 86400 * NS


def _open_week(folder: Path, week: WeekFile) -> Journal:
    journal = Journal(open_week(folder, week), Tail())
    journal.load_history()
    return journal


def _unbroken(records: Iterator[LogRow], after: int, name: str) -> Iterator[LogRow]:
    for expected, record in enumerate(records, after + 1):
        if record.id != expected:
            raise StoreError(f"{name}: row {expected} of the log is missing")
        yield record


class WholeLog:
    """A journal that has been loaded, and its archived weeks."""

    def __init__(self, journal: Journal, folder: Path) -> None:
        self.journal = journal
        self.missing: list[str] = []  # the weeks that `find` could not look in
        self._folder = folder
        self._weeks = list_weeks(journal.engine)
        self._archived_to = self._weeks[-1].last_id if self._weeks else 0

    def records(self, times: tuple[int, int] = ALL_TIME) -> Iterator[LogRow]:
        """Raises StoreError rather than leave any out."""
        for week in self._weeks:
            if week.first_ns < times[1] and week.last_ns >= times[0]:
                with closing(_open_week(self._folder, week)) as journal:
                    yield from self._of(journal, week.first_id - 1, times)
        yield from self._of(self.journal, self._archived_to, times)
        if list_weeks(self.journal.engine) != self._weeks:
            raise StoreError("weeks were archived while the log was being read; read it again")

    @staticmethod
    def _of(journal: Journal, after: int, times: tuple[int, int]) -> Iterator[LogRow]:
        records = journal.records(after, times)
        return _unbroken(records, after, journal.engine.name) if times == ALL_TIME else records

    def archived(self, key: str) -> Any:
        """An archive entry from the journal or a week's file. A file that cannot be read is noted in `missing`."""
        try:
            value = self.journal.archived(key)
            return search_weeks(self.journal.engine, self._folder, key) if value is None else value
        except ArchiveMissing as error:
            self._note_missing(error)
            return None

    def _note_missing(self, error: Exception) -> None:
        if str(error) not in self.missing:
            self.missing.append(str(error))

    def find(self, rows: Callable[[Journal], list[int]], since_ns: int = 0) -> Iterator[LogRow]:
        """The records that an index names, the latest first. Weeks that ended before `since_ns` are not opened."""
        yield from filter(None, (self.journal.record_if_kept(r) for r in rows(self.journal) if r > self._archived_to))
        for week in reversed(self._weeks):
            if week.last_ns >= since_ns:
                try:
                    journal = _open_week(self._folder, week)
                except Missing as error:
                    self._note_missing(error)
                    continue
                with closing(journal):
                    yield from map(journal.record, rows(journal))


def _batch_of(records: list[LogRow]) -> Batch:
    batch = Batch(records[0].id)
    for record in records:
        history = msgpack.encode((record.messages, record.notes, record.spent))
        batch.add(record.as_step(), history, 0)
    return batch


def _pages(records: Iterator[LogRow], before_ns: int) -> Iterator[list[LogRow]]:
    page: list[LogRow] = []
    for record in records:
        if record.time_ns >= before_ns:
            break
        page.append(record)
        if len(page) == _ROWS_AT_ONCE:
            yield page
            page = []
    if page:
        yield page


def _write_week(journal: Journal, first: LogRow, before_ns: int, last_id: int, folder: Path) -> WeekFile:
    # Other journals, and restored copies of this one, may archive the same week into the same folder.
    week = WeekFile(first.id, 0, first.time_ns, 0, f"{day_of(first.time_ns)}-{token_hex(8)}.db")
    records = _unbroken(journal.records(first.id - 1), first.id - 1, journal.engine.name)
    with written_whole(folder / week.name) as draft, closing(Sqlite.open(draft, fsync=False)) as file:
        for page in _pages(_up_to(records, last_id), before_ns):
            with file.transaction():
                merge(file, _batch_of(page), set())
            times = [week.first_ns, week.last_ns or week.first_ns, *(record.time_ns for record in page)]
            week = week._replace(last_id=page[-1].id, first_ns=min(times), last_ns=max(times))
        file.query("INSERT INTO weeks VALUES (?, ?, ?, ?, ?)", week)
        file.query("UPDATE run SET boot = ?", (BEHIND,))
        file.query("PRAGMA journal_mode = DELETE")  # so that it can be read from read-only storage
    return week


def _reports_in_use(state: State) -> set[tuple[str, int]]:
    """Each client and epoch whose reports may yet be sent."""
    numbers = {name: Numbers.restore(record) for name, record in state.get("client", {}).items()}
    return {(name, epoch) for name, n in numbers.items() for epoch in n.epochs_in_use()}


def _remove(engine: Engine, records: list[LogRow]) -> None:
    with engine.transaction():
        for record in records:
            batch = _batch_of([record])
            for at in range(0, len(batch.reports), 4):
                where = "client = ? AND epoch = ? AND last_seq = ?"
                engine.query(f"DELETE FROM reports WHERE {where}", batch.reports[at : at + 3])
            for at in range(0, len(batch.refs), 3):
                engine.query("DELETE FROM refs WHERE ref = ? AND client = ? AND log_id = ?", batch.refs[at : at + 3])
            for at in range(0, len(batch.flows), 2):
                engine.query("DELETE FROM flows WHERE flow = ? AND log_id = ?", batch.flows[at : at + 2])
        engine.query(f"DELETE FROM log WHERE id IN ({', '.join('?' * len(records))})", [each.id for each in records])


def _thin_out(journal: Journal, engine: Engine, folder: Path, in_use: set[tuple[str, int]]) -> None:
    """Remove the rows that a week's file has, once they have been read back from it."""
    for week in list_weeks(engine):
        (first,) = engine.query("SELECT min(id) FROM log WHERE id BETWEEN ? AND ?", week[:2])[0]
        if first is None:
            continue
        with closing(_open_week(folder, week)) as file:
            for page in _pages(_up_to(journal.records(first - 1), week.last_id), ALL_TIME[1]):
                if any(file.record(record.id) != record for record in page):
                    raise StoreError(f"{file.engine.name} does not match the journal, so those rows were kept")
                free = [
                    record
                    for record in page
                    if not any(e.kind == REPORT and (e.peer, e.stream) in in_use for e in record.messages)
                ]
                if free:
                    started = time.monotonic()
                    _remove(engine, free)
                    time.sleep(time.monotonic() - started)  # the gateway's merging needs the database too


def _up_to(records: Iterator[LogRow], last_id: int) -> Iterator[LogRow]:
    return takewhile(lambda record: record.id <= last_id, records)


def archive_weeks(location: Location, folder: Path, week: Week, keep: int, now: int) -> list[WeekFile]:
    """Archive all but this week and the `keep` before it. A gateway may be running. Returns the new files."""
    # The middle of the last week to go, whatever the clocks did in between.
    cut = week.next_start(week.next_start(now) - (keep + 1) * _WEEK_NS - _WEEK_NS // 2)
    made = []
    with closing(read_journal(location)) as journal, closing(connect_beside(location)) as engine:
        with journal.engine.transaction():
            in_use = _reports_in_use(journal.load(holes_expected=True))
        merged, after = journal.unmerged.first_id - 1, max((each.last_id for each in list_weeks(engine)), default=0)
        while after < merged and (first := journal.record(after + 1)).time_ns < cut:
            made.append(_write_week(journal, first, week.next_start(first.time_ns), merged, folder))
            with engine.transaction(durable=True):
                engine.query("INSERT INTO weeks VALUES (?, ?, ?, ?, ?)", made[-1])
            after = made[-1].last_id
        _thin_out(journal, engine, folder, in_use)
    return made
