"""The compiled tables, and the choice of the one that fits a message."""

from collections.abc import Sequence
from pathlib import Path

from bridge import bundled
from bridge.errors import LoadError
from bridge.fix.message import BadValue, Pairs
from bridge.fix.names import label
from bridge.mapping.checker import check_drafts
from bridge.mapping.context import Context, Tags
from bridge.mapping.files import PartyRule
from bridge.mapping.loader import load_drafts
from bridge.mapping.rules import Spec
from bridge.mapping.to_fix import compile_only_when, compile_to_fix
from bridge.mapping.to_sbe import compile_to_sbe
from bridge.sbe import templates
from bridge.sbe.codec import Codec
from bridge.sbe.framing import template_id
from bridge.sbe.layout import Layout


def _no_frame(tags: Tags, context: Context, pairs: Pairs) -> bytes:
    raise TypeError("a table sent by the gateway has no binary form")


class Table:
    """`to_sbe(tags, context, pairs)` and `to_fix(frame, context)`, and what the router needs to know."""

    def __init__(self, spec: Spec, codec: Codec) -> None:
        draft, file = spec.draft, spec.draft.file.value
        self.spec = spec
        self.name = draft.name
        self.sent_by = file.sent_by
        self.msg_type = file.ilink2.type if file.ilink2 else ""
        self.when = file.ilink2.when if file.ilink2 else {}
        self.template = template = draft.template
        self.template_id = template.id if template else 0
        self.party_details = draft.party_details or PartyRule.model_validate({"from": ()})
        self.inherit = draft.inherit
        self.tags = frozenset(rule.tag for rule in spec.rules if rule.tag)
        self.carried = frozenset(rule.tag for rule in spec.rules if rule.tag and rule.carries)
        self.group_tags = frozenset(inner.tag for rule in spec.rules for inner in rule.rules if inner.tag)
        self.has_groups = bool(self.group_tags)
        # Which tag feeds a field, so that the router follows an overlay that moves one.
        self.tag_of = {rule.row.field: rule.tag for rule in spec.rules if rule.row.field and rule.tag}

        version = codec.version if spec.from_client else codec.layout.version
        self.to_sbe = compile_to_sbe(spec, template, codec.layout.schema_id, version) if template else _no_frame
        self.to_fix = compile_to_fix(spec)
        self.applies = compile_only_when(spec) if spec.only_when else None


class Tables:
    def __init__(self, specs: Sequence[Spec], codec: Codec) -> None:
        self.codec = codec
        self.by_name = {spec.draft.name: Table(spec, codec) for spec in specs}
        self._by_type: dict[str, list[Table]] = {}
        self._by_template: dict[int, list[Table]] = {}
        for table in self.by_name.values():
            if table.template:
                tables = self._by_template.setdefault(table.template_id, [])
                tables.insert(0 if table.applies else len(tables), table)
                if table.msg_type and not table.applies:
                    self._by_type.setdefault(table.msg_type, []).append(table)
        self.party_details = self._by_template[templates.PARTY_DETAILS][-1]
        self.party_details_ack = self._by_template[templates.PARTY_DETAILS_ACK][-1]
        accounts = (rule for rule in self.party_details.spec.rules if rule.row.where == {"PartyDetailRole": "24"})
        self.account_tag = next((rule.tag for rule in accounts), None) or 1

    def for_message(self, tags: Tags) -> Table | None:
        """The table for a FIX message, from either side. Raises BadValue if only its `when` fails."""
        tables = self._by_type.get(tags.get(35, ""))
        if not tables:
            return None
        for table in tables:
            if not table.when or all(tags.get(tag) in values for tag, values in table.when.items()):
                return table
        tag = next(tag for tag, values in tables[0].when.items() if tags.get(tag) not in values)
        if tag not in tags:
            raise BadValue.missing(tag)
        known = dict.fromkeys(value for table in tables for value in table.when.get(tag, ()))
        raise BadValue.wrong(tag, tags[tag], f"is not one of {', '.join(known)}, the {label(tag)} of the tables")

    def for_frame(self, frame: bytes, context: Context) -> Table | None:
        for table in self._by_template.get(template_id(frame), ()):
            if table.applies is None or table.applies(frame, context):
                return table
        return None

    def for_template(self, number: int) -> Table:
        """The usual table of a template."""
        return self._by_template[number][-1]


class Mappings:
    """The bundled tables with a firm's overlays, checked. Raises LoadError with every problem."""

    def __init__(self, layout: Layout, overlays: Sequence[Path] = (), version: int | None = None) -> None:
        drafts = load_drafts(layout, [bundled.MAPPINGS, *overlays])
        self._specs = check_drafts(drafts)
        if drafts.problems:
            raise LoadError(drafts.problems)
        self.cases = drafts.cases
        self.codec = Codec(layout, version)

    def for_session(self) -> Tables:
        return Tables([spec.for_session() for spec in self._specs], self.codec)

    def for_files(self) -> Tables:
        return Tables([spec.for_files() for spec in self._specs], self.codec)
