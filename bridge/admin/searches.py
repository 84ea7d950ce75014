"""The views that read the journal. The reading is done by another process; see `reader.py`."""

import asyncio
import json
from collections.abc import AsyncIterator
from itertools import islice

from bridge.admin import arguments
from bridge.admin.reader import Reader
from bridge.admin.views import Data, leading_core
from bridge.daemon.service import Service
from bridge.fix.values import whole_or_none
from bridge.history.export import Piece, export_piece
from bridge.history.fills import fills
from bridge.history.message_log import message_log
from bridge.history.messages import Selection
from bridge.history.orders import finished_orders, working_orders
from bridge.history.quotes import live_quotes
from bridge.history.search import price_units_of
from bridge.history.stored_orders import StoredOrder
from bridge.history.trace import Hop, Lives, lives_of, pairs_of
from bridge.routing.state.book import Book

MAX_ORDERS_FROM_MEMORY = 2000  # that are passed over on the gateway's loop
_ORDERS_IN_A_TURN = 10  # of that loop
_EXPORT_PIECE_S = 0.15  # so that a view which comes in between has time left


class Searches:
    """A view gives plain data, or bytes that are JSON already."""

    def __init__(self, service: Service, reader: Reader) -> None:
        self._service = service
        self._reader = reader

    async def orders(self, asked: arguments.Orders) -> Data:
        """`total` counts the client's working orders, whatever the search, and `matching` those that it finds."""
        book = leading_core(self._service).router.state.book
        total = book.tally(asked.client).orders if asked.client else book.working_count()
        is_newest_first = (asked.sort, asked.descending) == ("entered", True)
        is_near = asked.rows.stop + len(book.open) - total <= MAX_ORDERS_FROM_MEMORY
        if is_newest_first and is_near and not (asked.client or asked.search):
            return {"total": total, **await self._newest_orders(book, asked)}
        order = (asked.sort, asked.descending, asked.in_doubt)
        return {
            "total": total,
            **json.loads(await self._reader.ask_for_json(working_orders, asked.filter, *order, asked.rows)),
        }

    async def _newest_orders(self, book: Book, asked: arguments.Orders) -> Data:
        """The page that an open console asks for every second is cheaper to take from memory."""
        matching = len(book.open) if asked.in_doubt else book.working_count()
        newest = (order for order in reversed(book.open.values()) if asked.in_doubt or order.working)
        setup, found = self._service.setup, []
        price_units = price_units_of(setup.config)
        for count, order in enumerate(list(islice(newest, asked.rows.start, asked.rows.stop)), 1):
            found.append(StoredOrder.of(order).as_data(setup.tables.account_tag, price_units))
            if count % _ORDERS_IN_A_TURN == 0:
                await asyncio.sleep(0)
        return {"matching": matching, "orders": found}

    async def quotes(self, asked: arguments.Listing) -> bytes:
        leading_core(self._service)
        return await self._reader.ask_for_json(live_quotes, asked.filter, asked.rows)

    async def fills(self, asked: arguments.Fills) -> bytes:
        return await self._reader.ask_for_json(fills, asked.filter, asked.before, asked.limit)

    async def finished_orders(self, asked: arguments.FinishedOrders) -> bytes:
        return await self._reader.ask_for_json(finished_orders, asked.filter, asked.before, asked.limit)

    async def export(self, name: str, asked: arguments.Export) -> AsyncIterator[bytes]:
        """A piece is read only once the one before has been taken, so an export of any size takes little memory."""
        cursor = None
        while True:
            question = (name, asked.filter, cursor, asked.verbatim)
            piece: Piece = await self._reader.ask(export_piece, *question, seconds=_EXPORT_PIECE_S)
            yield piece.text
            if (cursor := piece.cursor) is None:
                return

    async def messages(self, asked: arguments.Messages) -> bytes:
        setup, types = self._service.setup, [] if asked.type is None else [asked.type]
        selection = Selection(setup.config, setup.tables.codec.layout, asked.client, asked.link, types, asked.search)
        return await self._reader.ask_for_json(
            message_log, selection, asked.times, asked.before, asked.after, asked.limit
        )

    def _hop(self, hop: Hop, version: str) -> Data:
        return {
            "note": hop.note,
            "time": hop.time,
            "route": hop.route,
            "outward": hop.outward,
            "spent_us": hop.spent_ns // 1000,
            "messages": [
                {
                    "fix": str(pair.message or ""),
                    "type": pair.message.type if pair.message else "",
                    "templates": pair.templates,
                    "lines": [line._asdict() for line in pair.lines],
                }
                for pair in pairs_of(hop, self._service.setup.tables.of(version))
            ],
        }

    async def trace(self, asked: arguments.Trace) -> Data:
        indexes, order_id = leading_core(self._service).router.state.book.index, whole_or_none(asked.id) or 0
        working = [order.flow for index in indexes.values() if (order := index.by_order_id.get(order_id))]
        lives: Lives = await self._reader.ask(lives_of, asked.id, list(indexes), working)
        found = []
        for life in lives.found:
            hops, version = [], life.version(self._service.setup.config)
            for hop in life.hops:
                hops.append(self._hop(hop, version))
                await asyncio.sleep(0)
            found.append({"flow": str(life.flow or ""), "cut": life.cut, "hops": hops})
        return {"orders": found, "missing": lives.missing}
