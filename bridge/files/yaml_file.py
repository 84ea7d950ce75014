"""YAML read as plain data with line numbers, then checked against a model.

Every scalar stays the text that was typed, so `007`, `NO` and `1E5` reach the model unchanged.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ConfigDict, ValidationError

from bridge.errors import LoadError, Problem, did_you_mean
from bridge.files.text import read_text

MAX_FILE_CHARS = 1 << 20
MAX_DEPTH = 20
MAX_VALUES = 100_000  # counted with aliases expanded

Where = tuple[str | int, ...]
M = TypeVar("M", bound=BaseModel)

_ODD_SPACE = re.compile("^[^#\\n\"']*?([\xa0\u2000-\u200b\u202f\u3000])", re.MULTILINE)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Model(BaseModel):
    """The base of everything read from YAML: an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)


@dataclass
class Document:
    path: Path
    data: Any = None
    lines: dict[Where, int] = field(default_factory=dict)

    def line(self, *where: str | int) -> int:
        """The line of a value, or of the nearest thing that holds it."""
        while where and where not in self.lines:
            where = where[:-1]
        return self.lines.get(where, 1)

    def problem(self, where: Where, text: str) -> Problem:
        return Problem(str(self.path), self.line(*where), text)

    def validate(self, model: type[M], **context: Any) -> M:
        try:
            return model.model_validate(self.data, context=context)
        except ValidationError as error:
            problems = [self._explain(model, detail) for detail in error.errors(include_input=False)]
            raise LoadError(sorted(problems)) from None

    def _explain(self, model: type[BaseModel], detail: Any) -> Problem:
        where = tuple(part for part in detail["loc"] if part != "[key]")
        name = ".".join(part for part in where if isinstance(part, str)) or "the file"
        kind = detail["type"]
        if kind == "extra_forbidden":
            text = f'unknown key "{name}"' + did_you_mean(str(where[-1]), _keys_at(model, where[:-1]))
        elif kind == "missing":
            text = f'the key "{name}" is missing'
        elif kind in ("model_type", "dict_type"):
            text = f"{name} should be a set of `key: value` lines"
        else:
            cause = detail["msg"].removeprefix("Value error, ").removeprefix("Input ")
            text = f"{name}: {cause.replace('a valid tuple', 'a list')}"
        return self.problem(where, text)


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models_in(argument)


def _keys_at(model: type[BaseModel], where: Where) -> list[str]:
    fields = {info.alias or name: info for name, info in model.model_fields.items()}
    for index, part in enumerate(where):
        if part in fields:
            inner = next(_models_in(fields[str(part)].annotation), None)
            return _keys_at(inner, where[index + 1 :]) if inner else []
    return list(fields)


def _line_of(event: Any) -> int:
    return int(event.start_mark.line) + 1


class _Builder:
    """Builds from parser events, so that limits apply before anything large or deep exists."""

    def __init__(self, document: Document, events: Iterator[Any]) -> None:
        self.document = document
        self.events = events
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.count = 0

    def fail(self, event: Any, text: str) -> LoadError:
        return LoadError.at(self.document.path, _line_of(event), text)

    def value(self, event: Any, where: Where) -> Any:
        self.document.lines.setdefault(where, _line_of(event))
        before = self.count
        self.count += 1
        if len(where) > MAX_DEPTH:
            raise self.fail(event, f"nested more than {MAX_DEPTH} deep")
        if getattr(event, "tag", None) not in (None, "tag:yaml.org,2002:str"):
            raise self.fail(event, f"YAML tags such as {event.tag} are not allowed")
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.fail(event, f"no anchor &{event.anchor} comes before this alias")
            result, size = self.anchors[str(event.anchor)]
            self.count += size
        elif isinstance(event, yaml.ScalarEvent):
            result = event.value if event.value or event.style else None
        elif isinstance(event, yaml.SequenceStartEvent):
            result = []
            while not isinstance(item := next(self.events), yaml.SequenceEndEvent):
                result.append(self.value(item, (*where, len(result))))
        else:
            result = self.mapping(where)
        if self.count > MAX_VALUES:
            raise self.fail(event, f"more than {MAX_VALUES:,} values, counting each use of an alias")
        if event.anchor and not isinstance(event, yaml.AliasEvent):
            self.anchors[event.anchor] = (result, self.count - before)
        return result

    def mapping(self, where: Where) -> dict[str, Any]:
        result: dict[str, Any] = {}
        key: Any
        while type(key := next(self.events)) is not yaml.MappingEndEvent:
            if type(key) is not yaml.ScalarEvent:
                raise self.fail(key, "a key must be plain text")
            inner = (*where, key.value)
            if key.value in result:
                first = self.document.lines[inner]
                raise self.fail(key, f'the key "{key.value}" is given twice; the first is on line {first}')
            self.document.lines[inner] = _line_of(key)
            result[key.value] = self.value(next(self.events), inner)
        merged = result.pop("<<") if isinstance(result.get("<<"), dict) else {}
        return merged | result


def read_yaml(path: Path) -> Document:
    text = read_text(path, MAX_FILE_CHARS)
    document = Document(path)
    # YAML takes these for text, so a file copied from a web page would have keys that only look right.
    if odd := _ODD_SPACE.search(text):
        cause = f"the line has a space that is not a plain one, U+{ord(odd[1]):04X}; type it again"
        raise LoadError.at(path, text.count("\n", 0, odd.end()) + 1, cause)
    try:
        builder = _Builder(document, yaml.parse(text, Loader=_Loader))
        for event in builder.events:
            if isinstance(event, yaml.NodeEvent):
                if document.data is not None:
                    raise builder.fail(event, "a second YAML document starts here; a file holds one")
                document.data = builder.value(event, ())
    except yaml.YAMLError as error:
        # The library's own text quotes the line, which may hold a secret.
        mark = getattr(error, "problem_mark", None)
        line = mark.line + 1 if mark else text.count("\n", 0, getattr(error, "position", 0)) + 1
        cause = getattr(error, "problem", None) or getattr(error, "reason", "")
        source = "".join(text.split("\n")[line - 1 : line])
        if "\t" in source[: len(source) - len(source.lstrip())]:
            cause = "the line is indented with a tab; use spaces"
        raise LoadError.at(path, line, f"not valid YAML: {cause}") from None
    if document.data is None:
        raise LoadError.at(path, 0, "the file is empty")
    return document
