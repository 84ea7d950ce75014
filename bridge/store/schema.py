"""The journal's tables, and the steps from each format to the next. `docs/journal.md` says what each table holds.

A journal is made in format 1 and brought up to date by the same steps as an old one, so the two cannot differ.
"""

from typing import Final, NamedTuple

from bridge.store.engine import Engine, Unusable

FIRST_FORMAT: Final = 1
DATED_ARCHIVE: Final = 2  # from this format on, `archive.log_id` is the commit that last wrote each entry
FORMAT_VERSION: Final = 2


class Table(NamedTuple):
    """Columns in SQLite's words, as of format 1. Those of the primary key come first."""

    key: tuple[str, ...]
    others: tuple[str, ...] = ()

    @property
    def key_names(self) -> list[str]:
        return [column.partition(" ")[0] for column in self.key]

    @property
    def definition(self) -> str:
        primary_key = [f"PRIMARY KEY ({', '.join(self.key_names)})"] if self.key else []
        return ", ".join([*self.key, *self.others, *primary_key])


TABLES: Final = {
    "log": Table(("id INTEGER",), ("time_ns INTEGER NOT NULL", "crc INTEGER NOT NULL", "record BLOB NOT NULL")),
    "state": Table(("key BLOB",), ("crc INTEGER NOT NULL", "value BLOB NOT NULL")),
    "archive": Table(("key BLOB",), ("value BLOB NOT NULL",)),
    "reports": Table(("client TEXT", "epoch INTEGER", "last_seq INTEGER"), ("log_id INTEGER",)),
    "refs": Table(("ref TEXT", "client TEXT", "log_id INTEGER")),
    "flows": Table(("flow INTEGER", "log_id INTEGER")),
    "weeks": Table(("first_id INTEGER",), ("last_id INTEGER", "first_ns INTEGER", "last_ns INTEGER", "file TEXT")),
}
# It has one row. `folded` is the last commit that has been merged.
RUN: Final = Table((), ("folded INTEGER NOT NULL", "salt BLOB NOT NULL", "boot TEXT NOT NULL"))


def columns_of(name: str, version: int) -> list[str]:
    """The names of a table's columns in one format."""
    table = TABLES[name]
    names = [column.partition(" ")[0] for column in (*table.key, *table.others)]
    return [*names, "log_id"] if name == "archive" and version >= DATED_ARCHIVE else names


def check_format(name: str, version: int) -> None:
    if not FIRST_FORMAT <= version <= FORMAT_VERSION:
        raise Unusable(
            f"{name}: the journal has format {version}, and this release reads formats {FIRST_FORMAT} to "
            f"{FORMAT_VERSION}; use the newer release that wrote it"
        )


def migrate(engine: Engine, old: int, new: int, commit_id: int = 0) -> None:
    """Take a journal from one format to a later one, within the caller's transaction. No row is rewritten.

    `commit_id` is the first commit in the new format. Format 1 does not say when an archive entry was written, so
    its entries count as written by that commit, and move to the file of that commit's week.
    """
    if old < DATED_ARCHIVE <= new:
        engine.query(f"ALTER TABLE archive ADD COLUMN log_id BIGINT NOT NULL DEFAULT {commit_id}")
    if old < new:
        engine.set_format(new)
