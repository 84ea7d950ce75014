"""The files that hold archived weeks: listing them, opening one, and looking a key up in them.

A week's file is a SQLite journal with no state. The journal's `weeks` table lists the files, so one that has gone
missing is an error, and never a silent hole in the audit trail.
"""

from contextlib import ExitStack, closing
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import DecodeError, msgpack

from bridge.errors import ArchiveMissing, StoreError
from bridge.fix.values import NS
from bridge.store.engine import Engine
from bridge.store.sqlite import Sqlite

MAX_WEEKS_SEARCHED = 1000  # by the gateway for one key, since it does nothing else meanwhile


class WeekFile(NamedTuple):
    """A row of the `weeks` table: the first and last commit that a file holds, their times, and the file's name."""

    first_id: int
    last_id: int
    first_ns: int
    last_ns: int
    name: str


class Missing(StoreError):
    """A week's file is not where it was put, or is not the one that was put there."""


def day_of(ns: int) -> str:
    return datetime.fromtimestamp(ns // NS, UTC).strftime("%Y-%m-%d")


def list_weeks(engine: Engine) -> list[WeekFile]:
    """The oldest first."""
    rows = engine.query("SELECT first_id, last_id, first_ns, last_ns, file FROM weeks ORDER BY first_id")
    return [WeekFile(*row) for row in rows]


def open_week(folder: Path, week: WeekFile) -> Sqlite:
    """For reading. Raises Missing, or another StoreError for a file that cannot be read."""
    path = folder / week.name
    try:
        is_there = path.is_file()
    except OSError as error:
        raise Missing(f"{path} cannot be read: {error.strerror}") from None
    if not is_there:
        raise Missing(f"{path} is missing; it holds the log from {day_of(week.first_ns)} to {day_of(week.last_ns)}")
    with ExitStack() as opened:
        file = opened.enter_context(closing(Sqlite.read_only(path)))
        is_empty = file.vet(thorough=False)
        if is_empty or list_weeks(file) != [week]:
            raise Missing(f"{path} is not the file that this journal archived under that name")
        opened.pop_all()
    return file


def archived_value(engine: Engine, key: str) -> Any:
    """What the `archive` table of a journal or of a week's file has under a key, or None."""
    for (value,) in engine.query("SELECT value FROM archive WHERE key = ?", (key.encode(),)):
        return msgpack.decode(value)
    return None


def search_weeks(engine: Engine, folder: Path | None, key: str) -> Any:
    """The value of a key in the newest week's file that has it, or None if no file has it.

    Raises ArchiveMissing in place of returning None if some file could not be searched.
    """
    weeks, faults = list_weeks(engine), []
    if folder is None:
        if weeks:
            raise ArchiveMissing("the folder of the archived weeks is not known")
        return None
    for week in reversed(weeks[-MAX_WEEKS_SEARCHED:]):
        try:
            with closing(open_week(folder, week)) as file:
                if (value := archived_value(file, key)) is not None:
                    return value
        except StoreError as error:
            faults.append(str(error))
        except DecodeError:
            faults.append(f"{folder / week.name} is damaged")
    if len(weeks) > MAX_WEEKS_SEARCHED:
        faults.append(f"only the latest {MAX_WEEKS_SEARCHED} of the {len(weeks)} archived weeks are searched")
    if faults:
        raise ArchiveMissing(faults[0])
    return None
