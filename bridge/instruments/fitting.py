"""Whether an instrument fits a client's tags for its type, exchange, maturity and strike.

Nothing fits a value that the instrument file does not give.
"""

from collections.abc import Mapping
from typing import Final

from bridge.fix.values import format_price, unpadded
from bridge.instruments.details import OPTION_TYPES, PUT_OR_CALL_BY_CFI_CODE, Details
from bridge.instruments.prices import PriceScale

Tags = Mapping[int, str]

ANY_EXCHANGE: Final = "CME"  # In SecurityExchange(207), it stands for all of CME Group's exchanges.
_SPREAD_TYPES: Final = frozenset({"MLEG", "SPD"})
# Options on the 2-year note have strikes in eighths of a point, and the file leaves out the third decimal.
_CUT_STRIKE_PRODUCTS: Final = frozenset(["OZT"] + [f"{day}T{week}" for day in "VWZ" for week in range(1, 6)])
_ODD_EIGHTHS: Final = (".125", ".375", ".625", ".875")
_CUT_EIGHTHS: Final = (".12", ".37", ".62", ".87")


def _fits_type(details: Details, kind: str) -> bool:
    """CME's file gives a spread the type of its legs, so a client may give either."""
    if kind in _SPREAD_TYPES:
        return details.is_spread
    return details.family == "F" if kind == "FUT" else kind in OPTION_TYPES and details.family == "O"


def _fits_cfi_code(details: Details, code: str) -> bool:
    """Only the first letters count: F, OC or OP. X stands for any, and an M among the first two for a spread."""
    if "M" in code[:2] and not details.is_spread:
        return False
    if code[:2] in PUT_OR_CALL_BY_CFI_CODE:
        return details.put_or_call == PUT_OR_CALL_BY_CFI_CODE[code[:2]]
    return code[:1] in ("X", "M", details.family)


def _fits_month(details: Details, month: str, may_be_partial: bool) -> bool:
    """A month with a day is the file's own 200, or else the contract month with the last trading day in it."""
    if month == details.month:
        return True
    if len(month) == 6:
        return may_be_partial and month == details.month[:6]
    return month[:6] == details.month and month == details.expiry


def _maturity_misfit(details: Details, tags: Tags, by_product: bool) -> int:
    # A bare month must not pick the one weekly or daily contract that happens to be left in it.
    may_be_partial = not by_product or 205 in tags or 541 in tags
    if 200 in tags and not _fits_month(details, tags[200], may_be_partial):
        return 200
    if 205 in tags:
        day = tags.get(200, details.expiry)[:6] + tags[205].rjust(2, "0")
        if day != (details.month if len(details.month) == 8 and details.month.isdecimal() else details.expiry):
            return 205
    return 541 if 541 in tags and tags[541] != details.expiry else 0


def misfit(details: Details, tags: Tags, by_product: bool) -> int:
    """The first tag that the instrument does not fit, or 0. The tags that name it and its strike are not looked at."""
    if 167 in tags and not _fits_type(details, tags[167]):
        return 167
    if 461 in tags and not _fits_cfi_code(details, tags[461]):
        return 461
    if 762 in tags and by_product:
        return 762  # It is the kind of a spread, and a product with a month never names one.
    if 201 in tags and tags[201] != details.put_or_call:
        return 201
    if tags.get(207, ANY_EXCHANGE) not in (ANY_EXCHANGE, details.exchange):
        return 207
    return _maturity_misfit(details, tags, by_product)


def listed_strike(product: str, strike: str, factor: str | None) -> str | None:
    """A client's StrikePrice(202) as the file would have it, or None if no line can have it.

    `factor` is the product's entry in `strike_factors`. Without one, the strike is taken to be the file's own.
    """
    strike = unpadded(strike)
    if factor is None:
        return strike
    if product in _CUT_STRIKE_PRODUCTS:
        if strike.endswith(_CUT_EIGHTHS):
            return None
        if strike.endswith(_ODD_EIGHTHS):
            strike = strike[:-1]
    try:
        return format_price(PriceScale(factor).parse(strike))
    except ValueError:
        return None
