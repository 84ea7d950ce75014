"""A message under a sequence number that the exchange has used already. It may be a harmless copy, or another fill."""

import struct
from typing import Final

from bridge.errors import BadFrame
from bridge.sbe.codec import Codec, Fields
from bridge.sbe.framing import HEADER_SIZE
from bridge.step import Effects

RECENT_FRAMES: Final = 3000  # More than one retransmission holds.

# Every numbered message from the exchange starts with SeqNum and UUID.
NUMBER: Final = struct.Struct(f"<{HEADER_SIZE}xIQ")
_CHANGED_BY_A_RETRANSMISSION: Final = ("PossRetransFlag", "SendingTimeEpoch", "SplitMsg")
_OUTCOME: Final = "unless it is a trade that has been delivered, it goes to its client with PossResend(97)=Y"


class Repeats:
    def __init__(self, name: str, codec: Codec, effects: Effects) -> None:
        self._name = name
        self._codec = codec
        self._effects = effects
        self._recent = [b""] * RECENT_FRAMES

    def note(self, seq: int, frame: bytes) -> None:
        self._recent[seq % RECENT_FRAMES] = frame

    def may_be_news(self, uuid: int, seq: int, frame: bytes, held: bytes | None) -> bool:
        """False only if it is known to be a copy. `held` is the first one, if that has not been delivered yet."""
        first, where = held or self._recent[seq % RECENT_FRAMES], f"number {seq} of UUID {uuid}"
        if not first or NUMBER.unpack_from(first) != (seq, uuid):
            self._effects.warn(f"{self._name}: {where} came again, or late; {_OUTCOME}")
            self.note(seq, frame)
        elif self._content(first) != self._content(frame):
            self._effects.alert(
                f"{self._name}: the exchange sent a different message under {where}; {_OUTCOME}, so reconcile "
                "fills against a drop copy"
            )
        else:
            return False
        return True

    def _content(self, frame: bytes) -> tuple[int, Fields] | bytes:
        try:
            template, _, fields = self._codec.decode(frame)
        except BadFrame:
            return frame
        return template.id, {name: value for name, value in fields.items() if name not in _CHANGED_BY_A_RETRANSMISSION}
