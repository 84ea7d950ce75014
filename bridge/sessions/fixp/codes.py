"""The ErrorCodes of FIXP, grouped by what the gateway does about them."""

import re
from typing import Final

from bridge.errors import shown
from bridge.sbe.codec import Fields

# NegotiationReject and EstablishmentReject.
KEY_REFUSED: Final = frozenset({0, 4, 5, 12})
NOT_ON_THIS_PORT: Final = 10
SETTING_REFUSED: Final = frozenset({6, 7, 11, 13, 14, 18, 19, 20, 21, 23, 24, 25})
PASSING: Final = frozenset({1, 3, 15, 16, 17})
WRONG_SIDE: Final = frozenset({27, 28})

# Terminate.
FINISHED: Final = 0  # Our own always has this, since CME takes any other for an error and may then cancel orders.
PORT_CLOSED: Final = 8
NUMBER_REFUSED: Final = frozenset({10, 11})  # A backup also says this, of any NextSeqNo but 0.
UUID_UNUSABLE: Final = NUMBER_REFUSED | {2, 12, 13}
TERMINATE_PASSING: Final = frozenset({9, 14, 28, 29})
# Terminate has no code for a key that is refused, nor for an address that is not the primary's, so only its Reason
# can tell.
ABOUT_THE_SIDE: Final = re.compile(r"backup|not (the )?primary", re.IGNORECASE)
ABOUT_THE_KEY: Final = re.compile(r"HMAC|Access ?Key|signature|Not ?Authenticated", re.IGNORECASE)
SESSION_IN_USE: Final = frozenset({4, 5, 6, 7})

# RetransmitReject.
NO_SUCH_RANGE, UNKNOWN_UUID, TOO_MANY, BAD_START = 0, 1, 2, 5


def cause_of(fields: Fields) -> str:
    """A reject's or a Terminate's code and reason, for the log."""
    return f"code {fields['ErrorCodes']}: {shown(fields['Reason'] or 'no reason given', 48)}"
