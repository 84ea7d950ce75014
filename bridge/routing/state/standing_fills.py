"""The fills of a standard client's orders, kept so that a bust or a correction can find the one that it undoes."""

from typing import Any, Final, NamedTuple

from bridge.errors import ArchiveMissing
from bridge.step import Effects

MAX_CORRECTIONS: Final = 100  # Of one fill, that are followed to find the one that stands.


class TradeIds(NamedTuple):
    """A bust names its fill in up to three ways, by the version of the schema. Those that it lacks are empty."""

    exec_id: str
    security_id: int
    sec_exec_id: int
    trade_date: int
    trade_number: int

    def other_name(self) -> str:
        """A trade number is unique only within its instrument and day, so it is the last resort."""
        if self.sec_exec_id:
            return f"{self.security_id} secondary {self.sec_exec_id}"
        return f"{self.security_id} number {self.trade_date} {self.trade_number}" if self.trade_number else ""


class Fill(NamedTuple):
    exec_id: str
    quantity: int  # It is 0 once the fill has been busted or corrected.
    price: int
    corrected_by: str = ""


class StandingFills:
    def __init__(self, effects: Effects) -> None:
        self._effects = effects

    def note(self, flow: int, ids: TradeIds, quantity: int, price: int) -> None:
        """For a fill, or for the correction that takes a fill's place."""
        self._effects.archive(f"standing {flow} {ids.exec_id}", (ids.exec_id, quantity, price))
        if name := ids.other_name():
            self._effects.archive(f"standing-as {flow} {name}", ids.exec_id)

    def undo(self, flow: int, fill: Fill, corrected_by: str) -> None:
        self._effects.archive(f"standing {flow} {fill.exec_id}", (fill.exec_id, 0, 0, corrected_by))

    def named(self, flow: int, ids: TradeIds) -> Fill | None:
        """The fill that a bust or a correction names, or the correction that has since taken its place."""
        record = self._archived(f"standing {flow} {ids.exec_id}") if ids.exec_id else None
        if record is None and (exec_id := self._archived(f"standing-as {flow} {ids.other_name()}")):
            record = self._archived(f"standing {flow} {exec_id}")
        for _ in range(MAX_CORRECTIONS):
            fill = Fill(*record) if record else None
            if fill is None or not fill.corrected_by:
                return fill
            record = self._archived(f"standing {flow} {fill.corrected_by}")
        return None

    def _archived(self, key: str) -> Any:
        """A week's file that is missing must not cost the client a bust, so it counts as having nothing."""
        try:
            return self._effects.archived_long_ago(key)
        except ArchiveMissing:
            return None
