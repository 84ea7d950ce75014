"""The party details (519) that come directly ahead of a report.

CME sends them ahead of each report on an order from an earlier week, and they are the only source of such an order's
account. But it also acknowledges a request's on-demand details with a 519, which says nothing of the order that the
following report is about.
"""

from typing import Final

from bridge.fix.message import split_fields
from bridge.mapping.context import Context, Tags
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.state.requests import Request
from bridge.sbe import templates as t
from bridge.sessions.fixp.initiator import read_number

# CustOrderHandlingInst is echoed only to a client that sent it, and party details do not show whether it did.
HANDLING_INST: Final = 1031
_LEGS: Final = (t.REPORT_LEG_FILL, t.REPORT_LEG_BUST)
_FOLLOWED_BY_LEGS: Final = frozenset({t.REPORT_SPREAD_FILL, t.REPORT_SPREAD_BUST, *_LEGS})


def _follows(earlier: bytes, later: bytes) -> bool:
    (earlier_seq, earlier_uuid), (later_seq, later_uuid) = read_number(earlier), read_number(later)
    return bool(later_uuid == earlier_uuid and later_seq == earlier_seq + 1)


class PartiesAhead(Handler):
    """The latest 519 is stored with its link's position, since a restart may come between it and its report."""

    def __init__(self, surroundings: Surroundings) -> None:
        super().__init__(surroundings)
        self._second_in_a_row: set[str] = set()  # The links whose latest 519 came directly after another.
        # For each link, its latest report of a spread or a leg, and the details that applied to it.
        self._for_legs: dict[str, tuple[bytes, bytes]] = {}

    def on_party_details(self, link: Link, frame: bytes) -> None:
        earlier, link.fixp.last_party_details = link.fixp.last_party_details, frame
        if earlier is not None and _follows(earlier, frame):
            self._second_in_a_row.add(link.name)
        else:
            self._second_in_a_row.discard(link.name)

    def after_report(self, link: Link, template: int, frame: bytes) -> None:
        if template in _FOLLOWED_BY_LEGS and (details := self._ahead_of(link, template, frame)):
            self._for_legs[link.name] = (frame, details)
        link.fixp.last_party_details = None

    def _ahead_of(self, link: Link, template: int, frame: bytes) -> bytes | None:
        details = link.fixp.last_party_details
        if details is not None and _follows(details, frame):
            return details
        previous = self._for_legs.get(link.name) if template in _LEGS else None
        return previous[1] if previous and _follows(previous[0], frame) else None

    def tags(self, link: Link, template: int, frame: bytes) -> Tags:
        """The account and the other party tags that came ahead of a report, or none."""
        details = self._ahead_of(link, template, frame)
        if details is None:
            return {}
        header, body = self._tables.party_details_ack.to_fix(details, Context(self._instruments))
        tags = header | dict(split_fields(body))
        tags.pop(HANDLING_INST, None)
        return tags

    def tags_for_status(self, link: Link, frame: bytes, query: Request | None, owner: str) -> Tags:
        """The same for a status report, leaving out details that may be those of whoever asked."""
        went_on_demand = query is None or not query.party_id  # The journal may have lost the request.
        # CME may repeat the asker's details ahead of every report of a mass status, not only the first.
        is_owners_own = query is not None and query.has_report and query.client == owner
        may_be_the_askers = went_on_demand and link.name not in self._second_in_a_row and not is_owners_own
        return {} if may_be_the_askers else self.tags(link, t.REPORT_STATUS, frame)
