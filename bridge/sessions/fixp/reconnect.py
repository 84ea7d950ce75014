"""When and where one link connects to the exchange next. The waits that a session's links share are in guard.py."""

from bridge.config import ExchangeGateway
from bridge.config.values import Address
from bridge.fix.values import MS, NS
from bridge.sessions.fixp.records import LinkState

FIRST_RECONNECT_WAIT_NS = 200 * MS
LONGEST_RECONNECT_WAIT_NS = 10 * NS
SESSION_IN_USE_WAIT_NS = 1 * NS  # The connection that holds the session may be about to close.
HANDOVER_WAIT_NS = 600 * MS  # Another gateway needs this long to notice that it no longer leads, and to let go.
STEADY_NS = 10 * NS  # A connection that ends sooner after its logon has fallen quickly.
FREE_FALLS = 3  # After more quick falls in a row, the wait doubles with each.
FALLS_TO_ALERT = 10
REFUSALS_KEPT = 5  # As many as would close the ports.


class ReconnectSchedule:
    """Each round tries both addresses, and waits twice as long as the round before.

    The first round begins with the address that worked last.
    """

    def __init__(self, gateway: ExchangeGateway, stored: LinkState) -> None:
        self.refusal_times = tuple(stored.refusal_times)  # When the latest logons were refused, the oldest first.
        self.refusals_in_a_row = stored.refusals_in_a_row
        self.has_backup = gateway.backup is not None
        self.backup_worked_last = stored.backup_worked_last and self.has_backup
        self.at_backup = self.backup_worked_last  # The address in use, or the next to be tried.
        self.was_up = False  # Since the gateway started, or the operator last connected the link.
        self.quick_falls = 0  # In a row.
        self.failed_at = 0  # When it last turned from an address that had failed it to the other.
        self._established_at = 0
        self._gateway = gateway
        self._failures = 0  # Since the last established connection, whose own end does not count as one.
        self._due = 0
        self._held_from = self._held_until = 0
        self._found_in_use = False

    @property
    def address(self) -> Address:
        return self._gateway.backup if self.at_backup and self._gateway.backup else self._gateway.primary

    def start_afresh(self, *, at_backup: bool) -> None:
        """For a logon that does not follow a fault."""
        self.at_backup, self.was_up, self._failures, self._due = at_backup and self.has_backup, False, 0, 0
        self.quick_falls = 0

    def begin_round(self) -> None:
        """Whatever kept the link down is over, so it tries both addresses without waiting."""
        self._failures, self._due = 0, 0

    def on_established(self, now: int) -> None:
        """When this connection ends, the first round begins again."""
        self._failures, self._found_in_use, self.refusals_in_a_row = -1, False, 0
        self.was_up, self.backup_worked_last = True, self.at_backup
        self._established_at = now

    def on_disconnected(self, now: int, *, same_address: bool = False) -> None:
        addresses, failed = 1 + self.has_backup, self._failures >= 0
        if failed and self.has_backup and not same_address:
            self.at_backup, self.failed_at = not self.at_backup, now
        self._failures += addresses if same_address and failed else 1
        rounds, place_in_round = divmod(self._failures, addresses)
        if not failed:
            self.quick_falls = self.quick_falls + 1 if abs(now - self._established_at) < STEADY_NS else 0
            rounds = max(self.quick_falls - FREE_FALLS, 0)
        backed_off = min(FIRST_RECONNECT_WAIT_NS << min(rounds, 10), LONGEST_RECONNECT_WAIT_NS)
        self._due = now + (FIRST_RECONNECT_WAIT_NS if place_in_round else backed_off)

    def on_logon_sent(self, answered_by: int) -> None:
        """It counts as refused until it is accepted, because a drop or a crash may keep us from reading the answer."""
        self.refusal_times = (*self.refusal_times, answered_by)[-REFUSALS_KEPT:]
        self.refusals_in_a_row += 1

    def on_refused(self, now: int) -> None:
        self.refusal_times = (*self.refusal_times[:-1], now)

    def on_accepted(self) -> None:
        self.refusal_times = self.refusal_times[:-1]

    def on_session_in_use(self, now: int, keep_alive_ns: int) -> None:
        """If the other connection is still there at the second try, it is silent, and must be left to time out."""
        self._held_from = now
        self._held_until = now + (2 * keep_alive_ns if self._found_in_use else SESSION_IN_USE_WAIT_NS)
        self._found_in_use = True

    def on_takeover(self, now: int, silent_since: int, keep_alive_ns: int) -> None:
        """Another gateway had the session. If it fell silent, the exchange keeps its connection for two intervals."""
        self._held_from = now
        self._held_until = max(now, silent_since + 2 * keep_alive_ns) + HANDOVER_WAIT_NS

    def is_free(self, now: int) -> bool:
        """Whether any other connection that had the link should have gone."""
        return not self._held_from <= now < self._held_until

    def is_due(self, now: int) -> bool:
        """Each wait is bounded at both ends, so that a clock that is set back cannot prolong it."""
        return self.is_free(now) and not now < self._due <= now + LONGEST_RECONNECT_WAIT_NS
