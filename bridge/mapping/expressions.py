"""Pieces of generated code that both directions use. The context is `c`."""

from collections.abc import Callable
from typing import Any

from bridge.fix.values import unpadded
from bridge.mapping.rules import Rule, Source
from bridge.speed.memo import Memo
from bridge.speed.source_code import SourceCode

# Values of these conversions and tags seldom come twice, so remembering them would only cost time.
_EVER_NEW = ("utc_timestamp", "nanoseconds", "decimal_id", "reference")
_IDENTIFIERS = (11, 17, 19, 41, 58, 1363, 1797, 9717, 37711)


def recurs(rule: Rule) -> bool:
    return rule.conversion not in _EVER_NEW and rule.tag not in _IDENTIFIERS


def remembered(code: SourceCode, function: Callable[[Any], Any], argument: str) -> str:
    memo = Memo(function)
    known = code.name(memo.known)
    return f"({known}[{argument}] if {argument} in {known} else {code.name(memo.learn)}({argument}))"


def convert(code: SourceCode, rule: Rule, function: Callable[[Any], Any], argument: str) -> str:
    if function is str:
        return f"f'{{{argument}}}'"
    return remembered(code, function, argument) if recurs(rule) else f"{code.name(function)}({argument})"


def client_tags(code: SourceCode, first: str) -> str:
    """The tags of the request and of its order, where those of `first` win."""
    second = "order" if first == "request" else "request"
    code.once(f"{first} = c.{first} if c.request is c.order else {{**c.{second}, **c.{first}}}")
    return first


def read_source(code: SourceCode, source: Source) -> str:
    """A source's value, or None."""
    if source.kind == "gateway":
        return f"c.{source.key}"
    if source.kind == "instrument":
        code.once("instrument = c.instrument")
        return f"(instrument and instrument.{source.key})"
    return f"{client_tags(code, source.kind)}.get({source.key:d})"


def is_absent(numbers: frozenset[str], text: str) -> bool:
    """For a row's `absent`. A number is the same however many zeros pad it."""
    return text in numbers or unpadded(text) in numbers
