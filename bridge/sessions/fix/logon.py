"""Judging the Logon that opens a connection: does it prove who sent it, and may that client come in like this."""

from typing import Final

from bridge.errors import shown
from bridge.fix.faults import BadValue
from bridge.fix.framing import BEGIN_STRING, frame_pairs
from bridge.fix.message import HEADER_TAGS, Message
from bridge.fix.values import format_timestamp, timestamp_or_none, whole_or_none
from bridge.sessions.fix.credentials import has_password, has_signature, must_be_signed
from bridge.sessions.fix.session import Session
from bridge.sessions.fix.validation import bad_indicator, seq_num_of, too_low

MAX_HEARTBEAT_S: Final = 999


def form_fault(session: Session | None, message: Message) -> str:
    """Why a connection's first message is no well-formed Logon; empty if it is one.

    A client with standard messages is told of a wrong BeginString(8), so its own is judged after authentication.
    """
    try:
        message.check_values()
        message.check_single(HEADER_TAGS)
    except BadValue as fault:
        return f"sent an empty, repeated or unprintable tag {fault.tag}"
    if message.type != "A" or seq_num_of(message) is None:
        return f"did not start with a numbered {session.dialect.begin_string if session else 'FIX'} Logon"
    if session and not session.settings.version and message.tags[8] != BEGIN_STRING:
        return f"did not start with a numbered FIX.4.2 Logon, but with one of {message.tags[8]}; see its `dialect`"
    return ""


def authentication_fault(session: Session, logon: Message, now: int) -> str:
    """Why the Logon does not show that it comes from the client; empty if it does."""
    tags, settings = logon.tags, session.settings
    signed = must_be_signed(settings, tags)
    if signed and not has_signature(settings, tags):
        return "gave a wrong access key id (355) or signature (1402)"
    if not signed and not has_password(settings, tags):
        return f"gave a wrong password ({'554 or 96' if settings.version else '96'})"
    if session.dialect.cme_header and (len(tags[49]) != 7 or tags[49][3:6] not in settings.firms):
        return "names a firm that is not in its `firms`"
    if not session.dialect.cme_header and tags.get(56) != settings.target_comp_id:
        return f"did not address its Logon to {settings.target_comp_id}"
    sent = timestamp_or_none(tags.get(52))
    timed = signed or session.dialect.checks_times
    if sent is None or (timed and abs(sent - now) > session.clock_skew_ns):
        return "gave a SendingTime (52) that is missing, or too far from the gateway's clock"
    return ""


def terms_fault(session: Session, logon: Message, seq: int) -> str:
    """Why a client that has proved itself cannot log on like this, as its Logout will say; empty if it can."""
    tags = logon.tags
    if session.dialect.cme_header and tags[49][6] not in "NU":
        return "Invalid Logon. Must be logged on to Primary." if tags[49][6] == "B" else bad_indicator(tags[49])
    if tags.get(56) != session.settings.target_comp_id:
        return f"TargetCompId (56) tag has an incorrect value: {shown(tags.get(56, ''))} should be CME."
    if not heartbeat_of(session, logon):
        allowed = f"{session.dialect.least_heartbeat_s}-{MAX_HEARTBEAT_S}"
        given = shown(tags.get(108, ""))
        return f"Error during logon. Heartbeat value invalid. Received: {given}, expected value in range {allowed}."
    return _sequence_fault(session, logon, seq)


def _sequence_fault(session: Session, logon: Message, seq: int) -> str:
    if logon.tags.get(141) == "Y":
        if _reset_rule(session) == "refuse":
            return "ResetSeqNumFlag (141) may be Y only on a session that is logged on."
        if seq != 1:
            return "A Logon with ResetSeqNumFlag (141) must have 34=1."
    if is_in_lost_epoch(session, logon, seq):
        return ""
    expected = 1 if resets_numbers(session, logon) else session.numbers.next_in
    if seq < expected:
        return too_low(expected, seq)
    if seq > expected == 1 and session.dialect.cme_logon:
        return "Failed to reset sequence numbers at the beginning of the week."
    return ""


def is_in_lost_epoch(session: Session, logon: Message, seq: int) -> bool:
    """Whether the Logon's number shows that the client's numbers began in commits which the journal has lost.

    Those commits had the client's first Logon of the week, or one with ResetSeqNumFlag(141).
    """
    numbers = session.numbers
    if not numbers.losses or resets_numbers(session, logon):
        return False
    return seq > 1 and (numbers.next_in == 1 or seq < numbers.next_in)


def _reset_rule(session: Session) -> str:
    return session.settings.reset_on_logon or session.dialect.reset_on_logon


def resets_numbers(session: Session, logon: Message) -> bool:
    return logon.tags.get(141) == "Y" or _reset_rule(session) == "always"


def heartbeat_of(session: Session, logon: Message) -> int:
    """HeartBtInt(108), or zero if its value is not allowed."""
    seconds = whole_or_none(logon.tags.get(108)) or 0
    return seconds if session.dialect.least_heartbeat_s <= seconds <= MAX_HEARTBEAT_S else 0


def reply_header(session: Session, logon: Message) -> dict[int, str]:
    """The header tags that address a message to the Logon's sender."""
    tags = logon.tags if session.dialect.cme_header else {49: logon.tags[49]}
    return {50: tags.get(57, "G"), 56: tags[49], 57: tags.get(50, "").upper(), 143: tags.get(142, "")}


def wrong_version_reply(logon: Message, text: str, now: int) -> bytes:
    """The Logout for a Logon with the wrong BeginString(8).

    It has the Logon's BeginString, because an engine discards any other. To FIX that makes it part of another
    session, so it takes none of the numbers of the client's real one.
    """
    tags = logon.tags
    return frame_pairs(
        [(8, tags[8]), (35, "5"), (34, "1"), (52, format_timestamp(now)), (49, tags[56]), (56, tags[49]), (58, text)]
    )


def invalid_logon_reply(logon: Message, next_in: int, next_out: int, now: int) -> bytes:
    """CME's Logout for a Logon that failed authentication."""
    tags = logon.tags
    header = {35: "5", 34: str(next_out), 369: str(next_in - 1), 52: format_timestamp(now), 49: "CME"}
    header |= {50: tags.get(57, "G"), 56: tags.get(49, "null"), 57: tags.get(50, "null"), 143: tags.get(142, "null")}
    return frame_pairs([*header.items(), (58, "Invalid logon. Logout forced."), (789, str(next_in))])
