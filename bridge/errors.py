"""The errors that every layer shares.

No compiled module defines an exception: with mypyc, one that is in a reference cycle can crash the garbage collector.
"""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class BridgeError(Exception):
    """A fault in what the user or a peer supplied. Its text is fit to show as it is."""


class Problem(NamedTuple):
    """One thing wrong with a file. Line 0 stands for the file as a whole."""

    path: str
    line: int
    text: str

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.text}" if self.line else f"{self.path}: {self.text}"


class LoadError(BridgeError):
    """Everything that is wrong with a configuration, a set of tables or an instrument file."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = list(dict.fromkeys(problems))
        super().__init__("\n".join(map(str, self.problems)))

    @classmethod
    def at(cls, path: object, line: int, text: str) -> "LoadError":
        return cls([Problem(str(path), line, text)])


class TranslationError(BridgeError):
    """A message or frame that cannot be read, or has no form on the other side."""


class BadFrame(TranslationError):
    """Bytes that are not an iLink 3 frame, or values that do not fit one."""


class Unfit(Exception):
    """A row asks for a conversion that its field cannot have."""


class NotLeading(BridgeError):
    """There is no core at present."""


class StoreError(BridgeError):
    """The journal cannot be read or written at present."""


class ArchiveMissing(BridgeError):
    """What was looked for may be in an archived week's file that cannot be read. The journal itself is sound."""


def text_of(error: BridgeError | OSError) -> str:
    """What to tell the user of an error that ends a command."""
    return f"{error.filename}: {error.strerror}" if isinstance(error, OSError) and error.filename else str(error)


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """The end of an error message that offers the nearest right spelling, if one is near."""
    by_lower = {name.lower(): name for name in known}
    near = get_close_matches(word.lower(), by_lower, n=1)
    return f'; did you mean "{by_lower[near[0]]}"?' if near else ""


def shown(text: str, limit: int = 40) -> str:
    """A peer's text made safe for a log line or a FIX field: printable ASCII, and short."""
    safe = "".join(c if " " <= c <= "~" else f"\\x{ord(c):02x}" for c in text[:limit])
    return safe + "..." if len(text) > limit else safe
