"""The table format: what a YAML file may say. `docs/tables.md` is its manual."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from bridge.files.yaml_file import Model

Tag = Annotated[int, Field(gt=0, lt=10**9)]
Texts = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
# A number is a tag of the client's request, a name is a field; any one of the values will do.
Condition = dict[str, Texts]
Values = Annotated[
    dict[str, Texts],
    BeforeValidator(lambda value: {str(item): item for item in value} if isinstance(value, list) else value),
]
Version = Literal["4.2", "4.4"]  # of standard FIX

VERSIONS: tuple[Version, ...] = ("4.2", "4.4")


class Within(Model):
    """The FIX group that holds a row's group. iLink 3 repeats its fields on every inner entry."""

    tag: Tag
    fields: tuple["Row", ...]
    counts: tuple[Tag, ...] = ()  # tags that repeat the inner count


class Row(Model):
    tag: Tag | None = None
    name: str = ""
    version: Version | None = None
    field: str | None = None
    copy_of: str | None = Field(None, alias="copy")
    where: dict[str, str] = {}
    group: str | None = None
    fields: tuple["Row", ...] = ()
    within: Within | None = None
    order_by: Tag | None = None
    distinct: bool = False
    count: str | None = None

    source: Texts = Field((), alias="from")
    live: Texts = ()
    constant: str | None = None
    compose: str | None = None

    converter: str | None = Field(None, alias="as")
    of: str | None = None  # for `client_price`: the field that has the SecurityID, if it is not the order's
    enum: str | None = None
    values: Values | None = None
    otherwise: str | None = None
    min: int | None = None
    max: int | None = None
    alias: Literal["quote_entry", "quote_set"] | None = None
    keep: Literal["right"] | None = None

    fallback: Tag | None = None
    default: str | None = None
    absent: Texts = ()
    required: bool = False
    required_when: dict[Tag, Texts] = {}
    refused: str | None = None
    echo: Literal["if_sent", "if_valid"] | None = None
    when: Condition = {}
    unless: Condition = {}


class Derived(Model):
    """A tag of a request that is filled from others before the rows are applied."""

    tag: Tag
    version: Version | None = None
    source: tuple[Annotated[str, Field(pattern=r"^(party\.)?[1-9][0-9]{0,8}$")], ...] = Field((), alias="from")
    values: dict[str, str] = {}
    constant: Annotated[str, Field(pattern=r"^[ -~]+$")] | None = None
    agree: bool = False
    when: dict[Tag, Texts] = {}


class FixSide(Model):
    type: Annotated[str, Field(pattern=r"^[A-Za-z0-9]{1,2}$")]
    when: dict[Tag, Texts] = {}


class PartyDetails(Model):
    source: tuple[Literal["request", "order", "defaults", "latest_order"], ...] = Field(alias="from")
    required: tuple[Tag, ...] = ()
    rename: dict[Tag, Tag] = {}  # a tag of this message, and the party tag that it stands for
    per: Tag | None = None  # the group whose entries each have their own


class Case(Model):
    name: str
    table: str | None = None
    version: Version | None = None
    display_factor: Annotated[str, Field(pattern=r"^[0-9]*\.?[0-9]*[1-9][0-9]*$")] | None = None
    fix: str
    fields: dict[str, Any] = {}
    request: str = ""
    order: str = ""
    gateway: dict[str, str] = {}
    back: dict[str, Any] = {}
    refused: str | None = None


class TableFile(Model):
    """A table (it has `sent_by`), an overlay (it has `extends`), or a part for tables to include."""

    about: str = ""
    sent_by: Literal["client", "exchange", "gateway"] | None = None
    ilink2: FixSide | None = None
    standard: FixSide | None = None
    version: Version | None = None
    ilink3: str | None = None
    only_when: Condition = {}
    silent_when: Condition = {}
    each: str | None = None
    extends: Texts = ()
    include: Texts = ()
    where_present: bool = False
    party_details: PartyDetails | None = None
    inherit: tuple[Tag, ...] | None = None
    remove: tuple[Tag, ...] = ()
    derive: tuple[Derived, ...] = ()
    fields: tuple[Row, ...] = ()
    overrides: tuple[Row, ...] = ()
    unused: dict[str, Annotated[str, Field(min_length=3)]] = {}
    unmapped: dict[str, str] = {}
    enums: dict[str, Values] = {}
    cases: tuple[Case, ...] = ()

    @property
    def fix(self) -> FixSide | None:
        return self.ilink2 or self.standard

    @property
    def versions(self) -> tuple[str, ...]:
        """The sets of tables that a table is in. The empty name is that of iLink 2's."""
        if self.standard is None:
            return ("",)
        return (self.version,) if self.version else VERSIONS
