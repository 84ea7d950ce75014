"""When and where to connect to the exchange next. Every wait between two connections is decided here."""

from collections.abc import Iterable

from bridge.config import ExchangeGateway
from bridge.config.values import Address
from bridge.fix.values import MS, NS

FIRST_RECONNECT_WAIT_NS = 200 * MS
LONGEST_RECONNECT_WAIT_NS = 10 * NS
SESSION_IN_USE_WAIT_NS = 1 * NS  # The connection that holds the session may be about to close.
HANDOVER_WAIT_NS = 600 * MS  # Another gateway needs this long to notice that it no longer leads, and to let go.
# CME closes a session's ports after five bad logons in a minute.
MAX_REFUSALS_A_MINUTE = 3


class ReconnectSchedule:
    """Each round tries the primary and then the backup, and waits twice as long as the round before."""

    def __init__(self, gateway: ExchangeGateway, refusal_times: Iterable[int]) -> None:
        self.refusal_times = tuple(refusal_times)  # When the latest logons were refused, the oldest first.
        self._addresses = [gateway.primary, *filter(None, [gateway.backup])]
        self._failures = 0  # Since the last established connection, whose own end does not count as one.
        self._due = 0
        self._held_from = self._held_until = 0
        self._found_in_use = False

    @property
    def address(self) -> Address:
        return self._addresses[self._failures % len(self._addresses)]

    def on_established(self) -> None:
        """When this connection ends, the first round begins again."""
        self._failures, self._found_in_use = -1, False

    def on_disconnected(self, now: int, *, same_address: bool = False) -> None:
        self._failures += len(self._addresses) if same_address and self._failures >= 0 else 1
        rounds, place_in_round = divmod(self._failures, len(self._addresses))
        backed_off = min(FIRST_RECONNECT_WAIT_NS << min(rounds, 10), LONGEST_RECONNECT_WAIT_NS)
        self._due = now + (FIRST_RECONNECT_WAIT_NS if place_in_round else backed_off)

    def on_refused(self, now: int) -> None:
        self.refusal_times = (*self.refusal_times, now)[-MAX_REFUSALS_A_MINUTE:]

    def on_session_in_use(self, now: int, keep_alive_ns: int) -> None:
        """If the other connection is still there at the second try, it is silent, and must be left to time out."""
        self._held_from = now
        self._held_until = now + (2 * keep_alive_ns if self._found_in_use else SESSION_IN_USE_WAIT_NS)
        self._found_in_use = True

    def on_takeover(self, now: int, silent_since: int, keep_alive_ns: int) -> None:
        """Another gateway had the session. If it fell silent, the exchange keeps its connection for two intervals."""
        self._held_from = now
        self._held_until = max(now, silent_since + 2 * keep_alive_ns) + HANDOVER_WAIT_NS

    def is_due(self, now: int) -> bool:
        """Each wait is bounded at both ends, so that a clock that is set back cannot prolong it."""
        held = self._held_from <= now < self._held_until
        backing_off = now < self._due <= now + LONGEST_RECONNECT_WAIT_NS
        refusals = self.refusal_times
        refused_too_often = len(refusals) == MAX_REFUSALS_A_MINUTE and abs(now - refusals[0]) <= 61 * NS
        return not (held or backing_off or refused_too_often)
