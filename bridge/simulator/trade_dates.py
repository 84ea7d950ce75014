"""Which trading day and week it is."""

from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from bridge.fix.values import NS

_CHICAGO = ZoneInfo("America/Chicago")
_EVENING = timedelta(hours=7)  # a trading day opens at 17:00 on the day before


class TradeDates:
    def __init__(self) -> None:
        self.week = 0
        self._last_ended = -1

    def today(self, now: int) -> int:
        """Days since 1970. A day that was ended early gives way to the next."""
        local = datetime.fromtimestamp(now // NS, _CHICAGO) + _EVENING
        return max((local.date() - date(1970, 1, 1)).days, self._last_ended + 1)

    def end_day(self, now: int) -> int:
        self._last_ended = self.today(now)
        return self._last_ended
