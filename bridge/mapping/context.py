"""What a table may use besides the message in hand: the sources that `from:` names."""

from collections.abc import Mapping
from typing import Any, Final, Protocol

from bridge.instruments.lookup import Instrument, Instruments
from bridge.instruments.prices import GLOBEX, PriceRules, PriceScale

Tags = dict[int, str]

UNKNOWN_ID: Final = 0  # the SecurityID of an instrument that is not known
NO_TAGS: Final[Tags] = {}  # shared, and never written to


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
    # These are set only for a client with standard messages.
    answers: str | None = None
    order_status: str | None = None
    previous_status: str | None = None
    orig_cl_ord_id: str | None = None
    last_cl_ord_id: str | None = None
    exec_ref_id: str | None = None
    avg_px: str | None = None
    side: int | None = None
    order_qty: int | None = None
    price: int | None = None
    stop_px: int | None = None

    # How the client writes the prices of the order's instrument, or None if that is not known.
    prices: PriceScale | None = GLOBEX
    price_rules: PriceRules | None = None  # For the prices of legs. With None, those are written like the order's.
    # Routing's own records of the order and of the client's request. No table can read them.
    order_record: Any = None
    request_record: Any = None

    def __init__(self, instruments: Instruments, request: Tags = NO_TAGS, order: Tags = NO_TAGS) -> None:
        self.instruments = instruments
        self.request = request  # the client's message that a report answers
        self.order = order  # the client's tags on the order that it concerns
        self.instrument: Instrument | None = None
        self.aliases: Aliases | None = None
        # Once an instrument has been found, an unknown one gets UNKNOWN_ID and is no fault. That suits a Mass Quote.
        self.passes_later_unknowns = False
        self.passes_unknowns = False  # The same for the first instrument too, which suits a Quote Cancel.
        self.first_unknown = ""  # What was wrong with the first instrument that was passed.

    def parse_price(self, text: str) -> int:
        if self.prices is None:
            raise ValueError("cannot be converted: the instrument has no DisplayFactor(9787); see `price_factors`")
        return self.prices.parse(text)

    def format_price(self, mantissa: int) -> str:
        """A price that cannot be converted is left out, since a guess could be wrong by a factor of a hundred."""
        return "" if self.prices is None else self.prices.format(mantissa)

    def format_leg_price(self, security_id: int, mantissa: int) -> str:
        scale = self.price_rules.scale_of(self.instruments, security_id) if self.price_rules else self.prices
        return "" if scale is None else scale.format(mantissa)


_GATEWAY_TEXTS: Final = (
    "firm first_cl_ord_id exec_id text cl_ord_id status answers order_status previous_status orig_cl_ord_id "
    "last_cl_ord_id exec_ref_id avg_px"
)
_GATEWAY_NUMBERS: Final = (
    "now received request_id quote_id party_id seq_num uuid request_seq_num cancel_reason reason order_id cum_qty "
    "leaves side order_qty price stop_px"
)
GATEWAY_VALUES: Mapping[str, type] = dict.fromkeys(_GATEWAY_NUMBERS.split(), int) | dict.fromkeys(
    _GATEWAY_TEXTS.split(), str
)
INSTRUMENT_VALUES: Mapping[str, type] = {"id": int, "name": str, "group": str, "type": str, "segment": int}
