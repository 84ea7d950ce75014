"""When and where to connect to the exchange next."""

from bridge.config import ExchangeGateway
from bridge.config.values import Address
from bridge.fix.values import MS, NS

FIRST_DELAY_NS = 200 * MS
LONGEST_DELAY_NS = 10 * NS
# CME closes a session's ports after five bad logons in a minute.
MAX_REFUSALS_A_MINUTE = 3


class Redial:
    """Each round tries the primary and then the backup, and waits twice as long as the one before."""

    def __init__(self, gateway: ExchangeGateway, refusals: list[int]) -> None:
        self.refusals = refusals
        self.due = 0
        self._held = (0, 0)  # from when, and until when
        self._addresses = [gateway.primary, *filter(None, [gateway.backup])]
        self._failures = 0

    @property
    def address(self) -> Address:
        return self._addresses[self._failures % len(self._addresses)]

    def succeeded(self) -> None:
        self._failures = -1

    def failed(self, now: int, *, same_address: bool = False) -> None:
        self._failures += len(self._addresses) if same_address and self._failures >= 0 else 1
        rounds, place = divmod(self._failures, len(self._addresses))
        self.due = now + (FIRST_DELAY_NS if place else min(FIRST_DELAY_NS << min(rounds, 10), LONGEST_DELAY_NS))

    def refused(self, now: int) -> None:
        self.refusals[:] = [*self.refusals, now][-MAX_REFUSALS_A_MINUTE:]

    def hold(self, now: int, until: int) -> None:
        self._held = (now, until)

    def is_due(self, now: int) -> bool:
        if self._held[0] <= now < self._held[1]:
            return False
        resting = len(self.refusals) == MAX_REFUSALS_A_MINUTE and abs(now - self.refusals[0]) <= 61 * NS
        return not resting and not now < self.due <= now + LONGEST_DELAY_NS
