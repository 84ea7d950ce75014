"""Which instrument a standard FIX message means. Exactly one must fit all that was sent; nothing is guessed.

Symbol(55), SecurityID(48) and SecurityDesc(107) each put instruments forward: by id, by contract name, or as a
product's futures or options. Every tag is then held against each of those.
"""

import re
from typing import Final

from bridge import config
from bridge.errors import shown
from bridge.fix.faults import NotNamed
from bridge.fix.message import Pairs
from bridge.fix.names import label
from bridge.fix.values import unpadded, whole_or_none
from bridge.instruments.details import BUY, OPTION_TYPES, SELL, Details, Leg
from bridge.instruments.fitting import Tags, listed_strike, misfit
from bridge.instruments.legs import LEG_TAG_OF, sent_legs
from bridge.instruments.lookup import Instrument, Instruments

INSTRUMENT_TAGS: Final[tuple[int, ...]] = (55, 48, 22, 107, 167, 461, 762, 200, 205, 541, 201, 202, 207)
MAX_REMEMBERED: Final = 4096
MAX_VALUE_LENGTH: Final = 256

_ORDER_OF_CHECKS: Final = (55, 48, 107, 202, 167, 461, 762, 201, 207, 200, 205, 541)
NO_SYMBOL: Final = "[N/A]"  # FIX's own word for a required field that has nothing to say.
_EXCHANGE_SYMBOL: Final = "8"  # in IDSource(22)
_CONTRACT: Final = r"[A-Z0-9]+[FGHJKMNQUVXZ][0-9]{1,2}"
_LIKE_A_CONTRACT_NAME: Final = re.compile(rf"{_CONTRACT}(-{_CONTRACT})?( [CP]-?[0-9]+)?|[A-Z0-9]+:[A-Z0-9: -]+")
_ONLY_A_SPREAD: Final = Details(is_spread=True)  # This is all that is known of an instrument that a 561 defined.


def _quoted(tags: Tags, in_leg: bool = False) -> str:
    return " ".join(
        [f"{LEG_TAG_OF[tag] if in_leg else tag}={shown(tags[tag])}" for tag in INSTRUMENT_TAGS if tag in tags]
    )


def _says_put_or_call(tags: Tags) -> bool:
    return 201 in tags or tags.get(461, "").startswith(("OC", "OP"))


def _several(found: list[Instrument]) -> str:
    names = ", ".join([f"{each.name} (48={each.id})" for each in found[:2]])
    return f"{len(found)} instruments fit: {names}" + (" and more" if len(found) > 2 else "")


class Naming:
    """One client's way of naming instruments."""

    def __init__(self, instruments: Instruments, settings: config.Client) -> None:
        self._instruments = instruments
        self._symbols = settings.symbols
        self._strike_factors = settings.strike_factors
        self._needs_strike_factors = settings.prices == "display"
        self._remembered: dict[tuple[str | None, ...], Instrument] = {}
        self._changes = instruments.changes

    def resolve(self, tags: Tags, in_leg: bool = False) -> Instrument:
        """The instrument that a message's tags name. Raises NotNamed, with a leg's own tags if `in_leg`."""
        key = tuple(map(tags.get, INSTRUMENT_TAGS))
        instrument = self._recall(key) or self._remember(key, self._find(tags, in_leg))
        if tags.get(555, "0") != "0" and not self._details(instrument).is_spread:
            raise NotNamed(555, f"{label(555)} gives legs, but {instrument.name} is not a spread")
        return instrument

    def resolve_legs(self, pairs: Pairs) -> tuple[Instrument, bool]:
        """The listed spread that a multileg order's fields name, and whether its legs are those sent with each side
        reversed. Such a mirror image is taken only if no spread has the legs as they were sent. Raises BadValue.
        """
        tags = dict(pairs)
        legs = [Leg(self.resolve(leg.tags, in_leg=True).id, leg.side, leg.ratio) for leg in sent_legs(pairs)]
        if not legs:
            instrument = self.resolve(tags)
            if not self._details(instrument).is_spread:
                raise NotNamed(555, f"{instrument.name} is not a spread, and {label(555)} gives no legs")
            return instrument, False
        found, mirrored = self._spreads_with(legs), False
        if not found:
            found = self._spreads_with([leg._replace(side=BUY + SELL - leg.side) for leg in legs])
            mirrored = True
        if not found:
            raise NotNamed(
                555, f"{label(555)}: no listed spread has these legs, sides and ratios, or their mirror image"
            )
        spread = self._only_fit(dict.fromkeys(found, False), tags, in_leg=False)
        if mirrored and spread in self._named_outright(tags):
            # Buying the spread that is named and buying the legs that are given would be opposite trades.
            raise NotNamed(624, f"{label(624)}: each leg has the opposite side in {spread.name}, which the order names")
        return spread, mirrored

    def check_fits(self, instrument: Instrument, tags: Tags) -> None:
        """Raises NotNamed if any of the tags says something else than an order's own instrument."""
        if self._recall(tuple(map(tags.get, INSTRUMENT_TAGS))) == instrument:
            return
        listed = self._instruments.numbered(instrument.id)
        if listed is not None and listed.name == instrument.name:
            tag = self._misfit(instrument, tags, by_product=False)
        else:
            # The file no longer has the instrument, so the tags can be faulted only for naming another.
            others = [
                each for each, by_product in self._put_forward(tags).items() if not self._misfit(each, tags, by_product)
            ]
            tag = self._first_tag(tags) if others and instrument.name not in [each.name for each in others] else 0
        if tag:
            raise NotNamed(
                tag, f"{label(tag)} {shown(tags[tag])} does not fit the order's instrument, {instrument.name}"
            )

    def _recall(self, key: tuple[str | None, ...]) -> Instrument | None:
        if self._changes != self._instruments.changes:
            self._remembered, self._changes = {}, self._instruments.changes
        return self._remembered.get(key)

    def _remember(self, key: tuple[str | None, ...], instrument: Instrument) -> Instrument:
        if len(self._remembered) >= MAX_REMEMBERED:
            self._remembered.clear()
        if sum([len(value) for value in key if value]) <= MAX_VALUE_LENGTH:
            self._remembered[key] = instrument
        return instrument

    # The instruments that are put forward.

    def _details(self, instrument: Instrument) -> Details:
        return self._instruments.details(instrument.id) or _ONLY_A_SPREAD

    def _words(self, tags: Tags) -> dict[int, str]:
        """The values of 55, 48 and 107, each of the client's own `symbols` replaced by what it stands for."""
        sent = {tag: tags[tag] for tag in (55, 48, 107) if tags.get(tag, NO_SYMBOL) != NO_SYMBOL}
        return {tag: self._symbols.get(word, word) for tag, word in sent.items()}

    def _first_tag(self, tags: Tags) -> int:
        return next(iter(self._words(tags)), 55)

    def _named_outright(self, tags: Tags) -> list[Instrument]:
        """The instruments whose SecurityID or contract name is among the tags."""
        words = self._words(tags)
        found = [each for word in words.values() for each in self._instruments.all_named(word)]
        security_id = whole_or_none(words.get(48)) if tags.get(22) == _EXCHANGE_SYMBOL else None
        numbered = self._instruments.numbered(security_id) if security_id is not None else None
        return [numbered, *found] if numbered else found

    def _products(self, tags: Tags) -> list[str]:
        return [word for tag, word in self._words(tags).items() if tag != 107 and self._instruments.has_product(word)]

    def _put_forward(self, tags: Tags) -> dict[Instrument, bool]:
        """Each instrument that the tags may mean, and whether it was found only by its product."""
        found = dict.fromkeys(self._named_outright(tags), False)
        if 200 in tags or 541 in tags:
            for product in self._products(tags):
                found |= {each: True for each in self._of_product(product, tags) if each not in found}
        return found

    def _of_product(self, product: str, tags: Tags) -> list[Instrument]:
        """The product's futures, or its options with the strike if the tags say whether it is a put or a call."""
        if _says_put_or_call(tags):
            strike = self._strike(product, tags) if 202 in tags else None
            return self._instruments.outrights(product, strike) if strike else []
        return [each for each in self._instruments.outrights(product, "") if self._details(each).family == "F"]

    def _spreads_with(self, legs: list[Leg]) -> list[Instrument]:
        if not all(self._instruments.details(leg.security_id) for leg in legs):
            return []  # A 561 has given a leg's id to a new spread, which no line of the file can mean.
        spreads = self._instruments.spreads([leg.security_id for leg in legs])
        return [each for each in spreads if sorted(self._details(each).legs) == sorted(legs)]

    # Holding the tags against an instrument.

    def _lacks_strike_factor(self, product: str) -> bool:
        return self._needs_strike_factors and product not in self._strike_factors

    def _strike(self, product: str, tags: Tags) -> str | None:
        if self._lacks_strike_factor(product):
            return None
        return listed_strike(product, tags[202], self._strike_factors.get(product))

    def _is_only_a_remark(self, tag: int, word: str, tags: Tags) -> bool:
        """Whether a word says nothing that can be checked: a description in 107, or in 48 an id that is not CME's."""
        if tag == 55 or tags[tag] in self._symbols or (tag == 48 and tags.get(22) == _EXCHANGE_SYMBOL):
            return False
        instruments = self._instruments
        if tag == 48 and 22 not in tags and instruments.numbered(whole_or_none(word)):
            return False
        return not (
            _LIKE_A_CONTRACT_NAME.fullmatch(word) or instruments.has_product(word) or instruments.all_named(word)
        )

    def _fits_word(self, instrument: Instrument, tag: int, word: str, tags: Tags) -> bool:
        if word in (instrument.name, self._details(instrument).product):
            return True
        if tag == 48 and whole_or_none(word) == instrument.id:
            return True
        # iLink 2 had the product group in 55. It names nothing, and is let by unless it is also another product.
        if tag == 55 and word == instrument.group and not self._instruments.has_product(word):
            return True
        return self._is_only_a_remark(tag, word, tags)

    def _misfit(self, instrument: Instrument, tags: Tags, by_product: bool) -> int:
        """The first tag that the instrument does not fit, or 0."""
        for tag, word in self._words(tags).items():
            if not self._fits_word(instrument, tag, word, tags):
                return tag
        details = self._details(instrument)
        if 202 in tags:
            # Some engines put a strike of 0 on whatever is no option.
            strike = self._strike(details.product, tags) if details.strike else unpadded(tags[202])
            if strike != (details.strike or "0"):
                return 202
        return misfit(details, tags, by_product)

    # Choosing, or saying why there is no choice.

    def _find(self, tags: Tags, in_leg: bool) -> Instrument:
        candidates = self._put_forward(tags)
        if not candidates:
            tag, cause = self._why_none_is_put_forward(tags)
            raise _not_named(tag, tags, cause, in_leg)
        return self._only_fit(candidates, tags, in_leg)

    def _only_fit(self, candidates: dict[Instrument, bool], tags: Tags, in_leg: bool) -> Instrument:
        misfits = {each: self._misfit(each, tags, by_product) for each, by_product in candidates.items()}
        fitting = [each for each, tag in misfits.items() if not tag]
        if len(fitting) == 1:
            return fitting[0]
        if fitting:
            raise _not_named(self._first_tag(tags), tags, _several(fitting), in_leg)
        # The instrument that passed the most checks shows best what is wrong.
        nearest = max(misfits, key=lambda each: _ORDER_OF_CHECKS.index(misfits[each]))
        tag, details = misfits[nearest], self._details(nearest)
        name = label(LEG_TAG_OF[tag] if in_leg else tag)
        if tag == 202 and details.strike and self._lacks_strike_factor(details.product):
            cause = _no_strike_factor(details.product)
        elif candidates[nearest]:
            cause = f"no contract of {details.product} fits {name}"
        else:
            cause = f"{nearest.name} does not fit {name}"
        raise _not_named(tag, tags, cause, in_leg)

    def _why_none_is_put_forward(self, tags: Tags) -> tuple[int, str]:
        """The tag at fault, and the cause."""
        products = self._products(tags)
        if not self._words(tags):
            return 55, "no instrument is named"
        if not products:
            return self._first_tag(tags), "that is no listed contract, product or SecurityID with 22=8"
        product = products[0]
        if 200 not in tags and 541 not in tags:
            return 200, f"the product {product} needs a contract month or a maturity date"
        has_put_or_call = _says_put_or_call(tags)
        if has_put_or_call and 202 in tags:
            lacks_factor = self._lacks_strike_factor(product)
            return 202, _no_strike_factor(product) if lacks_factor else f"no option of {product} has that strike"
        if has_put_or_call or 202 in tags or tags.get(167) in OPTION_TYPES:
            return 202 if has_put_or_call else 201, "an option needs a strike, and put or call"
        return self._first_tag(tags), f"the product {product} has no futures"


def _no_strike_factor(product: str) -> str:
    return f"a display strike needs {product or 'its product'} in the client's strike_factors"


def _not_named(tag: int, tags: Tags, cause: str, in_leg: bool) -> NotNamed:
    sent = _quoted(tags, in_leg)
    return NotNamed(LEG_TAG_OF[tag] if in_leg else tag, f"{sent}: {cause}" if sent else cause)
