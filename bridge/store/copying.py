"""Copying a whole journal, to the same kind of database or the other."""

from contextlib import closing
from pathlib import Path

from bridge.config.location import Location
from bridge.errors import BridgeError, StoreError
from bridge.files.private import written_whole
from bridge.store.engine import Engine
from bridge.store.journal import Journal
from bridge.store.merging import in_bulk, merge
from bridge.store.opening import open_journal, read_journal
from bridge.store.schema import TABLES, columns_of, migrate
from bridge.store.sqlite import Sqlite

# In place of a boot id, so that a gateway which starts on the copy knows that it may lack the last commits.
BEHIND = "a copy"
_PAGE = 500


def _copy_table(source: Engine, target: Engine, table: str, version: int) -> None:
    # The columns are named, because in PostgreSQL `*` would show one that a migration added after the copy began.
    columns, key_names = columns_of(table, version), TABLES[table].key_names
    key, width = ", ".join(key_names), len(key_names)
    select, rest = f"SELECT {', '.join(columns)} FROM {table}", f"ORDER BY {key} LIMIT {_PAGE}"
    page = source.query(f"{select} {rest}")
    while page:
        in_bulk(target, f"INSERT INTO {table} VALUES {{}}", len(columns), [value for row in page for value in row])
        last_key = page[-1][:width]
        page = source.query(f"{select} WHERE ({key}) > ({', '.join('?' * width)}) {rest}", last_key)


def _confirm_still_held(holder: Engine) -> None:
    """In PostgreSQL, a gateway that starts takes the holder for a frozen leader, and ends its session."""
    try:
        holder.query("SELECT 1")
    except StoreError:
        raise StoreError(
            f"{holder.name}: the journal's lock was lost, so a gateway may have run on it; stop it, and copy again"
        ) from None


def _copy(source: Journal, target: Engine, boot: str, holder: Engine | None) -> int:
    """One transaction on each side. Returns how many commits the journal has had.

    `holder` is the connection that keeps gateways off the source. With None, one may be running.
    The copy keeps the source's format, so the release that wrote a journal can also start on its backup.
    """
    behind = holder is None
    with source.engine.transaction(), target.transaction(durable=True):
        source.load(boot, holes_expected=behind)
        version = source.engine.format()
        migrate(target, target.format(), version)
        for table in TABLES:
            _copy_table(source.engine, target, table, version)
        merge(target, source.unmerged, set(source.unmerged.changes), version)
        target.query("UPDATE run SET boot = ?", (BEHIND if behind or source.writes_lost else "",))
        if holder:
            _confirm_still_held(holder)
    return source.last_row


def _copy_to_file(source: Journal, path: Path, boot: str, holder: Engine | None) -> int:
    for file in (path, Path(f"{path}-wal"), Path(f"{path}-tail")):
        if file.exists():
            raise BridgeError(f"{file} exists already; move it aside, or choose another name")
    with written_whole(path) as draft, closing(Sqlite.open(draft, fsync=False)) as target:
        return _copy(source, target, boot, holder)


def back_up(location: Location, path: Path) -> int:
    """A gateway may be running."""
    with closing(read_journal(location)) as source:
        return _copy_to_file(source, path, "", None)


def copy_stopped(location: Location, to: Location, boot: str) -> int:
    """Both journals are held meanwhile, so no gateway can run on either."""
    read_journal(location).close()  # It must exist, or `open_journal` would make it.
    with closing(open_journal(location, fsync=False)) as held, closing(read_journal(location)) as source:
        if isinstance(to, Path):
            return _copy_to_file(source, to, boot, held.engine)
        with closing(open_journal(to, fsync=True)) as target:
            if target.engine.query("SELECT 1 FROM run WHERE folded > 0"):
                raise BridgeError(f"{to} has a journal already; drop its schema, or name another with ?journal=")
            return _copy(source, target.engine, boot, held.engine)
