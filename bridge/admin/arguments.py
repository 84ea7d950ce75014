"""What each route of the admin port takes: the body of a control, or the query of a reading."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, PlainValidator, Strict, StrictBool, StrictInt, model_validator

from bridge.config.exchange import KeepAliveMs
from bridge.history.messages import Place

_Name = Annotated[str, Field(min_length=1)]  # An empty one may be a shell's unset variable, and must not mean all.
_Cursor = Annotated[Place, PlainValidator(Place.parse)]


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


class Orders(Page):
    client: str = ""
    search: str = ""
    offset: Annotated[int, Field(ge=0, le=10**9)] = 0


class Trace(Arguments):
    id: Annotated[str, Field(max_length=200)]


class Messages(Arguments):
    client: str | None = None
    link: str | None = None
    type: str | None = None  # several are separated by commas
    limit: Annotated[int, Field(ge=1, le=200)] = 100
    before: _Cursor | None = None
    after: _Cursor | None = None

    @model_validator(mode="after")
    def _one_direction(self) -> Self:
        if self.before and self.after:
            raise ValueError('give "before" or "after", not both')
        return self
