"""An instrument with the trading rules that `secdef.dat` gives it."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bridge.errors import LoadError, Problem, shown
from bridge.fix.values import parse_price, parse_whole
from bridge.mapping.context import Instrument
from bridge.routing.instruments import MAX_PROBLEMS, read_definitions, to_instrument


@dataclass(frozen=True, slots=True)
class Listing:
    """Prices are mantissas. A rule that is None is not applied."""

    instrument: Instrument
    tick: int | None = None
    min_quantity: int | None = None
    max_quantity: int | None = None
    low_limit: int | None = None
    high_limit: int | None = None
    settlement: int | None = None


def _to_listing(tags: dict[str, str]) -> Listing:
    def read(tag: str, name: str, parse: Callable[[str], int]) -> int | None:
        try:
            return parse(tags[tag]) if tags.get(tag) else None
        except ValueError as error:
            raise ValueError(f'{name}({tag}) "{shown(tags[tag])}" {error}') from None

    tick = read("969", "MinPriceIncrement", parse_price)
    if tick is not None and tick < 0:
        raise ValueError(f'MinPriceIncrement(969) "{shown(tags["969"])}" is negative')
    return Listing(
        to_instrument(tags),
        tick=tick or None,
        min_quantity=read("562", "MinTradeVol", parse_whole),
        max_quantity=read("1140", "MaxTradeVol", parse_whole) or None,
        low_limit=read("1148", "LowLimitPrice", parse_price),
        high_limit=read("1149", "HighLimitPrice", parse_price),
        settlement=read("1150", "TradingReferencePrice", parse_price),
    )


def load_listings(path: Path) -> list[Listing]:
    listings: list[Listing] = []
    problems: list[Problem] = []
    for number, tags in read_definitions(path):
        try:
            listings.append(_to_listing(tags))
        except ValueError as error:
            problems.append(Problem(str(path), number, str(error)))
            if len(problems) == MAX_PROBLEMS:
                break
    if not problems and not listings:
        problems.append(Problem(str(path), 0, "the file defines no instrument"))
    if problems:
        raise LoadError(problems)
    return listings
