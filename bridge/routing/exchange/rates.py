"""Staying under CME's messaging limits.

CME counts in fixed three-second windows whose start we cannot see, so the count here slides: it holds for
every window, wherever that starts.
"""

from collections import deque
from enum import Enum, auto
from typing import Final

from bridge.config import RateLimits
from bridge.fix.values import MS
from bridge.sbe import templates

WINDOW_SECONDS: Final = 3
# A little longer than CME's, because the network can bring two messages closer together.
_WINDOW_NS: Final = WINDOW_SECONDS * 1000 * MS + 100 * MS
PACED_FRAMES: Final = 8  # AutoCert+ allows ten messages a second, and two are left for the session layer.
_PACE_WINDOW_NS: Final = 1100 * MS


class RateClass(Enum):
    ORDER = auto()
    CANCEL = auto()
    QUOTE = auto()
    QUOTE_CANCEL = auto()  # CME counts it with quotes, but here it may use the reserve that is kept for cancels.


CANCELS: Final = (RateClass.CANCEL, RateClass.QUOTE_CANCEL)
_CLASSES: Final = {
    templates.CANCEL: RateClass.CANCEL,
    templates.MASS_CANCEL: RateClass.CANCEL,
    templates.MASS_QUOTE: RateClass.QUOTE,
    templates.QUOTE_CANCEL: RateClass.QUOTE_CANCEL,
}


def rate_class_of(template: int) -> RateClass:
    return _CLASSES.get(template, RateClass.ORDER)


class _Window:
    def __init__(self, per_second: int, reserve_percent: int) -> None:
        self.limit = per_second * WINDOW_SECONDS
        self.limit_without_reserve = max(2, self.limit * (100 - reserve_percent) // 100)
        self.times: deque[int] = deque()
        self.reserved = False  # The gateway's own work is waiting, and gets the next room that comes free.

    def fits(self, now: int, count: int, use_reserve: bool) -> bool:
        times = self.times
        while times and abs(now - times[0]) >= _WINDOW_NS:
            times.popleft()
        return len(times) + count <= (self.limit if use_reserve else self.limit_without_reserve)

    def room(self, now: int) -> int:
        """How many more messages would fit now, leaving aside what is kept for cancels."""
        self.fits(now, 0, False)
        return max(0, self.limit_without_reserve - len(self.times))


class Pace:
    """One exchange session's count in a certification, over all its links."""

    def __init__(self) -> None:
        self._times: deque[int] = deque(maxlen=PACED_FRAMES)

    def allows(self, now: int, frames: int) -> bool:
        return sum(abs(now - time) < _PACE_WINDOW_NS for time in self._times) + frames <= PACED_FRAMES

    def count(self, now: int, frames: int) -> None:
        self._times.extend([now] * frames)


class Rates:
    """One link's counts. Party details count as orders, whatever they go ahead of."""

    def __init__(self, limits: RateLimits) -> None:
        self.orders = _Window(limits.orders, limits.cancel_headroom_percent)
        self.cancels = _Window(limits.cancels, 0)
        self.quotes = _Window(limits.quotes, limits.cancel_headroom_percent)

    def _needs(self, kind: RateClass, count: int, parties: int) -> list[tuple[_Window, int]]:
        if kind is RateClass.ORDER:
            return [(self.orders, count + count * parties)]
        return [(self.cancels if kind is RateClass.CANCEL else self.quotes, count), (self.orders, count * parties)]

    def allow(self, now: int, kind: RateClass, count: int = 1, parties: int = 1) -> bool:
        """Whether `count` requests fit, each with that many party details ahead of it."""
        for window, needed in self._needs(kind, count, parties):
            if needed and (window.reserved or not window.fits(now, needed, kind in CANCELS)):
                return False
        return True

    def allow_urgent(self, now: int, kind: RateClass) -> bool:
        """Whether an urgent request of the gateway's own fits. If not, clients get no room until it has gone.

        The reservation lasts until `end_reservations`, which comes at each tick just before the gateway tries again.
        """
        needs = self._needs(kind, 1, 1)
        fits = all(window.fits(now, needed, True) for window, needed in needs)
        if not fits:
            for window, _ in needs:
                window.reserved = True
        return fits

    def end_reservations(self) -> None:
        self.orders.reserved = self.cancels.reserved = self.quotes.reserved = False

    def count(self, now: int, kind: RateClass, parties: int = 1) -> None:
        for window, needed in self._needs(kind, 1, parties):
            window.times.extend([now] * needed)
