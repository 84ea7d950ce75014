"""Telling a message that was logged twice, as by an application and by its engine, from one that was sent twice."""

from typing import Final

from bridge.fix.message import Message
from bridge.fix.names import DATA_TAGS, SECRET_TAGS

MAX_DISTANCE: Final = 50_000  # A copy is always found if no more messages than this lie between it and the first.

# One logger may mask a secret, or work out the framing anew, where the other does not.
_MAY_DIFFER: Final = frozenset({9, 10, *DATA_TAGS, *SECRET_TAGS})


class Doubles:
    """A copy has the same fields in any order, among them MsgSeqNum(34) and SendingTime(52).

    A resend has PossDupFlag(43) or a new number, and a number that is used again has a new time, so neither is a copy.
    """

    def __init__(self) -> None:
        self.count = 0
        self._recent: set[int] = set()
        self._earlier: set[int] = set()

    def is_copy(self, message: Message) -> bool:
        tags = message.tags
        if 34 not in tags or 52 not in tags:
            return False
        fields = tags.copy()
        for tag in _MAY_DIFFER.intersection(tags):
            del fields[tag]
        key = hash(frozenset(fields.items()))
        if not message.plain and len(message.pairs) > len(tags):
            # `tags` has only the last entry of a repeating group.
            key = hash(tuple(sorted(pair for pair in message.pairs if pair[0] not in _MAY_DIFFER)))
        if key in self._recent or key in self._earlier:
            self.count += 1
            return True
        if len(self._recent) >= MAX_DISTANCE:
            self._earlier, self._recent = self._recent, set()
        self._recent.add(key)
        return False
