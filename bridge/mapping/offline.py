"""Translation with no session: what only a session would know is zero or absent."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.errors import TranslationError, shown
from bridge.fix.framing import frame_pairs
from bridge.fix.message import ADMIN_TYPES, HEADER_TAGS, Message, Pairs, split_fields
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
    """For iLink 2's messages. `routing/offline/` adds what standard ones need."""

    def __init__(self, mappings: Mappings, instruments: Instruments | None, version: str = "") -> None:
        self.tables = mappings.for_files(version)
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
        if tags.get(8) == "FIX.4.4":
            result.notes.append("read as iLink 2, with Globex prices; for standard FIX 4.4 give the dialect fix44")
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

    def to_fix(self, frame: bytes, request: Message | None = None) -> Translation:
        """Party details give no message: they are kept, and join the frame that follows them."""
        decoded, result = self.codec.decode(frame), Translation(frames=[frame])
        current, template = self.codec.current(frame), decoded.template
        party, self._party = self._party, None
        context = Context(
            self._instruments or Instruments(), request.tags if request else {}, party.tags if party else {}
        )
        self._complete(context, decoded, request)
        table = self.tables.for_frame(current, context)
        result.decoded = [*([(party.frame, party.table)] if party else []), (decoded, table)]
        if table is None:
            if template.id >= templates.FIRST_BUSINESS:
                raise TranslationError(f"no table takes {template.name}")
            fix = "FIX" if self.tables.version else "iLink 2"
            result.notes.append(f"{template.name} is a session message; {fix} has its own session layer")
        elif not table.msg_type:
            self._party, result.decoded = _PartyDetails(decoded, table, dict(_pairs(table, current, context))), []
        else:
            self._write(result, table, current, context, party)
        return result

    def _complete(self, context: Context, frame: Frame, request: Message | None) -> None:
        """Give the context what the frame and its request say."""
        context.instrument = context.instruments.numbered(frame.fields.get("SecurityID") or 0)
        context.instrument = context.instrument or context.instruments.named(context.request.get(107, ""))

    def _write(
        self, result: Translation, table: Table, frame: bytes, context: Context, party: _PartyDetails | None
    ) -> None:
        decoded, messages = result.decoded[-1][0], []
        for each, part in ((table, frame), *self.tables.for_entries(frame)):
            if not (each.is_silent and each.is_silent(part, context)):
                pairs = _pairs(each, part, context)
                pairs = _merged(pairs, party.tags, each) if party and each.sent_by == "client" else pairs
                messages.append(self._message(each, pairs, context, decoded, result.notes))
        if not messages:
            return result.notes.append(f"the client would get no message for this {decoded.template.name}")
        result.message, *result.legs = messages
        if lost := self._fields_not_carried(result, decoded, table, frame):
            result.notes.append(f"not carried: {', '.join(lost)}")

    def _message(self, table: Table, pairs: Pairs, context: Context, frame: Frame, notes: list[str]) -> Message:
        return Message(frame_pairs([(35, table.msg_type), *pairs]))

    def _fields_not_carried(self, result: Translation, decoded: Frame, table: Table, frame: bytes) -> list[str]:
        assert result.message
        in_legs = tuple(f"{other.each}[" for other, _ in self.tables.for_entries(frame))
        lost = [
            f"{line.field}={line.value}" for line in result.lines() if line.lost and not line.field.startswith(in_legs)
        ]
        is_unnamed = not self.tables.version and 107 in table.tags and 107 not in result.message.tags
        if decoded.fields.get("SecurityID") and is_unnamed:
            lost.append(f"the name of SecurityID {decoded.fields['SecurityID']}, which is in no instrument file")
        return lost


def _pairs(table: Table, frame: bytes, context: Context) -> list[tuple[int, str]]:
    header, body = table.to_fix(frame, context)
    return [*header.items(), *split_fields(body)]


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
