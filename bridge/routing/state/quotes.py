"""What the gateway remembers of quotes. `QuoteBook` keeps these records."""

from itertools import starmap
from typing import Any, Final, NamedTuple

from bridge.instruments.lookup import Instrument
from bridge.records import Record
from bridge.routing.state.requests import Request

# A quote's sides, as places in its pairs.
BID: Final = 0
OFFER: Final = 1


class Quote(Record, gc=False):
    """The bid and the offer that may be live in one instrument."""

    session: str
    security_id: int
    group: str
    client: str
    quote_set: int = 0
    entry_ids: tuple[int, ...] = (0, 0)  # The QuoteEntryID that each side is live under, or 0 if it is not live.
    request_ids: tuple[int, ...] = (0, 0)  # The id of the Mass Quote that placed each side.

    def sides_placed_before(self, request_id: int) -> list[int]:
        return [side for side in (BID, OFFER) if self.entry_ids[side] and self.request_ids[side] < request_id]


class GroupHold(Record):
    """A client's hold on a product group."""

    session: str
    name: str
    client: str
    segment: int
    quote_id: int = 0  # Of the client's latest Mass Quote there, whose operator the gateway's own cancel names.
    cancel_wanted: bool = False  # The gateway is to cancel the quotes that were sent before `cancel_before`.
    cancel_before: int = 0  # A request id.


class QuoteSet(Record):
    """The number that stands for a client's QuoteSetID(302) this week."""

    session: str
    number: int
    client: str
    text: str


class LeftOut(NamedTuple):
    """An entry of a Mass Quote that was not sent. The names are those of an entry in the exchange's ack."""

    QuoteEntryID: int
    QuoteSetID: int
    SecurityID: int
    QuoteEntryRejectReason: int


class SentQuote(Record):
    """A Mass Quote or a Quote Cancel as it went out, kept in the archive for its acks, fills and busts."""

    request_record: Any
    frame: bytes
    entry_texts: list[str]  # Each entry's QuoteEntryID(299), as the client wrote it.
    instruments: tuple[Any, ...] = ()  # Those that it quotes, as they were known then.
    set_texts: tuple[tuple[int, str], ...] = ()  # Each quote set's number, with its QuoteSetID(302) as written.
    left_out: tuple[LeftOut, ...] = ()

    def instrument(self, security_id: int | None) -> Instrument | None:
        return next((each for each in starmap(Instrument, self.instruments) if each.id == security_id), None)

    @property
    def request(self) -> Request:
        return Request.restore(self.request_record)
