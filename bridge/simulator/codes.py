"""CME's reasons for saying no, and the exception that carries one."""

from enum import IntEnum


class Refusal(Exception):
    """A peer's fault. The type of `code` says which message answers it."""

    def __init__(self, code: int, text: str, tag: int | None = None) -> None:
        super().__init__(text)
        self.code = code
        self.text = text
        self.tag = tag


class LogonReject(IntEnum):
    """ErrorCodes of NegotiationReject and EstablishmentReject."""

    NOT_AUTHENTICATED = 0
    BAD_UUID = 2
    BAD_TIMESTAMP = 3
    NO_SIGNATURE = 4
    NO_KEY_ID = 5
    NO_SESSION = 6
    NO_FIRM = 7
    NO_UUID = 8
    NO_TIMESTAMP = 9
    NOT_ALLOWED = 10
    BAD_KEEP_ALIVE = 11
    UNPRINTABLE_KEY_ID = 12
    UNPRINTABLE_SESSION = 13
    UNPRINTABLE_FIRM = 14
    RATE_LIMIT = 15
    NO_SYSTEM_NAME = 18
    NO_SYSTEM_VERSION = 19
    NO_SYSTEM_VENDOR = 20
    NO_KEEP_ALIVE = 21
    NO_NEXT_SEQ_NO = 22
    UNPRINTABLE_SYSTEM_NAME = 23
    UNPRINTABLE_SYSTEM_VERSION = 24
    UNPRINTABLE_SYSTEM_VENDOR = 25
    ESTABLISH_ON_BACKUP = 27
    NEGOTIATE_ON_BACKUP = 28


class Termination(IntEnum):
    """ErrorCodes of Terminate."""

    FINISHED = 0
    LOGON_TIMEOUT = 1
    NOT_NEGOTIATED = 2
    NOT_ESTABLISHED = 3
    ALREADY_NEGOTIATED = 4
    ALREADY_ESTABLISHED = 6
    PORT_CLOSED = 8
    RATE_LIMIT = 9
    BAD_NEXT_SEQ_NO = 10
    BAD_SEQ_NUM = 11
    BAD_UUID = 13
    BAD_FRAMING = 18
    UNDECODABLE = 19
    KEEP_ALIVE_LAPSED = 20
    NO_NEXT_SEQ_NO = 21
    NO_LAPSED_FLAG = 22
    BEFORE_LOGON = 23
    OTHER = 25


class RetransmitReject(IntEnum):
    OUT_OF_RANGE = 0
    UNKNOWN_UUID = 1
    TOO_MANY = 2
    BAD_TIMESTAMP = 4
    BAD_FROM_SEQ_NO = 5
    NO_UUID = 6
    NO_TIMESTAMP = 7


class BusinessReject(IntEnum):
    """BusinessRejectReason(380)."""

    UNKNOWN_PARTY_ID = 1
    UNSUPPORTED = 3
    FIELD_MISSING = 5
    NOT_AUTHORISED = 6
    THROTTLED = 8
    OUT_OF_RANGE = 100
    BAD_FORMAT = 101
    PARTY_ID_REUSED = 108
    UNDECODABLE = 109
    ENTRY_REPEATED = 110
    TOO_MANY_DEFINITIONS = 111
    BAD_ENUM = 115
    MASS_STATUS_FAILED = 117
    BAD_LIST_REQUEST = 118
    PARTY_DETAILS_REJECTED = 120
    PARTY_ID_DIFFERS = 121
    REQUEST_REJECTED = 122
    PARTY_DETAILS_REPEATED = 123
    MASS_STATUS_RUNNING = 124
    PAIR_INTERRUPTED = 129
    CROSS_FIRMS_DIFFER = 130
    CROSS_SIDES_MISORDERED = 132
    DUPLICATE_CL_ORD_ID = 133


class OrderReject(IntEnum):
    """OrdRejReason(103) and CxlRejReason(102), which share their numbers."""

    BAD_FIELD = 1011
    PRICE_NOT_POSITIVE = 1012
    BAD_QUALIFIER = 1013
    NO_OPPOSITE_SIDE = 2013
    EXPIRY_PAST = 2019
    NOT_ON_BOOK = 2045
    DISPLAY_ABOVE_TOTAL = 2046
    UNKNOWN_INSTRUMENT = 2047
    OTHER_SENDER = 2048
    SIDE_DIFFERS = 2051
    BUY_LIMIT_BELOW_STOP = 2058
    SELL_LIMIT_ABOVE_STOP = 2059
    SELL_STOP_NOT_BELOW_LAST = 2060
    BUY_STOP_NOT_ABOVE_LAST = 2061
    OTHER_PRODUCT = 2100
    MITIGATION_CHANGED = 2101
    QUANTITY_OUT_OF_RANGE = 2115
    OUTSIDE_LIMITS = 2137
    QUANTITY_TOO_SMALL = 2501
    DISPLAY_SWITCHED = 5102
    OTHER = 7000
    DISPLAY_BELOW_MINIMUM = 7613


class QuoteReject(IntEnum):
    """QuoteRejectReason(300) and QuoteEntryRejectReason(368)."""

    UNKNOWN_SECURITY = 1
    OVER_LIMIT = 3
    DUPLICATE = 6
    BAD_SPREAD = 7
    BAD_PRICE = 8
    PROTECTION = 98
    OTHER = 99


class DefinitionResponse(IntEnum):
    """SecurityResponseType(323)."""

    ACCEPTED = 2
    REJECTED = 5


class CancelReason(IntEnum):
    """ExecRestatementReason(378)."""

    EXCHANGE = 8
    DISCONNECT = 100
    SELF_MATCH_OLDEST = 103
    SELF_MATCH_NEWEST = 107
