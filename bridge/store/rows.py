"""What a commit holds, with a name for each part, and how that is read back in every format."""

from typing import Any, NamedTuple

from msgspec import ValidationError, msgpack

from bridge.step import Entry, Step

_FORMAT_1_FIELDS = 7  # of a message, up to and including `ref`


class Note(NamedTuple):
    """An alert, or what an operator did."""

    level: int
    text: str


class LogRow(NamedTuple):
    """One commit, as much of it as the log keeps."""

    id: int
    time_ns: int
    messages: list[Entry]
    notes: list[Note]
    spent: int  # nanoseconds from `time_ns` to the commit
    history: bytes  # the messages, notes and time spent, as they are stored

    def as_step(self) -> Step:
        step = Step(self.time_ns)
        step.messages, step.events, step.spent = self.messages, list(self.notes), self.spent
        return step


class Sifted(NamedTuple):
    """What a search found in some consecutive commits."""

    passed: list[LogRow]
    first_ns: int  # the times of the first and the last commit that were looked at
    last_ns: int
    size: int  # of all that were looked at, in bytes


_decode_history = msgpack.Decoder(tuple[list[Entry], list[Note], int]).decode


def _format_1_entry(fields: list[Any]) -> Entry:
    entry = Entry(*fields[:_FORMAT_1_FIELDS])
    entry.more_flows = tuple(fields[_FORMAT_1_FIELDS:])
    return entry


def log_row(row_id: int, time_ns: int, history: bytes) -> LogRow:
    """Decode a commit's history: its messages, its notes and the time spent."""
    try:
        return LogRow(row_id, time_ns, *_decode_history(history), history)
    except ValidationError:
        # In format 1 a message's further flows trail it as plain numbers, where `more_flows` is now one list.
        messages, notes, spent = msgpack.decode(history)
        entries = [_format_1_entry(fields) for fields in messages]
        return LogRow(row_id, time_ns, entries, [Note(*note) for note in notes], spent, history)
