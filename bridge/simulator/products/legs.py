"""The legs of a spread, and the prices and quantities that a trade in the spread gives them."""

from collections.abc import Sequence
from fractions import Fraction
from math import gcd
from typing import NamedTuple

from bridge.simulator.field_checks import MAX_PRICE

MAX_LEGS = 40
MAX_RATIO = 254  # what LegRatioQty can hold


class Leg(NamedTuple):
    security_id: int
    side: int  # for the buyer of the spread
    ratio: int = 1
    cover_price: int | None = None  # a covering future trades at this price, which is no part of the spread's
    delta: Fraction | None = None

    @property
    def weight(self) -> int:
        """What one unit of this leg's price adds to the spread's."""
        if self.cover_price is not None:
            return 0
        return self.ratio if self.side == 1 else -self.ratio

    def quantity(self, spreads: int) -> int:
        return spreads * self.ratio if self.delta is None else max(1, round(spreads * self.delta))


def spread_price(legs: Sequence[Leg], prices: Sequence[int]) -> int:
    return sum(leg.weight * price for leg, price in zip(legs, prices, strict=True))


def leg_prices(legs: Sequence[Leg], references: Sequence[int], price: int) -> list[int]:
    """Prices near the references that add up to the spread's."""
    prices = _solve(legs, references, price)
    # Large ratios on large references can ask for more than a price field holds.
    return prices if max(map(abs, prices)) <= MAX_PRICE else _solve(legs, [0] * len(legs), price)


def _solve(legs: Sequence[Leg], references: Sequence[int], price: int) -> list[int]:
    prices = [near if leg.cover_price is None else leg.cover_price for leg, near in zip(legs, references, strict=True)]
    weights = [leg.weight for leg in legs]
    _, free = min((abs(weight), index) for index, weight in enumerate(weights) if weight)
    missing = price - spread_price(legs, prices)
    # With no ratio of 1, the free leg cannot take just any amount: the others give way in their last digits.
    for index, weight in enumerate(weights):
        if weight and index != free:
            rest = gcd(weights[free], *weights[index + 1 :])
            step = next((step for step in range(rest) if (missing - step * weight) % rest == 0), 0)
            prices[index] += step
            missing -= step * weight
    prices[free] += missing // weights[free]
    return prices
