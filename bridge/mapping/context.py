"""What a table may use besides the message in hand: the sources that `from:` names."""

from collections.abc import Iterable, Mapping
from typing import Final, NamedTuple, Protocol

from bridge.fix.message import BadValue

Tags = dict[int, str]

NO_TAGS: Final[Tags] = {}  # shared, and never written to
MAX_RECENT: Final = 20_000


class Instrument(NamedTuple):
    id: int
    name: str
    group: str = ""
    type: str = ""
    segment: int = 0


class UnknownInstrument(BadValue):
    """Told apart because an order for one is answered like CME's own reject, not with 35=3."""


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


class Aliases(Protocol):
    """The numbers that stand for a client's text ids inside a repeating group."""

    def number(self, kind: str, text: str) -> int:
        """Raises ValueError if there is none to give."""

    def text(self, kind: str, number: int) -> str: ...


class Context:
    # The values that tables know as gateway.NAME. The manual says what each is.
    now: int = 0
    received: int | None = None
    request_id: int = 0
    quote_id: int = 0
    party_id: int = 0
    seq_num: int = 0
    uuid: int = 0
    firm: str | None = None
    request_seq_num: int | None = None
    first_cl_ord_id: str | None = None
    cancel_reason: int | None = None
    exec_id: str | None = None
    reason: int | None = None
    text: str | None = None
    cl_ord_id: str | None = None
    order_id: int | None = None
    status: str | None = None
    cum_qty: int | None = None
    leaves: int | None = None

    def __init__(self, instruments: Instruments, request: Tags = NO_TAGS, order: Tags = NO_TAGS) -> None:
        self.instruments = instruments
        self.request = request  # the client's message that a report answers
        self.order = order  # the client's tags on the order that it concerns
        self.instrument: Instrument | None = None
        self.aliases: Aliases | None = None


_GATEWAY_TEXTS: Final = "firm first_cl_ord_id exec_id text cl_ord_id status"
_GATEWAY_NUMBERS: Final = (
    "now received request_id quote_id party_id seq_num uuid request_seq_num cancel_reason reason order_id cum_qty "
    "leaves"
)
GATEWAY_VALUES: Mapping[str, type] = dict.fromkeys(_GATEWAY_NUMBERS.split(), int) | dict.fromkeys(
    _GATEWAY_TEXTS.split(), str
)
INSTRUMENT_VALUES: Mapping[str, type] = {"id": int, "name": str, "group": str, "type": str, "segment": int}
