"""Fills and orders as CSV, a piece at a time."""

import csv
import io
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from bridge.errors import StoreError
from bridge.history.fills import fills
from bridge.history.messages import Place
from bridge.history.orders import finished_orders
from bridge.history.search import Data, Filter, Source

ROWS_IN_A_PIECE = 1000  # A view that is asked for during an export waits for one piece.

_FIGURES = frozenset({"price", "stop_price", "globex_price", "quantity", "filled"})  # Every other column is text.
_FIGURE = re.compile(r"-?[0-9]*\.?[0-9]*")
_PLAIN_NUMBER = re.compile(r"0|[1-9][0-9]{0,14}")  # A spreadsheet keeps 15 digits, and no leading zero.
# What a spreadsheet would run as a formula, or read as a number or a date. The mark itself must be marked too.
_NOT_KEPT_AS_TEXT = re.compile(r"\s*[-=+@'].*|\s.*|[0-9 .,/%$()-]+(?:[eE][-+]?[0-9]+)?", re.DOTALL)


class Export(NamedTuple):
    search: Callable[[Source, Filter, Any, int], Data]
    key: str  # of the list in the search's answer
    parse_cursor: Callable[[str], Any]
    columns: list[str]


EXPORTS = {
    "fills": Export(
        fills,
        "fills",
        Place.parse,
        (  # noqa: SIM905
            "time transact_time trade_date client account instrument security_id side quantity price kind part status "
            "cl_ord_id order_id exec_id exec_ref_id secondary_exec_id link "
            "price_unit globex_price exchange_side exchange_cl_ord_id"
        ).split(),
    ),
    "finished-orders": Export(
        finished_orders,
        "orders",
        int,
        (  # noqa: SIM905
            "entered transact_time client account instrument side type quantity filled price stop_price time_in_force "
            "status cl_ord_id first_cl_ord_id order_id flow price_unit exchange_side exchange_cl_ord_id"
        ).split(),
    ),
}


class Piece(NamedTuple):
    text: bytes
    cursor: str | None  # None after the last piece


def spreadsheet_cell(column: str, value: object) -> str:
    """An apostrophe goes ahead of any text that a spreadsheet would run or change. Nothing else is altered."""
    text = "" if value is None else str(value)
    is_number = (_FIGURE if column in _FIGURES else _PLAIN_NUMBER).fullmatch(text)
    return f"'{text}" if not is_number and _NOT_KEPT_AS_TEXT.fullmatch(text) else text


def export_piece(source: Source, name: str, wanted: Filter, cursor: str | None, verbatim: bool) -> Piece:
    """With no cursor it is the first piece, which has the header. Raises StoreError rather than leave a row out."""
    export, text = EXPORTS[name], io.StringIO()
    page = export.search(source, wanted, cursor and export.parse_cursor(cursor), ROWS_IN_A_PIECE)
    if page["missing"]:
        raise StoreError(f"{page['missing'][0]}; put it back, or export a time that it does not cover")
    writer = csv.writer(text)
    if cursor is None:
        writer.writerow(export.columns)
    for row in page[export.key]:
        writer.writerow(row[column] if verbatim else spreadsheet_cell(column, row[column]) for column in export.columns)
    return Piece(text.getvalue().encode(), page["cursor"] if page["more"] else None)


def incomplete_line(error: Exception) -> bytes:
    """The last line of an export that failed on its way."""
    text = io.StringIO()
    csv.writer(text).writerow([f"INCOMPLETE: {error}"])
    return text.getvalue().encode()
