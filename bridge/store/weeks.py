"""Archiving: moving each old week of the journal into a file of its own.

A week's file gets the week's rows of the log, their indexes, and the `archive` table's entries that were last
written in that week. It is written whole, then listed in the journal's `weeks` table, and only then does `pruning.py`
delete anything.
"""

from collections.abc import Collection
from contextlib import closing
from itertools import takewhile
from pathlib import Path
from secrets import token_hex

from bridge.config.location import Location
from bridge.config.week import Week
from bridge.files.private import written_whole
from bridge.fix.values import NS
from bridge.store.copying import BEHIND
from bridge.store.engine import Engine
from bridge.store.journal import Journal
from bridge.store.merging import in_bulk, merge
from bridge.store.opening import connect_beside, read_journal
from bridge.store.paging import archive_rows, batch_of, pages
from bridge.store.pruning import Pruner
from bridge.store.rows import LogRow
from bridge.store.schema import DATED_ARCHIVE, migrate
from bridge.store.sqlite import Sqlite
from bridge.store.week_files import WeekFile, day_of, list_weeks
from bridge.store.whole_log import unbroken

_WEEK_NS = 7 * 86400 * NS
_LIST_WEEK = "INSERT INTO weeks VALUES (?, ?, ?, ?, ?)"


def _write_week(journal: Journal, version: int, first: LogRow, before_ns: int, last_id: int, folder: Path) -> WeekFile:
    """Write the commits from `first` on that came before a time, up to `last_id`, in the journal's own format."""
    # Other journals, and restored copies of this one, may archive the same week into the same folder.
    week = WeekFile(first.id, first.id, first.time_ns, first.time_ns, f"{day_of(first.time_ns)}-{token_hex(8)}.db")
    records = unbroken(journal.records(first.id - 1), first.id - 1, journal.engine.name)
    with written_whole(folder / week.name) as draft, closing(Sqlite.open(draft, fsync=False)) as file:
        migrate(file, file.format(), version)
        for page in pages(takewhile(lambda record: record.id <= last_id and record.time_ns < before_ns, records)):
            with file.transaction():
                merge(file, batch_of(page), set(), version)
            times = [week.first_ns, week.last_ns, *(record.time_ns for record in page)]
            week = week._replace(last_id=page[-1].id, first_ns=min(times), last_ns=max(times))
        if version >= DATED_ARCHIVE:
            for entries in pages(archive_rows(journal.engine, week.first_id, week.last_id)):
                with file.transaction():
                    in_bulk(file, "INSERT INTO archive VALUES {}", 3, [value for row in entries for value in row])
        file.query(_LIST_WEEK, week)
        file.query("UPDATE run SET boot = ?", (BEHIND,))
        file.query("PRAGMA journal_mode = DELETE")  # so that it can be read from read-only storage
    return week


def archive_journal(
    journal: Journal,
    folder: Path,
    week: Week,
    keep: int,
    now: int,
    clients: Collection[str] | None = None,
    writer: Engine | None = None,
) -> list[WeekFile]:
    """Like `archive_weeks`, for a journal that is open. `writer` is needed if the journal's own engine only reads."""
    # The middle of the last week to go, whatever the clocks did in between.
    cut = week.next_start(week.next_start(now) - (keep + 1) * _WEEK_NS - _WEEK_NS // 2)
    reader, writer = Journal(journal.engine, journal.tail), writer or journal.engine
    with reader.engine.transaction():
        state, version = reader.load(holes_expected=True), reader.engine.format()
    merged_to = reader.unmerged.first_id - 1
    archived_to = max((each.last_id for each in list_weeks(writer)), default=0)
    made: list[WeekFile] = []
    while archived_to < merged_to and (first := reader.record(archived_to + 1)).time_ns < cut:
        made.append(_write_week(reader, version, first, week.next_start(first.time_ns), merged_to, folder))
        with writer.transaction(durable=True):
            writer.query(_LIST_WEEK, made[-1])
        archived_to = made[-1].last_id
    Pruner(reader, writer, folder, state, version, clients).prune()
    return made


def archive_weeks(
    location: Location, folder: Path, week: Week, keep: int, now: int, clients: Collection[str] | None = None
) -> list[WeekFile]:
    """Archive all but this week and the `keep` before it. A gateway may be running. Returns the new files.

    `clients` are the configured clients, whose undelivered reports stay in the journal. With None, everyone's stay.
    """
    with closing(read_journal(location)) as journal, closing(connect_beside(location)) as writer:
        return archive_journal(journal, folder, week, keep, now, clients, writer)
