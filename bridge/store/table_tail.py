"""A tail that is a table in the database, so that another machine can carry on from it."""

import time
from typing import Final

from bridge.errors import StoreError
from bridge.store.engine import HEARTBEAT_LOCK, Engine
from bridge.store.tail import NO_RUN, Row, Tail

KEEP_ALIVE_S: Final = 0.25  # how often an idle leader shows the database that it is there, and learns that it leads
_BEATS: Final = 2**31  # the second key of an advisory lock has 32 bits and a sign
_NEXT_BEAT: Final = (
    f"SELECT pg_advisory_lock_shared({HEARTBEAT_LOCK}, ?::int) IS NULL, "
    f"pg_advisory_unlock_shared({HEARTBEAT_LOCK}, ?::int) FROM run WHERE salt = ?"
)


class TableTail(Tail):
    """`engine` is the session that holds the leader's lock, so a gateway that has lost the lock cannot commit."""

    def __init__(self, engine: Engine) -> None:
        super().__init__()
        self._engine = engine
        self._salt = NO_RUN
        self._heard = 0.0
        self._beat = 0  # the second key of the heartbeat lock that the session holds

    def unmerged(self, salt: bytes, after: int, holes_expected: bool) -> list[Row] | None:
        query = "SELECT id, time_ns, history, changes FROM tail WHERE id > ? ORDER BY id"
        return [Row(*row) for row in self._engine.query(query, (after,))]

    def begin(self, salt: bytes) -> None:
        self._salt = salt

    def append(self, row_id: int, time_ns: int, history: bytes, changes: bytes) -> bool:
        # The salt is a second fence, for a connection pooler that parts a client from its session.
        insert = "INSERT INTO tail SELECT ?, ?, ?, ? FROM run WHERE salt = ? RETURNING id"
        self._fenced(insert, (row_id, time_ns, history, changes, self._salt))
        return True

    def keep_alive(self) -> None:
        if time.monotonic() - self._heard >= KEEP_ALIVE_S:
            beat = (self._beat + 1) % _BEATS
            self._fenced(_NEXT_BEAT, (beat, self._beat, self._salt))
            self._beat = beat

    def _fenced(self, sql: str, parameters: tuple[object, ...]) -> None:
        asked = time.monotonic()
        if not self._engine.query(sql, parameters):
            raise StoreError(f"{self._engine.name}: another gateway has taken the journal")
        self._heard = asked

    def merging(self, engine: Engine, first_id: int, last_id: int) -> None:
        engine.query("DELETE FROM tail WHERE id BETWEEN ? AND ?", (first_id, last_id))
