"""Staying under CME's messaging limits.

CME counts in fixed three-second windows whose start we cannot see, so the count here slides: it holds for
every window, wherever that starts.
"""

from collections import deque
from enum import Enum, auto
from typing import Final

from bridge.config import RateLimits
from bridge.fix.values import MS

WINDOW_SECONDS: Final = 3
# A little longer than CME's, because the network can bring two messages closer together.
_WINDOW_NS: Final = WINDOW_SECONDS * 1000 * MS + 100 * MS


class Load(Enum):
    ORDER = auto()
    CANCEL = auto()
    QUOTE = auto()
    QUOTE_CANCEL = auto()


CANCELS: Final = (Load.CANCEL, Load.QUOTE_CANCEL)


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

    def room(self, now: int) -> int:
        """How many more messages would fit now, leaving aside what is kept for cancels."""
        self.fits(now, 0, False)
        return max(0, self.limit_but_for_cancels - len(self.times))


class Rates:
    """One connection's counts. Party details count as orders, whatever they go ahead of."""

    def __init__(self, limits: RateLimits) -> None:
        self.orders = _Window(limits.orders, limits.cancel_headroom_percent)
        self.cancels = _Window(limits.cancels, 0)
        self.quotes = _Window(limits.quotes, limits.cancel_headroom_percent)

    def _needs(self, load: Load, count: int, parties: int) -> list[tuple[_Window, int]]:
        if load is Load.ORDER:
            return [(self.orders, count + count * parties)]
        return [(self.cancels if load is Load.CANCEL else self.quotes, count), (self.orders, count * parties)]

    def allow(self, now: int, load: Load, count: int = 1, parties: int = 1) -> bool:
        """Whether `count` requests fit, each with that many party details ahead of it."""
        return all(not n or window.fits(now, n, load in CANCELS) for window, n in self._needs(load, count, parties))

    def count(self, now: int, load: Load, parties: int = 1) -> None:
        for window, n in self._needs(load, 1, parties):
            window.times.extend([now] * n)
