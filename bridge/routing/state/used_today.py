"""Telling, without a look in the journal, that a ClOrdID is new. Nearly every one is."""

from typing import Final

from bridge.instruments.trade_dates import trade_date
from bridge.step import Effects, Plain, State

_KIND: Final = "last_cl_ord_id_date"
_BITS: Final = 1 << 26  # 8 MiB. After a million ClOrdIDs, one new one in a thousand is looked up for nothing.


class UsedToday:
    """A Bloom filter of the ClOrdIDs that this process has noted on the present trade date.

    It starts empty. So for a client that had used any on that date before the start, it can rule nothing out.
    """

    def __init__(self, state: State, effects: Effects) -> None:
        self._last_dates: dict[str, int] = dict(state.get(_KIND, {}))  # By client.
        self._dates_before_the_start = dict(self._last_dates)
        self._date = 0
        self._bits = bytearray()
        self._effects = effects

    def _today(self) -> int:
        """A clock that is set back does not bring an earlier date back."""
        today = trade_date(self._effects.now)
        if today > self._date:
            self._date, self._bits = today, bytearray(_BITS // 8)
        return self._date

    def note(self, client: str, cl_ord_id: str) -> None:
        today, (one, other) = self._today(), _places(client, cl_ord_id)
        self._bits[one >> 3] |= 1 << (one & 7)
        self._bits[other >> 3] |= 1 << (other & 7)
        if self._last_dates.get(client, 0) < today:
            self._last_dates[client] = today
            self._effects.save((_KIND, client), Plain(today))

    def may_have(self, client: str, cl_ord_id: str) -> bool:
        if self._dates_before_the_start.get(client, 0) >= self._today():
            return True
        one, other = _places(client, cl_ord_id)
        return bool(self._bits[one >> 3] >> (one & 7) & self._bits[other >> 3] >> (other & 7) & 1)


def _places(client: str, cl_ord_id: str) -> tuple[int, int]:
    code = hash((client, cl_ord_id))
    return code & (_BITS - 1), (code >> 26) & (_BITS - 1)
