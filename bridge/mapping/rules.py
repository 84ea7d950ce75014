"""The checked form of a table: each row bound to its field and its conversion."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from bridge.fix.message import HEADER_TAGS
from bridge.mapping.converters import Converter
from bridge.mapping.files import Row
from bridge.mapping.loader import Draft
from bridge.sbe.layout import Block, Field


@dataclass(frozen=True)
class Source:
    """One place that `from:` names: `request.11`, `instrument.name`, `gateway.now`."""

    kind: str
    key: Any  # a tag, or a name
    is_text: bool


@dataclass(frozen=True)
class Test:
    """Holds when a tag of the request, a field or a gateway value has one of the values. No values means any."""

    subject: int | Field | Source
    values: frozenset[Any]


@dataclass(frozen=True)
class Rule:
    row: Row
    tag: int | None
    conversion: str
    converter: Converter
    field: Field | None = None
    one_way: bool = False  # from the field to the tag, and never back
    sources: tuple[Source, ...] = ()
    live: tuple[Source, ...] | None = None
    when: tuple[Test, ...] = ()
    unless: tuple[Test, ...] = ()
    compose: tuple[str | tuple[Field, int], ...] = ()  # text, and fields with the digits to pad them to
    group: Block | None = None
    where: tuple[tuple[Field, Any], ...] = ()  # the one entry of `group` that holds `field`
    rules: tuple["Rule", ...] = ()  # for each entry of `group`
    outer: tuple["Rule", ...] = ()  # the same, for fields that FIX has in an outer group
    counted: Block | None = None
    priced_in: Field | None = None  # has the SecurityID whose scale a `client_price` takes

    @property
    def inner(self) -> tuple["Rule", ...]:
        return (*self.outer, *self.rules)

    @property
    def tags(self) -> tuple[int, ...]:
        """The row's own tags, the outermost first."""
        within = self.row.within
        return (*((within.tag, *within.counts) if within else ()), *((self.tag,) if self.tag else ()))

    @property
    def carries(self) -> bool:
        """Whether a value crosses between the tag and the field in both directions."""
        return self.tag is not None and not self.one_way and (self.field or self.group) is not None


class PartyRule(NamedTuple):
    """A table's `party_details`. Reading these from the file's own model cost 1% of an order's instructions."""

    source: tuple[str, ...] = ()
    required: tuple[int, ...] = ()
    rename: dict[int, int] = {}
    per: int | None = None

    def renamed(self, tags: dict[int, str]) -> dict[int, str]:
        return {**tags, **{to: tags[tag] for tag, to in self.rename.items() if tag in tags}} if self.rename else tags


@dataclass
class Spec:
    draft: Draft
    rules: list[Rule] = field(default_factory=list)
    overrides: list[Rule] = field(default_factory=list)
    only_when: tuple[Test, ...] = ()
    silent_when: tuple[Test, ...] = ()

    @property
    def from_client(self) -> bool:
        return self.draft.file.value.sent_by == "client"

    def outer_tags(self) -> frozenset[int]:
        """The tags that have a row, without those inside a repeating group."""
        return frozenset(rule.tags[0] for rule in self.rules if rule.tag)

    def carried_tags(self) -> frozenset[int]:
        return frozenset(rule.tag for rule in self.rules if rule.tag and rule.carries)

    def group_tags(self) -> frozenset[int]:
        """The count tags of the repeating groups, and the tags of their entries."""
        groups = (rule for rule in self.rules if rule.rules)
        return frozenset(tag for group in groups for rule in (group, *group.inner) for tag in rule.tags)

    def tags_by_field(self) -> dict[str, int]:
        return {rule.row.field: rule.tag for rule in self.rules if rule.row.field and rule.tag}

    def for_session(self) -> "Spec":
        """The table as a live session uses it: a row with `live:` fills its far side from there."""
        rules = []
        for rule in self.rules:
            if rule.live is None:
                rules.append(rule)
            elif self.from_client:
                rules.append(replace(rule, tag=None, sources=rule.live))
                if rule.row.required:
                    rules.append(replace(rule, field=None))
            elif rule.live:
                rules.append(replace(rule, sources=rule.live, field=None))
        return replace(self, rules=rules)

    def for_files(self) -> "Spec":
        """The table for offline use, with no client to hide a tag from and no session to demand a header."""
        rules = []
        for rule in self.rules:
            required = rule.row.required and rule.tag not in HEADER_TAGS
            echo = None if rule.row.echo == "if_sent" else rule.row.echo
            rules.append(replace(rule, row=rule.row.model_copy(update={"echo": echo, "required": required})))
        return replace(self, rules=rules)
