"""What a test has ordered to go wrong between the exchange and its clients, whatever the market does."""

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class LineFaults:
    """Each count is used up as the messages that it applies to come."""

    lost_messages: int = 0  # so many business messages are numbered and kept, but not written
    empty_retransmissions: int = 0  # so many RetransmitRequests are granted, and nothing follows
    gaps_in_retransmissions: int = 0  # so many retransmissions lack their second message
    during_retransmission: Callable[[int], None] | None = None  # is given the time, after the next one's first message
    silent: bool = False  # nothing at all is written, until a connection ends
