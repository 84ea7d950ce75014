"""Finding an instrument by its name or its SecurityID.

The exchange can withdraw a spread in mid-week and give its SecurityID to another. So the latest word on an id wins,
and a name resolves only while its id resolves back to it.
"""

from collections.abc import Iterable
from typing import Final, NamedTuple, Protocol

from bridge.instruments.defined import Defined, Word
from bridge.instruments.details import Details, as_detailed, legs_key, product_key

MAX_RECENT: Final = 20_000


class Instrument(NamedTuple):
    id: int
    name: str
    group: str = ""
    type: str = ""
    segment: int = 0


class Listed(Protocol):
    """An instrument file."""

    def numbered(self, security_id: int) -> Instrument | None: ...

    def word_on(self, security_id: int) -> Word | None: ...

    def all_named(self, name: str) -> list[Instrument]: ...

    def segment_of(self, group: str) -> int | None: ...


def _instrument(defined: Defined) -> Instrument:
    return Instrument(defined.id, defined.name, defined.group, defined.type, defined.segment)


class Instruments:
    """The instruments of a file, and the spreads that 561s have defined this week."""

    def __init__(self, file: Listed | None = None, defined: Iterable[Defined] = ()) -> None:
        self._file = file
        self._detailed = as_detailed(file)
        self._defined: dict[int, Defined] = {each.id: each for each in defined}
        self._recent: dict[int | str, Instrument] = {}  # answers already found, by id and by name
        self._recent_details: dict[int, Details] = {}
        self.changes = 0  # Whoever remembers an answer must forget it when this count moves.

    def _changed(self) -> None:
        self._recent, self._recent_details = {}, {}
        self.changes += 1

    def use(self, file: Listed) -> None:
        self._file = file
        self._detailed = as_detailed(file)
        self._changed()

    def define(self, instrument: Instrument) -> Defined:
        """Apply a 561. The caller stores the result under its id, and gives it to the constructor after a restart."""
        security_id, name, group, kind, segment = instrument
        words: list[Word] = []
        if previous := self._defined.get(security_id):
            words += [*previous.earlier_words, (previous.name, False)]
        if listed := self._word_of_file(security_id):
            words.append(listed)
        serial = 1 + max([each.serial for each in self._defined.values()], default=0)
        defined = Defined(security_id, name, group, kind, segment, tuple(dict.fromkeys(words)), serial)
        self._defined[security_id] = defined
        self._changed()
        return defined

    def forget_defined(self) -> list[Defined]:
        defined, self._defined = self._defined, {}
        self._changed()
        return list(defined.values())

    def numbered(self, security_id: int | None) -> Instrument | None:
        key = security_id or 0
        if key in self._recent:
            return self._recent[key]
        if defined := self._standing_definition(key):
            return self._keep(key, _instrument(defined))
        return self._keep(key, self._file.numbered(key) if self._file else None)

    def named(self, name: str) -> Instrument | None:
        """A name that two ids have an equal claim to names neither: a guess could trade the wrong contract."""
        if name in self._recent:
            return self._recent[name]
        candidates = self.all_named(name)
        return self._keep(name, candidates[0] if len(candidates) == 1 else None)

    def is_ambiguous(self, name: str) -> bool:
        return len(self.all_named(name)) > 1

    def segment_of(self, group: str) -> int | None:
        listed = self._file.segment_of(group) if self._file else None
        if listed is not None:
            return listed
        return next((d.segment for d in self._defined.values() if d.group == group and self._stands(d)), None)

    def details(self, security_id: int) -> Details | None:
        """What the file says of an instrument. There is none for a spread that only a 561 has defined."""
        if security_id in self._recent_details:
            return self._recent_details[security_id]
        defined = self._standing_definition(security_id)
        if self._detailed is None or (defined and self._word_of_file(security_id) != (defined.name, False)):
            return None
        details = self._detailed.details(security_id)
        if details:
            if len(self._recent_details) >= MAX_RECENT:
                self._recent_details.clear()
            self._recent_details[security_id] = details
        return details

    def has_product(self, product: str) -> bool:
        return self._detailed is not None and self._detailed.has_product(product)

    def outrights(self, product: str, strike: str) -> list[Instrument]:
        """A product's options with a strike as `Details` gives it, or its futures if `strike` is empty."""
        return self._under(product_key(product, strike))

    def spreads(self, leg_ids: Iterable[int]) -> list[Instrument]:
        """The listed spreads whose legs are just these instruments, whatever their order, sides and ratios."""
        return self._under(legs_key(map(str, leg_ids)))

    def _under(self, key: str) -> list[Instrument]:
        found = []
        for security_id in self._detailed.ids_under(key) if self._detailed else []:
            details, instrument = self.details(security_id), self.numbered(security_id)
            if instrument and details and details.key == key:  # The file's index has only a hash of each key.
                found.append(instrument)
        return found

    def _word_of_file(self, security_id: int) -> Word | None:
        return self._file.word_on(security_id) if self._file else None

    def _stands(self, defined: Defined) -> bool:
        """A file may be older than a 561, so the file overrules it only by saying something new of the id."""
        word = self._word_of_file(defined.id)
        return word is None or word == (defined.name, False) or word in defined.earlier_words

    def _standing_definition(self, security_id: int) -> Defined | None:
        defined = self._defined.get(security_id)
        return defined if defined and self._stands(defined) else None

    def all_named(self, name: str) -> list[Instrument]:
        """The instruments with the best claim to a name: that of its latest 561 that stands, or else the file's."""
        if not name:
            return []
        if defined := [each for each in self._defined.values() if each.name == name and self._stands(each)]:
            latest = max([each.serial for each in defined])
            return [_instrument(each) for each in defined if each.serial == latest]
        listed = self._file.all_named(name) if self._file else []
        return [each for each in listed if not self._standing_definition(each.id)]

    def _keep(self, key: int | str, instrument: Instrument | None) -> Instrument | None:
        if instrument:
            if len(self._recent) >= MAX_RECENT:
                self._recent.clear()
            self._recent[key] = instrument
        return instrument
