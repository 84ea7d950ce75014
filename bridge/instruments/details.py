"""What `secdef.dat` says of an instrument besides its identity: product, month, strike, legs and display factor.

A file has too many lines to parse these for each. `terms_of` only cuts their text out of a line, and `details_of`
reads that text when the instrument is asked for. A value that cannot be read counts as unknown, and nothing that a
client sends fits an unknown value. It does not stop the load, since an iLink 2 client needs none of them.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple, Protocol, runtime_checkable

from bridge.fix.message import SOH
from bridge.fix.values import unpadded, whole_or_none

PUT, CALL = "0", "1"  # PutOrCall(201)
BUY, SELL = 1, 2  # LegSide(624)
OPTION_TYPES = frozenset({"OPT", "OOF", "OOC"})  # SecurityType(167)
PUT_OR_CALL_BY_CFI_CODE = {"OP": PUT, "OC": CALL}

# A series is the values of these tags and then the last trading day, with SOH between them.
SERIES_TAGS = ("6937", "167", "461", "207", "200", "201", "9787")

_FIELDS = re.compile(r"\x01(6937|167|461|9787|20[0127])=([^\x01]*+)").findall
# The last trading day is the event of type 7. The 2015 layout has its date in 866, and the current one in 1145.
_EXPIRY = re.compile(r"\x01865=7\x01(?:866|1145)=([0-9]{8})").search
_LEG_FIELDS = re.compile(r"\x01(?:555|602|62[34]|1017)=[^\x01]*+").findall
_LEG_IDS = re.compile(r"\x01602=0*([0-9]+)").findall
_FACTOR = re.compile(r"[0-9]{1,9}(\.[0-9]{1,18})?").fullmatch

# A line's series, which is the text that it shares with many others; the text that is its own, which is its strike
# or its legs; and the key of its details.
Terms = tuple[str, str, str]


class Leg(NamedTuple):
    security_id: int
    side: int  # BUY or SELL for the spread's buyer, or 0 if it is unknown
    ratio: int  # 0 if it is unknown, or if the leg's size follows from a delta


class Details(NamedTuple):
    """Text is empty where the file does not say."""

    product: str = ""  # Asset(6937)
    display_factor: str = ""  # DisplayFactor(9787), a decimal number above zero
    legs: tuple[Leg, ...] = ()
    is_spread: bool = False  # It is true also of a spread whose legs are not given.
    family: str = ""  # "F" for futures and "O" for options, with their spreads
    exchange: str = ""  # SecurityExchange(207)
    month: str = ""  # MaturityMonthYear(200), which for a spread is its first leg's
    expiry: str = ""  # the last trading day in UTC, as YYYYMMDD
    put_or_call: str = ""
    strike: str = ""  # StrikePrice(202) of an option, without padding

    @property
    def key(self) -> str:
        """What the catalog files the instrument under."""
        if self.is_spread:
            return legs_key(str(leg.security_id) for leg in self.legs)
        return product_key(self.product, self.strike)


@runtime_checkable
class Detailed(Protocol):
    """An instrument file that has details. A stand-in for a file need not."""

    def details(self, security_id: int) -> Details | None: ...

    def ids_under(self, key: str) -> list[int]: ...

    def has_product(self, product: str) -> bool: ...


def as_detailed(file: object) -> Detailed | None:
    """The test is made here because mypyc takes it for granted that no object has two unrelated protocols."""
    return file if isinstance(file, Detailed) else None


def product_key(product: str, strike: str) -> str:
    return f"{product}{SOH}{strike}"


def legs_key(leg_ids: Iterable[str]) -> str:
    return " ".join(sorted(leg_ids))


_unpadded = lru_cache(maxsize=1 << 15)(unpadded)


def is_option(kind: str, cfi_code: str) -> bool:
    return kind in OPTION_TYPES or cfi_code[:1] == "O"


def cut_terms(line: str, product: str, series: str, strike: str) -> Terms:
    """A line's terms, given the values already taken from it. Its legs are cut out here, and outrank a strike."""
    at = line.rfind("\x01555=")
    if at >= 0 and not line.startswith("\x01555=0\x01", at):
        legs = "".join(_LEG_FIELDS(line, at))
        return series, legs, legs_key(_LEG_IDS(legs))
    strike = _unpadded(strike)
    return series, strike, product_key(product, strike)


def terms_of(line: str) -> Terms:
    """The line must have SOH ahead of each of the fields that are wanted."""
    tags = defaultdict(str, reversed(_FIELDS(line)))
    expiry = found[1] if (found := _EXPIRY(line)) else ""
    series = SOH.join([*(tags[tag] for tag in SERIES_TAGS), expiry])
    # The 2015 layout gives a future a strike too, of 0.
    return cut_terms(line, tags["6937"], series, tags["202"] if is_option(tags["167"], tags["461"]) else "")


NO_TERMS = terms_of("")


def product_in(series: str) -> str:
    return series.partition(SOH)[0]


def _legs_in(text: str) -> tuple[Leg, ...]:
    """There are none unless each has an id, and they are as many as NoLegs(555) says."""
    count, *entries = text.removeprefix("\x01555=").split("\x01602=")
    legs = []
    for entry in entries:
        number, *fields = entry.split(SOH)
        tags = dict(field.split("=", 1) for field in fields)
        if (security_id := whole_or_none(number)) is None:
            return ()
        ratio = None if "1017" in tags else whole_or_none(unpadded(tags.get("623", "")))
        legs.append(Leg(security_id, {"1": BUY, "2": SELL}.get(tags.get("624", ""), 0), ratio or 0))
    return tuple(legs) if whole_or_none(count) == len(legs) else ()


def details_of(series: str, own: str) -> Details:
    """Read the first two parts of a line's `Terms`."""
    product, kind, cfi_code, exchange, month, put_or_call, factor, expiry = series.split(SOH)
    factor = unpadded(factor)
    family = "F" if kind == "FUT" else "O" if kind in OPTION_TYPES else cfi_code[:1]
    details = Details(
        product=product,
        display_factor=factor if _FACTOR(factor) and factor != "0" else "",
        family=family,
        exchange=exchange,
        month=month,
        expiry=expiry,
    )
    if own.startswith(SOH):
        return details._replace(is_spread=True, legs=_legs_in(own))
    if kind == "MLEG" or cfi_code[1:2] == "M":
        return details._replace(is_spread=True)
    if family == "O":
        return details._replace(strike=own, put_or_call=put_or_call or PUT_OR_CALL_BY_CFI_CODE.get(cfi_code[:2], ""))
    return details
