"""Bringing an order's chain up to date from a report that is about to go to a client with standard messages."""

from typing import Final, NamedTuple

from bridge.mapping.context import Context
from bridge.routing.state import order_states as states
from bridge.routing.state.chain import Chain
from bridge.routing.state.orders import STATUS_UNKNOWN, Order
from bridge.routing.state.pending import ORDER_CHANGES
from bridge.routing.state.requests import Request
from bridge.routing.state.standing_fills import StandingFills, TradeIds
from bridge.routing.state.trading import TradingState
from bridge.sbe import templates as t
from bridge.sbe.codec import Codec
from bridge.sbe.fields import field_reader
from bridge.step import Effects

OWN_ID_PREFIX: Final = "GW-"  # Of a ClOrdID that the gateway has put on CME's wire in place of the client's.

_FILLS: Final = frozenset({t.REPORT_FILL, t.REPORT_SPREAD_FILL, t.REPORT_LEG_FILL})
_AMENDMENTS: Final = frozenset({t.REPORT_BUST, t.REPORT_SPREAD_BUST, t.REPORT_LEG_BUST})
_LEGS: Final = frozenset({t.REPORT_LEG_FILL, t.REPORT_LEG_BUST})
_ENDINGS: Final = frozenset({t.REPORT_CANCEL, t.REPORT_ELIMINATION})
_CANCEL_REJECTS: Final = frozenset({t.CANCEL_REJECT, t.REPLACE_REJECT})
_REJECTS: Final = _CANCEL_REJECTS | {t.REPORT_REJECT}
TRADES: Final = _FILLS | _AMENDMENTS
ON_AN_ORDER: Final = TRADES | _ENDINGS | _REJECTS | {t.REPORT_NEW, t.REPORT_MODIFY, t.REPORT_STATUS}


class Terms(NamedTuple):
    """The names are the schema's. A field that the report's template lacks is None."""

    ClOrdID: str
    OrdStatus: str | int | None
    OrderQty: int | None
    LeavesQty: int | None
    Price: int | None
    StopPx: int | None
    TransactTime: int | None


class Trade(NamedTuple):
    """The same, for a fill, a bust or a correction."""

    ExecID: str
    SecurityID: int
    SecExecID: int | None
    SideTradeID: int | None
    TradeDate: int | None
    LastQty: int
    LastPx: int
    ExecRefID: str | None
    OrigSecondaryExecutionID: int | None
    OrigSideTradeID: int | None


def _own_ids(trade: Trade) -> TradeIds:
    return TradeIds(trade.ExecID, trade.SecurityID, trade.SecExecID or 0, trade.TradeDate or 0, trade.SideTradeID or 0)


def _ids_referred_to(amendment: Trade) -> TradeIds:
    exec_id, secondary = amendment.ExecRefID or "", amendment.OrigSecondaryExecutionID or amendment.SecExecID or 0
    return TradeIds(exec_id, amendment.SecurityID, secondary, amendment.TradeDate or 0, amendment.OrigSideTradeID or 0)


class ChainUpdates:
    def __init__(self, codec: Codec, state: TradingState, effects: Effects) -> None:
        self._state = state
        self._fills = StandingFills(effects)
        layouts = codec.layout.templates
        self._read_terms = {n: field_reader(layouts[n], Terms._fields, Terms) for n in ON_AN_ORDER}
        self._read_trade = {n: field_reader(layouts[n], Trade._fields, Trade) for n in TRADES}

    def apply(self, template: int, frame: bytes, order: Order, request: Request | None, context: Context) -> bool:
        """The order itself is up to date already. Returns False if the report would tell the client nothing.

        It sets the context's ClOrdID, OrigClOrdID and ExecRefID where the report has ones of its own.
        """
        chain, terms = self._state.chains.of(order), self._read_terms[template](frame)
        if template in _REJECTS:
            return request is not None or self._on_unasked_reject(template, terms, order, chain, context)
        if template in _ENDINGS and request is None and chain.has_ended:
            return False
        if terms.OrderQty and not chain.has_ended and self._is_current(template, terms, order, request):
            chain.order_qty, chain.price, chain.stop_px = terms.OrderQty, terms.Price, terms.StopPx
        if template in _FILLS:
            self._on_fill(self._read_trade[template](frame), order, chain, template in _LEGS)
        elif template in _AMENDMENTS:
            trade, is_bust = self._read_trade[template](frame), terms.OrdStatus == "H"
            context.exec_ref_id = self._on_amendment(trade, is_bust, order, None if template in _LEGS else chain)
        elif request is not None and request.template in ORDER_CHANGES:
            self._on_accepted(template, request, order, chain, context)
        elif template == t.REPORT_MODIFY and self._is_unheard_of(order, terms.ClOrdID):
            # The replace was in commits that the journal has lost.
            self._state.chains.note_use(order.client, terms.ClOrdID, order.flow, t.REPLACE)
            context.answers, context.orig_cl_ord_id, chain.cl_ord_id = "G", chain.cl_ord_id, terms.ClOrdID
        return True

    def _is_current(self, template: int, terms: Terms, order: Order, request: Request | None) -> bool:
        """Whether the report's terms are the order's latest. A report may be an old one that is fetched again."""
        if template != t.REPORT_STATUS:
            return (terms.TransactTime or 0) >= order.transact_time
        if request is not None and request.template != t.STATUS and request.template != t.MASS_STATUS:
            return True  # It settles that request.
        if terms.OrdStatus == STATUS_UNKNOWN or (order.state in states.OPEN and terms.LeavesQty != order.leaves):
            return False
        is_overtaken = request is not None and order.reported_after >= request.id
        return not is_overtaken and not self._state.pending.replaces_of(order.flow)

    def _is_unheard_of(self, order: Order, cl_ord_id: str) -> bool:
        """Whether a ClOrdID from CME's wire is the client's own, of a request that the journal does not have."""
        is_own = not cl_ord_id or cl_ord_id.startswith(OWN_ID_PREFIX)
        return not is_own and self._state.chains.use_of(order.client, cl_ord_id) is None

    def _on_unasked_reject(self, template: int, terms: Terms, order: Order, chain: Chain, context: Context) -> bool:
        """A cancel or a replace that is no longer pending has been answered, unless the journal has lost it."""
        if template == t.REPORT_REJECT and not context.request:
            return True  # It rejects the order itself.
        if template == t.REPORT_REJECT or not self._is_unheard_of(order, terms.ClOrdID):
            return False
        context.answers = "F" if template == t.CANCEL_REJECT else "G"
        context.cl_ord_id, context.orig_cl_ord_id = terms.ClOrdID, chain.cl_ord_id
        return True

    def _on_accepted(self, template: int, request: Request, order: Order, chain: Chain, context: Context) -> None:
        context.orig_cl_ord_id = chain.cl_ord_id
        if request.template == t.CANCEL:
            chain.cancel_cl_ord_id = request.tags[11]
            return
        chain.cl_ord_id = request.tags[11]
        filled = max(chain.cum_qty, order.cum_qty - chain.undone)
        if template == t.REPORT_CANCEL and 0 < request.order_qty <= filled:
            chain.order_qty = filled  # CME cancels an order that a replace leaves nothing of. To FIX it is filled.

    def _on_fill(self, trade: Trade, order: Order, chain: Chain, is_leg: bool) -> None:
        self._fills.note(order.flow, _own_ids(trade), trade.LastQty, trade.LastPx)
        if not is_leg:
            chain.add_fill(trade.LastQty, trade.LastPx)

    def _on_amendment(self, trade: Trade, is_bust: bool, order: Order, chain: Chain | None) -> str | None:
        """A leg has no chain to change. Returns the whole ExecID of the fill, if that is known."""
        fill = self._fills.named(order.flow, _ids_referred_to(trade))
        if fill is None:
            if chain is not None and is_bust:
                chain.undone += trade.LastQty  # The fill was lost, so its price never counted.
            return trade.ExecRefID or None
        self._fills.undo(order.flow, fill, "" if is_bust else trade.ExecID)
        if not is_bust:
            self._fills.note(order.flow, _own_ids(trade), trade.LastQty, trade.LastPx)
        if chain is not None:
            chain.amend_fill(fill.quantity, fill.price, 0 if is_bust else trade.LastQty, trade.LastPx)
        return fill.exec_id
