"""A quicker way to split a message that has the same tags, in the same order, as many before it.

An engine writes few such shapes. One pattern for each checks the whole message and gives its values.
"""

import re
from collections.abc import Callable
from typing import Any, Final

SEEN_BEFORE_LEARNING: Final = 200  # making a pattern takes as long as splitting about that many
MAX_TAGS: Final = 40
MAX_PATTERNS: Final = 4  # for one number of tags, and tried in turn
MAX_WATCHED: Final = 256


class _Shape:
    def __init__(self, tags: tuple[int, ...]) -> None:
        pattern = re.compile("".join([f"{tag}=([ -<>-~]++)\x01" for tag in tags]))
        self.match: Callable[[str], Any] = pattern.fullmatch
        self.tags: list[Any] = list(tags)  # as `int`, compiled code would make a new object of each
        self.blank: dict[Any, Any] = dict.fromkeys(tags, "")
        self.repeated: frozenset[int] = frozenset([tag for tag in tags if tags.count(tag) > 1])


def _tags_of(shape: _Shape, values: tuple[Any, ...]) -> dict[int, str]:
    tags = shape.blank.copy()  # quicker than growing a new one
    for at in range(len(values)):
        tags[shape.tags[at]] = values[at]
    return tags


class Grouped:
    """A message in which a repeating group has some tags more than once. `tags` has the last value of each."""

    def __init__(self, shape: _Shape, values: tuple[Any, ...]) -> None:
        self.tags = _tags_of(shape, values)
        self.repeated = shape.repeated
        self._order = shape.tags
        self._values = values

    def pairs(self) -> list[tuple[int, str]]:
        """Every field, in its order."""
        return list(zip(self._order, self._values, strict=True))


class Shapes:
    def __init__(self) -> None:
        self._known: dict[int, list[_Shape]] = {}  # by the number of tags
        self._seen: dict[tuple[int, ...], int] = {}

    def split(self, text: str) -> dict[int, str] | None:
        """The tags, if the text has a known shape and every value is printable, not empty and free of `=`."""
        known = self._known.get(text.count("\x01"))
        if known is not None:
            for shape in known:
                match = shape.match(text)
                if match is not None:
                    return _tags_of(shape, match.groups())
        return None

    def split_grouped(self, text: str) -> Grouped | None:
        """As `split`, for shapes that have a tag more than once."""
        for shape in self._known.get(text.count("\x01"), []):
            match = shape.match(text)
            if match is not None:
                return Grouped(shape, match.groups())
        return None

    def note(self, shape: tuple[int, ...]) -> None:
        """A message with these tags has been split the slow way."""
        if len(shape) > MAX_TAGS:
            return
        if len(self._seen) >= MAX_WATCHED:
            self._seen.clear()
        count = self._seen[shape] = self._seen.get(shape, 0) + 1
        if count >= SEEN_BEFORE_LEARNING:
            del self._seen[shape]
            others = self._known.get(len(shape), [])[: MAX_PATTERNS - 1]
            self._known[len(shape)] = [_Shape(shape), *others]
