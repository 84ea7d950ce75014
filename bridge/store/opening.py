"""Opening a journal, wherever it is. psycopg is imported only for one in PostgreSQL."""

from collections.abc import Callable
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bridge.config.location import Database, Location
from bridge.errors import StoreError
from bridge.store.engine import Engine, Unusable
from bridge.store.file_locks import is_in_use
from bridge.store.journal import Journal
from bridge.store.place import vet_place
from bridge.store.ring import open_ring, ring_path
from bridge.store.sqlite import Sqlite
from bridge.store.table_tail import TableTail
from bridge.store.tail import Tail

if TYPE_CHECKING:
    from bridge.store.postgres import Postgres

_PATIENCE_S = 600  # for one statement of a command such as `copy`


class NoJournal(StoreError):
    """No gateway has run on it yet."""


class StoreState(NamedTuple):
    has_gateway: bool
    warnings: list[str]


def open_journal(location: Location, *, fsync: bool) -> Journal:
    """Take the journal for writing, and make it if there is none. Raises Unusable if a gateway has it."""
    if isinstance(location, Database):
        from bridge.store.election import Candidate

        with closing(Candidate(location, _PATIENCE_S)) as candidate:
            if journal := candidate.try_to_lead(end_silent_leader=False):
                return journal
        raise Unusable(f"{location}: another gateway is using this journal")
    with ExitStack() as opened:
        engine = opened.enter_context(closing(Sqlite.open(location, fsync=fsync)))
        # Only this second connection writes from here on, since the first takes no turns with `archive`.
        writer = opened.enter_context(closing(Sqlite.connect(location, fsync=fsync)))
        journal = Journal(engine, open_ring(location, writing=True, fsync=fsync), writer)
        opened.pop_all()
        return journal


def _read_file(path: Path, thorough: bool, opened: ExitStack) -> Journal | None:
    if not path.exists():
        return None
    engine = opened.enter_context(closing(Sqlite.read_only(path)))
    if engine.vet(thorough=thorough):
        return None
    return Journal(engine, open_ring(path, writing=False) if ring_path(path).exists() else Tail())


def _connect_reader(database: Database, on_replica: Callable[[str], None] | None) -> "Postgres":
    from bridge.store.postgres import Postgres

    try:
        return Postgres(database, read_only=True)
    except StoreError as no_primary:
        try:
            replica = Postgres(database, read_only=True, replica=True)
        except StoreError:
            raise no_primary from None
        which = f"the replica at {replica.server}, which may lack the latest commits"
        if on_replica is None:
            replica.close()
            raise StoreError(f"{no_primary}; only a replica answers, and this needs the primary, not {which}") from None
        on_replica(f"{database}: no primary answers; reading {which}")
        return replica


def _read_database(database: Database, on_replica: Callable[[str], None] | None, opened: ExitStack) -> Journal | None:
    engine = opened.enter_context(closing(_connect_reader(database, on_replica)))
    return None if engine.vet() else Journal(engine, TableTail(engine))


def read_journal(
    location: Location, *, thorough: bool = False, on_replica: Callable[[str], None] | None = None
) -> Journal:
    """For looking at a journal, also while a gateway has it. `thorough` checks every page of a file.

    In PostgreSQL it reads the primary. With `on_replica` a replica will do if no primary answers, and that function
    is given the warning that the user must see.
    """
    with ExitStack() as opened:
        if isinstance(location, Path):
            journal = _read_file(location, thorough, opened)
        else:
            journal = _read_database(location, on_replica, opened)
        if journal is None:
            raise NoJournal(f"{location}: there is no journal yet; the gateway makes it when it first runs")
        opened.pop_all()
        return journal


def connect_beside(location: Location) -> Engine:
    """A connection that may write while a gateway has the journal. It must leave alone what the gateway uses."""
    if isinstance(location, Path):
        return Sqlite.connect(location, fsync=False)
    from bridge.store.postgres import Postgres

    return Postgres(location)


def vet_store(location: Location) -> StoreState:
    """Raises StoreError if a gateway could not make or write a journal here. Nothing is made or changed."""
    if isinstance(location, Path):
        vet_place(location)
        return StoreState(is_in_use(location), [])
    from bridge.store.election import has_leader
    from bridge.store.postgres import Postgres
    from bridge.store.requirements import risks_of, vet_rights

    _connect_reader(location, None).close()  # This says so if only a replica answers.
    with closing(Postgres(location)) as engine:
        vet_rights(engine, location.journal)
        return StoreState(has_leader(engine), list(risks_of(engine)))
