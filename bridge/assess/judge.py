"""The gateway's checks on one logged message, with its real tables. What needs a live session is left out."""

from collections.abc import Iterator
from typing import Final, NamedTuple

from bridge import config
from bridge.errors import shown
from bridge.fix.framing import BEGIN_STRING
from bridge.fix.message import ADMIN_TYPES, HEADER_TAGS, BadValue, Message, Reason
from bridge.fix.values import NS, parse_timestamp, timestamp_or_none, whole_or_none
from bridge.instruments.lookup import Instrument, Instruments
from bridge.mapping.context import NO_TAGS, Context, Tags
from bridge.mapping.tables import Table, Tables
from bridge.routing.guard import Terms
from bridge.routing.parties import Parties, PartyFrames
from bridge.routing.setup import HEADER_DEFAULTS
from bridge.sbe import templates
from bridge.sessions.fix.dialect import DIALECTS
from bridge.sessions.fix.logon import MAX_HEARTBEAT_S
from bridge.step import Effects, Entry

MAX_ACCOUNTS: Final = 10_000

_ON_AN_ORDER: Final = (templates.REPLACE, templates.CANCEL, templates.STATUS)
# For a replace whose order is from before the log. That order had these, or it would have been refused itself.
_SOME_ORDER: Final = {204: "0", 9702: "4"}


class _NoHistory:
    def reports(self, client: str, epoch: int, first: int, last: int, limit: int) -> list[Entry]:
        return []

    def requests(self, client: str, ref: str) -> Iterator[tuple[int, Entry]]:
        return iter(())

    def archived(self, key: str) -> None:
        return None

    archived_long_ago = archived


class Passed(NamedTuple):
    table: Table
    party_frames: tuple[bytes, ...]
    instrument: Instrument | None


class Judge:
    """For one client. `settings` is None if the configuration does not have it."""

    def __init__(
        self, tables: Tables, instruments: Instruments, frames: PartyFrames, settings: config.Client | None
    ) -> None:
        defaults = settings.defaults if settings else {}
        self._tables = tables
        self._instruments = instruments
        self._frames = frames
        self._settings = settings
        self._dialect = DIALECTS[settings.dialect if settings else "ilink2"]
        self._header_defaults = {tag: value for tag, value in defaults.items() if tag in HEADER_DEFAULTS}
        self._parties = Parties("", defaults, tables.party_details, None, Effects(_NoHistory(), 0))
        # Keeping every order would take memory without limit, so an account's latest stands for them all.
        self._orders: dict[str, Tags] = {}
        self._terms = Terms(tables.codec, instruments)
        self._may_reset = ((settings and settings.reset_on_logon) or self._dialect.reset_on_logon) != "refuse"
        self._last: Message | None = None  # unless it was a Logout

    def judge(self, message: Message) -> Passed | None:
        """Raises BadValue. None for a session message."""
        tags = message.tags
        if not message.plain:
            message.check_values()
            message.check_single(HEADER_TAGS)
        if 8 in tags:
            self._check_header(tags)
        last, self._last = self._last, None if message.type == "5" else message
        if message.type == "A":
            self._check_logon(tags, last)
        if message.type in ADMIN_TYPES:
            return None
        table = self._tables.for_message(tags)
        if table is None or table.sent_by != "client":
            raise BadValue(35, Reason.MSG_TYPE, f"35={shown(message.type)} is not a message that a client can send")
        if not message.plain:
            message.check_single((table.tags | self._tables.party_details.tags) - table.group_tags)
        return self._translate(table, message)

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
        if tags[8] != BEGIN_STRING:
            raise BadValue.wrong(8, tags[8], f"should be {BEGIN_STRING}")
        if 49 not in tags or 56 not in tags or 52 not in tags:
            raise BadValue.missing(next(tag for tag in (49, 56, 52) if tag not in tags))
        sender, settings = tags[49], self._settings
        if self._dialect.cme_header:
            if len(sender) != 7 or sender[6] not in "NUPB":
                raise BadValue.wrong(49, sender, "is not a session, a firm and N, U, P or B")
            if settings and sender[3:6] not in settings.firms:
                raise BadValue.wrong(49, sender, "names a firm that this session may not enter orders for")
        if tags[56] != (target := settings.target_comp_id if settings else "CME"):
            raise BadValue.wrong(56, tags[56], f"should be {target}")
        try:
            parse_timestamp(tags[52])
        except ValueError as error:
            raise BadValue.wrong(52, tags[52], error) from None

    def _translate(self, table: Table, message: Message) -> Passed:
        tags, rule, order = message.tags, table.party_details, NO_TAGS
        account = tags.get(self._tables.account_tag, "")
        if table.template_id in _ON_AN_ORDER:
            order, tag = self._orders.get(account) or _SOME_ORDER, table.tag_of.get("OrderID", 0)
            if tag in tags and not 0 < (whole_or_none(tags[tag]) or 0) < 2**64 - 1:
                raise BadValue.wrong(tag, tags[tag], "is not a number that CME issued")
        if self._header_defaults or table.inherit:
            tags = {**self._header_defaults, **{tag: order[tag] for tag in table.inherit if tag in order}, **tags}
        context = Context(self._instruments, tags, order)
        frame = table.to_sbe(tags, context, message.pairs if table.has_groups else ())
        sides = [tags]
        if rule.per:
            sides = [{**self._header_defaults, **each} for each in table.entries(rule.per, message.pairs)]
            if [side["Side"] for side in self._tables.codec.decode(frame).fields["NoSides"]] != [1, 2]:
                raise BadValue(54, Reason.OUT_OF_RANGE, "A cross needs one Side(54) of 1 and one of 2")
        firm = tags.get(49, "")[3:6] if self._dialect.cme_header or not self._settings else self._settings.firms[0]
        frames: dict[bytes, None] = {}
        for own in sides:
            details = self._parties.choose(rule, rule.renamed(own) if rule.rename else own, order)
            make = self._frames.make_of_order if order and "order" in rule.source else self._frames.make
            frames[make(details, firm, 0)] = None
        if rule.required and order is NO_TAGS:
            self._parties.remember(details)
            if len(self._orders) >= MAX_ACCOUNTS:
                self._orders.clear()
            self._orders[account] = details
        limits = self._settings.pre_trade if self._settings else None
        if limits and (breach := next(self._terms.breaches(limits, frame, tuple(frames), context.instrument), "")):
            raise BadValue(None, None, breach)
        return Passed(table, tuple(frames), context.instrument)
