"""CME's trade date, which turns at 17:00 in Chicago."""

from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Final
from zoneinfo import ZoneInfo

from bridge.fix.values import NS

_CHICAGO: Final = ZoneInfo("America/Chicago")
_EVENING: Final = timedelta(hours=7)  # A trading day opens at 17:00 on the day before.
_HOUR_NS: Final = 3600 * NS
_DAYS_TO_MONDAY: Final = {5: 2, 6: 1}  # from Saturday and from Sunday


@lru_cache(maxsize=64)
def _trade_date_of_hour(hour: int) -> int:
    day = (datetime.fromtimestamp(hour * 3600, _CHICAGO) + _EVENING).date()
    return (day - date(1970, 1, 1)).days + _DAYS_TO_MONDAY.get(day.weekday(), 0)


def trade_date(ns: int) -> int:
    """Days since 1970. Friday evening and the weekend are Monday's. Holidays are not known."""
    return _trade_date_of_hour(ns // _HOUR_NS)
