"""What the gateway's own cancels of orders and of quotes have in common: when to try again, and when to alert.

Whatever is to be cancelled has either ended DEADLINE_NS later, or an alert has named it.
"""

from typing import Final

from bridge.fix.values import NS
from bridge.routing.state.orders import Order
from bridge.routing.state.quote_book import Group
from bridge.step import Effects

DEADLINE_NS: Final = 10 * NS
RETRY_NS: Final = NS
REFUSED_RETRY_NS: Final = 5 * NS  # The market may be closed, or in its no-cancel period.
NAMES_IN_AN_ALERT: Final = 100
MAX_ALERTS_AT_ONCE: Final = 20


class Attempt:
    """The gateway's effort to cancel one order or one product group. After a restart it begins afresh."""

    def __init__(self, since: int) -> None:
        self.since = since
        self.next_try = 0
        self.alerted = False
        self.request_ids: tuple[int, ...] = ()  # Of the latest cancels, whose acks may come after they are given up.

    def is_newly_overdue(self, now: int) -> bool:
        return not self.alerted and now - self.since >= DEADLINE_NS


def name_of_order(order: Order) -> str:
    return f"order {order.order_id or 'unacknowledged'} ({order.client or 'no owner:'} {order.client_cl_ord_id})"


def name_of_quotes(group: Group) -> str:
    return f"quotes in {group.hold.name} ({group.hold.client})"


def alert_overdue(names_by_session: dict[str, list[str]], effects: Effects) -> None:
    for session, names in names_by_session.items():
        start = f"{session}: still working {DEADLINE_NS // NS} s after they were to be cancelled; it keeps trying:"
        alert_with_names(start, names, effects)


def alert_with_names(start: str, names: list[str], effects: Effects) -> None:
    """With no names there is no alert."""
    named = names[: NAMES_IN_AN_ALERT * MAX_ALERTS_AT_ONCE]
    for at in range(0, len(named), NAMES_IN_AN_ALERT):
        effects.alert(f"{start} {', '.join(named[at : at + NAMES_IN_AN_ALERT])}")
    if len(names) > len(named):
        effects.alert(f"{start} {len(names) - len(named)} more, which the console shows")
