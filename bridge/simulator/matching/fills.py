"""Trades as their owners hear of them: fills of outrights, spreads and legs, and later busts and corrections."""

from collections import Counter, OrderedDict
from collections.abc import Callable
from typing import NamedTuple

from bridge.errors import BridgeError, shown
from bridge.sbe import templates
from bridge.sbe.codec import Fields
from bridge.simulator.field_checks import MAX_PRICE
from bridge.simulator.matching.orders import BUY, SELL, Order
from bridge.simulator.matching.reports import Reports
from bridge.simulator.products.legs import leg_prices
from bridge.simulator.products.listings import Listing
from bridge.simulator.trade_dates import TradeDates

MAX_KEPT_FILLS = 200_000
_FIFO = 4  # FillYieldType

# The templates for an outright, a spread and a leg.
_FILLS = (templates.REPORT_FILL, templates.REPORT_SPREAD_FILL, templates.REPORT_LEG_FILL)
_ADDENDA = (templates.REPORT_BUST, templates.REPORT_SPREAD_BUST, templates.REPORT_LEG_BUST)


class Trade(NamedTuple):
    """What all the fills of one aggressor at one price share."""

    price: int
    number: int
    legs: tuple["Trade", ...] = ()


class Execution(NamedTuple):
    """One report's share of a trade."""

    id: int
    exec_id: str
    security_id: int
    side: int
    quantity: int
    trade: Trade


class Fill(NamedTuple):
    order: Order
    executions: list[Execution]  # the order's own instrument, then its legs
    sec_exec_id: int
    trade_date: int
    market_data_id: int


def _report_fields(new: Execution, old: Execution | None) -> Fields:
    fields = {
        "ExecID": new.exec_id,
        "SecurityID": new.security_id,
        "Side": new.side,
        "LastPx": new.trade.price,
        "LastQty": new.quantity,
        "SideTradeID": new.trade.number,
        "NoFills": [{"FillPx": new.trade.price, "FillQty": new.quantity, "FillExecID": "1", "FillYieldType": _FIFO}],
    }
    return fields | ({"ExecRefID": old.exec_id, "OrigSideTradeID": old.trade.number} if old else {})


def _leg_entry(new: Execution, old: Execution | None) -> Fields:
    entry = {
        "LegExecID": new.id,
        "LegSecurityID": new.security_id,
        "LegSide": new.side,
        "LegLastPx": new.trade.price,
        "LegLastQty": new.quantity,
        "LegTradeID": new.trade.number,
    }
    return entry | ({"LegExecRefID": old.id, "LegTradeRefID": old.trade.number} if old else {})


class Fills:
    def __init__(self, reports: Reports, dates: TradeDates, legs_inside: bool) -> None:
        self._reports = reports
        self._dates = dates
        self._legs_inside = legs_inside
        self._trade_numbers: Counter[int] = Counter()
        self._standing: OrderedDict[str, Fill] = OrderedDict()

    def end_day(self) -> None:
        self._trade_numbers.clear()

    def new_trade(self, listing: Listing, price: int, reference: Callable[[int], int]) -> Trade:
        """`reference` gives the going price of a leg by its SecurityID."""
        ids = [leg.security_id for leg in listing.legs]
        prices = leg_prices(listing.legs, [reference(leg) for leg in ids], price) if ids else []
        legs = tuple(Trade(at, self._next_number(leg)) for leg, at in zip(ids, prices, strict=True))
        return Trade(price, self._next_number(listing.instrument.id), legs)

    def report(self, order: Order, trade: Trade, quantity: int, aggressor: bool, now: int) -> None:
        executions = self._executions(order, trade, quantity)
        order.exec_ids.append(executions[0].exec_id)
        if order.session is not None:
            fill = Fill(order, executions, executions[0].id, self._dates.today(now), trade.number)
            self._keep(fill)
            self._send(fill, None, {"OrdStatus": int(order.status), "AggressorIndicator": int(aggressor)}, now)

    def _to_amend(self, exec_id: str, new_price: int | None) -> Fill:
        fill = self._standing.get(exec_id)
        if fill is None:
            raise BridgeError(f'no session has a standing fill with the ExecID "{shown(exec_id)}"')
        if new_price is not None and abs(new_price) > MAX_PRICE:
            raise BridgeError("a corrected price has at most nine digits on each side of the point")
        return fill

    def correct_leg(self, exec_id: str, leg: int, price: int, now: int) -> str:
        """The spread's own fill stands, under the ExecID that it has."""
        fill = self._to_amend(exec_id, price)
        if not 1 <= leg < len(fill.executions):
            raise BridgeError(f'the fill "{shown(exec_id)}" has no leg {leg}')
        old = fill.executions[leg]
        trade = Trade(price, self._next_number(old.security_id))
        new = fill.executions[leg] = self._execution(fill.order, old.security_id, old.side, old.quantity, trade)
        fields = {"OrdStatus": "G", "ExecType": "G", "TradeDate": fill.trade_date, **_report_fields(new, old)}
        ids = {"SecExecID": fill.sec_exec_id, "OrigSecondaryExecutionID": fill.sec_exec_id}
        self._reports.report(fill.order, templates.REPORT_LEG_BUST, now, **fields, **ids)
        return new.exec_id

    def bust(self, exec_id: str, new_price: int | None, now: int) -> str:
        old = self._to_amend(exec_id, new_price)
        del self._standing[exec_id]
        order, first = old.order, old.executions[0]
        if new_price is None:
            trade = first.trade._replace(legs=tuple(leg.trade for leg in old.executions[1:]))
            kind, new = "H", old._replace(executions=self._executions(order, trade, first.quantity))
        else:
            before = {leg.security_id: leg.trade.price for leg in old.executions[1:]}
            trade = self.new_trade(order.listing, new_price, before.__getitem__)
            executions = self._executions(order, trade, first.quantity)
            kind, new = "G", old._replace(executions=executions, sec_exec_id=executions[0].id)
            self._keep(new)
        self._send(new, old, {"OrdStatus": kind, "ExecType": kind, "OrigSecondaryExecutionID": old.sec_exec_id}, now)
        return new.executions[0].exec_id

    def _next_number(self, security_id: int) -> int:
        self._trade_numbers[security_id] += 1
        return self._trade_numbers[security_id]

    def _keep(self, fill: Fill) -> None:
        self._standing[fill.executions[0].exec_id] = fill
        if len(self._standing) > MAX_KEPT_FILLS:
            self._standing.popitem(last=False)

    def _execution(self, order: Order, security_id: int, side: int, quantity: int, trade: Trade) -> Execution:
        number = next(self._reports.report_ids)
        exec_id = f"{order.listing.instrument.segment}:M:{number}TN{trade.number:07}"
        return Execution(number, exec_id, security_id, side, quantity, trade)

    def _executions(self, order: Order, trade: Trade, quantity: int) -> list[Execution]:
        executions = [self._execution(order, order.listing.instrument.id, order.side, quantity, trade)]
        for leg, part in zip(order.listing.legs, trade.legs, strict=True):
            side = BUY if leg.side == order.side else SELL
            executions.append(self._execution(order, leg.security_id, side, leg.quantity(quantity), part))
        return executions

    def _send(self, fill: Fill, amended: Fill | None, shared: Fields, now: int) -> None:
        outright, spread, leg = _ADDENDA if amended else _FILLS
        first, *legs = [(new, amended.executions[at] if amended else None) for at, new in enumerate(fill.executions)]
        shared = shared | {
            "SecExecID": fill.sec_exec_id,
            "TradeDate": fill.trade_date,
            "MDTradeEntryID": fill.market_data_id,
            "TotalNumSecurities": 0 if self._legs_inside else len(legs),
            "NoLegs": [_leg_entry(*pair) for pair in legs] if self._legs_inside else [],
        }
        self._reports.report(fill.order, spread if legs else outright, now, **shared, **_report_fields(*first))
        if not self._legs_inside:
            for pair in legs:
                self._reports.report(fill.order, leg, now, **shared, **_report_fields(*pair))
