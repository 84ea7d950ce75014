"""The list of fills, busts and corrections, the latest first."""

from collections.abc import Iterator
from contextlib import suppress

from bridge.errors import ArchiveMissing
from bridge.fix.values import as_nanoseconds, format_date, format_price, format_timestamp, whole_or_none
from bridge.history.amendments import amendments_of
from bridge.history.lines import format_microseconds
from bridge.history.messages import END, Place
from bridge.history.search import GLOBEX, Data, Filter, Source, Visit, take_page
from bridge.history.stored_orders import tag_in
from bridge.history.trades import BUST, LEG, SPREAD_FRAME, TRADE_FRAME, Trade, trades_in
from bridge.history.words import SIDES
from bridge.store.rows import LogRow

_INSTRUMENT_TAGS = (107, 55)  # The first that a report has is the client's name for the instrument.


def _instrument(source: Source, trade: Trade) -> str:
    security_id = trade.execution.SecurityID
    if trade.order and trade.part != LEG:
        return trade.order.instrument_name  # A standard report may have only the product in Symbol(55).
    if trade.report:
        names = (tag_in(trade.report.wire, tag) for tag in _INSTRUMENT_TAGS)
        return next(filter(None, names), str(security_id))
    with suppress(ArchiveMissing):
        if name := source.journal.archived_long_ago(f"instrument-name {security_id}"):
            return str(name)
    return str(security_id)


def _names(source: Source, trade: Trade) -> dict[str, str]:
    """What a user may know a trade by. The names that a client was given come ahead of the exchange's."""
    own, wire, order = trade.execution, trade.report.wire if trade.report else b"", trade.order
    return {
        "client": trade.report.peer if trade.report else order.client if order else "",
        "account": tag_in(wire or (order.packed_tags if order else b""), source.account_tag),
        "instrument": _instrument(source, trade),
        "cl_ord_id": tag_in(wire, 11) or (order.own_cl_ord_id if order else own.ClOrdID),
        "order_id": str(own.OrderID),
        "exec_id": tag_in(wire, 17) or own.ExecID,
        "exchange_cl_ord_id": own.ClOrdID,
    }


def _terms(trade: Trade) -> dict[str, str]:
    """The side and the price that a standard client was told, or else the exchange's. The two always go together."""
    own, wire = trade.execution, trade.report.wire if trade.report and trade.order else b""
    exchange_side, globex_price = (
        SIDES.get(own.Side, str(own.Side)),
        "" if own.LastPx is None else format_price(own.LastPx),
    )
    side, price, unit = exchange_side, globex_price, GLOBEX
    if trade.order and tag_in(wire, 31):
        side, price = SIDES.get(whole_or_none(tag_in(wire, 54)) or 0, side), tag_in(wire, 31)
        # The client's `prices` may have changed since, so the report itself shows whether the price was converted.
        unit = GLOBEX if price.lstrip("-") == globex_price.lstrip("-") else "display"
    return {
        "side": side,
        "price": price,
        "price_unit": unit,
        "exchange_side": exchange_side,
        "globex_price": globex_price,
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
        "quantity": own.LastQty,
        **_terms(trade),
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
    standard_clients = [name.encode() for name in source.price_units if wanted.client in ("", name)]

    def may_have_one(history: bytes) -> object:
        # A commit whose fill was not delivered has an alert, but not the instrument's name.
        is_undelivered = b"has no owner" in history or b"not a configured client" in history
        may_have_text = not needle or is_undelivered or needle in history.lower()
        if client in history and may_have_text:
            return TRADE_FRAME.search(history)
        # A standard client's report may lack the instrument's name, and a spread's trade may have had no report.
        frames = TRADE_FRAME if any(name in history for name in standard_clients) else SPREAD_FRAME
        return standard_clients and frames.search(history)

    def visits_in(record: LogRow) -> Iterator[Visit[Trade]]:
        for trade in reversed(list(trades_in(source, record))):
            if trade.place < start:
                is_wanted = not (needle or client) or wanted.passes(*_names(source, trade).values())
                yield Visit(trade.place, trade.time_ns, trade if is_wanted else None)

    page = take_page(source.scan(start, wanted, may_have_one, visits_in), start, limit, source.budget)
    undone = amendments_of(source, page.items)
    found = [_as_data(source, trade, undone.get(trade.place)) for trade in page.items]
    return {"fills": found, **page.progress(), "missing": source.log.missing}
