"""The FIXP state that outlives a connection: UUIDs, both counts, and the frames kept for retransmission."""

from collections import deque
from dataclasses import dataclass, field
from itertools import islice

from bridge.simulator.accounts import Account
from bridge.simulator.fixp.throttle import Throttle

MAX_SEQ_NUM = 999_999_999
MAX_KEPT_FRAMES = 200_000  # per UUID
MAX_KEPT_UUIDS = 256  # per account and port name


@dataclass(eq=False)
class Stream:
    """Both directions under one UUID."""

    uuid: int
    previous_uuid: int = 0
    previous_seq_no: int = 0
    next_in: int = 1
    next_out: int = 1
    was_established: bool = False
    forgotten: bool = False
    lost_to: int = 0  # frames up to this number are not sent again
    frames: deque[bytes] = field(default_factory=lambda: deque(maxlen=MAX_KEPT_FRAMES))

    def append(self, frame: bytes) -> None:
        self.frames.append(frame)
        self.next_out += 1

    def kept(self, first: int, count: int) -> list[bytes]:
        """The frames of a range, or none unless all of them are here."""
        start = first - (self.next_out - len(self.frames))
        if start < 0 or first <= self.lost_to or count < 1 or first + count > self.next_out:
            return []
        return list(islice(self.frames, start, start + count))


class Session:
    """One account on one port name."""

    def __init__(self, account: Account, port_name: str) -> None:
        self.account = account
        self.port_name = port_name
        self.throttle = Throttle(account.rate_limits)
        self.last_timestamp = 0
        self.start_week()

    def __str__(self) -> str:
        return f"{self.account.session} on {self.port_name}"

    def start_week(self) -> None:
        self.stream = Stream(uuid=0)
        self.earlier: dict[int, Stream] = {}

    def negotiate(self, uuid: int, skip_empty: bool) -> None:
        """With `skip_empty`, PreviousUUID is that of the last business message, and so can be 0 again."""
        old = self.stream
        self.earlier[old.uuid] = old
        if len(self.earlier) > MAX_KEPT_UUIDS:
            del self.earlier[next(iter(self.earlier))]
        if old.frames or (old.was_established and not skip_empty):
            self.stream = Stream(uuid, old.uuid, old.next_out - 1)
        else:
            # A UUID that was never used must not hide the one before it, whose tail may be undelivered.
            self.stream = Stream(uuid, old.previous_uuid, old.previous_seq_no)
