"""Translation with no session: what only a session would know is zero or absent."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.errors import TranslationError, shown
from bridge.fix.framing import frame_pairs
from bridge.fix.message import ADMIN_TYPES, HEADER_TAGS, Message, split_fields
from bridge.fix.names import label
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument, Instruments
from bridge.mapping.context import Context, Tags
from bridge.mapping.explain import Line, explain
from bridge.mapping.tables import Mappings, Table
from bridge.sbe import templates
from bridge.sbe.codec import Frame

_SESSION_TAGS = HEADER_TAGS - {50, 57, 142, 143}


@dataclass
class Translation:
    """One FIX message and its frames. A session message has only one side."""

    message: Message | None = None
    legs: list[Message] = field(default_factory=list)  # further messages, where a frame's entries each give one
    frames: list[bytes] = field(default_factory=list)
    decoded: list[tuple[Frame, Table | None]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # what the other side could not carry

    @property
    def messages(self) -> list[Message]:
        return [self.message, *self.legs] if self.message else []

    def lines(self) -> list[Line]:
        return explain(self.message.pairs if self.message else (), self.decoded)


class _PartyDetails(NamedTuple):
    """A frame of party details, which waits for the frame that it goes with."""

    frame: Frame
    table: Table
    tags: Tags


class AnyName:
    """Stands in for an instrument file: every name is known, and has one id."""

    def __init__(self, security_id: int) -> None:
        self._security_id = security_id

    def all_named(self, name: str) -> list[Instrument]:
        return [Instrument(self._security_id, name)]

    def numbered(self, security_id: int) -> None:
        return None

    def word_on(self, security_id: int) -> None:
        return None

    def segment_of(self, group: str) -> None:
        return None


class Offline:
    def __init__(self, mappings: Mappings, instruments: Instruments | None) -> None:
        self.tables = mappings.for_files()
        self.codec = mappings.codec
        self._instruments = instruments
        self._party: _PartyDetails | None = None  # from the frame before

    def _party_frames(self, table: Table, message: Message, context: Context) -> list[bytes]:
        rule = table.party_details
        sides = table.entries(rule.per, message.pairs) if rule.per else [message.tags]
        frames = (self.tables.party_details.to_sbe(rule.renamed(tags), context, ()) for tags in sides)
        return list(dict.fromkeys(frames))

    def _context_of(self, tags: Tags) -> Context:
        sender = tags.get(49, "")
        instruments = self._instruments or Instruments(AnyName(min(whole_or_none(tags.get(48)) or 0, 2**31 - 2)))
        context = Context(instruments)
        context.firm = sender[3:6] if len(sender) == 7 else None
        return context

    def to_sbe(self, message: Message) -> Translation:
        """Raises TranslationError for what the gateway would reject."""
        tags, result = message.tags, Translation(message)
        if message.type in ADMIN_TYPES:
            result.notes.append(f"35={message.type} is a session message; iLink 3 has its own session layer")
            return result
        message.check_values()
        table = self.tables.for_message(tags)
        if table is None:
            raise TranslationError(f"no table takes 35={shown(message.type)}")
        tables = [self.tables.party_details, table] if table.sent_by == "client" else [table]
        message.check_single({tag for each in tables for tag in each.tags} - table.group_tags)
        context = self._context_of(tags)
        frame = table.to_sbe(tags, context, message.pairs)
        ahead = self._party_frames(table, message, context) if table.sent_by == "client" else []
        result.frames = [*ahead, frame]
        result.decoded = [(self.codec.decode(each), table if each is frame else tables[0]) for each in result.frames]
        result.notes += _tags_not_carried(message, table, tables)
        result.notes += _references_not_carried(tags, table)
        if context.instrument and not self._instruments and 48 not in tags:
            result.notes.append(f"with no instrument file, {context.instrument.name} has SecurityID 0")
        if absent := [label(tag) for tag in table.party_details.required if tag not in tags]:
            result.notes.append(f"the gateway would need {' and '.join(absent)} from the client's `defaults`")
        return result

    def another(self) -> "Offline":
        """For another stream, whose party details must not join this one's requests."""
        other = copy(self)
        other.forget()
        return other

    def forget(self) -> bool:
        """Drop party details that no frame has followed. Returns whether there were any."""
        party, self._party = self._party, None
        return party is not None

    def to_fix(self, frame: bytes, request: Tags | None = None) -> Translation:
        """Party details give no message: they are kept, and join the frame that follows them."""
        decoded, result = self.codec.decode(frame), Translation(frames=[frame])
        current, template = self.codec.current(frame), decoded.template
        party, self._party = self._party, None
        context = Context(self._instruments or Instruments(), request or {}, party.tags if party else {})
        context.instrument = context.instruments.numbered(decoded.fields.get("SecurityID") or 0)
        context.instrument = context.instrument or context.instruments.named(context.request.get(107, ""))
        table = self.tables.for_frame(current, context)
        result.decoded = [*([(party.frame, party.table)] if party else []), (decoded, table)]
        if table is None:
            if template.id >= templates.FIRST_BUSINESS:
                raise TranslationError(f"no table takes {template.name}")
            result.notes.append(f"{template.name} is a session message; iLink 2 has its own session layer")
            return result
        header, body = table.to_fix(current, context)
        pairs = [*header.items(), *split_fields(body)]
        if not table.msg_type:
            self._party, result.decoded = _PartyDetails(decoded, table, dict(pairs)), []
            return result
        if party and table.sent_by == "client":
            pairs = _merged(pairs, party.tags, table)
        result.message = Message(frame_pairs([(35, table.msg_type), *pairs]))
        for other, part in self.tables.for_entries(current):
            header, body = other.to_fix(part, context)
            result.legs.append(Message(frame_pairs([(35, other.msg_type), *header.items(), *split_fields(body)])))
        if lost := self._fields_not_carried(result, decoded, table, current):
            result.notes.append(f"not carried: {', '.join(lost)}")
        return result

    def _fields_not_carried(self, result: Translation, decoded: Frame, table: Table, frame: bytes) -> list[str]:
        assert result.message
        in_legs = tuple(f"{other.each}[" for other, _ in self.tables.for_entries(frame))
        lost = [
            f"{line.field}={line.value}" for line in result.lines() if line.lost and not line.field.startswith(in_legs)
        ]
        if decoded.fields.get("SecurityID") and 107 in table.tags and 107 not in result.message.tags:
            lost.append(f"the name of SecurityID {decoded.fields['SecurityID']}, which is in no instrument file")
        return lost


def _tags_not_carried(message: Message, table: Table, tables: Sequence[Table]) -> Iterator[str]:
    """`tables` are all that read the message: its own `table`, and for a request that of the party details."""
    carried = {tag for each in tables for tag in each.carried} | table.group_tags | _SESSION_TAGS | {10}
    carried |= table.party_details.rename.keys()
    carried |= {57} if table.sent_by == "client" else {50}
    if lost := [f"{label(tag)}={shown(text)}" for tag, text in message.pairs if tag not in carried]:
        yield f"not carried: {', '.join(lost)}"


def _references_not_carried(tags: Tags, table: Table) -> Iterator[str]:
    for rule in table.spec.rules:
        text = tags.get(rule.tag or 0)
        if text and rule.conversion == "reference" and rule.field and not rule.converter.parse(text):
            yield f"{label(rule.tag or 0)} is not a number, so {rule.field.name} is 0"


def _merged(pairs: list[tuple[int, str]], details: Tags, table: Table) -> list[tuple[int, str]]:
    present = dict(pairs)
    own_name = {party_tag: tag for tag, party_tag in table.party_details.rename.items()}
    merged = pairs + [(own_name.get(tag, tag), text) for tag, text in details.items() if tag not in present]
    merged += [(78, "1")] if 79 in details else []
    return merged if table.has_groups else sorted(merged)
