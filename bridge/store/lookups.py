"""Reading many entries of the `state` and `archive` tables at once, for the console.

Each function takes a journal that is open for reading, and includes the commits that are not merged yet.
"""

from collections.abc import Collection, Iterator
from typing import Any

from msgspec import msgpack

from bridge.store.journal import Journal
from bridge.store.paging import pages

_ENTRIES_IN_A_READ = 1000


def state_values(journal: Journal, kind: str) -> list[bytes]:
    """Every piece of one kind of state, each encoded as a pair of its key and its record."""
    start = msgpack.encode((kind, None))[:-1]  # A key is the pair of a kind and a name.
    query = "SELECT key, value FROM state WHERE key > ? AND key < ?"
    with journal.engine.transaction():
        journal.load_tail()
        values = dict(journal.engine.query(query, (start, start + b"\xff")))
    for key, item in journal.unmerged.changes.items():
        if key[0] == kind and item is None:
            values.pop(msgpack.encode(key), None)
        elif key[0] == kind:
            values[msgpack.encode(key)] = msgpack.encode((key, item))
    return list(values.values())


def state_value(journal: Journal, kind: str, name: object) -> Any:
    """The record of one piece of state, or None."""
    if (kind, name) in journal.unmerged.changes:
        return journal.unmerged.changes[kind, name]
    rows = journal.engine.query("SELECT value FROM state WHERE key = ?", (msgpack.encode((kind, name)),))
    return msgpack.decode(rows[0][0])[1] if rows else None


def has_state(journal: Journal, kind: str, name: object) -> bool:
    if (kind, name) in journal.unmerged.changes:
        return journal.unmerged.changes[kind, name] is not None
    return bool(journal.engine.query("SELECT 1 FROM state WHERE key = ?", (msgpack.encode((kind, name)),)))


def archive_backwards(journal: Journal, first: str, before: str) -> Iterator[tuple[bytes, bytes]]:
    """The encoded keys and values from the key `first` up to but not including `before`, the last first."""
    recent = {k.encode(): msgpack.encode(v) for k, v in journal.unmerged.archive.items() if first <= k < before}
    query = f"SELECT key, value FROM archive WHERE key >= ? AND key < ? ORDER BY key DESC LIMIT {_ENTRIES_IN_A_READ}"
    start, end = first.encode(), before.encode()
    while end > start:
        rows = journal.engine.query(query, (start, end))
        end = rows[-1][0] if len(rows) == _ENTRIES_IN_A_READ else start
        if newer := {key: recent.pop(key) for key in list(recent) if key >= end}:
            rows = sorted((dict(rows) | newer).items(), reverse=True)
        yield from rows


def archived_values(journal: Journal, keys: Collection[str]) -> dict[str, Any]:
    """The values of those keys that the journal has."""
    recent = journal.unmerged.archive
    found = {key: recent[key] for key in keys if key in recent}
    for page in pages(key.encode() for key in keys if key not in recent):
        query = f"SELECT key, value FROM archive WHERE key IN ({', '.join('?' * len(page))})"
        found |= {key.decode(): msgpack.decode(value) for key, value in journal.engine.query(query, page)}
    return found


def archive_commits(journal: Journal, prefixes: Collection[str]) -> dict[str, int]:
    """Each key that starts with one of the prefixes, and the commit that last wrote it. Needs format 2 or later."""
    found: dict[str, int] = {}
    for page in pages(prefix.encode() for prefix in prefixes):
        # A select for each range, since PostgreSQL may answer a join on ranges by reading the whole table.
        query = " UNION ALL ".join(["SELECT key, log_id FROM archive WHERE key >= ? AND key < ?"] * len(page))
        ranges = [end for prefix in page for end in (prefix, prefix + b"\xff")]
        found |= {key.decode(): log_id for key, log_id in journal.engine.query(query, ranges)}
    lengths, wanted = {len(prefix) for prefix in prefixes}, set(prefixes)
    for length in lengths:
        found |= {key: row for key, row in journal.unmerged.archived_by.items() if key[:length] in wanted}
    return found
