"""`audit` and `trace`. They only read the journal, and need none of the configuration's secrets."""

import csv
import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import TextIO

from rich.console import Console

from bridge.cli.display import make_console, show_side_by_side
from bridge.config import load_config
from bridge.errors import BridgeError, shown
from bridge.files.private import written_whole
from bridge.fix.values import NS
from bridge.history.audit import HEADER, Audit, for_spreadsheets
from bridge.history.trace import MAX_STEPS, Hop, Tracer, pairs_of
from bridge.mapping.tables import Tables
from bridge.routing.setup import layout_of, load_mappings
from bridge.routing.state.orders import Order
from bridge.sbe.codec import Codec
from bridge.store.journal import ALL_TIME
from bridge.store.opening import read_journal
from bridge.store.whole_log import WholeLog


def _warn(text: str) -> None:
    print(text, file=sys.stderr)


def _midnight(day: datetime, days_later: int) -> int:
    return min(max(1, (int(day.replace(tzinfo=UTC).timestamp()) + days_later * 86400) * NS), ALL_TIME[1])


def _is_empty_or_an_audit_trail(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(len(HEADER[0])) in (b"", HEADER[0].encode())


@contextmanager
def _text_output(path: Path | None) -> Iterator[TextIO]:
    if path is None:
        with open(sys.stdout.fileno(), "w", encoding="utf-8", newline="", closefd=False) as file:
            yield file
    else:
        if path.exists() and not (path.is_file() and _is_empty_or_an_audit_trail(path)):
            raise BridgeError(f"{path} exists, and is not an audit trail; choose another name")
        with written_whole(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
            yield file


def write_audit(
    path: Path, first: datetime | None, last: datetime | None, output: Path | None, *, spreadsheet: bool
) -> None:
    if first and last and last < first:
        raise BridgeError("--to is before --from")
    config = load_config(path, secrets=())
    times = (_midnight(first, 0) if first else ALL_TIME[0], _midnight(last, 1) if last else ALL_TIME[1])
    with closing(read_journal(config.store)) as journal, _text_output(output) as file:
        journal.load_history()
        log = WholeLog(journal, config.archive)
        rows, writer = Audit(log, Codec(layout_of(config)), _warn).rows(times), csv.writer(file)
        writer.writerow(HEADER)
        writer.writerows(map(for_spreadsheets, rows) if spreadsheet else rows)
        if log.missing:
            raise BridgeError(f"party details may be left out: {log.missing[0]}")


def _show_hop(console: Console, hop: Hop, tables: Tables, *, brief: bool) -> None:
    print(f"{hop.time}  {hop.route}  ({hop.spent_ns // 1000} us in the gateway)  {hop.note}".rstrip())
    dialect = f"FIX {tables.version}" if tables.version else "iLink 2"
    for message, names, lines in pairs_of(hop, tables):
        print("\n".join(filter(None, [str(message or ""), ", ".join(names)])) + "\n")
        if names and not brief:
            show_side_by_side(console, message.type if message else None, lines, names=True, dialect=dialect)


def show_trace(path: Path, name: str, *, brief: bool) -> None:
    config = load_config(path, secrets=())
    tables, console, found = load_mappings(config).for_session(), make_console(), 0
    with closing(read_journal(config.store, on_replica=_warn)) as journal:
        with journal.engine.transaction():
            records = journal.load(holes_expected=True).get("order", {}).values()
        log = WholeLog(journal, config.archive)

        def working(order_id: int) -> list[int]:
            return [order.flow for order in map(Order.restore, records) if order.order_id == order_id]

        sessions = [session.session for session in config.exchange_sessions.values()]
        for life in Tracer(log, sessions, working).lives(name):
            found += 1
            print(f"=== Order Flow ID {life.flow} ===" if life.flow else "=== A request that the gateway refused ===")
            print(f"Only its last {MAX_STEPS} steps are shown.\n" * life.cut)
            for hop in life.hops:
                _show_hop(console, hop, tables.of(life.version(config)), brief=brief)
    for text in log.missing:
        _warn(f"not searched: {text}")
    if not found:
        raise BridgeError(f'the journal has no order with the ClOrdID or OrderID "{shown(name)}"')
