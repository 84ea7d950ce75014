"""Reading the log as one, across the journal and its archived weeks."""

from collections.abc import Callable, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from bridge.errors import ArchiveMissing, StoreError
from bridge.store.journal import ALL_TIME, Journal, read_week
from bridge.store.rows import LogRow
from bridge.store.week_files import Missing, WeekFile, list_weeks, search_weeks


def unbroken(records: Iterator[LogRow], after: int, name: str) -> Iterator[LogRow]:
    """The same records. Raises StoreError if their ids do not follow `after` one by one."""
    for expected, record in enumerate(records, after + 1):
        if record.id != expected:
            raise StoreError(f"{name}: row {expected} of the log is missing")
        yield record


class WholeLog:
    """A journal that has been loaded, and its archived weeks."""

    def __init__(self, journal: Journal, folder: Path) -> None:
        self.journal = journal
        self.missing: list[str] = []  # the weeks that `find`, `walk` or `archived` could not look in
        self._folder = folder
        self._weeks = list_weeks(journal.engine)
        self._archived_to = self._weeks[-1].last_id if self._weeks else 0

    def records(self, times: tuple[int, int] = ALL_TIME) -> Iterator[LogRow]:
        """Raises StoreError rather than leave any out."""
        since_ns, before_ns = times
        for week in self._weeks:
            if week.first_ns < before_ns and week.last_ns >= since_ns:
                with closing(read_week(self._folder, week)) as journal:
                    yield from self._of(journal, week.first_id - 1, times)
        yield from self._of(self.journal, self._archived_to, times)
        self._check_weeks()

    @staticmethod
    def _of(journal: Journal, after: int, times: tuple[int, int]) -> Iterator[LogRow]:
        records = journal.records(after, times)
        return unbroken(records, after, journal.engine.name) if times == ALL_TIME else records

    def walk(self, start: int, *, backwards: bool = False) -> Iterator[LogRow]:
        """The records from the id `start` on, in either direction. A week that cannot be read is noted in `missing`.

        Each is read by itself, so the caller may pause between any two while the gateway goes on writing.
        """
        spans: list[tuple[int, int, WeekFile | None]] = [(week.first_id, week.last_id, week) for week in self._weeks]
        spans.append((self._archived_to + 1, self.journal.last_row, None))
        for first, last, week in reversed(spans) if backwards else spans:
            ids = range(min(start, last), first - 1, -1) if backwards else range(max(start, first), last + 1)
            if week is None:
                yield from map(self._unarchived_record, ids)
            elif ids and (journal := self._read_week(week)):
                with closing(journal):
                    yield from map(journal.record, ids)

    def _unarchived_record(self, row_id: int) -> LogRow:
        if record := self.journal.record_if_kept(row_id):
            return record
        self._check_weeks()
        return self.journal.record(row_id)

    def _check_weeks(self) -> None:
        if list_weeks(self.journal.engine) != self._weeks:
            raise StoreError("weeks were archived while the log was being read; read it again")

    def _read_week(self, week: WeekFile) -> Journal | None:
        try:
            return read_week(self._folder, week)
        except Missing as error:
            self._note_missing(error)
            return None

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
            if week.last_ns >= since_ns and (journal := self._read_week(week)):
                with closing(journal):
                    yield from map(journal.record, rows(journal))
