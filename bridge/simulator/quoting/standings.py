"""Each session's standing in the product groups that it quotes, and the quote cancels that the exchange starts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.accounts import Account
from bridge.simulator.matching.market import Market
from bridge.simulator.matching.orders import Order, Request
from bridge.simulator.matching.reports import CODE_LENGTH, Reports, pick
from bridge.simulator.parties import ON_DEMAND

BY_INSTRUMENT, BY_GROUP, ALL, BY_SET = 1, 3, 4, 100  # QuoteCancelType, and the QuoteStatus that accepts it
DISCONNECT, ON_BEHALF, CLOSE, PROTECTION, SELF_MATCH = "A", "B", "E", "F", "G"  # UnsolicitedCancelType
SENDER = ("SenderID", "Location", "ManualOrderIndicator")


@dataclass(slots=True)
class Standing:
    latest: Request | None = None  # the last mass quote accepted, which says where and whom to tell
    fills: int = 0
    tripped: bool = False


class Quoting:
    def __init__(self, market: Market, reports: Reports, accounts: Mapping[str, Account]) -> None:
        self._market = market
        self._reports = reports
        self._accounts = accounts
        self.keeps_order_ids = False  # a side that is quoted again has the OrderID that it had
        self._standings: defaultdict[str, defaultdict[str, Standing]] = defaultdict(lambda: defaultdict(Standing))
        market.quote_watcher = self

    def standing(self, session: str, group: str) -> Standing:
        return self._standings[session][group]

    def quoted_groups(self, session: str) -> list[str]:
        return [group for group, standing in self._standings[session].items() if standing.latest]

    def sides(self, session: str, group: str) -> list[Order]:
        return [side for side in self._market.register.quotes[session].values() if side.group == group]

    def withdraw(self, sides: Iterable[Order]) -> int:
        """Returns the number of quotes touched, where a bid and its offer are one."""
        instruments = set()
        for side in sides:
            self._market.withdraw(side)
            instruments.add(side.listing.instrument.id)
        return len(instruments)

    def trip(self, session: str, group: str, now: int) -> None:
        self.standing(session, group).tripped = True
        self.tell(session, group, self.withdraw(self.sides(session, group)), BY_GROUP, PROTECTION, now)

    def on_fill(self, side: Order, now: int) -> None:
        if side.session is not None:
            standing = self.standing(side.session, side.group)
            standing.fills += 1
            if not standing.tripped and 0 < self._accounts[side.session].protection_fills <= standing.fills:
                self.trip(side.session, side.group, now)

    def on_self_match(self, side: Order, now: int) -> None:
        if side.session is not None:
            self.tell(side.session, side.group, 1, BY_INSTRUMENT, SELF_MATCH, now)

    def cancel_on_disconnect(self, session: str, port_name: str, now: int) -> None:
        for group in self.quoted_groups(session):
            if count := self.withdraw(side for side in self.sides(session, group) if side.port_name == port_name):
                self.tell(session, group, count, ALL, DISCONNECT, now, port_name)

    def end_day(self, now: int) -> None:
        for session, standings in self._standings.items():
            for group, standing in standings.items():
                standing.fills = 0
                if count := self.withdraw(self.sides(session, group)):
                    self.tell(session, group, count, BY_GROUP, CLOSE, now)

    def start_week(self) -> None:
        self._standings.clear()

    def tell(
        self, session: str, group: str, count: int, status: int, cause: str, now: int, port_name: str | None = None
    ) -> None:
        latest = self.standing(session, group).latest
        if latest is None:
            return
        fields: Fields = {
            # CME names no operator or location when the close takes the quotes.
            **({} if cause == CLOSE else pick(latest.fields, *SENDER)),
            "PartyDetailsListReqID": ON_DEMAND,
            "QuoteID": 0,
            "QuoteStatus": status,
            "CancelledSymbol": group[:CODE_LENGTH],
            "NoProcessedEntries": count,
            "UnsolicitedCancelType": cause,
            "MMProtectionReset": int(cause == PROTECTION),
        }
        port_name = latest.port.name if port_name is None else port_name
        self._reports.announce_parties(session, port_name, latest.parties, now)
        self._reports.send(session, port_name, templates.QUOTE_CANCEL_ACK, fields, now)
