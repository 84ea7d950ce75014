"""The session layer's checks on one client's logged messages, as far as a log shows enough for them."""

from bridge import config
from bridge.fix.faults import BadValue
from bridge.fix.message import HEADER_TAGS, Message
from bridge.fix.values import NS, parse_timestamp, timestamp_or_none, whole_or_none
from bridge.mapping.context import NO_TAGS, Tags
from bridge.sessions.fix.dialect import Dialect
from bridge.sessions.fix.logon import MAX_HEARTBEAT_S


class SessionChecks:
    """`settings` is None if the configuration does not have the client. With no `target`, any TargetCompID will do."""

    def __init__(self, dialect: Dialect, settings: config.Client | None, target: str | None) -> None:
        self._dialect = dialect
        self._settings = settings
        self._target = target
        self._may_reset = ((settings and settings.reset_on_logon) or dialect.reset_on_logon) != "refuse"
        self._last: Message | None = None  # unless it was a Logout

    def check(self, message: Message) -> None:
        """Raises BadValue."""
        tags = message.tags
        if not message.plain:
            message.check_values()
            message.check_single(HEADER_TAGS)
        if 8 in tags:
            self._check_header(tags)
        last, self._last = self._last, None if message.type == "5" else message
        if message.type == "A":
            self._check_logon(tags, last)

    def _check_logon(self, tags: Tags, last: Message | None) -> None:
        least, heartbeat = self._dialect.least_heartbeat_s, whole_or_none(tags.get(108)) or 0
        if not least <= heartbeat <= MAX_HEARTBEAT_S:
            raise BadValue.wrong(108, tags.get(108, ""), f"is outside {least} to {MAX_HEARTBEAT_S}")
        if tags.get(141) == "Y" and not self._may_reset:
            now, then = (timestamp_or_none(each.get(52)) or 0 for each in (tags, last.tags if last else NO_TAGS))
            # A log shows no connections. A session that has lately spoken is taken to be logged on still.
            if last is None or now - then > heartbeat * NS * 3 // 2:
                self._last = None
                raise BadValue(141, None, "ResetSeqNumFlag(141) may be Y only on a session that is logged on")

    def _check_header(self, tags: Tags) -> None:
        if tags[8] != self._dialect.begin_string:
            raise BadValue.wrong(8, tags[8], f"should be {self._dialect.begin_string}")
        if 49 not in tags or 56 not in tags or 52 not in tags:
            raise BadValue.missing(next(tag for tag in (49, 56, 52) if tag not in tags))
        sender, settings = tags[49], self._settings
        if self._dialect.cme_header:
            if len(sender) != 7 or sender[6] not in "NUPB":
                raise BadValue.wrong(49, sender, "is not a session, a firm and N, U, P or B")
            if settings and sender[3:6] not in settings.firms:
                raise BadValue.wrong(49, sender, "names a firm that this session may not enter orders for")
        if self._target is not None and tags[56] != self._target:
            raise BadValue.wrong(56, tags[56], f"should be {self._target}")
        try:
            parse_timestamp(tags[52])
        except ValueError as error:
            raise BadValue.wrong(52, tags[52], error) from None
