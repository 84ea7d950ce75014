"""Wrong or unwelcome answers that a test has ordered for the next requests of a template."""

from collections import defaultdict, deque
from enum import Enum, auto

MAX_PLANNED = 10_000  # for one template and one kind of fault


class Fault(Enum):
    IGNORE = auto()  # the request takes its sequence number, and has no effect and no answer
    REJECT = auto()  # it gets a BusinessReject
    REFUSE = auto()  # it gets the refusal that belongs to its template, whatever the state of the market
    ELIMINATE = auto()  # a new order is eliminated, with no ack before


class Faults:
    def __init__(self) -> None:
        self._planned: defaultdict[tuple[int, Fault], deque[int | None]] = defaultdict(
            lambda: deque(maxlen=MAX_PLANNED)
        )

    def plan(self, fault: Fault, template: int, reason: int = 0, count: int = 1) -> None:
        self._planned[template, fault].extend([reason] * min(count, MAX_PLANNED))

    def spare(self, fault: Fault, template: int, count: int) -> None:
        """So many requests pass before they meet what is planned after this."""
        self._planned[template, fault].extend([None] * min(count, MAX_PLANNED))

    def clear(self) -> None:
        self._planned.clear()

    def take(self, fault: Fault, template: int) -> int | None:
        """The reason to give, if this request is to meet the fault."""
        reasons = self._planned.get((template, fault)) if self._planned else None
        return reasons.popleft() if reasons else None
