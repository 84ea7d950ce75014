"""Which fills still stand: matching each bust or correction with the trade that it undoes."""

from collections.abc import Iterable, Iterator
from operator import attrgetter

from bridge.fix.values import NS
from bridge.history.messages import Place
from bridge.history.search import Source
from bridge.history.trades import BUST, FILL, Trade, trades_in
from bridge.store.lookups import archive_commits
from bridge.store.rows import LogRow
from bridge.store.schema import DATED_ARCHIVE

MAX_ROWS_OF_AN_ORDER = 10_000  # that are read to find a bust that was journalled in format 1

_Name = tuple[object, ...]


def _names(trade: Trade) -> Iterator[_Name]:
    """All that a later bust or correction may call a trade."""
    own = trade.execution
    yield "exec", own.ExecID
    yield "both", own.SecExecID, own.SideTradeID
    yield "secondary", own.SecExecID
    yield "number", own.TradeDate, own.SideTradeID


def _references(amendment: Trade) -> Iterator[_Name]:
    """What a bust or a correction calls its trade, the surest name first. Which it has depends on the schema."""
    own = amendment.execution
    secondary = own.OrigSecondaryExecutionID or own.SecExecID
    if own.ExecRefID:
        yield "exec", own.ExecRefID
    if secondary and own.OrigSideTradeID:
        yield "both", secondary, own.OrigSideTradeID
    if own.OrigSecondaryExecutionID or (secondary and not own.OrigSideTradeID):
        yield "secondary", secondary
    elif own.OrigSideTradeID:
        yield "number", own.TradeDate, own.OrigSideTradeID


def _undone_by(trades: Iterable[Trade]) -> dict[Place, Trade]:
    """For the trades of one order in one instrument. A bust that names a corrected fill undoes the correction."""
    named: dict[_Name, Place] = {}
    undone: dict[Place, Trade] = {}
    for trade in sorted(trades, key=attrgetter("place")):
        if trade.kind != FILL:
            place = next((named[name] for name in _references(trade) if name in named), None)
            while place in undone:
                place = undone[place].place
            if place is not None:
                undone[place] = trade
        if trade.kind != BUST:
            named |= dict.fromkeys(_names(trade), trade.place)
    return undone


def _trade_commits(source: Source, trades: list[Trade]) -> dict[str, dict[str, int]]:
    """For each of the orders that has had a bust or a correction, the keys of all its trades, with their commits."""
    prefixes, since_ns = {trade.order_key for trade in trades}, min(trade.time_ns for trade in trades)
    files = (source.week_file(week) for week in source.weeks if week.last_ns >= since_ns)
    by_order: dict[str, dict[str, int]] = {}
    amended = set()
    for journal in (*filter(None, files), source.journal):
        for key, row_id in archive_commits(
            journal, prefixes if journal.engine.format() >= DATED_ARCHIVE else ()
        ).items():
            word, session, order_id, _, _, is_amendment, _ = key.split(" ", 6)
            order_key = f"{word} {session} {order_id} "
            by_order.setdefault(order_key, {})[key] = row_id
            if is_amendment == "True":
                amended.add(order_key)
    return {order_key: by_order[order_key] for order_key in amended}


def _trades_of_order(source: Source, trade: Trade, commits: dict[str, int]) -> list[Trade]:
    def among(records: Iterable[LogRow | None]) -> list[Trade]:
        every = (each for record in records if record for each in trades_in(source, record))
        return [each for each in every if each.order_key == trade.order_key]

    found = among(map(source.record, set(commits.values())))
    if commits.keys() - {each.key for each in found} and trade.flow:
        # Format 1 did not record which commit wrote a key, so the order's own commits are read.
        since_ns = trade.time_ns - 86400 * NS
        found += among(source.log.find(lambda file: file.rows_with_flow(trade.flow, MAX_ROWS_OF_AN_ORDER), since_ns))
    return found


def amendments_of(source: Source, trades: list[Trade]) -> dict[Place, Trade]:
    """The bust or the correction that has undone each of these trades, if one has, however much later it came."""
    undone: dict[Place, Trade] = {}
    for order_key, commits in _trade_commits(source, trades).items() if trades else ():
        given = [trade for trade in trades if trade.order_key == order_key]
        by_instrument: dict[int, dict[Place, Trade]] = {}
        for trade in (*given, *_trades_of_order(source, given[0], commits)):
            by_instrument.setdefault(trade.execution.SecurityID, {})[trade.place] = trade
        for group in by_instrument.values():
            undone |= _undone_by(group.values())
    return undone
