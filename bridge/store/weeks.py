"""Moving old weeks of the log into files of their own, and reading the log as one across them.

A week's file is a SQLite journal with only a log and its indexes. The `weeks` table lists the files, so one that
has gone missing is an error, and never a silent hole in the audit trail.
"""

import time
from collections.abc import Callable, Iterator
from contextlib import closing
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path
from secrets import token_hex
from typing import NamedTuple

from msgspec import msgpack

from bridge.config.location import Location
from bridge.config.week import Week
from bridge.errors import StoreError
from bridge.files.private import written_whole
from bridge.fix.values import NS
from bridge.sessions.fix.numbers import Numbers
from bridge.step import KIND, PEER, REPORT, STREAM, State
from bridge.store.copying import BEHIND
from bridge.store.engine import Engine
from bridge.store.journal import ALL_TIME, Journal, Record, step_of
from bridge.store.merging import Batch, merge
from bridge.store.opening import connect_beside, read_journal
from bridge.store.sqlite import Sqlite

_ROWS_AT_ONCE = 200
_WEEK_NS = 7 * 86400 * NS


class WeekFile(NamedTuple):
    first_id: int
    last_id: int
    first_ns: int
    last_ns: int
    name: str


class Missing(StoreError):
    """A week's file is not where it was put, or is not the one that was put there."""


def _week_files(engine: Engine) -> list[WeekFile]:
    return [WeekFile(*row) for row in engine.query("SELECT * FROM weeks ORDER BY first_id")]


def _open_week(folder: Path, week: WeekFile) -> Journal:
    path = folder / week.name
    if not path.exists():
        raise Missing(f"{path} is missing; it holds the log from {_day(week.first_ns)} to {_day(week.last_ns)}")
    journal = read_journal(path)
    if _week_files(journal.engine) != [week]:
        journal.close()
        raise Missing(f"{path} is not the file that this journal archived under that name")
    journal.load_history()
    return journal


def _day(ns: int) -> str:
    return datetime.fromtimestamp(ns // NS, UTC).strftime("%Y-%m-%d")


def _unbroken(records: Iterator[Record], after: int, name: str) -> Iterator[Record]:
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
        self._weeks = _week_files(journal.engine)
        self._archived_to = self._weeks[-1].last_id if self._weeks else 0

    def records(self, times: tuple[int, int] = ALL_TIME) -> Iterator[Record]:
        """Raises StoreError rather than leave any out."""
        for week in self._weeks:
            if week.first_ns < times[1] and week.last_ns >= times[0]:
                with closing(_open_week(self._folder, week)) as journal:
                    yield from self._of(journal, week.first_id - 1, times)
        yield from self._of(self.journal, self._archived_to, times)
        if _week_files(self.journal.engine) != self._weeks:
            raise StoreError("weeks were archived while the log was being read; read it again")

    @staticmethod
    def _of(journal: Journal, after: int, times: tuple[int, int]) -> Iterator[Record]:
        records = journal.records(after, times)
        return _unbroken(records, after, journal.engine.name) if times == ALL_TIME else records

    def find(self, rows: Callable[[Journal], list[int]], since_ns: int = 0) -> Iterator[Record]:
        """The records that an index names, the latest first. Weeks that ended before `since_ns` are not opened."""
        yield from filter(None, (self.journal.record_if_kept(r) for r in rows(self.journal) if r > self._archived_to))
        for week in reversed(self._weeks):
            if week.last_ns >= since_ns:
                try:
                    journal = _open_week(self._folder, week)
                except Missing as error:
                    self.missing += [str(error)] * (str(error) not in self.missing)
                    continue
                with closing(journal):
                    yield from map(journal.record, rows(journal))


def _batch_of(records: list[Record]) -> Batch:
    batch = Batch(records[0].id)
    for record in records:
        history = msgpack.encode((record.messages, record.notes, record.spent))
        batch.add(step_of(record.time_ns, history), history, 0)
    return batch


def _pages(records: Iterator[Record], before_ns: int) -> Iterator[list[Record]]:
    page: list[Record] = []
    for record in records:
        if record.time_ns >= before_ns:
            break
        page.append(record)
        if len(page) == _ROWS_AT_ONCE:
            yield page
            page = []
    if page:
        yield page


def _write_week(journal: Journal, first: Record, before_ns: int, last_id: int, folder: Path) -> WeekFile:
    # Other journals, and restored copies of this one, may archive the same week into the same folder.
    week = WeekFile(first.id, 0, first.time_ns, 0, f"{_day(first.time_ns)}-{token_hex(8)}.db")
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


def _remove(engine: Engine, records: list[Record]) -> None:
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
    for week in _week_files(engine):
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
                    if not any(e[KIND] == REPORT and (e[PEER], e[STREAM]) in in_use for e in record.messages)
                ]
                if free:
                    started = time.monotonic()
                    _remove(engine, free)
                    time.sleep(time.monotonic() - started)  # the gateway's merging needs the database too


def _up_to(records: Iterator[Record], last_id: int) -> Iterator[Record]:
    return takewhile(lambda record: record.id <= last_id, records)


def archive_weeks(location: Location, folder: Path, week: Week, keep: int, now: int) -> list[WeekFile]:
    """Archive all but this week and the `keep` before it. A gateway may be running. Returns the new files."""
    # The middle of the last week to go, whatever the clocks did in between.
    cut = week.next_start(week.next_start(now) - (keep + 1) * _WEEK_NS - _WEEK_NS // 2)
    made = []
    with closing(read_journal(location)) as journal, closing(connect_beside(location)) as engine:
        with journal.engine.transaction():
            in_use = _reports_in_use(journal.load(holes_expected=True))
        merged, after = journal.unmerged.first_id - 1, max((each.last_id for each in _week_files(engine)), default=0)
        while after < merged and (first := journal.record(after + 1)).time_ns < cut:
            made.append(_write_week(journal, first, week.next_start(first.time_ns), merged, folder))
            with engine.transaction(durable=True):
                engine.query("INSERT INTO weeks VALUES (?, ?, ?, ?, ?)", made[-1])
            after = made[-1].last_id
        _thin_out(journal, engine, folder, in_use)
    return made
