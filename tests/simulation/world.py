"""Clients, the real core and journal, and the simulated exchange in one process, with features from a seed."""

import heapq
from collections import Counter
from random import Random

from bridge.errors import BridgeError
from tests.simulation import features
from tests.simulation.configuration import INSTRUMENTS, first_settings
from tests.simulation.faults import FAULTS
from tests.simulation.faults.exchange import outage
from tests.simulation.faults.links import lose_the_weeks_first_uuid
from tests.simulation.faults.operator import Operator
from tests.simulation.gateway import Gateway
from tests.simulation.network import Network
from tests.simulation.referee import Referee
from tests.simulation.referee.wires import FrameSplitter, describe, fields_of, time_text
from tests.simulation.standard_trader import StandardTrader
from tests.simulation.trader import Trader, View
from tests.simulation.venue import Venue
from tests.support.wire import SECOND, at

WEEK_STARTS = at("2026-12-26T08:00:00")
MONDAY = at("2026-12-21T14:30:00")
MILLISECOND, TICK = SECOND // 1000, SECOND // 10
WARM_UP_S = 0.5
LEAST_CALM_S, MOST_CALM_S = 14, 260  # a refused logon can cost a minute, and a rejected check half of one
NAMES = tuple(dict.fromkeys([*features.SETUP, *features.TRADING, *features.RARE, "certification", *FAULTS]))
NAMES += (*features.VERSIONS, *features.STANDARD)
# A feature that needs others to be of any use brings them along.
NEEDS = {
    "client moved": ("second session",),
    "archive": ("week's end", "busts"),
    "spread withdrawn": ("definitions",),
    "quote cancels refused": ("quotes",),
    "quote protection": ("quotes",),
    "segment held": ("quotes",),
    "UUID 0 named again": ("week's end", "empty UUIDs skipped"),
}


class Plant:
    """A bug to plant, of which the referee is told nothing. This one plants none."""

    overlays = ()

    def settings(self, data):
        return data

    def reads(self, data):
        return data

    def step(self, step):
        """Change a step before it is committed."""


class World:
    def __init__(self, seed, *, plant=None, only=None, also=(), log=None):
        """`only` names features to have in place of the seed's own, and `also` some to have besides.

        `log` takes a line for each thing done.
        """
        self.random = random = Random(seed)
        chosen = features.choose(random, [name for name in FAULTS if name not in features.RARE])
        dialects = Random(f"dialects {seed}")
        chosen = [*(chosen + features.choose_standard(dialects) if only is None else only), *also]
        self.features = dict.fromkeys(chosen + [other for name in chosen for other in NEEDS.get(name, ())])
        self.versions = features.assign_versions(dialects, chosen, ["AAA", "BBB"][: 1 + self.has("second client")])
        self.plant, self._log = plant or Plant(), log
        self.counts, self._timers, self._done = Counter(), [], set()
        # Each episode is some seconds of trading and faults, and then some of quiet.
        self._episodes = [
            (random.choice([1, 1.5, 2.5]), random.choice([0, 1, 4, 13])) for _ in range(random.randint(2, 3))
        ]
        self._week_starts = self._plan_week()
        self.settings, self.listed, self._edited = first_settings(self), list(INSTRUMENTS), None
        self.referee = Referee(self, self.settings, INSTRUMENTS)
        self.network, self.venue, self.gateway = Network(self), Venue(self), Gateway(self)
        self.operator, self.traders = Operator(self), []
        self._faults = [name for name in FAULTS if self.has(name)]
        self._is_trading, self.week = False, 0

    def _plan_week(self):
        if not self.has("week's end"):
            self.now = MONDAY
            return None
        self._episodes[0] = (self._episodes[0][0], max(self._episodes[0][1], 1))
        self.now = WEEK_STARTS - int((WARM_UP_S + sum(self._episodes[0])) * SECOND)
        return WEEK_STARTS

    # What the actors may ask of the world.

    def has(self, feature):
        return feature in self.features

    def spend(self):
        """Each step of the gateway has a time of its own. Only `_advance` crosses into a new week."""
        self.now += MILLISECOND if self._week_starts is None or self.now + TICK < self._week_starts else 1000
        return self.now

    def later(self, seconds, action):
        self.counts["timers"] += 1
        heapq.heappush(self._timers, (self.now + int(seconds * SECOND), self.counts["timers"], action))

    def once(self, name):
        """True the first time that it is asked under a name."""
        is_first = name not in self._done
        self._done.add(name)
        return is_first

    def count(self, name):
        self.counts[name] += 1

    def log(self, text):
        if self._log:
            self._log(f"{time_text(self.now)[9:]} {text}")

    def log_bytes(self, what, data):
        if self._log and data[2:4] == b"\xfe\xca":
            for frame in FrameSplitter().feed(data):
                self.log(f"{what}: {describe(frame)}")
        elif self._log:
            text = data.decode("latin-1").replace("\x01", "|") if b"\x01" in data and b"\0" not in data else "a piece"
            self.log(f"{what}: {text!a}")

    def add_trader(self, name):
        version = self.versions.get(name)
        self.traders.append(StandardTrader(self, name, version) if version else Trader(self, name))
        return self.traders[-1]

    def edit_across_restart(self, settings):
        self._edited = settings

    def someone_trades(self):
        if orders := self.venue.working_orders():
            order = self.random.choice(orders)
            price = order.terms.stop_price or order.price
            self.venue.call("trade", order.listing.instrument.name, 3 - order.side, self.random.randint(1, 6), price)

    def _bust(self):
        if fills := self.venue.fills:
            fill = fields_of(self.random.choice(fills)[2])
            price = self.random.choice([None, None, fill["LastPx"] + SECOND])
            try:
                self.venue.exchange.bust(fill["ExecID"], self.now, price)
            except BridgeError:
                return  # it has been busted already
            self.venue.call("tick")

    # Time.

    def _advance(self, step):
        self.now += step
        if self._week_starts and self.now >= self._week_starts - TICK // 2:
            self._turn_week()

    def _turn_week(self):
        self.log("the week ends")
        self.week += 1
        self.now, self._week_starts = max(self.now, self._week_starts), None
        self.venue.call("new_week")
        self.referee.week_ended()
        for trader in self.traders:
            for connection in filter(None, (trader.engine.connection, trader.engine.backup)):
                connection.to_near.data = b""
                connection.close_far()
            trader.engine.backup = None
            trader.engine.hang_up()
            trader.engine.start_again(announce=False)
        self.someone_trades()
        if self.has("UUID 0 named again"):
            lose_the_weeks_first_uuid(self)

    def _close_for_the_weekend(self):
        """The market closes, and the gateway may or may not be there to hear it."""
        if self.random.random() < 0.3:
            outage(self)
        self.venue.call("end_day")

    def _act(self, fault_chance):
        random = self.random
        for trader in self.traders:
            while trader.is_configured and random.random() < (0.33 if trader.engine.logged_on else 0.07):
                trader.act()
        if random.random() < 0.25:
            self.someone_trades()
        if self.has("busts") and random.random() < 0.1:
            self._bust()
        if self._faults and random.random() < fault_chance:
            name = random.choice(self._faults)
            self.log(f"fault: {name}")
            self.count(name)
            FAULTS[name](self)

    def _move(self, first):
        for turn in range(4 if self._is_trading else 12):
            self.gateway.work()
            if not self.network.move(first and not turn, unevenly=self._is_trading):
                break

    def run_for(self, seconds, fault_chance=None):
        """Without `fault_chance` nobody trades, and the clock takes long steps unless something is about to happen."""
        end, gateway, self._is_trading = self.now + int(seconds * SECOND), self.gateway, fault_chance is not None
        while self.now < end:
            is_busy = self._is_trading or any(pipe.trickles for pipe in self.network.pipes)
            due = min(self._timers[0][0], end) if self._timers else end
            self._advance(TICK if is_busy else min(SECOND, max(TICK, due - self.now)))
            if self._edited and not gateway.is_running and not gateway.stalled_until:
                self.settings, self._edited = self._edited, None
            gateway.wake()
            while self._timers and self._timers[0][0] <= self.now:
                heapq.heappop(self._timers)[2]()
            for trader in self.traders:
                if trader.is_configured:
                    trader.engine.tick()
            if self._is_trading:
                self._act(fault_chance)
            self.venue.call("tick")
            self._move(first=True)
            gateway.tick()
            self._move(first=False)
            if gateway.is_running and self.random.random() < 0.1:
                gateway.disk.merge()

    # The run.

    def _begin(self):
        for name in self.settings["clients"]:
            self.add_trader(name)
        if self.has("few registrations"):
            self.referee.injected("few registrations")
        if self.has("wrong first key"):
            self.referee.injected("wrong first key")
        if self.has("other system"):
            self._enter_old_orders()
        if self._week_starts:
            self.later((self._week_starts - self.now) / SECOND - 0.8, self._close_for_the_weekend)
        for _ in range(3):
            self.run_for(WARM_UP_S / 3)

    def _enter_old_orders(self):
        self.referee.injected("other system")
        orders = [(1, 599950), (2, 600050), (1, 599000)]
        for order_id, (side, _) in zip(self.venue.enter_old_orders(orders), orders, strict=True):
            self.traders[0].orders[str(order_id)] = View(str(order_id), "OLD", "ESH7", str(side))
        choice = self.random.randrange(4)
        if choice >= 2:
            self.venue.call("new_week")
            self.referee.week_ended()
        elif choice:
            self.venue.exchange.lose_messages("S01")

    def _is_calm(self):
        engines = [trader.engine for trader in self.traders if trader.is_configured]
        for engine in engines:
            if "owes a reset" in engine.habits and engine.logged_on and not (engine.is_mute or engine.leaving):
                engine.reset_in_session()
            engine.habits &= {"owes a reset"}
        is_everyone_back = all(engine.logged_on and not (engine.is_mute or engine.habits) for engine in engines)
        return is_everyone_back and not self._timers and not any(self.referee.outstanding())

    def _settle(self):
        """With no more faults, run until nothing is outstanding."""
        self.venue.tricks.clear()
        self.venue.exchange.faults.clear()
        self.venue.exchange.line_faults.lost_messages = 0
        if self.has("last kill"):
            self.operator.when_possible(2.5, lambda: self.operator.kill(None, for_s=0))
        began, calm_checks = self.now, 0
        while self.now - began < MOST_CALM_S * SECOND and (calm_checks < 2 or self.now - began < LEAST_CALM_S * SECOND):
            if self.gateway.takes_controls:
                self.operator.put_right()
            self.run_for(3.5)
            calm_checks = calm_checks + 1 if self._is_calm() else 0
        for trader in self.traders:
            if trader.is_configured and not trader.engine.logged_on and calm_checks < 2:
                self.referee.locked_out(trader.name)

    def play(self):
        """Returns the violations."""
        try:
            self._begin()
            fault_chance = self.random.choice([0.06, 0.12, 0.22])
            for trading, quiet in self._episodes:
                self.run_for(trading, fault_chance)
                self.run_for(quiet)
            self._settle()
            self.referee.finish()
        finally:
            self.gateway.disk.close()
        return self.referee.violations
