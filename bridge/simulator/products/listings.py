"""An instrument with the trading rules that `secdef.dat` gives it."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from bridge.errors import LoadError, Problem, shown
from bridge.files.text import read_lines
from bridge.fix.values import parse_price, parse_whole
from bridge.instruments.lookup import Instrument
from bridge.instruments.secdef import MAX_PROBLEMS, Withdrawal, read_definitions, to_instrument
from bridge.simulator.products.legs import MAX_LEGS, MAX_RATIO, Leg

_LEG_TAGS = re.compile(r"(?:\x01|\||\^A)\s*(555|602|623|624)=([^\x01|^\s]*)")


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
    legs: tuple[Leg, ...] = ()


def _read_legs(line: str) -> tuple[Leg, ...]:
    declared, entries = 0, []
    for tag, text in _LEG_TAGS.findall(line):
        try:
            value = parse_whole(text)
        except ValueError as error:
            raise ValueError(f'the leg tag {tag} "{shown(text)}" {error}') from None
        if tag == "555":
            declared = value
        elif tag == "602":
            entries.append({tag: value})
        elif entries:
            entries[-1][tag] = value
    legs = tuple(Leg(entry["602"], entry.get("624", 0), entry.get("623", 1)) for entry in entries)
    if len(legs) != declared or declared > MAX_LEGS:
        raise ValueError(f"NoLegs(555) is {declared}, with {len(legs)} legs given; at most {MAX_LEGS} are allowed")
    if not all(leg.security_id < 2**31 and leg.side in (1, 2) and 1 <= leg.ratio <= MAX_RATIO for leg in legs):
        raise ValueError(f"a leg needs a 31-bit id (602), side 1 or 2 (624) and a ratio from 1 to {MAX_RATIO} (623)")
    return legs


def _to_listing(instrument: Instrument, tags: dict[str, str], line: str) -> Listing:
    def read(tag: str, name: str, parse: Callable[[str], int]) -> int | None:
        try:
            return parse(tags[tag]) if tags.get(tag) else None
        except ValueError as error:
            raise ValueError(f'{name}({tag}) "{shown(tags[tag])}" {error}') from None

    tick = read("969", "MinPriceIncrement", parse_price)
    if tick is not None and tick < 0:
        raise ValueError(f'MinPriceIncrement(969) "{shown(tags["969"])}" is negative')
    return Listing(
        instrument,
        tick=tick or None,
        min_quantity=read("562", "MinTradeVol", parse_whole),
        max_quantity=read("1140", "MaxTradeVol", parse_whole) or None,
        low_limit=read("1148", "LowLimitPrice", parse_price),
        high_limit=read("1149", "HighLimitPrice", parse_price),
        settlement=read("1150", "TradingReferencePrice", parse_price),
        legs=_read_legs(line) if "555=" in line else (),
    )


def load_listings(path: Path) -> list[Listing]:
    """The last line for a SecurityID wins, and withdraws it if that line has 980=D."""
    listings: dict[int, Listing | None] = {}
    problems: list[Problem] = []
    # The shared reader keeps one value of each tag, so the legs come from the line itself.
    lines = read_lines(path)
    for number, tags in read_definitions(path):
        line = next((text for at, text in lines if at == number), "")
        try:
            found = to_instrument(tags)
            listings[found.id] = None if isinstance(found, Withdrawal) else _to_listing(found, tags, line)
        except ValueError as error:
            problems.append(Problem(str(path), number, str(error)))
            if len(problems) == MAX_PROBLEMS:
                break
    if not problems and not listings:
        problems.append(Problem(str(path), 0, "the file defines no instrument"))
    if problems:
        raise LoadError(problems)
    return [listing for listing in listings.values() if listing]
