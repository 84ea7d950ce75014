"""The settings that a standard client's log shows it to need. What the log does not prove is left open."""

from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Final, NamedTuple

from bridge import config
from bridge.assess.sides import Session
from bridge.errors import shown
from bridge.fix.faults import BadValue, NotNamed
from bridge.fix.message import Message
from bridge.fix.values import format_price, whole_or_none
from bridge.instruments.legs import sent_legs
from bridge.instruments.lookup import Instruments
from bridge.instruments.naming import INSTRUMENT_TAGS, NO_SYMBOL, Naming
from bridge.instruments.prices import PriceScale
from bridge.mapping.context import Tags
from bridge.mapping.tables import MULTILEG, Table
from bridge.routing.requests.standard_translation import Contract, StandardTranslator
from bridge.sbe import templates

MAX_ENTRIES: Final = 1000  # in each of a client's lists
MAX_SYMBOL_LENGTH: Final = 64

# The tags that `defaults` can supply and a request may need. A value stands in for a missing one, so that the
# request's other faults are found. None of these is ever proposed.
STAND_INS: Final = {1: "X", 50: "X", 142: "GB", 204: "0", 1028: "N", 9702: "4"}

_NAMING_TAGS: Final = (55, 48, 107)


@dataclass
class Symbol:
    """A name of the client's own, which is no contract or product of CME's."""

    count: int = 0
    has_maturity: bool = False  # It came with a month or a date, so it may stand for a whole product.
    # What the other tags of the same messages have named. Two of each are enough to show that they disagree.
    contracts: set[str] = field(default_factory=set)
    products: set[str] = field(default_factory=set)

    @property
    def meaning(self) -> str:
        """It is empty unless the log leaves only one."""
        found = self.products if self.has_maturity else self.contracts
        return next(iter(found)) if len(found) == 1 else ""


class PriceExample(NamedTuple):
    instrument: str
    sent: str
    with_display: str  # the Globex price
    with_globex: str


def _globex_price(text: str, factor: str, mirrored: bool) -> str:
    try:
        return format_price(PriceScale(factor, mirrored).parse(text)) if factor else "refused: no factor"
    except ValueError:
        return "refused: not exact"


def _instruments_in(message: Message) -> list[Tags]:
    """The tags of the message's own instrument, and of each of its legs."""
    if message.type in MULTILEG:
        with suppress(BadValue):
            return [message.tags, *(leg.tags for leg in sent_legs(message.pairs))]
    return [message.tags]


class Needs:
    """`settings` is None if the configuration does not have the client."""

    def __init__(
        self,
        name: str,
        session: Session,
        settings: config.Client | None,
        prices: str | None,
        instruments: Instruments | None,
    ) -> None:
        self.name = name
        self.session = session
        self.settings = settings
        self.prices = settings.prices if settings else prices  # None if nobody has said
        self.defaults = Counter[int]()  # how many requests lack each tag
        self.symbols: dict[str, Symbol] = {}
        self.price_factors: set[str] = set()  # the products that have no DisplayFactor(9787)
        self.strike_factors: set[str] = set()  # the products whose options are named with a strike
        self.price_examples: dict[str, PriceExample] = {}  # by instrument
        self.logs_on_without_password = False
        self.on_unseen_orders = 0
        self._instruments = instruments or Instruments()
        self._aliases = settings.symbols if settings else {}

    def note_logon(self, tags: Tags) -> None:
        self.logs_on_without_password |= 554 not in tags and 96 not in tags

    def note_defaults(self, missing: list[int]) -> None:
        for tag in missing:
            self.defaults[tag] += 1

    def note_strikes(self, message: Message) -> None:
        known = self.settings.strike_factors if self.settings else {}
        for tags in _instruments_in(message) if self.prices != "globex" else ():
            if tags.get(202, "").strip("0."):
                self.strike_factors.update(each for each in self._products_in(tags) if each not in known)

    def _products_in(self, tags: Tags) -> set[str]:
        instruments, words = self._instruments, [self._aliases.get(tags[t], tags[t]) for t in _NAMING_TAGS if t in tags]
        named = [each for word in words for each in instruments.all_named(word)]
        if tags.get(22) == "8" and (numbered := instruments.numbered(whole_or_none(tags.get(48)))):
            named.append(numbered)
        products = {details.product for each in named if (details := instruments.details(each.id))}
        return products - {""} or set(filter(instruments.has_product, words))

    def note_prices(self, tags: Tags, contract: Contract | None) -> None:
        text = tags.get(44) or tags.get(99)
        if not (text and contract and contract.instrument.name) or self.prices is not None:
            return
        name, (_, product, factor, mirrored) = contract.instrument.name, contract
        if product and not factor:
            self.price_factors.add(product)
        # A price of zero is the same in both conventions, and so would show nothing.
        if name not in self.price_examples and len(self.price_examples) < MAX_ENTRIES and text.strip("-0."):
            globex_prices = (_globex_price(text, each, mirrored) for each in (factor, "1"))
            self.price_examples[name] = PriceExample(name, shown(text), *globex_prices)

    def note_refused(self, table: Table, message: Message, translator: StandardTranslator) -> None:
        """The fault may be that the instrument has no factor, or may hide that."""
        if table.template_id == templates.NEW_ORDER and self.prices == "display":
            with suppress(BadValue):
                contract = translator.contract_of(table, message)
                if contract and contract.product and not translator.prices.scale(*contract[1:]):
                    self.price_factors.add(contract.product)

    def note_unnamed(self, message: Message, naming: Naming) -> None:
        for tags in _instruments_in(message):
            tag = self._unknown_name(tags)
            if tag and (tags[tag] in self.symbols or len(self.symbols) < MAX_ENTRIES):
                symbol = self.symbols.setdefault(tags[tag], Symbol())
                symbol.count += 1
                symbol.has_maturity |= 200 in tags or 541 in tags
                self._note_meaning(symbol, tags, naming, tag)

    def note_report(self, tags: Tags, naming: Naming) -> None:
        """A broker often adds CME's own id or name to the client's."""
        if symbol := self.symbols.get(tags.get(55, "")):
            self._note_meaning(symbol, tags, naming, 55)

    def _unknown_name(self, tags: Tags) -> int:
        """The tag that leads in naming the instrument, if its value could be a symbol and is not known. Else 0."""
        tag = next((tag for tag in _NAMING_TAGS if tags.get(tag, NO_SYMBOL) != NO_SYMBOL), 0)
        word, instruments = tags.get(tag, ""), self._instruments
        if not (0 < len(word) <= MAX_SYMBOL_LENGTH and word.isascii() and word.isprintable()):
            return 0
        is_id = tag == 48 and tags.get(22) == "8" and word.isdecimal()
        is_known = word in self._aliases or instruments.has_product(word) or instruments.all_named(word)
        return 0 if is_id or is_known else tag

    def _note_meaning(self, symbol: Symbol, tags: Tags, naming: Naming, own_tag: int) -> None:
        others = {tag: tags[tag] for tag in INSTRUMENT_TAGS if tag in tags and tags[tag] != tags[own_tag]}
        with suppress(NotNamed):
            instrument = naming.resolve(others)
            details = self._instruments.details(instrument.id)
            for found, name in (
                (symbol.contracts, instrument.name),
                (symbol.products, details.product if details else ""),
            ):
                if len(found) < 2:
                    found.add(name)
