"""Compile a table into a function from FIX tags to a frame: straight-line code, then one `struct` call."""

import struct
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from bridge.errors import shown
from bridge.fix.faults import BadValue, Reason, UnknownInstrument
from bridge.fix.message import Pairs
from bridge.fix.names import label
from bridge.fix.values import unpadded, whole_or_none
from bridge.mapping.context import UNKNOWN_ID, Context, Tags
from bridge.mapping.converters import wire_value
from bridge.mapping.expressions import convert, is_absent, read_source
from bridge.mapping.groups import GroupReader
from bridge.mapping.rules import Rule, Spec
from bridge.sbe.framing import ENCODING_TYPE, GROUP_HEADER, HEADER, HEADER_SIZE
from bridge.sbe.layout import Block, Template
from bridge.speed.source_code import SourceCode

ToSbe = Callable[[Tags, Context, Pairs], bytes]

_NUMBERS = ("integer", "quantity", "decimal_id", "price", "client_price", "decimal")


def _security_id(rule: Rule, context: Context, name: str) -> int:
    # An order keeps its instrument when that leaves the file.
    instrument = context.instrument
    if instrument is None or instrument.name != name:
        instrument = context.instruments.named(name)
    if instrument is None:
        fault = "names two instruments" if context.instruments.is_ambiguous(name) else "is not a known instrument"
        text = f"{label(rule.tag or 0, rule.row.name)} {shown(name)} {fault}"
        if context.passes_unknowns or (context.passes_later_unknowns and context.instrument):
            context.first_unknown = context.first_unknown or text
            return UNKNOWN_ID
        context.instrument = None
        raise UnknownInstrument(rule.tag, Reason.OUT_OF_RANGE, text)
    context.instrument = instrument
    return instrument.id


def _named_by_id(rule: Rule, context: Context, text: str) -> int:
    """For an instrument's `fallback`, which is a tag that has the SecurityID."""
    tag, security_id = rule.row.fallback or 0, whole_or_none(text)
    if security_id is None:
        raise BadValue.wrong(tag, text, "is not a whole number")
    context.instrument = context.instruments.numbered(security_id)
    if context.instrument is None:
        raise UnknownInstrument.wrong(tag, text, "is not a known instrument")
    return context.instrument.id


def _from_fallback(rule: Rule, context: Context, text: str) -> Any:
    if rule.conversion == "instrument":
        return _named_by_id(rule, context, text)
    try:
        return rule.converter.parse(text)
    except ValueError as error:
        raise BadValue.wrong(rule.row.fallback or 0, text, error) from None


def _wrong(rule: Rule, value: str, error: ValueError) -> BadValue:
    if rule.tag is None:
        return BadValue(None, Reason.OUT_OF_RANGE, f"{rule.row.field} {shown(value)} {error}")
    return BadValue.wrong(rule.tag, value, error, rule.row.name)


def _missing(rule: Rule, tags: Tags) -> BadValue:
    others = [*rule.row.required_when, *map(int, rule.row.when)]
    causes = " and ".join(f"{label(tag)} is {tags[tag]}" for tag in others if tag in tags)
    return BadValue.missing(rule.tag or 0, rule.row.name, causes and " when " + causes)


def _entries(reader: GroupReader, rule: Rule, length: int, entry: ToSbe, context: Context, pairs: Pairs) -> bytes:
    packed = [entry(tags, context, ()) for tags in reader.entries(pairs)]
    packed = list(dict.fromkeys(packed)) if rule.row.distinct else packed
    return GROUP_HEADER.pack(length, len(packed)) + b"".join(packed)


class _Writer:
    """In the generated code `t` holds the tags, `c` the context, `p` all pairs, and `v` the text in hand."""

    def __init__(self, spec: Spec, version: int) -> None:
        self.spec = spec
        self.version = version
        self.code = SourceCode(spec.draft.name, "t, c, p")
        self.values: dict[str, str] = {}  # field name to expression
        self.keyed: dict[str, list[tuple[Rule, str]]] = {}

    def read_all(self, rules: Sequence[Rule]) -> None:
        # The instrument comes last, so that any bad value is reported ahead of an unknown name.
        rules = sorted(
            (rule for rule in rules if not (rule.rules or rule.counted)), key=lambda r: r.conversion == "instrument"
        )
        with self.code.block("try"):
            self.code.line("rule = v = None")
            for index, rule in enumerate(rules):
                self.read(rule, f"f{index}")
        with self.code.block("except ValueError as error"):
            self.code.line(f"raise {self.code.name(_wrong)}(rule, v, error) from None")

    def read(self, rule: Rule, target: str) -> None:
        """Write the code that leaves a rule's wire value in the variable `target`."""
        code, row = self.code, rule.row
        field = None if rule.one_way else rule.field
        if field is None and not self.spec.from_client:
            return
        blank = code.name(None if rule.group or not field else field.type.blank)
        if field and rule.group:
            self.keyed.setdefault(rule.group.name, []).append((rule, target))
        elif field:
            self.values[field.name] = target
        if rule.tag is None and row.constant is not None:
            code.line(f"{target} = {code.name(field and wire_value(field.type, row.constant))}")
        elif rule.tag is None and not rule.sources[0].is_text:
            code.line(f"{target} = {read_source(code, rule.sources[0])}")
            code.line(f"if {target} is None: {target} = {blank}")
        else:
            self.read_text(rule, target, blank)

    def read_text(self, rule: Rule, target: str, blank: str) -> None:
        """The same for a value that comes as text, from a tag or a source, and may be absent."""
        code, row = self.code, rule.row
        default = code.name(row.default if self.spec.from_client else None)
        wanted = self.all_hold({int(tag): values for tag, values in row.when.items() if self.spec.from_client})
        is_plain = bool(rule.tag) and not wanted and not row.absent and default == "None"
        if not is_plain:
            self.fetch(rule, wanted, default)
        absent = f"{rule.tag} not in t" if is_plain else "v is None" + self.or_absent(rule)
        if row.fallback:
            with code.block(f"if ({absent}) and " + " and ".join(filter(None, [wanted, f"{row.fallback:d} in t"]))):
                code.line(f"{target} = {code.name(_from_fallback)}({code.name(rule)}, c, t[{row.fallback:d}])")
        with code.block(f"{'elif' if row.fallback else 'if'} {absent}"):
            if row.required or row.required_when:
                with code.block("if " + " and ".join(filter(None, [wanted, self.all_hold(row.required_when)]))):
                    code.line(f"raise {code.name(_missing)}({code.name(rule)}, t)")
            code.line(f"{target} = {blank}")
        with code.block("else"):
            if is_plain:
                code.line(f"v = t[{rule.tag}]")
            self.parse(rule, target)

    def or_absent(self, rule: Rule) -> str:
        """The end of a test of `v`, for the values that the row lists under `absent`."""
        if not rule.row.absent:
            return ""
        if rule.conversion not in _NUMBERS:
            return f" or v in {self.code.name(frozenset(rule.row.absent))}"
        return f" or {self.code.name(partial(is_absent, frozenset(map(unpadded, rule.row.absent))))}(v)"

    def fetch(self, rule: Rule, wanted: str, default: str) -> None:
        """Leave the text in `v`. `wanted` is the row's `when` as an expression, if it has one."""
        if rule.tag is None:
            text = f"{read_source(self.code, rule.sources[0])} or None"
        else:
            text = f"t[{rule.tag:d}] if {rule.tag:d} in t else {default}"
        self.code.line(f"v = ({text}) if {wanted} else {default}" if wanted else f"v = {text}")

    def parse(self, rule: Rule, target: str) -> None:
        """Convert the text in `v`."""
        code = self.code
        if rule.conversion == "instrument" and rule.field and not rule.one_way:
            code.line(f"{target} = {code.name(_security_id)}({code.name(rule)}, c, v)")
        elif rule.conversion == "client_price":
            code.line(f"rule = {code.name(rule)}")
            code.line(f"{target} = c.parse_price(v)")
        else:
            code.line(f"rule = {code.name(rule)}")
            code.line(f"{target} = {convert(code, rule, rule.converter.parse, 'v')}")
        if rule.row.alias:
            code.line(f"if c.aliases: {target} = c.aliases.number({code.name(rule.row.alias)}, v)")

    def all_hold(self, condition: Mapping[int, Sequence[str]]) -> str:
        return " and ".join(f"t.get({tag:d}) in {self.code.name(frozenset(v))}" for tag, v in condition.items())

    def pack(self, block: Block, values: dict[str, str], size: str = "", header: bytes = b"") -> str:
        """With `size`, the block follows a frame's header, of which `header` is the rest."""
        packer = struct.Struct("<" + f"H{len(header)}s" * bool(size) + block.format(self.version))
        fields = (values.get(f.name) or self.code.name(f.type.blank) for f in block.stored(self.version))
        return f"{self.code.name(packer.pack)}({', '.join([*[size, self.code.name(header)] * bool(size), *fields])})"

    def group(self, group: Block) -> str:
        """An expression for a group's bytes."""
        code, length = self.code, group.length_in(self.version)
        rule = next((rule for rule in self.spec.rules if rule.group is group and rule.rules), None)
        if rule:
            entry = _Writer(self.spec, self.version)
            entry.read_all(rule.inner)
            entry.code.line(f"return {entry.pack(group, entry.values)}")
            read = code.name(partial(_entries, GroupReader(self.spec, rule), rule, length, entry.code.build()))
            wanted = self.all_hold({int(tag): values for tag, values in rule.row.when.items()}) or "True"
            code.line(f"g{group.id} = {read}(c, p) if {wanted} else {code.name(GROUP_HEADER.pack(length, 0))}")
            for other in self.spec.rules:
                if other.counted is group and other.field:
                    self.values[other.field.name] = f"g{group.id}[2]"
            return f"g{group.id}"
        if group.name not in self.keyed:
            return code.name(GROUP_HEADER.pack(length, 0))
        entries = f"g{group.id}"
        code.line(f"{entries} = []")
        for rule, target in sorted(self.keyed[group.name], key=lambda item: [value for _, value in item[0].where]):
            assert rule.field
            values = {key.name: code.name(value) for key, value in rule.where} | {rule.field.name: target}
            code.line(f"if {target} is not None: {entries}.append({self.pack(group, values)})")
        return f"{code.name(GROUP_HEADER.pack)}({length}, len({entries})) + b''.join({entries})"

    def frame(self, template: Template, schema_id: int) -> Callable[..., Any]:
        self.read_all(self.spec.rules)
        groups = [self.group(group) for group in template.groups.values() if group.since <= self.version]
        length = template.length_in(self.version)
        size = f"{HEADER_SIZE + length}" + (" + len(groups)" if groups else "")
        header = HEADER.pack(0, ENCODING_TYPE, length, template.id, schema_id, self.version)[2:]
        if groups:
            self.code.line(f"groups = {' + '.join(groups)}")
        self.code.line(f"return {self.pack(template, self.values, size, header)}" + (" + groups" if groups else ""))
        return self.code.build()


def compile_to_sbe(spec: Spec, template: Template, schema_id: int, version: int) -> ToSbe:
    """The function raises BadValue for a tag that is missing or breaks its rule."""
    return _Writer(spec, version).frame(template, schema_id)
