"""Keeping an exchange session clear of port closure.

CME closes all of a session's ports after five bad logons in a minute, wherever they were made. So the links of a
session log on one at a time, share one count of refusals, and learn from each other's.
"""

from collections.abc import Callable
from typing import Final

from bridge import config
from bridge.fix.values import NS
from bridge.sessions.fixp.connection import LOGGING_ON, Connection, Phase
from bridge.sessions.fixp.keys import Keys, fingerprint
from bridge.step import Effects

WINDOW_NS: Final = 61 * NS
# A logon may go only while fewer than so many have been refused in that window. A link that has just been refused
# leaves the last for a failover or for the session's other links, and one that goes on being refused leaves two.
MAX_REFUSALS: Final = 4
REFUSALS_OF_A_FAILING_LINK: Final = 4  # In a row.
VERDICT_WAIT_NS: Final = 6 * NS  # CME gives up on checking a key after five seconds.
TURN_NS: Final = NS  # Once the key is proven, a logon that has no answer holds up the next for only this long.
FAILOVER_REST_NS: Final = 5 * NS  # A failover takes some seconds, and a logon meanwhile only spends a refusal.
TRIES_AFTER_A_FAILOVER: Final = 2  # One at each address.
SECOND_TRY_NS: Final = 2 * NS  # A link that is refused at one address is at the other within this time.
REFUSING_ALERT_NS: Final = 60 * NS

_DIALLED: Final = (Phase.CONNECTING, Phase.WAITING)


class LogonGuard:
    """One for each exchange session. What must outlast a restart is stored with each of its links."""

    def __init__(self, settings: config.ExchangeSession, system: config.TradingSystem, effects: Effects) -> None:
        self.settings = settings
        self.system = system
        self.keys = Keys(settings)
        self._effects = effects
        self._log_on: dict[Connection, Callable[[], None]] = {}
        self._turn_began: dict[Connection, int] = {}
        self._failover_seen = 0  # When a logon was last refused as it would be in a failover.
        self._resting = False
        # Once one link has found its primary, the failover is over, so the others are owed a try at each address.
        self._tries_owed: dict[Connection, int] = {}
        self._refused_since: dict[Connection, int] = {}
        self._alerted_for: Connection | None = None  # One alert stands for every link that is being refused.

    def join(self, link: Connection, log_on: Callable[[], None]) -> None:
        """`log_on` is called when the link is waiting and its turn has come."""
        if link.refused_settings != self._fingerprint():
            link.refused_settings = ""
        if link.halted and not any(other.halted for other in self._log_on):
            self._effects.alert(
                f"{link.name}: not connecting, because the exchange refused this logon; see the recovery page"
            )
        if self.keys.has_second and link.second_key_of == fingerprint(*self.keys.values):
            self.keys.choose(second=True)
        self._log_on[link] = log_on

    # Whose turn it is.

    def _is_within(self, time: int, span_ns: int) -> bool:
        """It holds at both ends, so that a clock that is set back cannot prolong a wait without end."""
        return abs(self._effects.now - time) <= span_ns

    def _is_anothers_turn(self, waiting: Connection) -> bool:
        """Logons that hang must not use up the allowance between them, so turns are longer once little is left."""
        turn_ns = TURN_NS if self.keys.proven and self._refusals_left(waiting) > 2 else VERDICT_WAIT_NS
        return any(link.phase in LOGGING_ON and self._is_within(at, turn_ns) for link, at in self._turn_began.items())

    def _yields_to_a_surer_link(self, waiting: Connection) -> bool:
        """After a failover a link's first try is a guess, and its second nearly sure. The sure one goes first.

        Otherwise the guesses could spend the allowance, and leave every one of those links waiting for a minute.
        """
        if self._tries_owed.get(waiting) != TRIES_AFTER_A_FAILOVER:
            return False
        tried_once = (link for link, owed in self._tries_owed.items() if 0 < owed < TRIES_AFTER_A_FAILOVER)
        return any(self._is_within(self._turn_began[link], SECOND_TRY_NS) for link in tried_once)

    def _refusals_left(self, link: Connection) -> int:
        spent = sum(self._is_within(time, WINDOW_NS) for each in self._log_on for time in each.reconnect.refusal_times)
        return self._allowance(link) - spent

    def _allowance(self, link: Connection) -> int:
        in_a_row, is_alone = link.reconnect.refusals_in_a_row, len(self._log_on) == 1
        if not in_a_row:
            return MAX_REFUSALS
        if in_a_row >= REFUSALS_OF_A_FAILING_LINK and not is_alone:
            return MAX_REFUSALS - 2
        may_have_failed_over = self._is_within(self._failover_seen, WINDOW_NS)
        return MAX_REFUSALS if may_have_failed_over and (is_alone or self._tries_owed.get(link)) else MAX_REFUSALS - 1

    def may_connect(self, link: Connection) -> bool:
        resting = self._resting and self._is_within(self._failover_seen, FAILOVER_REST_NS)
        return not (link.halted or resting) and self._refusals_left(link) > 0

    def admit(self) -> None:
        """Let the next waiting link log on, if its turn has come."""
        for link, log_on in self._log_on.items():
            if link.phase is not Phase.WAITING or self._yields_to_a_surer_link(link):
                continue
            if self._is_anothers_turn(link):
                return
            if not (self.may_connect(link) and link.reconnect.is_free(self._effects.now)):
                link.hang_up()
            else:
                link.reconnect.on_logon_sent(self._effects.now + VERDICT_WAIT_NS)
                self._turn_began[link] = self._effects.now
                self._tries_owed[link] = max(self._tries_owed.get(link, 0) - 1, 0)
                log_on()

    # What the exchange answers.

    def on_accepted(self, link: Connection) -> None:
        """A link that has had to look for the primary shows the way to those that are still down."""
        link.reconnect.on_accepted()
        if link.reconnect.refusals_in_a_row > 1 and self._is_within(self._failover_seen, WINDOW_NS):
            self._on_failover_ended(link)
        self._tries_owed.pop(link, None)
        self.keys.on_accepted()
        self._forget_refusals(link)

    def _on_failover_ended(self, link: Connection) -> None:
        """A link that has only just failed at an address is not sent back there."""
        others = self._others_not_logged_on(link)
        unsure = [each for each in others if not self._is_within(each.reconnect.failed_at, TURN_NS)]
        self._steer(unsure, to_backup=link.reconnect.at_backup)
        for each in others:
            each.reconnect.begin_round()
        self._tries_owed = {each: TRIES_AFTER_A_FAILOVER for each in self._log_on if not each.up}

    def on_refused(self, link: Connection, cause: str) -> None:
        now = self._effects.now
        link.reconnect.on_refused(now)
        since = self._refused_since.setdefault(link, now)
        if now - since >= REFUSING_ALERT_NS and self._alerted_for is None and not link.halted:
            self._alerted_for = link
            self._effects.alert(f"{link.name}: the exchange keeps refusing the logon ({cause}); it is still tried")

    def _forget_refusals(self, link: Connection) -> None:
        self._refused_since.pop(link, None)
        if self._alerted_for is link:
            self._alerted_for = None

    def _others_not_logged_on(self, link: Connection) -> list[Connection]:
        return [each for each in self._log_on if each is not link and each.phase in (Phase.DOWN, *_DIALLED)]

    def on_wrong_side(self, link: Connection, *, answered: bool = True) -> None:
        """The link's address seems not to be the primary's. Links that fell together have probably failed over too.

        A link that has not been up may only have begun at the wrong address, so it tries the other once without a rest.
        So does one that is refused just after another has found its primary.
        If the logon was not answered, the time that it waited counts as rest.
        """
        if link.reconnect.refusals_in_a_row > REFUSALS_OF_A_FAILING_LINK or self._tries_owed.get(link):
            return
        self._resting = link.reconnect.was_up or self._is_within(self._failover_seen, WINDOW_NS)
        self._failover_seen = self._effects.now if answered else max(self._turn_began[link], self._failover_seen)
        if link.reconnect.was_up:
            fallen = [each for each in self._others_not_logged_on(link) if each.reconnect.was_up]
            self._steer(fallen, to_backup=not link.reconnect.at_backup)

    def _steer(self, links: list[Connection], *, to_backup: bool) -> None:
        for link in links:
            if link.reconnect.at_backup != to_backup and link.reconnect.has_backup and not link.disconnected:
                link.hang_up()
                link.reconnect.at_backup = to_backup

    def on_uuid_refused(self, link: Connection) -> None:
        """The usual causes, a new week at CME or a journal that is behind, would cost every link a refusal."""
        for each in (link, *(other for other in self._others_not_logged_on(link) if not other.disconnected)):
            each.uuid = 0
            each.save()

    def on_session_in_use(self, link: Connection) -> None:
        """Another gateway that has one of the session's links has the others too, if we have never had them."""
        for each in (link, *(other for other in self._others_not_logged_on(link) if not other.reconnect.was_up)):
            each.reconnect.on_session_in_use(self._effects.now, each.keep_alive_ns)

    def on_key_refused(self, link: Connection, cause: str) -> None:
        refused = self.keys.name
        if self.keys.on_refused():
            self._store_key()
            self._effects.alert(
                f"{link.name}: the exchange refused the {refused} key ({cause}), so the {self.keys.name} key is used"
            )
        else:
            self.halt(link, cause)

    # Halting, and what the operator does about it.

    def halt(self, link: Connection, cause: str, *, alone: bool = False) -> None:
        """Try no more with these settings, even after a restart. A link that is up stays up."""
        if not link.halted:
            self._effects.alert(
                f"{link.name}: the exchange refused the logon ({cause}). It is not tried again until the settings "
                "change, or an operator says so: `control retry-logon`, SIGUSR1 or `run --retry-logon`"
            )
        for each in [link] if alone else self._log_on:
            each.refused_settings = self._fingerprint()
            each.save()

    def retry(self, link: Connection) -> None:
        self._forget_refusals(link)
        if link.halted:
            link.refused_settings, link.reconnect.refusals_in_a_row = "", 0
            self._effects.info(f"{link.name}: trying the refused logon again")
            link.save()

    def choose_key(self, *, second: bool) -> None:
        self.keys.choose(second=second)
        self._store_key()

    def _store_key(self) -> None:
        for link in self._log_on:
            link.second_key_of = fingerprint(*self.keys.values) if self.keys.uses_second else ""
            link.save()

    def use_keys(self, settings: config.ExchangeSession) -> None:
        """For keys that have changed. The first of them signs the next logon."""
        self.settings, self.keys = settings, Keys(settings)
        self._store_key()
        for link in self._log_on:
            self.retry(link)

    def _fingerprint(self) -> str:
        """It changes when the operator changes what was refused."""
        settings, primaries = self.settings, (gateway.primary for gateway in self.settings.gateways)
        system = dict(self.system).values()
        return fingerprint(*self.keys.values, settings.firm, settings.keep_alive_ms, *primaries, *system)
