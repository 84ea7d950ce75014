"""What a table may use besides the message in hand: the sources that `from:` names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

Tags = Mapping[int, str]


class Instrument(NamedTuple):
    id: int
    name: str
    group: str = ""
    type: str = ""
    segment: int = 0


class Instruments:
    """Instruments by SecurityID and by name."""

    def __init__(self, instruments: Iterable[Instrument] = ()) -> None:
        self.by_id: dict[int, Instrument] = {}
        self.by_name: dict[str, Instrument] = {}
        self.segment_of_group: dict[str, int] = {}
        self.ambiguous: set[str] = set()
        for instrument in instruments:
            self.add(instrument)

    def add(self, instrument: Instrument) -> None:
        """A name given to two ids names neither: a guess could trade the wrong contract."""
        if self.by_id.get(instrument.id, instrument).name != instrument.name:
            raise ValueError(f"SecurityID(48) {instrument.id} is already {self.by_id[instrument.id].name}")
        self.by_id[instrument.id] = instrument
        self.segment_of_group[instrument.group] = instrument.segment
        if self.by_name.get(instrument.name, instrument).id != instrument.id:
            self.ambiguous.add(instrument.name)
            del self.by_name[instrument.name]
        elif instrument.name not in self.ambiguous:
            self.by_name[instrument.name] = instrument


@dataclass(slots=True)
class Context:
    instruments: Instruments
    request: Tags = field(default_factory=dict)  # the client's message that a report answers
    order: Tags = field(default_factory=dict)  # the client's tags on the order that it concerns
    instrument: Instrument | None = None

    # The values that tables know as gateway.NAME. The manual says what each is.
    now: int = 0
    received: int | None = None
    request_id: int = 0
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


GATEWAY_VALUES: Mapping[str, type] = {
    name: kind for name, hint in Context.__annotations__.items() for kind in (int, str) if hint in (kind, kind | None)
}
INSTRUMENT_VALUES: Mapping[str, type] = Instrument.__annotations__
