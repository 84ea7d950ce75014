"""Finding an instrument by its name or its SecurityID."""

from collections.abc import Iterable
from typing import Final, NamedTuple, Protocol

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

    def all_named(self, name: str) -> list[Instrument]: ...

    def segment_of(self, group: str) -> int | None: ...


class Instruments:
    """The instruments of a file, and those defined since it was made."""

    def __init__(self, file: Listed | None = None, defined: Iterable[Instrument] = ()) -> None:
        self._file = file
        self._defined: dict[int | str, Instrument] = {}  # by id and by name
        self._recent: dict[int | str, Instrument] = {}
        for instrument in defined:
            self.define(instrument)

    def use(self, file: Listed) -> None:
        self._file, self._recent = file, {}

    def define(self, instrument: Instrument) -> None:
        self._defined[instrument.id] = self._defined[instrument.name] = instrument
        self._recent.clear()

    def forget_defined(self) -> list[Instrument]:
        defined, self._defined, self._recent = self._defined, {}, {}
        return list(set(defined.values()))

    def _keep(self, key: int | str, instrument: Instrument | None) -> Instrument | None:
        if instrument:
            if len(self._recent) >= MAX_RECENT:
                self._recent.clear()
            self._recent[key] = instrument
        return instrument

    def numbered(self, security_id: int | None) -> Instrument | None:
        key = security_id or 0
        if key in self._recent:
            return self._recent[key]
        return self._keep(key, self._defined.get(key) or (self._file.numbered(key) if self._file else None))

    def named(self, name: str) -> Instrument | None:
        """A name that the file gives to two ids names neither: a guess could trade the wrong contract."""
        if name in self._recent:
            return self._recent[name]
        listed = self._file.all_named(name) if self._file else []
        return self._keep(name, self._defined.get(name) or (listed[0] if len(listed) == 1 else None))

    def is_ambiguous(self, name: str) -> bool:
        return self._file is not None and len(self._file.all_named(name)) > 1

    def segment_of(self, group: str) -> int | None:
        listed = self._file.segment_of(group) if self._file else None
        return next((i.segment for i in self._defined.values() if i.group == group), None) if listed is None else listed
