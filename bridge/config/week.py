"""The trading week, which starts at a local time in a named zone."""

import re
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

NS = 1_000_000_000
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_WANTED = "should be a day, a time and a zone, such as `Sat 02:00 America/Chicago`"


@dataclass(frozen=True)
class Week:
    weekday: int
    at: time
    zone: ZoneInfo

    @classmethod
    def parse(cls, text: str, wanted: str = _WANTED) -> "Week":
        """`wanted` is the error's text for something that is no day and time."""
        match = re.fullmatch(r"([A-Za-z]{3,9}) +([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))? +(\S+)", text)
        days = [index for index, day in enumerate(_DAYS) if match and day.startswith(match[1].lower())]
        if not match or not days:
            raise ValueError(wanted)
        try:
            zone = ZoneInfo(match[5])
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f'there is no time zone "{match[5]}"') from None
        return cls(days[0], time(int(match[2]), int(match[3]), int(match[4] or 0)), zone)

    def next_start(self, after: int) -> int:
        """The first start later than a moment, in nanoseconds.

        A local time that a clock change skips or repeats is read with the offset before the change,
        so each week has exactly one start.
        """
        today = datetime.fromtimestamp(after // NS, self.zone).date()
        day = today - timedelta(days=(today.weekday() - self.weekday) % 7)
        starts = (datetime.combine(day + timedelta(weeks=n), self.at, self.zone) for n in range(3))
        return next(ns for start in starts if (ns := int(start.timestamp()) * NS) > after)


DEFAULT_WEEK = Week.parse("Sat 02:00 America/Chicago")
