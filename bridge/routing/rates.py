"""Staying under CME's messaging limits.

CME counts in fixed three-second windows whose start we cannot see, so the count here slides: it holds for
every window, wherever that starts.
"""

from collections import deque
from enum import Enum, auto

from bridge.config import RateLimits
from bridge.fix.values import MS

WINDOW_SECONDS = 3
# A little longer than CME's, because the network can bring two messages closer together.
_WINDOW_NS = WINDOW_SECONDS * 1000 * MS + 100 * MS


class Load(Enum):
    ORDER = auto()
    CANCEL = auto()
    QUOTE = auto()
    QUOTE_CANCEL = auto()


class _Window:
    def __init__(self, per_second: int, headroom_percent: int) -> None:
        self.limit = per_second * WINDOW_SECONDS
        self.limit_but_for_cancels = max(2, self.limit * (100 - headroom_percent) // 100)
        self.times: deque[int] = deque()

    def fits(self, now: int, count: int, is_cancel: bool) -> bool:
        times = self.times
        while times and abs(now - times[0]) >= _WINDOW_NS:
            times.popleft()
        return len(times) + count <= (self.limit if is_cancel else self.limit_but_for_cancels)


class Rates:
    """One connection's counts. Party details count as orders, whatever they go ahead of."""

    def __init__(self, limits: RateLimits) -> None:
        self.orders = _Window(limits.orders, limits.cancel_headroom_percent)
        self.cancels = _Window(limits.cancels, 0)
        self.quotes = _Window(limits.quotes, limits.cancel_headroom_percent)

    def _needs(self, load: Load, count: int, paired: bool) -> list[tuple[_Window, int]]:
        if load is Load.ORDER:
            return [(self.orders, count + count * paired)]
        return [(self.cancels if load is Load.CANCEL else self.quotes, count), (self.orders, count * paired)]

    def allow(self, now: int, load: Load, count: int = 1, paired: bool = True) -> bool:
        is_cancel = load in (Load.CANCEL, Load.QUOTE_CANCEL)
        return all(not n or window.fits(now, n, is_cancel) for window, n in self._needs(load, count, paired))

    def count(self, now: int, load: Load, paired: bool = True) -> None:
        for window, n in self._needs(load, 1, paired):
            window.times.extend([now] * n)
