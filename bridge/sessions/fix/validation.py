"""The checks that the session layer makes of each message from a client that is logged on."""

from bridge import config
from bridge.fix.dictionary import Dictionary
from bridge.fix.faults import BadValue, Fatal, Reason
from bridge.fix.message import HEADER_TAGS, Message
from bridge.fix.values import parse_timestamp, timestamp_or_none, whole_or_none
from bridge.sessions.fix.dialect import DIALECTS
from bridge.sessions.fix.numbers import MAX_SEQ_NUM, Numbers


def too_low(expected: int, received: int) -> str:
    return f"Sequence number received lower than expected. Expected [{expected}] Received {received}."


def bad_indicator(sender_comp_id: str) -> str:
    return f"Received invalid fault tolerance indicator = {sender_comp_id[6]}"


def seq_num_of(message: Message) -> int | None:
    """MsgSeqNum(34), or None if it is missing or is no sequence number."""
    seq = whole_or_none(message.tags.get(34))
    return seq if seq is not None and seq <= MAX_SEQ_NUM else None


def required_seq_num(message: Message, tag: int) -> int:
    """The sequence number in a field such as NewSeqNo(36). Raises BadValue."""
    if tag not in message.tags:
        raise BadValue.missing(tag)
    number = whole_or_none(message.tags[tag])
    if number is None or number > MAX_SEQ_NUM:
        raise BadValue.wrong(tag, message.tags[tag], f"is not a number from 0 to {MAX_SEQ_NUM}")
    return number


def resend_range(request: Message, newest: int, limit: int | None) -> tuple[int, int]:
    """The first and last number that a ResendRequest asks for, of those sent up to `newest`. Raises BadValue."""
    first, last = required_seq_num(request, 7), required_seq_num(request, 16)
    if not 1 <= first <= newest:
        raise BadValue.wrong(7, str(first), f"is outside 1 to {newest}, the numbers sent so far")
    if last == 0 or (last == 999_999 and first <= last):  # The second is older FIX's way to leave the end open.
        return first, newest
    if last < first:
        raise BadValue.wrong(16, str(last), "is below BeginSeqNo(7)")
    if limit and last - first >= limit:
        raise BadValue(16, None, f"Range of messages to resend is greater than maximum allowed {limit}")
    return first, min(last, newest)


class Validator:
    """Checks one client's headers, and its whole messages if it has a data dictionary."""

    def __init__(
        self, name: str, settings: config.Client, numbers: Numbers, dictionary: Dictionary | None, clock_skew_ns: int
    ) -> None:
        self._name = name
        self._firms = settings.firms
        self._own_comp_id = settings.target_comp_id
        self._dialect = DIALECTS[settings.dialect]
        self._numbers = numbers
        self._dictionary = dictionary
        self._clock_skew_ns = clock_skew_ns
        self._valid_sender: str | None = None  # The last SenderCompID to pass, which need not be checked again.

    def check(self, message: Message, now: int) -> None:
        """Raises BadValue for what earns a Reject, and Fatal for what ends the session."""
        tags = message.tags
        if not message.plain:
            message.check_values()
            message.check_single(HEADER_TAGS)
        if 49 not in tags or 56 not in tags or 52 not in tags:
            raise BadValue.missing(next(tag for tag in (49, 56, 52) if tag not in tags))
        if tags[49] != self._valid_sender or tags[56] != self._own_comp_id:
            self._check_comp_ids(tags[49], tags[56])
            self._valid_sender = tags[49]
        try:
            sent = parse_timestamp(tags[52])
        except ValueError as error:
            raise BadValue.wrong(52, tags[52], error) from None
        if self._dialect.checks_times:
            self._check_times(message, sent, now)
        if self._dictionary:
            self._dictionary.check(message)

    def _check_comp_ids(self, sender: str, target: str) -> None:
        own = self._own_comp_id
        if not self._dialect.cme_header:
            if (sender, target) != (self._numbers.comp_id, own):
                raise Fatal("SenderCompID (49) or TargetCompID (56) is not this session's.", Reason.COMP_ID)
        elif len(sender) != 7 or sender[:3] != self._name:
            raise Fatal("Invalid SenderCompID (49) tag.")
        elif sender[6] not in "NUP":
            raise Fatal(bad_indicator(sender))
        elif sender[3:6] not in self._firms:
            raise BadValue.wrong(49, sender, "names a firm that this session may not enter orders for")
        elif target != own:
            raise BadValue.wrong(56, target, f"should be {own}")

    def _check_times(self, message: Message, sent: int, now: int) -> None:
        tags = message.tags
        if abs(sent - now) > self._clock_skew_ns:
            raise Fatal("SendingTime (52) is too far from the gateway's clock.", Reason.SENDING_TIME)
        if tags.get(43) == "Y" and message.type not in "24":
            if 122 not in tags:
                raise BadValue.missing(122)
            if (timestamp_or_none(tags[122]) or 0) > sent:
                raise Fatal("OrigSendingTime (122) is later than SendingTime (52).", Reason.SENDING_TIME)
