"""What the journal keeps of one link to the exchange."""

from typing import Any

from msgspec import field
from msgspec.structs import astuple, replace

from bridge.records import Record


class Stream(Record):
    """The exchange's numbered messages under one UUID, and how far we have come in them."""

    uuid: int
    next: int = 1  # The next number to deliver.
    last: int = 0  # The highest number known to exist.
    open: bool = False  # The exchange has not said where the stream ends.
    accepted: bool = False  # The exchange is known to have the UUID.
    seen_to: int = 0  # Clients may have had the reports up to here, though the journal does not show it.
    whole: bool = True  # Nothing of the stream has been given up.


class LinkState(Record):
    """What changes only with a logon, a gap or a session message. It is stored under the kind "link"."""

    uuid: int = 0  # It is 0 while a new one is needed.
    last_timestamp: int = 0  # The latest RequestTimestamp that was sent.
    refused_settings: str = ""  # The fingerprint of the settings whose logon the exchange refused, if it did.
    refusal_times: tuple[int, ...] = ()
    streams: list[Stream] = field(default_factory=list)
    disconnected: bool = False  # The operator has said that the link is to stay down.
    backup_worked_last: bool = False
    second_key_of: str = ""  # The fingerprint of the session's two keys, while the second is the one in use.
    refusals_in_a_row: int = 0
    week_ended: bool = False  # The link is to begin a new week as soon as it is down.

    def record(self) -> Any:
        streams: Any = [stream.record() for stream in self.streams]
        return astuple(replace(self, streams=streams))


class Position(Record):
    """The little that every business message changes. It is stored apart, under the kind "position"."""

    next_out: int = 1
    next_in: int = 1  # Of the current stream. It may be ahead of the one in LinkState.
    reports_lost: bool = False  # Reports were given up for lost, and the application has yet to hear of it.
    last_party_details: bytes | None = None
