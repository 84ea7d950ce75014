"""Prices between a client's unit and Globex's, exactly: the client's price is the Globex price times a factor."""

import re
from typing import Final

from bridge import config
from bridge.fix.values import format_price, unpadded
from bridge.instruments.lookup import Instruments
from bridge.speed.memo import Memo

_DECIMAL: Final = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_MAX_CHARACTERS: Final = 60
_GLOBEX_PLACES: Final = 9
_MANTISSA_LIMIT: Final = 10**18  # A Globex price has at most nine digits on each side of the point.


def _digits_and_places(text: str) -> tuple[int, int]:
    """A decimal number as its digits and how many of them follow the point. Raises ValueError."""
    text = unpadded(text)
    if not _DECIMAL.fullmatch(text):
        raise ValueError("is not a decimal number")
    if len(text) > _MAX_CHARACTERS:
        raise ValueError("has too many digits")
    whole, _, fraction = text.partition(".")
    return int(whole + fraction), len(fraction)


class PriceScale:
    """One factor. A mirrored scale also negates, for a client that names a spread with every leg's side reversed."""

    def __init__(self, factor: str = "1", mirrored: bool = False) -> None:
        digits, places = _digits_and_places(factor)
        self.factor = unpadded(factor)
        self._multiplier = -digits if mirrored else digits
        self._divisor: int = 10**places
        self._places = places + _GLOBEX_PLACES
        self._mantissas = Memo(self._parse)
        self._texts = Memo(self._format)

    def parse(self, text: str) -> int:
        """The mantissa of the Globex price. Raises ValueError with the end of a sentence that starts with the value."""
        mantissa: int = self._mantissas.known.get(text) or self._mantissas.learn(text)
        return mantissa

    def format(self, mantissa: int) -> str:
        """A Globex price in the client's unit, with as many decimals as it takes."""
        text: str = self._texts.known.get(mantissa) or self._texts.learn(mantissa)
        return text

    def average(self, notional: int, quantity: int) -> str:
        """AvgPx(6), rounded half even at 9 decimals. `notional` is the sum of each fill's mantissa times its lots."""
        if quantity <= 0:
            return "0"
        divisor = quantity * self._divisor
        mantissa, rest = divmod(notional * self._multiplier, divisor)
        rounds_up = 2 * rest > divisor or (2 * rest == divisor and mantissa % 2 == 1)
        return format_price(mantissa + 1 if rounds_up else mantissa)

    def _parse(self, text: str) -> int:
        digits, places = _digits_and_places(text)
        dividend: int = digits * 10**self._places
        divisor: int = self._multiplier * 10**places
        mantissa, rest = divmod(dividend, divisor)
        converted = "" if self.factor == "1" else f" once it is divided by the factor {self.factor}"
        if rest:
            raise ValueError(f"has more than {_GLOBEX_PLACES} decimal places{converted}")
        if abs(mantissa) >= _MANTISSA_LIMIT:
            raise ValueError(f"has more than 9 digits before the point{converted}")
        return mantissa

    def _format(self, mantissa: int) -> str:
        scaled = mantissa * self._multiplier
        digits = str(abs(scaled)).rjust(self._places + 1, "0")
        text = f"{digits[: -self._places]}.{digits[-self._places :].rstrip('0')}".rstrip(".")
        return "-" + text if scaled < 0 else text


GLOBEX: Final = PriceScale()


class PriceRules:
    """Which scale one client's prices have, for each instrument."""

    def __init__(self, settings: config.Client) -> None:
        self._is_display = settings.prices == "display"
        self._overrides = settings.price_factors
        # There are only as many as the instrument file and the settings have different factors.
        self._scales: dict[tuple[str, bool], PriceScale] = {("1", False): GLOBEX}

    def scale(self, product: str, display_factor: str, mirrored: bool = False) -> PriceScale | None:
        """None if the client has display prices, and neither `price_factors` nor the file gives a factor."""
        factor = self._overrides.get(product, display_factor) if self._is_display else "1"
        if not factor:
            return None
        scale = self._scales.get((factor, mirrored))
        if scale is None:
            scale = self._scales[factor, mirrored] = PriceScale(factor, mirrored)
        return scale

    def scale_of(self, instruments: Instruments, security_id: int, mirrored: bool = False) -> PriceScale | None:
        details = instruments.details(security_id)
        if details is None:
            return self.scale("", "", mirrored)
        return self.scale(details.product, details.display_factor, mirrored)
