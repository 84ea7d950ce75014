"""Steady orders from a QuickFIX client, and the check that it and the exchange agree at the end."""

import threading
import time
from collections import Counter

from tests.support.process import eventually
from tests.support.rig import order
from tests.support.wire import SECOND, stamp

MAX_ORDERS = 200_000


class OrderFlow:
    """Sends all the time, logged on or not. Someone else trades against the orders, also while the gateway is down."""

    def __init__(self, client, exchange, pause_s=0.004):
        self.client, self.exchange, self.pause_s, self.sent = client, exchange, pause_s, 0
        self.stop = threading.Event()
        self.thread = threading.Thread(target=self._run)

    def _run(self):
        while self.sent < MAX_ORDERS and not self.stop.wait(self.pause_s):
            side, lasting = 1 + self.sent % 2, self.sent // 2 % 2
            price = 600000 + (25 if side == 2 else -25) * (self.sent % 3)
            self.client.send(
                order(f"11=N{self.sent}|38=3|44={price}|54={side}|59={lasting}|60={stamp(time.time_ns())}")
            )
            self.sent += 1
            if self.sent % 5 == 0:
                self.exchange.call(lambda e, side=side: e.trade("ESH7", side, 2, 600000 * SECOND, time.time_ns()))

    def __enter__(self):
        self.thread.start()
        return self

    def __exit__(self, *error):
        self.stop.set()
        self.thread.join()

    def acks(self):
        return sum(message.get(150) == "0" for message in self.client.received)

    def last_acknowledged(self):
        return next((int(m[11][1:]) for m in reversed(self.client.received) if m.get(150) == "0"), -1)

    def check(self):
        """Call it after the flow has stopped. Returns the counts."""
        received = self.client.received
        eventually(lambda: len({m.get(11) or m.get(379) for m in received} - {None}) == self.sent, "every answer", 120)
        orders = self.exchange.call(lambda exchange: [order for order in exchange.orders.values() if order.session])
        names = Counter(order.first_cl_ord_id for order in orders)
        assert max(names.values()) == 1, "an order was doubled"
        assert names.keys().isdisjoint(m[379] for m in received if m[35] == "j"), "a rejected order reached the market"

        def fills():
            return sorted(message[17] for message in received if message.get(150) in ("1", "2"))

        traded = sorted(exec_id for order in orders for exec_id in order.exec_ids)
        eventually(lambda: len(fills()) >= len(traded), lambda: f"fills: {len(fills())} of {len(traded)}")
        assert fills() == traded and self.client.rejected == []
        refused = sum(message[35] == "j" for message in received)
        return {
            "orders sent": self.sent,
            "orders at the exchange": len(orders),
            "refused": refused,
            "fills": len(traded),
        }
