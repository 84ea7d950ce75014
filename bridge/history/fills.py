"""The list of fills, busts and corrections, the latest first."""

from collections.abc import Iterator
from contextlib import suppress

from bridge.errors import ArchiveMissing
from bridge.fix.values import as_nanoseconds, format_date, format_price, format_timestamp
from bridge.history.amendments import amendments_of
from bridge.history.lines import format_microseconds
from bridge.history.messages import END, Place
from bridge.history.search import Data, Filter, Source, Visit, take_page
from bridge.history.trades import BUST, TRADE_FRAME, Trade, tag_in, trades_in
from bridge.history.words import SIDES
from bridge.store.rows import LogRow

_INSTRUMENT_TAGS = (107, 55)  # The first that a report has is the client's name for the instrument.


def _instrument(source: Source, trade: Trade) -> str:
    security_id = trade.execution.SecurityID
    if trade.report:
        names = (tag_in(trade.report.wire, tag) for tag in _INSTRUMENT_TAGS)
        return next(filter(None, names), str(security_id))
    with suppress(ArchiveMissing):
        if name := source.journal.archived_long_ago(f"instrument-name {security_id}"):
            return str(name)
    return str(security_id)


def _names(source: Source, trade: Trade) -> dict[str, str]:
    """What a user may know a trade by. The names that a client was given come ahead of the exchange's."""
    own, wire = trade.execution, trade.report.wire if trade.report else b""
    return {
        "client": trade.report.peer if trade.report else "",
        "account": tag_in(wire, source.account_tag),
        "instrument": _instrument(source, trade),
        "cl_ord_id": tag_in(wire, 11) or own.ClOrdID,
        "order_id": str(own.OrderID),
        "exec_id": tag_in(wire, 17) or own.ExecID,
    }


def _as_data(source: Source, trade: Trade, undone_by: Trade | None) -> Data:
    own = trade.execution
    status = "stands" if undone_by is None else "busted" if undone_by.kind == BUST else "corrected"
    return {
        "cursor": str(trade.place),
        "time": format_timestamp(trade.time_ns),
        "transact_time": format_microseconds(as_nanoseconds(own.TransactTime)) if own.TransactTime else "",
        "trade_date": "" if own.TradeDate is None else format_date(own.TradeDate),
        **_names(source, trade),
        "security_id": str(own.SecurityID),
        "side": SIDES.get(own.Side, str(own.Side)),
        "quantity": own.LastQty,
        "price": "" if own.LastPx is None else format_price(own.LastPx),
        "kind": trade.kind,
        "part": trade.part,
        "status": "" if trade.kind == BUST else status,
        "exec_ref_id": own.ExecRefID or "",
        "secondary_exec_id": str(own.SecExecID or ""),
        "link": trade.link,
        "flow": str(trade.flow or ""),
    }


def fills(source: Source, wanted: Filter, before: Place | None, limit: int) -> Data:
    start, needle, client = before or END, wanted.needle, wanted.client.encode()

    def may_have_one(history: bytes) -> object:
        # A commit whose fill was not delivered has an alert, but not the instrument's name.
        is_undelivered = b"has no owner" in history or b"not a configured client" in history
        may_have_text = not needle or is_undelivered or needle in history.lower()
        return client in history and may_have_text and TRADE_FRAME.search(history)

    def visits_in(record: LogRow) -> Iterator[Visit[Trade]]:
        for trade in reversed(list(trades_in(source, record))):
            if trade.place < start:
                is_wanted = not (needle or client) or wanted.passes(*_names(source, trade).values())
                yield Visit(trade.place, trade.time_ns, trade if is_wanted else None)

    page = take_page(source.scan(start, wanted, may_have_one, visits_in), start, limit, source.budget)
    undone = amendments_of(source, page.items)
    found = [_as_data(source, trade, undone.get(trade.place)) for trade in page.items]
    return {"fills": found, **page.progress(), "missing": source.log.missing}
