"""A journal that is gone when it is closed, and merges without a thread."""

import sqlite3
import tempfile

from bridge.store.journal import Journal
from bridge.store.ring import Ring
from bridge.store.sqlite import SCHEMA, Sqlite


def scratch_journal(**options):
    connection = sqlite3.connect(":memory:", isolation_level=None)
    connection.executescript(SCHEMA)
    file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - the journal closes it
    return Journal(Sqlite(":memory:", connection), Ring("a scratch tail", file, **options))
