"""Prices, times and dates between FIX text and iLink 3's integers, exactly.

A parser raises ValueError with the end of a sentence that starts with the value.
"""

import re
from datetime import date
from functools import lru_cache
from typing import Final

from bridge.speed.memo import Memo

NS: Final = 1_000_000_000  # nanoseconds in a second, and the mantissa of a price of 1
MS: Final = 1_000_000  # nanoseconds in a millisecond

_PRICE: Final = re.compile(r"(-?)([0-9]*)(?:\.([0-9]*))?")
_TIMESTAMP: Final = re.compile(r"([0-9]{8})-([01][0-9]|2[0-3]):([0-5][0-9]):([0-5][0-9]|60)(?:\.([0-9]{1,9}))?")
_EPOCH: Final = date(1970, 1, 1).toordinal()
_MAX_DIGITS: Final = 40
_MILLISECONDS: Final = [f".{ms:03}" for ms in range(1000)]
_NANOSECONDS: Final = {"": 0} | {text: ms * MS for ms, text in enumerate(_MILLISECONDS)}


def parse_whole(text: str) -> int:
    """A number of digits only: no sign, space or underscore, all of which `int` would let in."""
    if not (text.isdecimal() and text.isascii()):
        raise ValueError("is not a whole number")
    if len(text) > _MAX_DIGITS:
        raise ValueError("has too many digits")
    return int(text)


def whole_or_none(text: str | None) -> int | None:
    try:
        return parse_whole(text or "")
    except ValueError:
        return None


def unpadded(text: str) -> str:
    """A decimal number without the zeros that add nothing to it. Other text comes back as it is."""
    match = _PRICE.fullmatch(text)
    sign, whole, fraction = match.groups("") if match else ("", "", "")
    if not whole and not fraction:
        return text
    digits = f"{whole.lstrip('0') or 0}.{fraction.rstrip('0')}".rstrip(".")
    return digits if digits == "0" else sign + digits


def parse_price(text: str) -> int:
    match = _PRICE.fullmatch(text)
    sign, whole, fraction = match.groups("") if match else ("", "", "")
    if not whole and not fraction:
        raise ValueError("is not a decimal number")
    if len(fraction) > 9:
        raise ValueError(f"has {len(fraction)} decimal places; at most 9 are allowed")
    if len(whole) > 9:
        raise ValueError(f"has {len(whole)} digits before the point; at most 9 are allowed")
    return int(sign + whole + fraction.ljust(9, "0"))


def format_price(mantissa: int) -> str:
    whole, fraction = divmod(abs(mantissa), NS)
    text = f"{whole}.{fraction:09}".rstrip("0") if fraction else str(whole)
    return "-" + text if mantissa < 0 else text


@lru_cache(maxsize=256)
def parse_date(text: str) -> int:
    """Days since 1970."""
    if len(text) != 8 or whole_or_none(text) is None:
        raise ValueError("is not a date in the form YYYYMMDD")
    try:
        days = date(int(text[:4]), int(text[4:6]), int(text[6:])).toordinal() - _EPOCH
    except ValueError:
        raise ValueError("is not a day of the calendar") from None
    if days < 0:
        raise ValueError("is before 1970")
    return days


@lru_cache(maxsize=256)
def format_date(days: int) -> str:
    return date.fromordinal(_EPOCH + days).strftime("%Y%m%d")


def _parse_any_timestamp(text: str) -> int:
    match = _TIMESTAMP.fullmatch(text)
    if not match:
        raise ValueError("is not a UTC time in the form YYYYMMDD-HH:MM:SS.sss")
    day, hour, minute, second, fraction = match.groups("")
    seconds = parse_date(day) * 86400 + int(hour) * 3600 + int(minute) * 60 + int(second)
    return seconds * NS + int(fraction.ljust(9, "0"))


_SECONDS: Final = Memo(_parse_any_timestamp)


def parse_timestamp(text: str) -> int:
    """Nanoseconds since 1970."""
    fraction = _NANOSECONDS.get(text[17:])
    if fraction is None:
        return _parse_any_timestamp(text)
    second: int = _SECONDS.known.get(text[:17]) or _SECONDS.learn(text[:17])
    return second + fraction


def timestamp_or_none(text: str | None) -> int | None:
    try:
        return parse_timestamp(text or "")
    except ValueError:
        return None


def _format_second(seconds: int) -> str:
    days, rest = divmod(seconds, 86400)
    return f"{format_date(days)}-{rest // 3600:02}:{rest // 60 % 60:02}:{rest % 60:02}"


_SECOND_TEXTS: Final = Memo(_format_second)


def format_timestamp(ns: int) -> str:
    """Cut, not rounded, to milliseconds."""
    second: str = _SECOND_TEXTS.known.get(ns // NS) or _SECOND_TEXTS.learn(ns // NS)
    return second + _MILLISECONDS[ns // MS % 1000]


def as_nanoseconds(value: int) -> int:
    """CME has sent micro- and milliseconds in nanosecond fields. From 1974 to 2286 the size tells."""
    if value < 10**13:
        return value * MS
    return value * 1000 if value < 10**16 else value
