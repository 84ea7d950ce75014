"""Which gateway writes a journal in PostgreSQL: the one whose sessions hold its two advisory locks.

One session commits and the other merges. A lock ends only with its session, so a gateway that has lost a lock
cannot write, whatever it believes. A standby has the database end the session of a leader that has gone silent.

PostgreSQL says how long a session has been silent only with `track_activities` on, and only to some roles. So an idle
leader also keeps changing the key of a third lock, its heartbeat, which every role can see and which writes nothing.
"""

import time
from contextlib import ExitStack, closing
from typing import NamedTuple

from bridge.config.location import Database
from bridge.errors import StoreError
from bridge.fix.values import NS
from bridge.store.engine import COMMITTING_LOCK, HEARTBEAT_LOCK, MERGING_LOCK
from bridge.store.journal import Journal
from bridge.store.postgres import Postgres
from bridge.store.requirements import risks_of, vet_rights
from bridge.store.table_tail import TableTail

_SCHEMA = "(SELECT oid FROM pg_namespace WHERE nspname = current_schema())"
_HOLDER = f"""
FROM pg_locks JOIN pg_stat_activity USING (pid)
WHERE locktype = 'advisory' AND granted AND objsubid = 2 AND classid::bigint = ? AND objid = {_SCHEMA}
AND datname = current_database()
"""
_LEADER = f"""
SELECT pid, usename::text, extract(epoch FROM clock_timestamp() - state_change)::float8,
    (SELECT max(objid::bigint) FROM pg_locks AS beat WHERE beat.pid = pg_stat_activity.pid
        AND beat.locktype = 'advisory' AND beat.classid::bigint = {HEARTBEAT_LOCK}),
    (pg_has_role(usesysid, 'USAGE') OR pg_has_role('pg_signal_backend', 'USAGE'))
        AND (current_setting('is_superuser')::bool OR NOT (SELECT rolsuper FROM pg_roles WHERE oid = usesysid))
{_HOLDER}
"""


class _Leader(NamedTuple):
    """The leader's committing session, as a standby sees it."""

    pid: int
    role: str
    silence_s: float | None  # None if PostgreSQL does not say
    heartbeat: int | None  # None for a leader of the first release, which has none
    may_be_ended: bool


def has_leader(engine: Postgres) -> bool:
    return bool(engine.query(f"SELECT 1 {_HOLDER}", (COMMITTING_LOCK,)))


class Candidate:
    """`takeover_s` is how long a leader may be silent, and how long the database may take to answer."""

    def __init__(self, database: Database, takeover_s: float) -> None:
        self.leader_silent_since = 0  # if this one ended a leader's session: when that was last heard, by our clock
        self.last_row = 0  # the journal is known to have had this one
        self.risks: list[str] = []  # warnings about the settings of the server that it last connected to
        self._database = database
        self._takeover_s = takeover_s
        self._engine: Postgres | None = None
        self._sign_of_life: tuple[int, int, int] | None = None  # the leader's process, heartbeat and last commit
        self._sign_seen_at = 0.0

    def _connect(self) -> Postgres:
        return Postgres(self._database, patience_s=self._takeover_s)

    def try_to_lead(self, *, end_silent_leader: bool = True) -> Journal | None:
        """Raises StoreError, after which it may be called again.

        `end_silent_leader` is false for a command that only borrows the journal, and needs no leader's rights.
        """
        try:
            if self._engine is None:
                self._engine = self._connect()
                if end_silent_leader:
                    vet_rights(self._engine, self._database.journal)
                    self.risks = list(risks_of(self._engine))
                self._engine.make_if_new()
                self._engine.query(f"SELECT 1 FROM pg_advisory_lock_shared({HEARTBEAT_LOCK}, 0)")
            ((has_lock,),) = self._engine.query(f"SELECT pg_try_advisory_lock({COMMITTING_LOCK}, {_SCHEMA}::int)")
            if has_lock:
                return self._take_journal(self._engine)
            asked_at = time.monotonic()
            ((self.last_row,),) = self._engine.query("SELECT greatest(folded, (SELECT max(id) FROM tail)) FROM run")
            if end_silent_leader:
                self._end_silent_leader(self._engine, asked_at)
            return None
        except StoreError:
            self.close()
            raise

    def _end_silent_leader(self, engine: Postgres, asked_at: float) -> None:
        for leader in map(_Leader._make, engine.query(_LEADER, (COMMITTING_LOCK,))):
            if not leader.may_be_ended:
                raise StoreError(
                    f"{engine.name}: the leader connects as the role {leader.role}, whose session this one may not "
                    "end, so it could not take over if the leader froze; give both gateways the same role"
                )
            silence_s = self._silence_seen(leader, asked_at) if leader.silence_s is None else leader.silence_s
            if silence_s > self._takeover_s:
                engine.query("SELECT pg_terminate_backend(?::int)", (leader.pid,))
                self.leader_silent_since = time.time_ns() - int(silence_s * NS)

    def _silence_seen(self, leader: _Leader, asked_at: float) -> float:
        """How long the leader has at least gone without a commit or a heartbeat, by this standby's own clock."""
        if leader.heartbeat is None:
            raise StoreError(
                f"{self._database}: this gateway cannot tell whether the leader is frozen: the leader is of an earlier "
                "release, and track_activities is off or this role may not see its activity"
            )
        sign = (leader.pid, leader.heartbeat, self.last_row)
        if sign != self._sign_of_life:
            self._sign_of_life, self._sign_seen_at = sign, time.monotonic()
        return asked_at - self._sign_seen_at

    def _take_journal(self, engine: Postgres) -> Journal:
        # This comes first, because the old leader's other session may hold the last connection that the role may have.
        engine.query(f"SELECT pg_terminate_backend(pid) {_HOLDER}", (MERGING_LOCK,))
        with ExitStack() as opened:
            writer = opened.enter_context(closing(self._connect()))
            writer.query(f"SELECT 1 FROM pg_advisory_lock({MERGING_LOCK}, {_SCHEMA}::int)")
            engine.vet()  # a newer release may have led since this one connected
            opened.pop_all()
        self._engine = None
        return Journal(engine, TableTail(engine), writer)

    def close(self) -> None:
        self._sign_of_life = None
        if self._engine:
            self._engine.close()
            self._engine = None
