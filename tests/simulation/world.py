"""Clients, the real core and journal, and the simulated exchange in one process, with faults from a seed."""

import logging
from collections import Counter
from functools import cache, partial
from random import Random

from bridge.cli.run import simulated_exchange
from bridge.routing.core import Core
from bridge.sbe.framing import FrameReader, template_id
from bridge.step import REPORT, TO_EXCHANGE
from bridge.store.journal import Journal
from tests.simulation.network import Connection, Network
from tests.simulation.trader import INSTRUMENTS, Trader
from tests.support import settings
from tests.support.rig import CODEC
from tests.support.scratch import scratch_journal
from tests.support.wire import SECOND, at

WEEK_STARTS = at("2026-12-26T08:00:00")
TICK = SECOND // 10
RING_BYTES = 20_000  # small, so that the journal's tail goes round many times
LATEST = 7 * SECOND  # the resend window, and the longest that the network here holds anything


@cache
def setup_for(clients, cancel_on_disconnect, tight_limits, segmented, party_details):
    scopes = [[64], [84]] if segmented else ["all"]
    gateways = [
        {"segments": scope, "primary": f"127.0.0.1:{9890 + 2 * n}", "backup": f"127.0.0.1:{9891 + 2 * n}"}
        for n, scope in enumerate([*scopes, "service"])
    ]
    session = {"gateways": gateways, "keep_alive_ms": "2000", "party_details": party_details}
    session["rate_limits"] = {"orders": "6"} if tight_limits else "cme"
    common = {"reset_on_logon": "allow", "cancel_on_disconnect": str(cancel_on_disconnect)}
    everyone = {
        "AAA": settings.client(**common),
        "BBB": settings.client(dialect="fix42", sender_comp_id="BBB007N", **common),
    }
    return settings.setup_of(settings.settings(session, {name: everyone[name] for name in clients}))


class World:
    def __init__(self, seed):
        self.random = random = Random(seed)
        self.network, self.now, self.faults = Network(random), WEEK_STARTS - 3600 * SECOND, Counter()
        clients = random.choice([("AAA",), ("BBB",), ("AAA", "BBB"), ("AAA", "BBB")])
        self.setup = setup_for(
            clients,
            random.random() < 0.6,
            random.random() < 0.2,
            random.random() < 0.5,
            random.choice(["on_demand", "registered"]),
        )
        self.exchange, self.ports = simulated_exchange(self.setup.config, self.now)
        self.traders = [Trader(self, name, plain=name == "BBB") for name in clients]
        self.journal, self.core, self.sockets, self.exchange_sockets = (
            scratch_journal(ring_bytes=RING_BYTES),
            None,
            {},
            {},
        )
        self.down_until, self.port_down_until, self.crash_chance = 0, {}, 0.0
        self.orders_sent, self.alerts, self.next_id = Counter(), [], 0

    # The gateway's process.

    def start_gateway(self):
        self.journal = Journal(self.journal.engine, self.journal.tail)
        self.core = Core(self.setup, self.journal.load(), self.journal, self.now)
        step = self.core.effects.end_step()
        self.journal.begin(step)
        self.alerts += [text for level, text in step.events if level >= logging.ERROR]

    def crash(self, seconds):
        self.core, self.down_until = None, self.now + int(seconds * SECOND)
        for connection in self.sockets.values():
            connection.cut(self.random)
            connection.close_near()
        self.sockets = {}

    def step(self, call, *arguments):
        if self.core:
            self.finish(getattr(self.core, call)(*arguments, self.now))

    def finish(self, step):
        crashing = (step.messages or step.changes) and self.random.random() < self.crash_chance
        moment = self.random.choice(["before the commit", "before the write", "after the write"]) if crashing else None
        if moment != "before the commit":
            self.journal.commit(step)
            self.alerts += [text for level, text in step.events if level >= logging.ERROR]
        if moment in (None, "after the write"):
            self.act(step)
        if moment:
            self.faults[f"crash {moment}"] += 1
            self.crash(self.random.choice([0.1, 0.5, 2, 8]))

    def act(self, step):
        recorded = {entry.wire for entry in step.messages if entry.kind in (TO_EXCHANGE, REPORT)}
        for number, parts in step.writes.items():
            for part in parts:
                self.check_write(part, recorded)
                if connection := self.sockets.get(number):
                    self.network.write(connection.to_far, part)
        for number in step.closes:
            if connection := self.sockets.pop(number, None):
                connection.close_near()
        for number, address in step.connects:
            if self.core:  # it may have crashed over an earlier connection of this step
                self.dial_exchange(number, address)

    def check_write(self, data, recorded):
        if data.startswith(b"8=FIX"):
            business = not any(b"\x0135=%c\x01" % kind in data for kind in b"01245A")
            assert not business or b"\x0143=Y\x01" in data or data in recorded, "a report was sent but not journalled"
            return
        for frame in FrameReader().feed(data):
            assert template_id(frame) < 514 or frame in recorded, "a request was sent but not journalled"
            self.check_touches_only_its_own(frame)
            if template_id(frame) in (514, 515):
                name = CODEC.decode(frame).fields["ClOrdID"]
                asked = next(trader.asked[name] for trader in self.traders if name in trader.asked)
                self.orders_sent[name] += 1
                assert self.orders_sent[name] == 1, f"{name} went to the exchange twice"
                assert self.now - asked.time < LATEST, f"{name} went to the exchange late"

    def check_touches_only_its_own(self, frame):
        """Promise 5, on the way out. Each trader's operator and account are its name."""
        template, _, fields = CODEC.decode(frame)
        others = [o for o in self.exchange.orders.values() if o.session and o.account != fields.get("SenderID")]
        if template.id in (515, 516, 533):
            assert fields["OrderID"] not in [order.order_id for order in others], "a request names another's order"
        elif template.id == 529 or (template.id == 528 and fields["QuoteCancelType"] == 4):
            assert len(self.traders) == 1, "a cancel of everything went out on a shared session"
        elif template.id in (517, 528):
            named = {
                e.get("SecurityGroup") or self.setup.catalog.numbered(e["SecurityID"]).group
                for e in fields["NoQuoteEntries"]
            }
            quoted = {order.listing.instrument.group for order in others if order.is_quote and order.working}
            assert named.isdisjoint(quoted), "a quote or its cancel reaches another's quotes"

    def gateway_side(self, number):
        def closed():
            del self.sockets[number]
            self.step("closed", number, "closed")

        return partial(self.step, "receive", number), closed

    def dial_gateway(self, deliver, closed):
        if self.core is None:
            return None
        number, step = self.core.accept("127.0.0.1", self.now)
        connection = self.sockets[number] = Connection(self.network, self.gateway_side(number), (deliver, closed))
        self.finish(step)
        return connection

    # The exchange.

    def dial_exchange(self, number, address):
        if self.now < self.port_down_until.get(address, 0):
            return self.step("closed", number, "Connection refused")
        self.next_id = own = self.next_id + 1
        far = (partial(self.at_exchange, "receive", own), partial(self.at_exchange, "disconnect", own))
        self.sockets[number] = self.exchange_sockets[own] = Connection(self.network, self.gateway_side(number), far)
        self.at_exchange("connect", own, self.ports[address])
        self.step("connected", number)

    def at_exchange(self, call, *arguments):
        getattr(self.exchange, call)(*arguments, self.now)
        for own, data in self.exchange.take_output():
            connection = self.exchange_sockets[own]
            connection.close_far() if data is None else self.network.write(connection.to_near, data)

    def someone_trades(self):
        name, side = self.random.choice(list(INSTRUMENTS)), self.random.choice([1, 2])
        middle, tick, _ = INSTRUMENTS[name]
        self.at_exchange(
            "trade", name, side, self.random.randint(1, 6), (middle + (3 if side == 1 else -3) * tick) * SECOND
        )

    # Time and faults.

    def cut_exchange(self):
        for connection in self.exchange_sockets.values():
            if connection.alive and self.random.random() < 0.7:
                connection.cut(self.random)

    def fault(self):
        random, engine = self.random, self.random.choice(self.traders).engine
        kind = random.choice(
            ["client drop", "exchange drop", "new uuid", "failover", "outage", "logout", "reset", "reset on logon"]
        )
        self.faults[kind] += 1
        if kind == "client drop" and engine.connection:
            engine.connection.cut(random)
        elif kind == "logout" and engine.logged_on:
            engine.log_out()
        elif kind == "reset" and engine.logged_on and not engine.leaving:
            engine.reset_in_session()
        elif kind == "reset on logon" and not engine.connection:
            engine.announce_reset = True
        elif kind in ("exchange drop", "new uuid", "failover", "outage"):
            self.cut_exchange()
            if kind == "new uuid":
                self.exchange.forget_uuid("S01")
            for address, port in self.ports.items():
                if (kind == "outage" or (kind == "failover" and not port.backup)) and random.random() < 0.7:
                    self.port_down_until[address] = self.now + random.randint(1, 8) * SECOND

    def run_for(self, seconds, activity=0.0, faults=0.0, clients_return=True):
        random = self.random
        self.crash_chance = faults / 8
        for _ in range(int(seconds * SECOND) // TICK):
            self.now += TICK
            if self.core is None and self.now >= self.down_until:
                self.start_gateway()
            self.step("tick")
            self.at_exchange("tick")
            if self.core and random.random() < 0.3:
                self.journal.merge()
            for trader in self.traders:
                trader.engine.tick()
                if trader.engine.connection is None and clients_return and random.random() < 0.1:
                    trader.engine.connect()
                while random.random() < (activity if trader.engine.logged_on else activity / 6):
                    trader.act()
            if random.random() < activity / 2:
                self.someone_trades()
            for _ in range(6):
                if random.random() < faults / 2:
                    self.fault()
                if self.core and self.core.has_work:
                    self.step("work")
                if not self.network.move():
                    break

    def settle(self):
        """With no more faults, run until nothing is outstanding. A refused logon can cost a minute."""
        for _ in range(150):
            self.run_for(1)
            links = (
                self.core
                and all(link.up and link.streams.caught_up for link in self.core.links.values())
                and not any(router.desk.unchecked for router in self.core.routers)
            )
            busy = not links or any(r.desk.pending or r.cancels.due for r in self.core.routers)
            waiting = any(
                not t.engine.logged_on or t.engine.held or not all(a.answer for a in t.asked.values())
                for t in self.traders
            )
            if not busy and not waiting:
                self.run_for(6)
                return

    def end_week(self):
        """The market closes on Friday, with the gateway there to hear it. Clients may be away."""
        self.faults["end of the week"] += 1
        self.settle()
        for trader in self.traders:
            if self.random.random() < 0.5:
                trader.engine.connection.cut(self.random)
        self.someone_trades()
        self.at_exchange("end_day")
        self.run_for(3, clients_return=False)
        for trader in self.traders:
            if trader.engine.logged_on:
                trader.engine.log_out()
        self.run_for(2, clients_return=False)
        if self.random.random() < 0.5:
            self.crash(0)
        self.now = WEEK_STARTS
        self.at_exchange("new_week")
        self.someone_trades()
        for trader in self.traders:
            trader.engine.start_again(announce=False)

    def play(self):
        faults = self.random.choice([0.02, 0.05, 0.1])
        self.run_for(2)
        self.run_for(15, 0.3, faults)
        if self.random.random() < 0.3:
            self.end_week()
            self.run_for(8, 0.3, faults)
        self.settle()
        self.check()
        return self

    def check(self):
        everything = [order for order in self.exchange.orders.values() if order.session]
        orders = [order for order in everything if not order.is_quote]
        assert max(Counter(order.first_cl_ord_id for order in orders).values(), default=1) == 1
        (desk,) = (router.desk for router in self.core.routers)
        for trader in self.traders:
            own = {str(o.order_id): o for o in everything if o.account == trader.name and (o.cum_qty or not o.is_quote)}
            assert [name for name, asked in trader.asked.items() if not asked.answer] == [], "requests with no answer"
            refused = {name for name, asked in trader.asked.items() if asked.answer[35] in ("j", "3")}
            assert refused.isdisjoint(order.first_cl_ord_id for order in own.values()), (
                "a rejected order reached the market"
            )
            theirs = {number: (o.working and not o.is_quote, o.cum_qty, o.exec_ids) for number, o in own.items()}
            ours = {number: (view.working, view.filled, view.exec_ids) for number, view in trader.orders.items()}
            assert ours == theirs, f"{trader.name} and the exchange disagree"
        held = sorted(order.order_id for order in desk.book.working.values())
        assert held == sorted(order.order_id for order in orders if order.working), "the gateway's book is wrong"
        quoting = {(o.listing.instrument.group, o.account) for o in everything if o.is_quote and o.working}
        assert quoting == {(group.name, group.client) for group in desk.quote_book.groups.values()}, (
            "the quotes are wrong"
        )
        assert self.alerts == []
