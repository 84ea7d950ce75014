"""One planted fault, and the sample of them that a seed chooses."""

import difflib
import hashlib
from collections import Counter
from dataclasses import dataclass, field, replace


def _digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()


@dataclass(frozen=True)
class Mutant:
    path: str  # from the root of the checkout
    kind: str
    lines: range  # a test must reach one of these to notice the fault
    original: str = field(repr=False)  # the whole file
    edits: tuple[tuple[int, int, str], ...]  # each a start and an end in `original`, and the text to put there
    occurrence: int = 0  # tells apart the mutants that make the same change at different places in a file

    @property
    def change(self):
        return self.path, self.kind, tuple((self.original[start:end], new) for start, end, new in self.edits)

    @property
    def id(self):
        """It has no line number in it, so it stays the same when other parts of the file are edited."""
        return _digest(self.change, self.occurrence)[:8]

    @property
    def text(self):
        text = self.original
        for start, end, new in sorted(self.edits, reverse=True):
            text = text[:start] + new + text[end:]
        return text

    def __str__(self):
        return f"{self.id} {self.path}:{self.lines.start} {self.kind}"

    def diff(self):
        lines = difflib.unified_diff(self.original.splitlines(), self.text.splitlines(), n=2, lineterm="")
        return "\n".join(list(lines)[2:])


def numbered(mutants):
    """The same mutants, each with an id of its own."""
    seen = Counter()
    for mutant in mutants:
        yield replace(mutant, occurrence=seen[mutant.change])
        seen[mutant.change] += 1


class Sample:
    """Draws an equal number from each area. A mutant that does not load is replaced from its own area."""

    def __init__(self, areas, count, seed):
        self._left = {area: sorted(found, key=lambda m: _digest(seed, m.id)) for area, found in areas.items()}
        self._area_of = {mutant.id: area for area, found in areas.items() for mutant in found}
        self.waiting = []
        for index in range(count):
            self._draw(list(areas)[index % len(areas)])

    def _draw(self, area):
        if self._left[area]:
            self.waiting.append(self._left[area].pop())

    def replace(self, mutant):
        self._draw(self._area_of[mutant.id])
