"""Taking turns at mass status requests, since CME rejects one while it is still answering another."""

from collections import deque
from typing import Final

from bridge.routing.requests.held import Held
from bridge.routing.state.pending import PendingRequests

MAX_ON_A_LINK: Final = 100  # Counting the one that is being answered.


class MassStatusQueue:
    """A request waits here apart from its client's other requests, so it holds up no order."""

    def __init__(self, pending: PendingRequests) -> None:
        self.waiting: dict[str, deque[Held]] = {}  # By link.
        self._pending = pending
        self._kept_for_a_search: set[str] = set()

    def has_room(self, link: str, count: int) -> bool:
        return sum(request.link == link for request in self._pending.mass_statuses.values()) + count <= MAX_ON_A_LINK

    def _is_busy(self, link: str) -> bool:
        return any(request.link == link and request.first_seq for request in self._pending.mass_statuses.values())

    def add(self, held: Held) -> None:
        self.waiting.setdefault(held.link.name, deque()).append(held)

    def claim_for_search(self, link: str) -> bool:
        """Whether the gateway's own search can go now. If not, the next turn is kept for it."""
        if self._is_busy(link):
            self._kept_for_a_search.add(link)
            return False
        return True

    def end_reservations(self) -> None:
        """It comes at each tick, just before a search that is still wanted claims its turn again."""
        self._kept_for_a_search.clear()

    def pop_due(self, name: str) -> Held | None:
        """The next request on a link whose turn has come, or that must be refused because the link is down."""
        queue = self.waiting[name]
        while queue and queue[0].request.id not in self._pending.by_id:
            queue.popleft()  # It has waited so long that its client has been told that no answer came.
        if not queue:
            del self.waiting[name]
            return None
        link = queue[0].link
        must_wait = self._is_busy(name) or name in self._kept_for_a_search or not link.keeps_pace(2)
        return None if must_wait and link.fixp.up else queue.popleft()
