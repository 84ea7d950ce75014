"""The hours of the week in which a link to the exchange is to be connected."""

import re
from dataclasses import dataclass

from bridge.config.week import Week

_CME = "Sun 10:30 to Fri 17:00 America/Chicago"  # CME tests in production for the rest of the week.
_NEVER = 2**63


@dataclass(frozen=True)
class Hours:
    """With neither time, the link is always to be connected."""

    opens: Week | None = None
    closes: Week | None = None

    @classmethod
    def parse(cls, text: str) -> "Hours":
        if text == "always":
            return cls()
        moment = r"([A-Za-z]+ +[0-9:]+)"
        match = re.fullmatch(rf"{moment} +to +{moment} +(\S+)", _CME if text == "cme" else text)
        wanted = f"should be always, cme, or two days with their times and a zone, such as `{_CME}`"
        if not match:
            raise ValueError(wanted)
        opens, closes = (Week.parse(f"{each} {match[3]}", wanted) for each in match.group(1, 2))
        if opens == closes:
            raise ValueError("opens and closes at the same time; for no break at all, say always")
        return cls(opens, closes)

    def at(self, now: int) -> tuple[bool, int]:
        """Whether a moment is within the hours, and when that next changes."""
        if self.opens is None or self.closes is None:
            return True, _NEVER
        opens, closes = self.opens.next_start(now), self.closes.next_start(now)
        return closes < opens, min(opens, closes)
