"""Which gateway writes a journal in PostgreSQL: the one whose sessions hold its two advisory locks.

One session commits and the other merges. A lock ends only with its session, so a gateway that has lost a lock
cannot write, whatever it believes. A standby has the database end the session of a leader that has gone silent.
"""

import time
from contextlib import ExitStack, closing

from bridge.config.location import Database
from bridge.errors import StoreError
from bridge.fix.values import NS
from bridge.store.journal import Journal
from bridge.store.postgres import LOCKS, Postgres
from bridge.store.table_tail import TableTail

_COMMITTING, _MERGING = LOCKS + 1, LOCKS + 2
_SCHEMA = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
_HOLDER = f"""
FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND classid::bigint = ? AND objid = {_SCHEMA}
AND datname = current_database()
"""
_SILENCE = "extract(epoch FROM clock_timestamp() - state_change)::float8"


class Candidate:
    """`takeover_s` is how long a leader may be silent, and how long the database may take to answer."""

    def __init__(self, database: Database, takeover_s: float) -> None:
        self.leader_silent_since = 0  # if this one ended a leader's session: when that was last heard, by our clock
        self.last_row = 0  # the journal is known to have had this one
        self._database = database
        self._takeover_s = takeover_s
        self._engine: Postgres | None = None

    def _connect(self) -> Postgres:
        return Postgres(self._database, patience_s=self._takeover_s)

    def try_to_lead(self, *, end_silent_leader: bool = True) -> Journal | None:
        """Raises StoreError, after which it may be called again."""
        try:
            if self._engine is None:
                self._engine = self._connect()
                self._engine.make_if_new()
            ((has_lock,),) = self._engine.query(f"SELECT pg_try_advisory_lock({_COMMITTING}, {_SCHEMA}::int)")
            if has_lock:
                return self._take_journal(self._engine)
            if end_silent_leader:
                self._end_silent_leader(self._engine)
            ((self.last_row,),) = self._engine.query("SELECT greatest(folded, (SELECT max(id) FROM tail)) FROM run")
            return None
        except StoreError:
            self.close()
            raise

    def _end_silent_leader(self, engine: Postgres) -> None:
        for holder, silence in engine.query(f"SELECT pid, {_SILENCE} {_HOLDER}", (_COMMITTING,)):
            if silence is None:
                raise StoreError(f"{engine.name}: the leader connects as another role, so this one cannot watch it")
            if silence > self._takeover_s:
                engine.query("SELECT pg_terminate_backend(?::int)", (holder,))
                self.leader_silent_since = time.time_ns() - int(silence * NS)

    def _take_journal(self, engine: Postgres) -> Journal:
        with ExitStack() as opened:
            writer = opened.enter_context(closing(self._connect()))
            writer.query(f"SELECT pg_terminate_backend(pid) {_HOLDER}", (_MERGING,))
            writer.query(f"SELECT 1 FROM pg_advisory_lock({_MERGING}, {_SCHEMA}::int)")
            engine.vet()  # a newer release may have led since this one connected
            opened.pop_all()
        self._engine = None
        return Journal(engine, TableTail(engine), writer)

    def close(self) -> None:
        if self._engine:
            self._engine.close()
            self._engine = None
