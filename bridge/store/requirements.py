"""What a gateway needs of PostgreSQL. It asks ahead of time, so that a standby does not find out as it takes over."""

from collections.abc import Iterator

from bridge.errors import StoreError
from bridge.store.postgres import Postgres
from bridge.store.schema import FORMAT_VERSION, TABLES

_RIGHTS_BY_TABLE = dict.fromkeys(TABLES, ("SELECT", "INSERT")) | {
    "state": ("SELECT", "INSERT", "UPDATE", "DELETE"),
    "archive": ("SELECT", "INSERT", "UPDATE"),
    "tail": ("SELECT", "INSERT", "DELETE"),
    "run": ("SELECT", "UPDATE"),
    "weeks": ("SELECT",),
    "format": ("SELECT",),
}
_SCHEMA_RIGHTS = """
SELECT has_schema_privilege(oid, 'USAGE'), has_schema_privilege(oid, 'CREATE') FROM pg_namespace WHERE nspname = ?
"""
_MAY_END_SESSIONS = """
(SELECT bool_and(has_function_privilege(oid, 'EXECUTE')) FROM pg_proc
    WHERE proname = 'pg_terminate_backend' AND pronamespace = 'pg_catalog'::regnamespace)
"""
_OWNED = "SELECT tablename::text, pg_has_role(tableowner, 'USAGE') FROM pg_tables WHERE schemaname = ?"


def _holds(engine: Postgres, condition: str, *parameters: str) -> bool:
    return bool(engine.query(f"SELECT 1 WHERE {condition}", parameters))


def _lacking_on_tables(engine: Postgres, schema: str) -> Iterator[str]:
    owned = dict(engine.query(_OWNED, (schema,)))
    for table in sorted(owned.keys() & _RIGHTS_BY_TABLE.keys()):
        for right in _RIGHTS_BY_TABLE[table]:
            if not _holds(engine, "has_table_privilege(?::text, ?::text)", table, right):
                yield f"{right} on the table {table}"
    if engine.format() < FORMAT_VERSION and not all(owned.values()):
        yield "ownership of the tables, which it needs to bring their format up to date"


def _lacking(engine: Postgres, schema: str) -> Iterator[str]:
    if not _holds(engine, _MAY_END_SESSIONS):
        yield "EXECUTE on pg_terminate_backend"
    found = engine.query(_SCHEMA_RIGHTS, (schema,))
    if not found:
        if not _holds(engine, "has_database_privilege(current_database(), 'CREATE')"):
            yield f"CREATE on the database, which it needs to make the schema {schema}"
        return
    ((may_use, may_create),) = found
    if not may_use:
        yield f"USAGE on the schema {schema}"
    elif not engine.vet():
        yield from _lacking_on_tables(engine, schema)
    elif not may_create:
        yield f"CREATE on the schema {schema}"


def vet_rights(engine: Postgres, schema: str) -> None:
    """Raises StoreError if the session's role could not make the journal, or lead it. Nothing is changed."""
    if lacking := list(_lacking(engine, schema)):
        raise StoreError(f"{engine.name}: the role lacks {', and '.join(lacking)}")


def risks_of(engine: Postgres) -> Iterator[str]:
    """The server's settings with which it can lose a commit that the gateway has acted on."""
    names = "'fsync', 'full_page_writes', 'synchronous_commit', 'synchronous_standby_names'"
    settings = dict(engine.query(f"SELECT name, setting FROM pg_settings WHERE name IN ({names})"))
    for name in ("fsync", "full_page_writes"):
        if settings[name] == "off":
            yield f"PostgreSQL has {name} off, so power loss on its machine can damage the journal"
    if settings["synchronous_standby_names"] and settings["synchronous_commit"] in ("local", "remote_write"):
        yield (
            f"PostgreSQL has synchronous_commit at {settings['synchronous_commit']}, so a commit does not wait for the "
            "disk of its synchronous replica, and promoting that can lose commits"
        )
