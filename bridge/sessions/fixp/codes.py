"""The ErrorCodes of FIXP, grouped by what the gateway does about them."""

from typing import Final

from bridge.errors import shown
from bridge.sbe.codec import Fields

# NegotiationReject and EstablishmentReject.
KEY_REFUSED: Final = frozenset({0, 4, 5, 6, 7, 10, 12, 13, 14})
SETTING_REFUSED: Final = frozenset({11, 18, 19, 20, 21, 23, 24, 25})
PASSING: Final = frozenset({1, 3, 15, 16, 17})
WRONG_SIDE: Final = frozenset({27, 28})
UUID_STILL_GOOD: Final = KEY_REFUSED | SETTING_REFUSED | PASSING | WRONG_SIDE

# Terminate.
FINISHED, PORT_CLOSED, BAD_SEQ_NUM, BAD_FRAMING, LAPSED, OTHER = 0, 8, 11, 18, 20, 25
UUID_UNUSABLE: Final = frozenset({2, 10, 11, 12, 13})
SESSION_IN_USE: Final = frozenset({4, 5, 6, 7})

# RetransmitReject.
NO_SUCH_RANGE, UNKNOWN_UUID, TOO_MANY, BAD_START = 0, 1, 2, 5


def cause_of(fields: Fields) -> str:
    """A reject's or a Terminate's code and reason, for the log."""
    return f"code {fields['ErrorCodes']}: {shown(fields['Reason'] or 'no reason given', 48)}"
