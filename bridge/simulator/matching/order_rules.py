"""The rules for the terms of a new order or a replace."""

from bridge.fix.values import NS, format_price
from bridge.simulator.codes import BusinessReject, OrderReject, Refusal
from bridge.simulator.field_checks import MAX_PRICE, field_refusal, require
from bridge.simulator.matching.book import Book
from bridge.simulator.matching.market import Market
from bridge.simulator.matching.orders import (
    BUY,
    DAY,
    FAK,
    GTC,
    GTD,
    LIMIT,
    MARKET,
    MARKET_LIMIT,
    MAX_WORKING_ORDERS,
    SELL,
    STOP,
    STOP_LIMIT,
    Request,
    Terms,
)
from bridge.simulator.products.listings import Listing

MAX_QUANTITY = 99_999
PROTECTION_TICKS = 12
_NOT_HELD = 1 << 2  # in ExecInst


def check_form(request: Request) -> None:
    """The faults that the gateway catches with a BusinessReject, before the match engine sees the order."""
    template, fields = request.template, request.fields
    kind, time_in_force = fields["OrdType"], fields["TimeInForce"]
    if fields["Side"] not in (BUY, SELL):
        raise field_refusal(template, "Side", BusinessReject.BAD_ENUM, "must be 1 or 2")
    if fields["OrderQty"] > MAX_QUANTITY:
        raise field_refusal(template, "OrderQty", BusinessReject.OUT_OF_RANGE, f"is above {MAX_QUANTITY}")
    if kind in (LIMIT, STOP_LIMIT):
        require(template, fields, "Price", "for a limit or stop-limit order")
    if kind in (STOP, STOP_LIMIT):
        require(template, fields, "StopPx", "for a stop order")
    if time_in_force == GTD:
        require(template, fields, "ExpireDate", "for a good-till-date order")
    _check_unused_terms(request)
    allowed = _NOT_HELD if time_in_force == FAK and kind not in (STOP, STOP_LIMIT) else 0
    if fields["ExecInst"] & ~allowed:
        raise field_refusal(template, "ExecInst", BusinessReject.OUT_OF_RANGE, "is not for futures or options")


def _check_unused_terms(request: Request) -> None:
    fields = request.fields
    is_used = {
        "Price": fields["OrdType"] in (LIMIT, STOP_LIMIT),
        "StopPx": fields["OrdType"] in (STOP, STOP_LIMIT),
        "ExpireDate": fields["TimeInForce"] == GTD,
    }
    for name, used in is_used.items():
        if fields[name] is not None and not used:
            raise field_refusal(request.template, name, BusinessReject.OUT_OF_RANGE, "must be null on this order")


def admit_order(request: Request, market: Market, count: int = 1) -> Listing:
    """The instrument, if the session may enter so many more orders. Raises a Refusal with an OrderReject."""
    security_id = request.fields["SecurityID"]
    listing = market.catalog.find(request.port, security_id)
    if listing is None:
        raise Refusal(OrderReject.UNKNOWN_INSTRUMENT, f"SecurityID {security_id} is not traded on this port")
    if len(market.register.working[request.session]) + count > MAX_WORKING_ORDERS:
        raise Refusal(OrderReject.OTHER, f"A session has at most {MAX_WORKING_ORDERS} working orders")
    return listing


def read_terms(request: Request, book: Book, today: int) -> Terms:
    """Raises a Refusal with an OrderReject."""
    fields = request.fields
    time_in_force = fields["TimeInForce"] or DAY
    if time_in_force not in (DAY, GTC, FAK, GTD):
        raise Refusal(OrderReject.BAD_QUALIFIER, f"TimeInForce {time_in_force} is not for futures or options")
    if fields["ExecutionMode"] == "P" or fields["ManagedOrder"]:
        raise Refusal(OrderReject.BAD_QUALIFIER, "Passive and managed orders are not for futures or options")
    if time_in_force == GTD and fields["ExpireDate"] < today:
        raise Refusal(OrderReject.EXPIRY_PAST, "ExpireDate is before the trade date")
    quantity, minimum, display = fields["OrderQty"], fields["MinQty"] or None, fields["DisplayQty"] or None
    check_quantities(book.listing, quantity, minimum, display)
    price, stop_price = _prices(request, book)
    return Terms(
        quantity,
        price,
        ord_type=STOP_LIMIT if fields["OrdType"] == STOP else fields["OrdType"],  # reports have no type 3
        time_in_force=time_in_force,
        stop_price=stop_price,
        min_quantity=minimum,
        display_quantity=display,
        expire_date={GTC: None, GTD: fields["ExpireDate"]}.get(time_in_force, today),
    )


def check_quantities(listing: Listing, quantity: int, minimum: int | None, display: int | None) -> None:
    largest = listing.max_quantity or MAX_QUANTITY
    if not 1 <= quantity <= largest:
        raise Refusal(OrderReject.QUANTITY_OUT_OF_RANGE, f"OrderQty is not from 1 to {largest}")
    if quantity < (listing.min_quantity or 1):
        raise Refusal(OrderReject.QUANTITY_TOO_SMALL, f"OrderQty is below {listing.min_quantity}")
    if minimum and minimum > quantity:
        raise Refusal(OrderReject.BAD_FIELD, "MinQty is above OrderQty")
    if display and display > quantity:
        raise Refusal(OrderReject.DISPLAY_ABOVE_TOTAL, "DisplayQty is above OrderQty")
    if display and minimum and display < minimum:
        raise Refusal(OrderReject.DISPLAY_BELOW_MINIMUM, "DisplayQty is below MinQty")


def _prices(request: Request, book: Book) -> tuple[int, int | None]:
    """The limit and the trigger."""
    fields, listing = request.fields, book.listing
    kind, side, price, stop = fields["OrdType"], fields["Side"], fields["Price"], fields["StopPx"]
    if kind in (MARKET, MARKET_LIMIT):
        best = book.opposite(side).best
        if best is None:
            raise Refusal(OrderReject.NO_OPPOSITE_SIDE, "A market order needs an order on the other side")
        return _protected(listing, side, best) if kind == MARKET else best, None
    if kind == LIMIT:
        check_price(listing, "Price", price)
        return price, None
    check_price(listing, "StopPx", stop)
    if kind == STOP:
        price = _protected(listing, side, stop)
    else:
        check_price(listing, "Price", price)
    _check_stop(side, price, stop, book.last_price)
    return price, stop


def check_price(listing: Listing, name: str, price: int) -> None:
    low, high, said = listing.low_limit, listing.high_limit, f"{name} {format_price(price)}"
    # Only a positive lower limit shows that this is no spread, whose price may be zero or less.
    if low is not None and price <= 0 < low:
        raise Refusal(OrderReject.PRICE_NOT_POSITIVE, f"{said} is not above zero")
    if listing.tick and price % listing.tick:
        raise Refusal(OrderReject.BAD_FIELD, f"{said} is no multiple of the tick {format_price(listing.tick)}")
    if low is not None and price < low:
        raise Refusal(OrderReject.OUTSIDE_LIMITS, f"{said} is below the limit {format_price(low)}")
    if high is not None and price > high:
        raise Refusal(OrderReject.OUTSIDE_LIMITS, f"{said} is above the limit {format_price(high)}")


def _check_stop(side: int, price: int, stop: int, last: int | None) -> None:
    if side == BUY:
        if price < stop:
            raise Refusal(OrderReject.BUY_LIMIT_BELOW_STOP, "A buy stop's Price is below its StopPx")
        if last is not None and stop <= last:
            raise Refusal(OrderReject.BUY_STOP_NOT_ABOVE_LAST, "A buy stop must be above the last trade")
    else:
        if price > stop:
            raise Refusal(OrderReject.SELL_LIMIT_ABOVE_STOP, "A sell stop's Price is above its StopPx")
        if last is not None and stop >= last:
            raise Refusal(OrderReject.SELL_STOP_NOT_BELOW_LAST, "A sell stop must be below the last trade")


def _protected(listing: Listing, side: int, price: int) -> int:
    protection = PROTECTION_TICKS * (listing.tick or NS)
    if side == BUY:
        return min(price + protection, MAX_PRICE if listing.high_limit is None else listing.high_limit)
    return max(price - protection, -MAX_PRICE if listing.low_limit is None else listing.low_limit)
