"""Ranges of a client's sequence numbers, as the journal keeps them."""

from typing import NamedTuple

from bridge.records import Record


class SeqRange(NamedTuple):
    first: int
    last: int


class BacklogRange(Record):
    """Reports of a closed epoch that are still to be sent again, under the numbers of the present epoch."""

    epoch: int = 0
    next: int = 1
    last: int = 0
    written: int = 0  # The reports up to here were handed to a socket, so they go with PossResend(97)=Y.
    last_at_reset: int = 0  # Reports above this were queued since the latest reset.
    maybe_written: int = 0  # Whether those up to here were written is unknown, so they too go with 97=Y.
