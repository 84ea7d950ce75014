"""CME's messaging controls: a count per class of message, in fixed windows."""

from typing import NamedTuple

from bridge.fix.values import NS

WINDOW_SECONDS = 3


class RateClass(NamedTuple):
    name: str
    reject_per_second: int
    terminate_per_second: int


ORDERS = RateClass("order", 500, 750)
CANCELS = RateClass("cancel", 1000, 1500)
QUOTES = RateClass("quote", 375, 750)
ADMIN = RateClass("session", 100, 200)

_BY_MSG_TYPE = {"F": CANCELS, "CA": CANCELS, "i": QUOTES, "Z": QUOTES}


class Excess(NamedTuple):
    reject: bool = False
    terminate: bool = False


def business_class(msg_type: str) -> RateClass:
    return _BY_MSG_TYPE.get(msg_type, ORDERS)


class Throttle:
    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled
        self._windows: dict[RateClass, tuple[int, int]] = {}

    def count(self, kind: RateClass, now: int) -> Excess:
        """Count one message. A window opens with the first message after the last one closed."""
        if not self._enabled:
            return Excess()
        closes, seen = self._windows.get(kind, (now, 0))
        if now >= closes:
            closes, seen = now + WINDOW_SECONDS * NS, 0
        seen += 1
        self._windows[kind] = closes, seen
        return Excess(seen > kind.reject_per_second * WINDOW_SECONDS, seen > kind.terminate_per_second * WINDOW_SECONDS)
