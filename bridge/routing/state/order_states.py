"""An order's life: the states that it can be in, and the events that move it.

`TRANSITIONS` is the only place that decides a change of state. The rest of the code names an event, and asks the
sets below what a state means. These are the gateway's own states; OrdStatus(39) is the exchange's to give.
"""

from typing import Final

# The states.
PENDING_NEW: Final = "pending new"  # The order has been taken, and the exchange has not answered yet.
UNTRACED: Final = "untraced"  # It has had no answer, and a search has failed to settle its fate. It may be working.
WORKING: Final = "working"
UNCONFIRMED: Final = "unconfirmed"  # It was working, but it may have changed or ended unseen.
NOT_ON_BOOK: Final = "not on book"  # It was unconfirmed, and then a cancel or a replace did not find it.
NOT_FOUND: Final = "not found"  # It was unconfirmed, and then a status request did not find it.
GIVEN_UP: Final = "given up"  # The gateway has stopped looking for it, though a report would bring it back.
FINISHED: Final = "finished"  # The exchange has said that it is filled, cancelled, eliminated or rejected.

# The events.
REPORTED_WORKING: Final = "an execution report shows quantity left"
CONFIRMED: Final = "a status report shows quantity left"
REPORTED_FINISHED: Final = "a report shows nothing left"
NEVER_PLACED: Final = "the new order was not sent, was not applied, or was not shown by a further search"
FATE_UNKNOWN: Final = "the searches for a new order were rejected, or did not show it though its answer may be lost"
REPORTS_MISSED: Final = "reports on the order may have been missed"
CANCEL_FOUND_NOTHING: Final = "a cancel or a replace was rejected as not on the book"
STATUS_FOUND_NOTHING: Final = "a status request was answered with not found"
WEEK_ENDED: Final = "the trading week ended"

_ANY_REPORT_DECIDES: Final = {REPORTED_WORKING: WORKING, CONFIRMED: WORKING, REPORTED_FINISHED: FINISHED}
# An execution report shows that the order existed, but it may be an old one that was recovered or repeated.
_ONLY_A_STATUS_CONFIRMS: Final = {**_ANY_REPORT_DECIDES, REPORTED_WORKING: UNCONFIRMED}

# An event that a state does not list leaves the order as it is. One "not found" is never taken for a fact, because
# it may be stale, or may come from a part of the exchange that does not have the order.
TRANSITIONS: Final[dict[str, dict[str, str]]] = {
    PENDING_NEW: {**_ANY_REPORT_DECIDES, NEVER_PLACED: GIVEN_UP, FATE_UNKNOWN: UNTRACED},
    UNTRACED: {**_ONLY_A_STATUS_CONFIRMS, NEVER_PLACED: GIVEN_UP, WEEK_ENDED: GIVEN_UP},
    WORKING: {
        REPORTED_FINISHED: FINISHED,
        REPORTS_MISSED: UNCONFIRMED,
        CANCEL_FOUND_NOTHING: UNCONFIRMED,
        STATUS_FOUND_NOTHING: UNCONFIRMED,
    },
    UNCONFIRMED: {**_ONLY_A_STATUS_CONFIRMS, CANCEL_FOUND_NOTHING: NOT_ON_BOOK, STATUS_FOUND_NOTHING: NOT_FOUND},
    NOT_ON_BOOK: {**_ONLY_A_STATUS_CONFIRMS, STATUS_FOUND_NOTHING: GIVEN_UP, WEEK_ENDED: GIVEN_UP},
    NOT_FOUND: {**_ONLY_A_STATUS_CONFIRMS, CANCEL_FOUND_NOTHING: GIVEN_UP, WEEK_ENDED: GIVEN_UP},
    GIVEN_UP: _ONLY_A_STATUS_CONFIRMS,
    FINISHED: {},
}

# Orders in these states count towards their client's working quantity, and are shown as working.
COUNTED: Final = frozenset({PENDING_NEW, WORKING, UNCONFIRMED})
# A kill, a drop or a mass cancel sends a cancel for these.
CANCELLABLE: Final = COUNTED | {NOT_FOUND, UNTRACED}
# These may be working under an OrderID that the gateway does not know.
UNACKNOWLEDGED: Final = frozenset({PENDING_NEW, UNTRACED})
# The gateway asks the exchange for the status of these, or searches for one that has no OrderID.
TO_CHECK: Final = frozenset({UNCONFIRMED, NOT_ON_BOOK, UNTRACED})
# These are kept in memory. The others are in the journal's archive.
OPEN: Final = CANCELLABLE | TO_CHECK


def next_state(state: str, event: str) -> str:
    return TRANSITIONS[state].get(event, state)
