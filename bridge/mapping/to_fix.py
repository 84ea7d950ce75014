"""Compile a table into a function from a frame to FIX: one `struct` call, then straight-line code."""

import struct
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

from bridge.errors import BadFrame
from bridge.fix.message import HEADER_TAGS
from bridge.fix.values import unpadded
from bridge.mapping.context import Context
from bridge.mapping.converters import INSTRUMENT_ATTRIBUTES, wire_text
from bridge.mapping.expressions import client_tags, convert, is_absent, read_source, recurs, remembered
from bridge.mapping.groups import write_group
from bridge.mapping.rules import Rule, Source, Spec, Test
from bridge.sbe.fields import unpacking
from bridge.sbe.framing import GROUP_HEADER, HEADER_SIZE
from bridge.sbe.layout import Block, Field, Template
from bridge.speed.source_code import SourceCode

# The header tags, and the body as SOH-terminated text in ascending tag order.
ToFix = Callable[[bytes, Context], tuple[dict[int, str], str]]
Applies = Callable[[bytes, Context], bool]

_NEWEST = 1 << 16
_BY_CONTEXT = (*INSTRUMENT_ATTRIBUTES, "client_price")
_TEXT_CONVERSIONS = ("text", "upper_text")


def entry_offsets(template: Template, frame: bytes) -> dict[int, range]:
    """Where each entry of each group starts, going by the lengths on the wire."""
    offsets = {}
    at = HEADER_SIZE + (frame[4] | frame[5] << 8)
    for group in template.groups.values():
        if at + GROUP_HEADER.size > len(frame):
            raise BadFrame(f"{template.name} ends before its group {group.name}")
        length, count = GROUP_HEADER.unpack_from(frame, at)
        start, at = at + GROUP_HEADER.size, at + GROUP_HEADER.size + length * count
        if at > len(frame) or (count and length < group.length):
            raise BadFrame(f"{template.name} cannot hold {count} {group.name} entries of {length} bytes")
        offsets[group.id] = range(start, at, length or 1)
    return offsets


def _unpacker(block: Block) -> Callable[[bytes, int], tuple[Any, ...]]:
    return struct.Struct("<" + block.format(_NEWEST)).unpack_from


def _keyed_value(rule: Rule) -> Callable[[bytes, range], Any]:
    """Reads a field from the one entry that `where` picks."""
    assert rule.group and rule.field
    unpack, stored, blank = _unpacker(rule.group), rule.group.stored(_NEWEST), rule.field.type.blank
    wanted, keys = stored.index(rule.field), [(stored.index(key), value) for key, value in rule.where]

    def read(frame: bytes, offsets: range) -> Any:
        entries = (unpack(frame, at) for at in offsets)
        return next((e[wanted] for e in entries if all(e[i] == value for i, value in keys)), blank)

    return read


def _instrument_attribute(attribute: str, context: Context, security_id: int) -> str:
    instrument = context.instrument
    if instrument is None or instrument.id != security_id:
        instrument = context.instruments.numbered(security_id)
    return str(getattr(instrument, attribute)) if instrument else ""


def _if_valid(parse: Callable[[str], Any], text: str) -> str:
    try:
        parse(text)
    except ValueError:
        return ""
    return text


def _plain(raw: int | bytes, digits: int) -> str:
    return wire_text(raw) if isinstance(raw, bytes) else str(raw).zfill(digits)


class _Writer:
    """In the generated code `fN` is the field at offset N, `c` the context, and `v` the text in hand."""

    def __init__(self, spec: Spec, arguments: str, start: str) -> None:
        self.spec = spec
        self.code = SourceCode(spec.draft.name, arguments)
        self._start = start
        self._used: dict[int, Field] = {}

    def raw(self, field: Field) -> str:
        if field.type.constant is not None:
            return self.code.name(field.type.constant.encode())
        self._used[field.offset] = field
        return f"f{field.offset}"

    def build(self) -> Callable[..., Any]:
        if self._used:
            self.code.once(unpacking(self.code, self._used.values(), self._start))
        return self.code.build()

    def test(self, test: Test) -> str:
        if isinstance(test.subject, Field):
            value, blank = self.raw(test.subject), self.code.name(test.subject.type.blank)
        elif isinstance(test.subject, Source):
            value, blank = read_source(self.code, test.subject), "None"
        else:
            value, blank = read_source(self.code, Source("request", test.subject, is_text=True)), "None"
        return f"{value} in {self.code.name(test.values)}" if test.values else f"{value} != {blank}"

    def condition(self, rule: Rule) -> str:
        if self.spec.from_client:
            return ""
        tests = list(map(self.test, rule.when))
        if rule.unless:
            tests.append(f"not ({' and '.join(map(self.test, rule.unless))})")
        if rule.row.echo == "if_sent":
            tests.append(f"{rule.tag:d} in {client_tags(self.code, 'request')}")
        return " and ".join(tests)

    def from_field(self, rule: Rule, field: Field) -> str:
        code, raw = self.code, "raw" if rule.group else self.raw(field)
        if rule.group:
            code.line(f"raw = {code.name(_keyed_value(rule))}(frame, groups[{rule.group.id}])")
        text = convert(code, rule, rule.converter.format, raw)
        if rule.conversion in INSTRUMENT_ATTRIBUTES:
            text = f"{code.name(partial(_instrument_attribute, INSTRUMENT_ATTRIBUTES[rule.conversion]))}(c, {raw})"
        elif rule.priced_in:
            text = f"c.format_leg_price({self.raw(rule.priced_in)}, {raw})"
        elif rule.conversion == "client_price":
            text = f"c.format_price({raw})"
        elif rule.row.alias:
            text = f"(c.aliases.text({code.name(rule.row.alias)}, {raw}) if c.aliases else {text})"
        nullable = field.type.optional or rule.group
        return f"('' if {raw} == {code.name(field.type.blank)} else {text})" if nullable else text

    def from_source(self, rule: Rule, source: Source) -> str:
        code, row, format = self.code, rule.row, rule.converter.format
        value = read_source(code, source)
        if not source.is_text and rule.conversion == "client_price":
            return f"('' if (x := {value}) is None else c.format_price(x))"
        if source.is_text and row.echo == "if_valid":
            return f"((x := {value}) and {convert(code, rule, partial(_if_valid, rule.converter.parse), 'x')})"
        if not source.is_text:
            text = convert(code, rule, str if rule.conversion in _TEXT_CONVERSIONS else format, "x")
            return f"('' if (x := {value}) is None else {text})"
        if rule.conversion == "upper_text" or (rule.conversion == "text" and row.max):
            return f"((x := {value}) and {convert(code, rule, lambda text: format(text.encode('latin-1')), 'x')})"
        return value

    def value(self, rule: Rule) -> None:
        """Leave the tag's text in `v`: the first that the field, the sources and the default give."""
        code, row = self.code, rule.row
        choices = [self.from_field(rule, rule.field)] if rule.field else []
        if rule.counted:
            choices.append(f"str(len(groups[{rule.counted.id}]))")
        if rule.compose:
            pieces = (
                code.name(p) if isinstance(p, str) else f"{code.name(_plain)}({self.raw(p[0])}, {p[1]:d})"
                for p in rule.compose
            )
            choices.append(f"{code.name(rule.converter.format)}(({' + '.join(pieces)}).rstrip(': ').encode())")
        choices += (self.from_source(rule, source) for source in rule.sources)
        code.line(f"v = {' or '.join(choices) or code.name(row.constant)}")
        if row.absent and rule.sources:  # A client may have padded its number with zeros.
            code.line(f"if v and {code.name(partial(is_absent, frozenset(map(unpadded, row.absent))))}(v): v = ''")
        elif row.absent:
            code.line(f"if v in {code.name(frozenset(row.absent))}: v = ''")
        if row.default is not None and (rule.one_way or not self.spec.from_client):
            code.line(f"if not v: v = {code.name(row.default)}")

    def write(self, tag: int, rules: Sequence[Rule]) -> None:
        """Of several rules for a tag, the last that applies and has a value wins."""
        code, only = self.code, rules[0]
        if only.rules:
            groups = ", ".join(map(self.entries, rules))
            code.line(f"v = {code.name(write_group)}({code.name(only)}, {groups})")
            return self.emit(tag)
        if len(rules) == 1:
            with code.block("if " + (self.condition(only) or self.was_sent(only) or self.is_set(only))):
                if tag not in HEADER_TAGS and (piece := self.ready_piece(tag, only)):
                    return code.line(f"out.append({piece})")
                self.value(only)
                return self.emit(tag)
        for index, rule in enumerate(reversed(rules)):
            condition = self.condition(rule)
            if index == 0 and condition:
                code.line("v = ''")
            with code.block("if " + " and ".join(filter(None, ["not v" if index else "", condition]))):
                self.value(rule)
        self.emit(tag)

    def emit(self, tag: int) -> None:
        self.code.line(f"if v: header[{tag:d}] = v" if tag in HEADER_TAGS else f"if v: out += '{tag:d}=', v, '\\x01'")

    def was_sent(self, rule: Rule) -> str:
        """For a rule that only echoes a client's tag, a quick test of whether there is anything to do."""
        if rule.field or rule.counted or rule.compose or rule.row.default is not None or len(rule.sources) != 1:
            return ""
        kind, key = rule.sources[0].kind, rule.sources[0].key
        return f"{key:d} in {client_tags(self.code, kind)}" if kind in ("request", "order") else ""

    def is_set(self, rule: Rule) -> str:
        """The same for a rule that has only a field, which is often null."""
        field, has_more = rule.field, rule.sources or rule.group or rule.row.default is not None
        if field is None or has_more or not field.type.optional:
            return ""
        return f"{self.raw(field)} != {self.code.name(field.type.blank)}"

    def ready_piece(self, tag: int, rule: Rule) -> str:
        """An expression for the whole `tag=value`, if that depends on one field at most and is worth remembering."""
        needs_more = rule.sources or rule.group or rule.counted or rule.compose or rule.row.alias
        if needs_more or rule.conversion in _BY_CONTEXT or not recurs(rule):
            return ""
        raw = self.raw(rule.field) if rule.field and rule.field.type.constant is None else ""
        piece = _Writer(self.spec, raw, "")
        piece.value(rule)
        piece.code.line(f"return f'{tag:d}={{v}}\\x01' if v else ''")
        function = piece.code.build()
        return remembered(self.code, function, raw) if raw else self.code.name(function())

    def entries(self, rule: Rule) -> str:
        """An expression for a group's entries, each as the text of its outer group and its own."""
        assert rule.group
        entry = _Writer(self.spec, "frame, at, c", "at")
        for name, rules in (("outer", rule.outer), ("own", rule.rules)):
            entry.code.line(f"{name} = out = []")
            for inner in entry.shown(rules):
                entry.write(inner.tag or 0, [inner])
        entry.code.line("return ''.join(outer), ''.join(own)")
        return f"[{self.code.name(entry.build())}(frame, at, c) for at in groups[{rule.group.id}]]"

    def shown(self, rules: Iterable[Rule]) -> list[Rule]:
        """The rules that can give a tag a value. A client's tag that is only checked has none."""
        return [
            rule
            for rule in rules
            if rule.tag
            and (rule.field or rule.group or rule.counted or rule.sources or rule.compose or rule.row.constant)
        ]


def compile_to_fix(spec: Spec) -> ToFix:
    """The frame must have every field of the layout: see `Codec.current`."""
    template = spec.draft.template
    writer = _Writer(spec, "frame, c", str(HEADER_SIZE))
    rules = writer.shown([*spec.rules, *spec.overrides])
    if template and any(rule.group or rule.counted for rule in rules):
        writer.code.line(f"groups = {writer.code.name(partial(entry_offsets, template))}(frame)")
    writer.code.line("header, out = {}, []")
    for tag in sorted({rule.tags[0] for rule in rules}):
        writer.write(tag, [rule for rule in rules if rule.tags[0] == tag])
    writer.code.line("return header, ''.join(out)")
    return writer.build()


def compile_condition(spec: Spec, tests: Sequence[Test]) -> Applies:
    writer = _Writer(spec, "frame, c", str(HEADER_SIZE))
    writer.code.line(f"return {' and '.join(map(writer.test, tests)) or True}")
    return writer.build()
