"""A message as a report quotes it, with the place of the field that is at fault."""

from typing import Final, NamedTuple

from bridge.errors import shown
from bridge.fix.message import Message
from bridge.fix.typed import without_secrets

MAX_EXAMPLE_CHARS: Final = 1000

_LEAD_CHARS: Final = 300  # shown ahead of a faulty field that lies far into a long message
_CUT: Final = "..."


class Example(NamedTuple):
    text: str = ""
    marks: tuple[tuple[int, int], ...] = ()  # where each faulty field starts and ends in the text


def example_of(message: Message, tag: int, cause: str) -> Example:
    """Of a tag that repeats in a group, only the values that the cause quotes are marked, if it quotes any."""
    fields, at, own, quoted = [], 0, [], []
    for each, value in Message(without_secrets(message)).pairs:
        fields.append(f"{each}={shown(value, len(value))}|")
        if each == tag:
            own.append((at, at + len(fields[-1]) - 1))
            quoted += own[-1:] * (f") {shown(value)} " in cause)
        at += len(fields[-1])
    text, marks = "".join(fields), quoted or own
    if marks and marks[0][1] > MAX_EXAMPLE_CHARS and (dropped := marks[0][0] - _LEAD_CHARS) > len(_CUT):
        text, moved = _CUT + text[dropped:], dropped - len(_CUT)
        marks = [(start - moved, end - moved) for start, end in marks]
    kept = tuple((start, min(end, MAX_EXAMPLE_CHARS)) for start, end in marks if start < MAX_EXAMPLE_CHARS)
    return Example(text[:MAX_EXAMPLE_CHARS] + _CUT * (len(text) > MAX_EXAMPLE_CHARS), kept)
