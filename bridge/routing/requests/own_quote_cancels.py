"""Cancels of quotes that the gateway starts: when their client's session ends, on a kill, and before a Terminate.

The wish is stored with the product group, and is kept until the exchange has confirmed that no quote from before it
is live. Each group gets a Quote Cancel of its own, because CME rejects one that names two.
"""

from collections.abc import Iterable
from typing import Final

from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import RateClass
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.requests.own_cancels import REFUSED_RETRY_NS, RETRY_NS, Attempt, alert_overdue, name_of_quotes
from bridge.routing.requests.sender import Sender
from bridge.routing.state.quote_book import Group
from bridge.routing.state.requests import Purpose, Request
from bridge.sbe import templates

# QuoteCancelType(298), and the QuoteStatus(297) that accepts each.
BY_INSTRUMENT: Final = 1
BY_GROUP: Final = 3
ALL_QUOTES: Final = 4


class GroupAttempt(Attempt):
    """A client can quote again while its earlier quotes are being cancelled, and then lose its session again."""

    def __init__(self, since: int, cancel_before: int) -> None:
        super().__init__(since)
        self.cancel_before = cancel_before  # The quotes that `since` is about.
        self.latest_cause = since
        self.accepted_below = 0  # The id of the latest cancel that the exchange has accepted.


class OwnQuoteCancels(Handler):
    def __init__(self, surroundings: Surroundings, sender: Sender) -> None:
        super().__init__(surroundings)
        self._sender = sender
        self._attempts: dict[Group, GroupAttempt] = {}

    def groups(self, client: str | None = None) -> list[Group]:
        """The groups that a client holds on any exchange session. With no client, everyone's."""
        held = (group for book in self._state.quote_books.values() for group in book.groups.values())
        return [group for group in held if client is None or group.hold.client == client]

    def groups_on(self, link: Link) -> list[Group]:
        return [group for group in self.groups() if self.link_of(group) is link]

    def link_of(self, group: Group) -> Link | None:
        return self._links.for_segment(group.hold.session, group.hold.segment)

    def cancel(self, groups: Iterable[Group]) -> None:
        """Cancel every quote that has been sent in these groups so far."""
        now = self._effects.now
        for group in groups:
            hold = group.hold
            hold.cancel_wanted, hold.cancel_before = True, group.latest_request_id() + 1
            self._state.quote_books[hold.session].save(group)
            attempt = self._attempts.setdefault(group, GroupAttempt(now, hold.cancel_before))
            attempt.latest_cause, attempt.next_try = now, 0
        self._send_due()

    def cancel_unasked(self, groups: Iterable[Group]) -> None:
        """The same, where no operator or client has asked for it. In a certification that would fail a test."""
        links = ((group, self.link_of(group)) for group in groups)
        self.cancel([group for group, link in links if not (link and link.in_certification)])

    def on_accepted(self, cancel: Request) -> None:
        groups = self._state.quote_books[cancel.session].groups
        for name in cancel.groups:
            if name in groups and groups[name] in self._attempts:
                self._attempts[groups[name]].accepted_below = cancel.id

    def on_refused(self, cancel: Request) -> None:
        """The exchange has rejected one of these cancels."""
        groups = self._state.quote_books[cancel.session].groups
        for group in (groups[name] for name in cancel.groups if name in groups):
            attempt = self._attempts.get(group)
            if attempt is None or not group.hold.cancel_wanted:
                continue
            attempt.next_try = self._effects.now + REFUSED_RETRY_NS
            if not attempt.alerted:
                attempt.alerted = True
                self._effects.alert(f"{cancel.client}: the exchange refused to cancel its quotes in {group.hold.name}")

    def tick(self) -> None:
        if self._attempts:
            self._send_due()
            self._alert_overdue()

    def _send_due(self) -> None:
        for group, attempt in list(self._attempts.items()):
            if not group.hold.cancel_wanted:
                del self._attempts[group]
                continue
            link = self.link_of(group)
            if link is None or not link.fixp.up or self._effects.now < attempt.next_try:
                continue
            if attempt.accepted_below >= group.hold.cancel_before and not group.has_placed_before_cancel:
                continue  # All that is left is a Mass Quote's missing ack, which another cancel would not bring.
            if not self._is_on_its_way(link, group) and link.claim_urgent_room(RateClass.QUOTE_CANCEL):
                self._send(link, group)
                attempt.next_try = self._effects.now + RETRY_NS

    def _is_on_its_way(self, link: Link, group: Group) -> bool:
        own = (each for each in self._pending.on_link(link.name).values() if each.purpose == Purpose.CANCEL)
        return any(group.hold.name in each.groups and each.id >= group.hold.cancel_before for each in own)

    def _send(self, link: Link, group: Group) -> None:
        hold = group.hold
        if latest := self._state.quote_books[hold.session].sent(hold.quote_id):
            fields = {"QuoteCancelType": BY_GROUP, "NoQuoteEntries": [{"SecurityGroup": hold.name}]}
            self._sender.send_own(link, latest.request, Purpose.CANCEL, templates.QUOTE_CANCEL, fields, (hold.name,))

    def _alert_overdue(self) -> None:
        overdue: dict[str, list[str]] = {}
        for group, attempt in self._attempts.items():
            hold = group.hold
            if attempt.cancel_before != hold.cancel_before and not group.has_quotes_before(attempt.cancel_before):
                attempt.since, attempt.cancel_before, attempt.alerted = attempt.latest_cause, hold.cancel_before, False
            if attempt.is_newly_overdue(self._effects.now):
                attempt.alerted = True
                overdue.setdefault(hold.session, []).append(name_of_quotes(group))
        alert_overdue(overdue, self._effects)
