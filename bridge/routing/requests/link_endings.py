"""Ending a link in good order: when the gateway stops, its hours are over, or the operator disconnects it.

Quotes are cancelled first, because CME may leave them live after a Terminate. Orders are left working.
"""

from typing import Final

from bridge.fix.values import NS
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.own_cancels import name_of_quotes
from bridge.routing.requests.own_quote_cancels import OwnQuoteCancels

ANSWERS_WAIT_NS: Final = 2 * NS  # The longest that the Terminate waits for the answers to what has been sent.


class LinkEndings(Handler):
    def __init__(self, surroundings: Surroundings, quote_cancels: OwnQuoteCancels) -> None:
        super().__init__(surroundings)
        self._quote_cancels = quote_cancels
        self._began: dict[str, int] = {}  # By link, for those that are ending and have not sent Terminate.
        self._to_stop: set[str] = set()

    def stop_all(self) -> None:
        self._to_stop = set(self._links.by_name)
        self.tick()

    def tick(self) -> None:
        for link in self._links:
            if link.fixp.ending or link.name in self._to_stop:
                self._end_when_ready(link)
            elif self._began:
                self._began.pop(link.name, None)

    def _end_when_ready(self, link: Link) -> None:
        stopping = link.name in self._to_stop
        if link.fixp.up and not self._is_ready(link, stopping):
            return
        self._began.pop(link.name, None)
        self._to_stop.discard(link.name)
        if stopping:
            link.fixp.stop()
        else:
            link.fixp.end()

    def _is_ready(self, link: Link, stopping: bool) -> bool:
        """A stop does not wait for answers or missed reports, since the next start fetches them."""
        now, cancels = self._effects.now, self._quote_cancels
        if link.name not in self._began:
            self._began[link.name] = now
            if not stopping:  # At a stop the clients have been logged out, which has done this.
                cancels.cancel_unasked(cancels.groups_on(link))
        left = [group for group in cancels.groups_on(link) if group.hold.cancel_wanted]
        unanswered = not stopping and bool(self._pending.on_link(link.name))
        is_behind = not stopping and not link.is_current
        if (left or unanswered or is_behind) and abs(now - self._began[link.name]) < ANSWERS_WAIT_NS:
            return False
        if is_behind:
            self._effects.alert(
                f"{link.name}: reports are still held as it is disconnected, behind messages that the exchange has "
                "not resent; connect it again before the week ends, or reconcile fills against a drop copy"
            )
        if left:
            names = ", ".join(name_of_quotes(group) for group in left)
            when = "the gateway stops" if stopping else f"{link.name} is disconnected"
            self._effects.alert(f"{link.session}: still working as {when}, for all it knows: {names}")
        return True
