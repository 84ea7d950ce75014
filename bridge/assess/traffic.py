"""A log's rates against CME's limits, and the party definitions that it needs, in each party-details mode."""

from collections import deque
from typing import Final

from bridge.config import RateLimits
from bridge.config.week import Week
from bridge.fix.values import NS
from bridge.routing.exchange.rates import WINDOW_SECONDS, RateClass, Rates

ON_DEMAND, REGISTERED = MODES = ("on_demand", "registered")
CLASSES: Final = (ON_DEMAND, REGISTERED, "cancels", "quotes")  # the first two are the class of orders, in each mode
MAX_POINTS: Final = 600
MAX_DEFINITIONS: Final = 50_000  # counted for one firm in one week

_WINDOW_NS: Final = WINDOW_SECONDS * NS
_Event = tuple[int, RateClass, int, int]  # its time and class, and the party details ahead of it in each mode


class SessionRates:
    """One connection's traffic. `peaks` has the most messages in any window, and when, for each class."""

    def __init__(self, limits: RateLimits) -> None:
        self.limits = limits
        self.peaks = [(0, 0)] * len(CLASSES)
        self.refused = [0, 0]  # by mode
        self.counts = [0] * len(CLASSES)
        self.whole_seconds = True  # no time so far has had a fraction
        self.times_gone_back = 0
        self._window: deque[_Event] = deque()
        self._latest = 0
        # The gateway's own limiter costs more than the rest, so it runs only when the traffic nears a limit.
        self._near = min(limits.orders, limits.cancels, limits.quotes) * (100 - limits.cancel_headroom_percent) // 100
        self._limiters: list[Rates] = []

    def _count(self, load: RateClass, on_demand: int, registered: int, sign: int) -> None:
        counts, own = self.counts, 1 if load is RateClass.ORDER else 0
        counts[0] += sign * (own + on_demand)
        counts[1] += sign * (own + registered)
        if not own:
            counts[2 if load is RateClass.CANCEL else 3] += sign

    def add(self, time: int, load: RateClass, on_demand: int, registered: int) -> list[bool] | None:
        """Whether the gateway would refuse it in each mode; None if in neither."""
        window, counts = self._window, self.counts
        # Lines are a little out of order in any log. Much more means that another log begins.
        begins = time < self._latest - _WINDOW_NS
        self.times_gone_back += begins
        time = self._latest = time if begins else max(time, self._latest)
        while window and (begins or window[0][0] <= time - _WINDOW_NS):
            _, old_load, old_on_demand, old_registered = window.popleft()
            self._count(old_load, old_on_demand, old_registered, -1)
        refusals = None
        if counts[0] < self._near and (begins or not self._limiters or self._is_calm(time)):
            self._limiters = []
        else:
            refusals = self._limit((time, load, on_demand, registered))
        window.append((time, load, on_demand, registered))
        self._count(load, on_demand, registered, 1)
        for index in range(len(CLASSES)):
            if counts[index] > self.peaks[index][0]:
                self.peaks[index] = (counts[index], time)
        return refusals

    def _is_calm(self, time: int) -> bool:
        orders = self._limiters[0].orders
        return orders.limit_without_reserve - orders.room(self._stretched(time)) < self._near

    def _stretched(self, time: int) -> int:
        """The limiter's window is a little over three seconds, and must not take in four whole ones."""
        return time + time // 25 if self.whole_seconds else time

    def _limit(self, event: _Event) -> list[bool] | None:
        if not self._limiters:
            self._limiters = [Rates(self.limits), Rates(self.limits)]
            for time, load, on_demand, registered in self._window:
                self._limiters[0].count(self._stretched(time), load, on_demand)
                self._limiters[1].count(self._stretched(time), load, registered)
        time, load, refusals = self._stretched(event[0]), event[1], [False, False]
        for mode, parties in enumerate((event[2], event[3])):
            if self._limiters[mode].allow(time, load, 1, parties):
                self._limiters[mode].count(time, load, parties)
            else:
                refusals[mode] = True
                self.refused[mode] += 1
        return refusals if any(refusals) else None


class Chart:
    """The peaks of the class of orders over time, in buckets that widen as the log goes on."""

    def __init__(self) -> None:
        self.width_s = 1
        self.buckets: dict[int, list[int]] = {}

    def add(self, time: int, on_demand: int, registered: int) -> None:
        self._put(time // NS // self.width_s, on_demand, registered)
        while len(self.buckets) > MAX_POINTS:
            self.widen()

    def _put(self, place: int, on_demand: int, registered: int) -> None:
        peaks = self.buckets.get(place)
        if peaks is None:
            self.buckets[place] = [on_demand, registered]
        else:
            peaks[0], peaks[1] = max(peaks[0], on_demand), max(peaks[1], registered)

    def widen(self) -> None:
        old, self.buckets, self.width_s = self.buckets, {}, self.width_s * 2
        for place, (on_demand, registered) in old.items():
            self._put(place // 2, on_demand, registered)


class Definitions:
    """CME lets a firm register so many party definitions in a week."""

    def __init__(self, week: Week) -> None:
        self.most = 0  # in any week, for any firm
        self._week = week
        self._week_ends = 0
        self._known: dict[str, set[int]] = {}

    def add(self, time: int, firm: str, party_frame: bytes) -> None:
        time = min(time, 2**63)
        if time >= self._week_ends or 0 < time < self._week_ends - 8 * 86400 * NS:
            self._week_ends, self._known = self._week.next_start(time), {}
        known = self._known.setdefault(firm, set())
        if len(known) < MAX_DEFINITIONS:
            known.add(hash(party_frame))
            self.most = max(self.most, len(known))
