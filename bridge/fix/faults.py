"""What can be wrong with a FIX message. `errors` says why exceptions have modules of their own."""

from enum import IntEnum

from bridge.errors import TranslationError, shown
from bridge.fix.names import SECRET_TAGS, label


class Reason(IntEnum):
    """SessionRejectReason(373)."""

    INVALID_TAG = 0
    MISSING = 1
    NOT_FOR_THIS_TYPE = 2
    EMPTY = 4
    OUT_OF_RANGE = 5
    BAD_FORMAT = 6
    COMP_ID = 9
    SENDING_TIME = 10
    MSG_TYPE = 11
    TOO_MANY_MESSAGES = 72
    TOO_MANY_CANCELS = 73


class Garbled(TranslationError):
    """Bytes that are not a FIX message. A session ignores them, and the next message shows the gap."""


class TooLarge(Garbled):
    """A BodyLength past the limit. Asking for the message again would not help."""


class BadValue(TranslationError):
    """A message that earns a Reject (35=3). The text names the tag and the rule."""

    def __init__(self, tag: int | None, reason: Reason | None, text: str) -> None:
        super().__init__(text)
        self.tag = tag
        self.reason = reason

    @classmethod
    def missing(cls, tag: int, name: str = "", condition: str = "") -> "BadValue":
        return cls(tag, Reason.MISSING, f"{label(tag, name)} is required{condition}")

    @classmethod
    def wrong(cls, tag: int, value: str, rule: object, name: str = "") -> "BadValue":
        return cls(
            tag, Reason.OUT_OF_RANGE, f"{label(tag, name)} {'***' if tag in SECRET_TAGS else shown(value)} {rule}"
        )


class UnknownInstrument(BadValue):
    """Told apart because an order for one is answered like CME's own reject, not with 35=3."""


class TooManyEntries(BadValue):
    """Told apart because iLink 2 answered too many quote entries with 35=j."""


class NotNamed(BadValue):
    """No instrument fits what was sent, or several do."""

    def __init__(self, tag: int, text: str) -> None:
        super().__init__(tag, Reason.OUT_OF_RANGE, text)


class Fatal(Exception):
    """A fault that ends the session, after a Reject if `reject` is given."""

    def __init__(self, text: str, reject: Reason | None = None) -> None:
        super().__init__(text)
        self.reject = reject
