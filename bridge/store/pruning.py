"""Deleting from the journal what the archived weeks' files hold, beside a gateway that may be running.

Nothing is deleted until it has been read back from its week's file. Each deletion is a short transaction that leaves
the journal whole, and what is left to do is worked out from the journal itself, so a run that was cut short is
finished by the next.

A row of the log stays while it has a report that a configured client may yet be sent. The reports of a client that
is no longer configured do leave the journal. The last index row of each unbroken run of them in a week stays behind,
and leads `Journal.reports` to that week's file if the client is configured again.
"""

import time
from bisect import bisect_left
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from itertools import chain, pairwise, takewhile
from pathlib import Path
from typing import NamedTuple

from bridge.errors import StoreError
from bridge.sessions.fix.numbers import Numbers
from bridge.step import REPORT, State
from bridge.store.engine import Engine
from bridge.store.journal import Journal, read_week
from bridge.store.paging import ArchiveRow, archive_rows, batch_of, pages
from bridge.store.rows import LogRow
from bridge.store.schema import DATED_ARCHIVE
from bridge.store.week_files import WeekFile, list_weeks, open_week


class _IndexRow(NamedTuple):
    """A row of one client's index of reports."""

    epoch: int
    last_seq: int
    log_id: int
    has_log_row: bool


def _marks(items: Collection[object]) -> str:
    return ", ".join("?" * len(items))


def _mismatch(file: Engine) -> StoreError:
    return StoreError(f"{file.name} does not match the journal, so those rows were kept")


class Pruner:
    """`journal` is for reading and `writer` for deleting. `state` and `version` are the journal's, as of one moment.

    `clients` are the configured clients. With None, every client that the journal knows counts as configured.
    """

    def __init__(
        self,
        journal: Journal,
        writer: Engine,
        folder: Path,
        state: State,
        version: int,
        clients: Collection[str] | None,
    ) -> None:
        self._journal = journal
        self._writer = writer
        self._folder = folder
        self._version = version
        self._weeks = list_weeks(writer)
        numbers = {name: Numbers.restore(record) for name, record in state.get("client", {}).items()}
        self._known_clients = list(numbers)
        # Each client and epoch whose reports may yet be sent, and those of them that must stay in the journal.
        self._in_use = {(name, epoch) for name, each in numbers.items() for epoch in each.epochs_in_use()}
        self._kept = {(name, epoch) for name, epoch in self._in_use if clients is None or name in clients}
        # An older release cannot follow an index row into a week's file, and may still be running on its format.
        if version < DATED_ARCHIVE:
            self._kept = self._in_use

    def prune(self) -> None:
        if not self._weeks:
            return
        for week in self._weeks:
            self._prune_log(week)
        if self._version >= DATED_ARCHIVE:
            for client in self._known_clients:
                self._prune_report_index(client)
            written_by = archive_rows(self._writer, 0, self._weeks[-1].last_id)
            for week in sorted({self._week_of(row.log_id) for row in written_by}):
                self._prune_entries(week)

    def _week_of(self, row_id: int) -> WeekFile:
        return self._weeks[bisect_left(self._weeks, row_id, key=lambda week: week.last_id)]

    @contextmanager
    def _deleting(self) -> Iterator[None]:
        """A transaction, and then a rest as long as it took, because the gateway's merging needs the database too."""
        started = time.monotonic()
        with self._writer.transaction():
            yield
        time.sleep(time.monotonic() - started)

    def _must_stay(self, record: LogRow) -> bool:
        return any(entry.kind == REPORT and (entry.peer, entry.stream) in self._kept for entry in record.messages)

    def _prune_log(self, week: WeekFile) -> None:
        query = "SELECT min(id) FROM log WHERE id BETWEEN ? AND ?"
        ((first_id,),) = self._writer.query(query, (week.first_id, week.last_id))
        if first_id is None:
            return
        records = takewhile(lambda record: record.id <= week.last_id, self._journal.records(first_id - 1))
        free = pages(record for record in records if not self._must_stay(record))
        # The file is not needed, and so need not be there, while every row that is left must stay.
        if first_page := next(free, None):
            with closing(read_week(self._folder, week)) as file:
                for page in chain([first_page], free):
                    if any(file.record_if_kept(record.id) != record for record in page):
                        raise _mismatch(file.engine)
                    self._delete_records(page)

    def _delete_records(self, records: list[LogRow]) -> None:
        query = self._writer.query
        with self._deleting():
            for batch in (batch_of([record]) for record in records):
                for client, epoch, last_seq, _ in batch.report_index():
                    if (client, epoch) not in self._in_use:
                        self._delete_report_row(client, epoch, last_seq)
                for row in batch.ref_index():
                    query("DELETE FROM refs WHERE ref = ? AND client = ? AND log_id = ?", row)
                for pair in batch.flow_index():
                    query("DELETE FROM flows WHERE flow = ? AND log_id = ?", pair)
            query(f"DELETE FROM log WHERE id IN ({_marks(records)})", [record.id for record in records])

    def _delete_report_row(self, client: str, epoch: int, last_seq: int) -> None:
        where = "client = ? AND epoch = ? AND last_seq = ?"
        self._writer.query(f"DELETE FROM reports WHERE {where}", (client, epoch, last_seq))

    def _report_index(self, client: str) -> Iterator[_IndexRow]:
        """A client's index rows in the archived weeks, in order."""
        query = (
            "SELECT epoch, last_seq, log_id, EXISTS (SELECT 1 FROM log WHERE id = log_id) FROM reports "
            "WHERE client = ? AND (epoch, last_seq) > (?, ?) ORDER BY epoch, last_seq LIMIT 2000"
        )
        after = (-1, 0)
        while page := [_IndexRow(*row) for row in self._writer.query(query, (client, *after))]:
            yield from (row for row in page if row.log_id <= self._weeks[-1].last_id)
            after = (page[-1].epoch, page[-1].last_seq)

    def _is_spare(self, client: str, row: _IndexRow, following: _IndexRow | None) -> bool:
        """Whether an index row leads to nothing that is wanted, or to nothing that the following one does not."""
        if row.has_log_row:
            return False
        if (client, row.epoch) not in self._in_use:
            return True
        if following is None or following.has_log_row or following.epoch != row.epoch:
            return False
        return self._week_of(following.log_id) == self._week_of(row.log_id)

    def _prune_report_index(self, client: str) -> None:
        rows = pairwise(chain(self._report_index(client), [None]))
        for page in pages(row for row, following in rows if row and self._is_spare(client, row, following)):
            with self._deleting():
                for row in page:
                    self._delete_report_row(client, row.epoch, row.last_seq)

    def _prune_entries(self, week: WeekFile) -> None:
        with closing(open_week(self._folder, week)) as file:
            for page in pages(archive_rows(self._writer, week.first_id, week.last_id)):
                keys = [row.key for row in page]
                copies = file.query(f"SELECT key, value, log_id FROM archive WHERE key IN ({_marks(keys)})", keys)
                if set(map(ArchiveRow._make, copies)) != set(page):
                    raise _mismatch(file)
                # A key that the gateway has written since has a later commit, and stays. One that it is writing now
                # is passed over, because waiting for it could deadlock with the gateway's merge.
                unchanged = f"SELECT key FROM archive WHERE key IN ({_marks(keys)}) AND log_id <= ?"
                delete = f"DELETE FROM archive WHERE key IN ({unchanged} {self._writer.skip_locked})"
                with self._deleting():
                    self._writer.query(delete, [*keys, week.last_id])
