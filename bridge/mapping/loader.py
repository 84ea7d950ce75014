"""Read the table files, and merge includes and overlays into one list of rows for each table."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

from bridge.errors import LoadError, Problem, did_you_mean
from bridge.files.yaml_file import Document, Where, read_yaml
from bridge.mapping.files import Case, Derived, PartyDetails, Row, TableFile
from bridge.sbe.layout import Layout, Template

T = TypeVar("T")

_FIXED_KEYS = {"sent_by", "ilink2", "standard", "version", "ilink3", "only_when", "silent_when", "each"}


class Placed(NamedTuple, Generic[T]):
    """Something from a file, with its place for an error to name."""

    value: T
    document: Document
    where: Where

    def problem(self, text: str, *inner: str | int) -> Problem:
        return self.document.problem((*self.where, *inner), text)


class DroppedRow(NamedTuple):
    """A row that paired a tag with a field, until an overlay took it away."""

    tag: int
    field: str
    by: Placed[Any]
    is_named: bool  # The overlay lists the tag under `remove`, so it is meant to go.


@dataclass
class Draft:
    """A table with its includes and overlays applied, not yet checked."""

    name: str
    file: Placed[TableFile]
    template: Template | None
    version: str = ""  # of standard FIX, or empty for iLink 2
    derive: list[Derived] = field(default_factory=list)
    rows: list[Placed[Row]] = field(default_factory=list)
    overrides: list[Placed[Row]] = field(default_factory=list)
    unused: dict[str, Placed[str]] = field(default_factory=dict)
    party_details: PartyDetails | None = None
    inherit: tuple[int, ...] = ()
    dropped: list[DroppedRow] = field(default_factory=list)


@dataclass
class Drafts:
    tables: list[Draft] = field(default_factory=list)
    enums: dict[str, dict[str, tuple[str, ...]]] = field(default_factory=dict)
    unmapped: dict[str, str] = field(default_factory=dict)  # templates with no table, and why
    cases: list[tuple[str, Placed[Case]]] = field(default_factory=list)  # each with its table's name
    problems: list[Problem] = field(default_factory=list)


def _table_files(root: Path) -> list[Path]:
    if not root.is_dir():
        return [root]
    paths = sorted(path for path in root.rglob("*") if path.suffix.lower() in (".yaml", ".yml"))
    paths = [path for path in paths if not path.name.startswith(".")]
    if not paths:
        raise LoadError.at(root, 0, "the folder holds no .yaml file")
    return paths


def _read_all(roots: Iterable[Path], problems: list[Problem]) -> Iterator[Placed[TableFile]]:
    for root in roots:
        for path in _table_files(root):
            try:
                document = read_yaml(path)
                yield Placed(document.validate(TableFile), document, ())
            except LoadError as error:
                problems += error.problems


def _target(row: Row) -> str | None:
    """The root field or group that a row fills."""
    return row.group or (row.field and row.field.partition(".")[0])


def _subject(row: Row) -> str | None:
    """The field that an override's condition looks at."""
    return next((key for key in row.when if not key.isdecimal() and "." not in key), None)


def _replaces(new: Row, old: Row) -> bool:
    same_field = (new.field, new.group, new.where) == (old.field, old.group, old.where)
    return (new.tag is not None and new.tag == old.tag) or (same_field and _target(new) is not None)


def _dropped_by(overlay: Placed[TableFile], old: Row, rows: list[Placed[Row]]) -> Placed[Any] | None:
    """The place in an overlay that takes an earlier row away, if there is one."""
    if old.tag in overlay.value.remove:
        return Placed(old.tag, overlay.document, ("remove",))
    if (target := _target(old)) and target in overlay.value.unused:
        return Placed(target, overlay.document, ("unused", target))
    return next((new for new in rows if _replaces(new.value, old)), None)


def _note_dropped(draft: Draft, overlay: Placed[TableFile], rows: list[Placed[Row]]) -> None:
    for old, *_ in draft.rows:
        if old.tag and (target := _target(old)) and (place := _dropped_by(overlay, old, rows)):
            draft.dropped.append(DroppedRow(old.tag, target, place, old.tag in overlay.value.remove))


def _replace_rows(draft: Draft, rows: list[Placed[Row]], unused: dict[str, Placed[str]], remove: Sequence[int]) -> None:
    """Later rows replace earlier files' rows for the same tag or the same field. A row's overrides go with it."""

    def kept(old: Row) -> bool:
        gone = old.tag in remove or _target(old) in unused
        return not gone and not any(_replaces(new.value, old) for new in rows)

    dropped = {row.value.tag for row in draft.rows if not kept(row.value)} | set(remove)
    draft.rows = [row for row in draft.rows if kept(row.value)] + rows
    draft.overrides = [row for row in draft.overrides if row.value.tag not in dropped]
    mapped = {_target(row.value) for row in rows}
    draft.unused = {name: why for name, why in draft.unused.items() if name not in mapped} | unused


def _rows_for(draft: Draft, file: Placed[TableFile], key: str) -> list[Placed[Row]]:
    """The file's `fields` or `overrides`, without those that are for another version."""
    rows = (Placed(row, file.document, (key, index)) for index, row in enumerate(getattr(file.value, key)))
    return [row for row in rows if row.value.version in (None, draft.version)]


def _replace_derived(draft: Draft, file: TableFile) -> None:
    new = [each for each in file.derive if each.version in (None, draft.version)]
    gone = {*file.remove, *(each.tag for each in new)}
    draft.derive = [each for each in draft.derive if each.tag not in gone] + new


class _Loader:
    def __init__(self, layout: Layout, roots: Sequence[Path]) -> None:
        self.layout = layout
        self.result = Drafts()
        self.problems = self.result.problems
        self.named: dict[str, Placed[TableFile]] = {}
        self.overlays: list[Placed[TableFile]] = []
        self.included: set[str] = set()
        # What a `where_present` part names, until some template turns out to have it.
        self.wanted: dict[tuple[Path, Where], tuple[str, Placed[Any]]] = {}
        self.found: set[tuple[Path, Where]] = set()
        for file in _read_all(roots, self.problems):
            name = file.document.path.stem
            self.result.enums |= file.value.enums
            self.result.unmapped |= file.value.unmapped
            if file.value.extends:
                self.overlays.append(file)
            elif name in self.named:
                self.problems.append(file.problem(f'"{name}" exists already; to change it, say `extends: {name}`'))
            else:
                self.named[name] = file

    def load(self) -> Drafts:
        if self.problems:
            return self.result
        for name, file in self.named.items():
            if file.value.sent_by:
                self.draft(name, file)
        for name, file in self.named.items():
            if not file.value.sent_by and name not in self.included and (file.value.fields or file.value.ilink3):
                text = "nothing uses this file: give it `extends:` or `sent_by:`, or include it in a table"
                self.problems.append(file.problem(text))
        for overlay in self.overlays:
            self.check_overlay(overlay)
        for file in (*self.named.values(), *self.overlays):
            self.collect_cases(file)
        names = {name for template in self.layout.templates.values() for name in template.fields}
        for key, (name, place) in self.wanted.items():
            if key not in self.found:
                text = f'no table that includes this part has a field "{name}"'
                self.problems.append(place.problem(text + did_you_mean(name, names - {name})))
        return self.result

    def check_overlay(self, overlay: Placed[TableFile]) -> None:
        for name in overlay.value.extends:
            if name not in self.named:
                text = f'there is no table or part "{name}"{did_you_mean(name, self.named)}'
                self.problems.append(overlay.problem(text, "extends"))
        for key in sorted(overlay.value.model_fields_set & _FIXED_KEYS):
            self.problems.append(overlay.problem(f"an overlay cannot change `{key}`", key))

    def collect_cases(self, file: Placed[TableFile]) -> None:
        tables = [name for name, other in self.named.items() if other.value.sent_by]
        own = file.value.extends or (file.document.path.stem,)
        for index, case in enumerate(file.value.cases):
            placed = Placed(case, file.document, ("cases", index))
            name = case.table or (own[0] if len(own) == 1 else "")
            if name in tables:
                self.result.cases.append((name, placed))
            elif case.table:
                self.problems.append(placed.problem(f'there is no table "{name}"{did_you_mean(name, tables)}'))
            elif all(name in self.named for name in own):
                self.problems.append(placed.problem("the case needs `table:` to say which table it tests"))

    def draft(self, name: str, file: Placed[TableFile]) -> None:
        wanted = file.value.ilink3
        template = self.layout.by_name.get(wanted or "")
        if wanted and template is None:
            text = f'the layout has no template "{wanted}"{did_you_mean(wanted, self.layout.by_name)}'
            self.problems.append(file.problem(text, "ilink3"))
        elif (template is None) != (file.value.sent_by == "gateway"):
            self.problems.append(file.problem("a table has `ilink3:` unless it is sent by the gateway", "sent_by"))
        elif template and file.value.each and file.value.each not in template.groups:
            text = f'{template.name} has no group "{file.value.each}"{did_you_mean(file.value.each, template.groups)}'
            self.problems.append(file.problem(text, "each"))
        elif file.value.standard and file.value.ilink2:
            self.problems.append(file.problem("a table has `ilink2:` or `standard:`, and not both", "standard"))
        else:
            flat = template.with_entry(file.value.each) if template and file.value.each else template
            self.add_drafts(name, file, flat)

    def add_drafts(self, name: str, file: Placed[TableFile], template: Template | None) -> None:
        for version in file.value.versions:
            draft = Draft(name, file, template, version)
            self.apply_named(draft, name, ())
            self.result.tables.append(draft)

    def apply_named(self, draft: Draft, name: str, through: tuple[str, ...]) -> None:
        file = self.named[name]
        for each in (file, *(overlay for overlay in self.overlays if name in overlay.value.extends)):
            for part in each.value.include:
                if part not in self.named or self.named[part].value.sent_by or part in (*through, name):
                    parts = [n for n, f in self.named.items() if not f.value.sent_by and n not in (*through, name)]
                    text = f'"{part}" is not a part that can be included here{did_you_mean(part, parts)}'
                    self.problems.append(each.problem(text, "include"))
                else:
                    self.included.add(part)
                    self.apply_named(draft, part, (*through, name))
            self.apply(draft, each, file.value.where_present or each.value.where_present)

    def present(self, draft: Draft, name: str | None, place: Placed[Any]) -> bool:
        if name is None:
            return True
        key = (place.document.path, place.where)
        self.wanted[key] = (name, place)
        if draft.template and (name in draft.template.fields or name in draft.template.groups):
            self.found.add(key)
            return True
        return False

    def apply(self, draft: Draft, file: Placed[TableFile], where_present: bool) -> None:
        """Add what one file says to a draft: a table's own file, a part that it includes, or an overlay."""
        table, document = file.value, file.document
        rows, overrides = _rows_for(draft, file, "fields"), _rows_for(draft, file, "overrides")
        unused = {name: Placed(why, document, ("unused", name)) for name, why in table.unused.items()}
        if where_present:
            rows = [row for row in rows if self.present(draft, _target(row.value), row)]
            overrides = [row for row in overrides if self.present(draft, _subject(row.value), row)]
            unused = {name: why for name, why in unused.items() if self.present(draft, name, why)}
        if table.extends:
            _note_dropped(draft, file, rows)
        _replace_rows(draft, rows, unused, table.remove)
        _replace_derived(draft, table)
        draft.overrides += overrides
        draft.party_details = table.party_details or draft.party_details
        draft.inherit = draft.inherit if table.inherit is None else table.inherit


def load_drafts(layout: Layout, roots: Sequence[Path]) -> Drafts:
    """`roots` are files or folders: the bundled tables, then the overlays in the order they apply."""
    return _Loader(layout, roots).load()
