"""What a client with standard messages has been told of an order, over the whole chain of its replaces."""

from collections.abc import Sequence
from typing import Any


class Chain:
    """Prices are Globex mantissas. The order's own `cl_ord_id` is the one on CME's wire, which may differ from this.

    The journal stores the constructor's arguments with the order, in their order. Add a new one last, with a default,
    and add it to `record`. This is no Record because it is on the order path: see `bridge/records.py`.
    """

    def __init__(
        self,
        cl_ord_id: str,
        product: str,
        display_factor: str,
        mirrored: bool,
        order_qty: int = 0,
        price: int | None = None,
        stop_px: int | None = None,
        status: str = "",
        has_ended: bool = False,
        cancel_cl_ord_id: str = "",
        announced: Sequence[str] = (),
        filled: int = 0,
        exchange_cum_qty: int = 0,
        undone: int = 0,
        priced_qty: int = 0,
        notional: str = "0",
    ) -> None:
        self.cl_ord_id = cl_ord_id  # The last that was accepted.
        # These two are as the instrument file had them when the order came, since the instrument may leave the file.
        self.product = product
        self.display_factor = display_factor
        self.mirrored = mirrored  # The client's legs are the listed spread's reversed, and so are its side and prices.
        self.order_qty = order_qty
        self.price = price
        self.stop_px = stop_px
        self.status = status  # The latest OrdStatus(39), but for a pending request. It is empty until the first report.
        self.has_ended = has_ended  # A report other than a status has said so.
        self.cancel_cl_ord_id = cancel_cl_ord_id  # Of the client's cancel that ended the order.
        self.announced = tuple(announced)  # The ClOrdIDs of the requests that have had a pending report.
        self.filled = filled  # The sum of the fills that were passed on.
        self.exchange_cum_qty = exchange_cum_qty  # The highest that CME has given. It is higher if a fill was lost.
        self.undone = undone  # The lots that busts and corrections have taken away.
        self.priced_qty = priced_qty  # The lots of the fills that stand, and with `notional` their average price.
        self.notional = int(notional)  # It is stored as text, because it can outgrow 64 bits.

    def record(self) -> Any:
        return (
            self.cl_ord_id,
            self.product,
            self.display_factor,
            self.mirrored,
            self.order_qty,
            self.price,
            self.stop_px,
            self.status,
            self.has_ended,
            self.cancel_cl_ord_id,
            self.announced,
            self.filled,
            self.exchange_cum_qty,
            self.undone,
            self.priced_qty,
            str(self.notional),
        )

    @property
    def cum_qty(self) -> int:
        return max(0, max(self.filled, self.exchange_cum_qty) - self.undone)

    def add_fill(self, quantity: int, price: int) -> None:
        self.filled += quantity
        self.priced_qty += quantity
        self.notional += quantity * price

    def amend_fill(self, old_quantity: int, old_price: int, quantity: int, price: int) -> None:
        """A bust leaves no quantity."""
        self.undone += old_quantity - quantity
        self.priced_qty += quantity - old_quantity
        self.notional += quantity * price - old_quantity * old_price
