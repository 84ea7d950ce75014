"""The compiled tables, and the choice of the one that fits a message."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Final

from bridge.errors import LoadError
from bridge.files import bundled
from bridge.fix.faults import BadValue
from bridge.fix.message import Pairs
from bridge.fix.names import label
from bridge.mapping.checker import check_drafts
from bridge.mapping.context import Context, Tags
from bridge.mapping.derive import Derivation
from bridge.mapping.displaced import displaced_tags
from bridge.mapping.files import VERSIONS
from bridge.mapping.groups import GroupReader
from bridge.mapping.loader import load_drafts
from bridge.mapping.rules import PartyRule, Spec
from bridge.mapping.to_fix import compile_condition, compile_to_fix, entry_offsets
from bridge.mapping.to_sbe import compile_to_sbe
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.framing import HEADER_SIZE, template_id
from bridge.sbe.layout import Layout

STANDARD_PREFIX: Final = "standard_"
MULTILEG: Final = ("AB", "AC")


def _no_frame(tags: Tags, context: Context, pairs: Pairs) -> bytes:
    raise TypeError("a table sent by the gateway has no binary form")


def _holds(value: str | None, values: Sequence[str]) -> bool:
    return value is not None and (value in values or "*" in values)


class Table:
    """`to_sbe(tags, context, pairs)` and `to_fix(frame, context)`, and what the router needs to know."""

    def __init__(self, spec: Spec, codec: Codec) -> None:
        draft, file = spec.draft, spec.draft.file.value
        self.spec = spec
        self.name = draft.name
        self.sent_by = file.sent_by
        self.msg_type = file.fix.type if file.fix else ""
        self.when = file.fix.when if file.fix else {}
        self.each = file.each
        self.template = codec.layout.by_name.get(file.ilink3 or "")
        template = draft.template  # with `each`, a flat one of its own
        self.codec = (
            Codec(replace(codec.layout, templates={template.id: template})) if template and file.each else codec
        )
        self.template_id = template.id if template else 0
        self.party_details = PartyRule(**dict(draft.party_details or ()))
        self.requires_party_details = bool(self.party_details.required)
        self.uses_latest_order = "latest_order" in self.party_details.source
        self.inherit = draft.inherit
        self.derivation = Derivation(draft.derive)
        self.tags = spec.outer_tags() | self.derivation.sources
        self.carried = spec.carried_tags()
        self.group_tags = spec.group_tags()
        self.has_groups = bool(self.group_tags)
        self.tag_of = spec.tags_by_field()  # so that the router follows an overlay that moves a field to another tag

        version = codec.version if spec.from_client else codec.layout.version
        self.to_sbe = compile_to_sbe(spec, template, codec.layout.schema_id, version) if template else _no_frame
        self.to_fix = compile_to_fix(spec)
        self.applies = compile_condition(spec, spec.only_when) if spec.only_when else None
        self.is_silent = compile_condition(spec, spec.silent_when) if spec.silent_when else None

    def entries(self, count_tag: int, pairs: Pairs) -> list[dict[int, str]]:
        """A group's entries in the order of the frame's, each with the message's other tags."""
        return GroupReader(self.spec, next(r for r in self.spec.rules if r.tag == count_tag and r.rules)).entries(pairs)


class Tables:
    """One set of tables: iLink 2's, or that of a version of standard FIX."""

    def __init__(
        self, specs: Sequence[Spec], codec: Codec, version: str, make_other: "Callable[[str], Tables]"
    ) -> None:
        self.codec = codec
        self.version = version
        # A table has the same short name in each set, so that routing need not know which it is using.
        self.by_name = {spec.draft.name.removeprefix(STANDARD_PREFIX): Table(spec, codec) for spec in specs}
        self._make_other = make_other
        self._others: dict[str, Tables] = {version: self}
        self._by_type: dict[str, list[Table]] = {}
        self._by_template: dict[int, list[Table]] = {}
        self._for_entries: dict[int, list[Table]] = {}
        # The table with the most conditions is tried first.
        for table in sorted(self.by_name.values(), key=lambda table: -len(table.when)):
            if table.each:
                self._for_entries.setdefault(table.template_id, []).append(table)
            elif table.template:
                tables = self._by_template.setdefault(table.template_id, [])
                if table.msg_type not in MULTILEG or not version:  # Its frame is read back as a plain order's.
                    tables.insert(0 if table.applies else len(tables), table)
                if table.msg_type and not table.applies:
                    self._by_type.setdefault(table.msg_type, []).append(table)
        self.with_entries = set(self._for_entries)
        self.party_details = self._by_template[templates.PARTY_DETAILS][-1]
        self.party_details_ack = self._by_template[templates.PARTY_DETAILS_ACK][-1]
        accounts = (rule for rule in self.party_details.spec.rules if rule.row.where == {"PartyDetailRole": "24"})
        self.account_tag = next((rule.tag for rule in accounts), None) or 1

    def of(self, version: str) -> "Tables":
        """Another set, which is compiled when it is first asked for."""
        if version not in self._others:
            self._others[version] = self._make_other(version)
        return self._others[version]

    def for_message(self, tags: Tags) -> Table | None:
        """The table for a FIX message, from either side. Raises BadValue if only its `when` fails."""
        tables = self._by_type.get(tags.get(35, ""))
        if not tables:
            return None
        for table in tables:
            if not table.when or all(_holds(tags.get(tag), values) for tag, values in table.when.items()):
                return table
        tag = next(tag for tag, values in tables[-1].when.items() if not _holds(tags.get(tag), values))
        if tag not in tags:
            raise BadValue.missing(tag)
        known = dict.fromkeys(value for table in tables for value in table.when.get(tag, ()))
        raise BadValue.wrong(tag, tags[tag], f"is not one of {', '.join(known)}, the {label(tag)} of the tables")

    def for_frame(self, frame: bytes, context: Context) -> Table | None:
        for table in self._by_template.get(template_id(frame), ()):
            if table.applies is None or table.applies(frame, context):
                return table
        return None

    def for_entries(self, frame: bytes) -> list[tuple[Table, bytes]]:
        """The further messages of a frame: for each entry of a group that has a table, that table and its frame."""
        found = []
        for table in self._for_entries.get(template_id(frame), ()):
            assert table.template and table.each
            root, group = frame[: HEADER_SIZE + table.template.length], table.template.groups[table.each]
            found += [
                (table, root + frame[at : at + group.length]) for at in entry_offsets(table.template, frame)[group.id]
            ]
        return found

    def for_template(self, number: int) -> Table:
        """The usual table of a template."""
        return self._by_template[number][-1]

    def usual(self, number: int) -> Table | None:
        """The same, for a template that may have none."""
        return self.for_template(number) if number in self._by_template else None


class Mappings:
    """The bundled tables with a firm's overlays, checked. Raises LoadError with every problem."""

    def __init__(self, layout: Layout, overlays: Sequence[Path] = (), version: int | None = None) -> None:
        self._layout = layout
        self._drafts = drafts = load_drafts(layout, [bundled.MAPPINGS, *overlays])
        # The bundled tables are known to be sound, so without overlays a set is checked only if it is used.
        self._specs = {each: check_drafts(drafts, layout, each) for each in (("", *VERSIONS) if overlays else ("",))}
        if drafts.problems:
            raise LoadError(drafts.problems)
        self.specs = self._specs[""]
        self.warnings = displaced_tags(drafts.tables)
        self.cases = drafts.cases
        self.enums = drafts.enums
        self.unmapped = drafts.unmapped
        self.codec = Codec(layout, version)

    def specs_of(self, version: str) -> list[Spec]:
        """For a version of standard FIX, or with "" for iLink 2. The tables of party details are in every set."""
        if version not in self._specs:
            self._specs[version] = check_drafts(self._drafts, self._layout, version)
            if self._drafts.problems:
                raise LoadError(self._drafts.problems)
        shared = [spec for spec in self.specs if version and not spec.draft.file.value.fix]
        return [*shared, *self._specs[version]]

    def for_session(self, version: str = "") -> Tables:
        return Tables([spec.for_session() for spec in self.specs_of(version)], self.codec, version, self.for_session)

    def for_files(self, version: str = "") -> Tables:
        return Tables([spec.for_files() for spec in self.specs_of(version)], self.codec, version, self.for_files)
