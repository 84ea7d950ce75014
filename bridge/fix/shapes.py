"""A quicker way to split a message that has the same tags, in the same order, as many before it.

An engine writes few such shapes. One pattern for each checks the whole message and gives its values.
"""

import re
from collections.abc import Callable
from typing import Final

SEEN_BEFORE_LEARNING: Final = 200  # making a pattern takes as long as splitting about that many
MAX_TAGS: Final = 40
MAX_PATTERNS: Final = 4  # for one number of tags, and tried in turn
MAX_WATCHED: Final = 256

Matcher = Callable[[str], re.Match[str] | None]


class Shapes:
    def __init__(self) -> None:
        self._known: dict[int, list[tuple[Matcher, dict[int, str]]]] = {}  # by the number of tags
        self._seen: dict[tuple[int, ...], int] = {}

    def split(self, text: str) -> dict[int, str] | None:
        """The tags, if the text has a known shape and every value is printable, not empty and free of `=`."""
        known = self._known.get(text.count("\x01"))
        if known is not None:
            for matcher, blank in known:
                match = matcher(text)
                if match is not None:
                    tags = blank.copy()  # quicker than growing a new one
                    tags.update(zip(blank, match.groups()))  # noqa: B905 - as many by construction
                    return tags
        return None

    def note(self, shape: tuple[int, ...]) -> None:
        """A plain message with these tags has been split the slow way."""
        if len(shape) > MAX_TAGS:
            return
        if len(self._seen) >= MAX_WATCHED:
            self._seen.clear()
        count = self._seen[shape] = self._seen.get(shape, 0) + 1
        if count >= SEEN_BEFORE_LEARNING:
            del self._seen[shape]
            pattern = re.compile("".join([f"{tag}=([ -<>-~]++)\x01" for tag in shape]))
            others = self._known.get(len(shape), [])[: MAX_PATTERNS - 1]
            self._known[len(shape)] = [(pattern.fullmatch, dict.fromkeys(shape, "")), *others]
