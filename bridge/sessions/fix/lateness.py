"""Requests that did not come straight through: resent, held behind a gap, or left waiting in a socket."""

from typing import NamedTuple

from bridge.fix.message import Message
from bridge.fix.values import parse_timestamp, timestamp_or_none


class Late(NamedTuple):
    """What the session layer knows of such a request. The application decides whether it may still go."""

    first_sent: int  # When the client first sent it, by our clock; 0 if that is unknown.
    marked_resent: bool  # It has PossDupFlag(43) or PossResend(97), so it may have come before.
    poss_resend: bool = False  # It has PossResend(97), so the client may have rebuilt it, times and all.
    stale: bool = False  # It is too late whatever `first_sent` says: it waited in a socket, or the client skipped it.


def lateness(message: Message, arrived: int, was_held: bool, stale: bool) -> Late | None:
    """None for a request that came straight through. Its SendingTime(52) must have been checked."""
    tags = message.tags
    poss_dup, poss_resend = tags.get(43) == "Y", tags.get(97) == "Y"
    if not (poss_dup or poss_resend):
        return Late(0 if stale else arrived, False, False, stale) if was_held or stale else None
    stamps = [tags.get(122, tags.get(60))] if poss_dup else []
    if poss_resend:
        # A PossResend has a new SendingTime, so only TransactTime tells when it was first sent.
        stamps.append(tags.get(60, tags[52]))
    first = min(timestamp_or_none(stamp) or 0 for stamp in stamps)
    # The client's clock may be ahead of ours, so its own measure of the delay counts too.
    by_its_clock = arrived - (parse_timestamp(tags[52]) - first)
    return Late(max(0, min(first, by_its_clock)), True, poss_resend, stale)
