"""What each route of the admin port takes: the body of a control, or the query of a reading."""

from datetime import UTC, datetime, timedelta
from typing import Annotated, Literal, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    Strict,
    StrictBool,
    StrictInt,
    field_validator,
    model_validator,
)

from bridge.config.exchange import KeepAliveMs
from bridge.fix.values import timestamp_or_none
from bridge.history.messages import Place
from bridge.history.orders import FIRST_FLOW, PAST_EVERY_FLOW, sort_keys
from bridge.history.search import Filter
from bridge.store.journal import ALL_TIME

_EPOCH = datetime.fromtimestamp(0, UTC)

_Name = Annotated[str, Field(min_length=1)]  # An empty one may be a shell's unset variable, and must not mean all.
_Cursor = Annotated[Place, PlainValidator(Place.parse)]
_Text = Annotated[str, Field(max_length=200)]


def _nanoseconds(text: str) -> int:
    """A time that names no zone is in UTC."""
    if (time_ns := timestamp_or_none(text)) is None:
        try:
            moment = datetime.fromisoformat(text)
        except ValueError:
            raise ValueError("should be a time such as 2026-12-21T14:30:00 or 20261221-14:30:00") from None
        time_ns = (moment.replace(tzinfo=moment.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1) * 1000
    return min(max(time_ns, ALL_TIME[0]), ALL_TIME[1])


_Time = Annotated[int, PlainValidator(_nanoseconds)]


class Arguments(BaseModel):
    # A misspelt "client" must not turn a switch for one into the switch for all.
    model_config = ConfigDict(extra="forbid")


class Whom(Arguments):
    client: str | None = None
    all: bool = False

    @model_validator(mode="after")
    def _one_or_all(self) -> Self:
        if self.all == (self.client is not None):
            raise ValueError('give "client", or "all": true')
        return self


class Client(Arguments):
    client: str


class LogOut(Client):
    keep_out: bool = False


class Numbers(Client):
    next_in: StrictInt | None = None
    next_out: StrictInt | None = None


class AllByDefault(Arguments):
    """A control that acts on every link if its body names none."""


class Retry(AllByDefault):
    session: _Name | None = None


class Link(AllByDefault):
    link: _Name | None = None


class Connect(Link):
    new_uuid: StrictBool = False
    address: Literal["primary", "backup"] | None = None
    key: Literal["first", "second"] | None = None
    keep_alive_ms: Annotated[KeepAliveMs, Strict()] | None = None
    next_out: StrictInt | None = None
    next_in: StrictInt | None = None


class PartyDetails(Link):
    mode: Literal["on_demand", "registered"]


class ListParties(Link):
    ids: tuple[str, ...] = ()


class Cancel(Arguments):
    order_id: _Name


class Reload(Arguments):
    what: Literal["instruments", "clients", "tls"]


class Page(Arguments):
    limit: Annotated[int, Field(ge=1, le=1000)] = 100


class Filtered(Arguments):
    client: _Text = ""
    search: _Text = ""

    @property
    def filter(self) -> Filter:
        return Filter(self.client, self.search.strip())


class Listing(Filtered, Page):
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0

    @property
    def rows(self) -> slice:
        return slice(self.offset, self.offset + self.limit)


class Orders(Listing):
    sort: str = "entered"
    descending: bool = True
    in_doubt: bool = False

    @field_validator("sort")
    @classmethod
    def _a_column(cls, name: str) -> str:
        if name not in sort_keys(0):
            raise ValueError(f"should be one of {', '.join(sort_keys(0))}")
        return name


class Times(Arguments):
    since: _Time = ALL_TIME[0]
    until: _Time = ALL_TIME[1]

    @property
    def times(self) -> Filter:
        return Filter(since_ns=self.since, before_ns=self.until)


class History(Filtered, Times):
    @property
    def filter(self) -> Filter:
        return Filter(self.client, self.search.strip(), self.since, self.until)


class Fills(History, Page):
    before: _Cursor | None = None


class FinishedOrders(History, Page):
    before: Annotated[int, Field(ge=FIRST_FLOW, le=PAST_EVERY_FLOW)] | None = None


class Export(History):
    verbatim: bool = False


class Events(Page):
    session: str | None = None  # the name of a client or a link; "?" stands for every unknown CompID


class Trace(Arguments):
    id: Annotated[str, Field(max_length=200)]


class Messages(Times):
    client: str | None = None
    link: str | None = None
    type: str | None = None  # several are separated by commas
    search: _Text = ""
    limit: Annotated[int, Field(ge=1, le=200)] = 100
    before: _Cursor | None = None
    after: _Cursor | None = None

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if self.before and self.after:
            raise ValueError('give "before" or "after", not both')
        return self
