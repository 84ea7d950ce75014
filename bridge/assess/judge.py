"""The gateway's checks on one logged message, with its real tables. What needs a live session is left out."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from bridge import config
from bridge.assess.quotes import Going, QuoteEntries, Segments
from bridge.errors import shown
from bridge.fix.framing import BEGIN_STRING
from bridge.fix.message import ADMIN_TYPES, HEADER_TAGS, BadValue, Message, Reason
from bridge.fix.values import NS, parse_timestamp, timestamp_or_none, whole_or_none
from bridge.instruments.lookup import Instrument, Instruments
from bridge.mapping.context import NO_TAGS, Context, Tags
from bridge.mapping.tables import Table, Tables
from bridge.routing.parties.choice import ClientDefaults
from bridge.routing.requests.pre_trade import RequestLimits
from bridge.routing.requests.translation import MAX_ORDER_ID, NAMING_AN_ORDER, RequestTranslator, with_defaults
from bridge.sbe import templates
from bridge.sessions.fix.dialect import DIALECTS
from bridge.sessions.fix.logon import MAX_HEARTBEAT_S

MAX_ACCOUNTS: Final = 10_000

# For a replace whose order is from before the log. That order had these, or it would have been refused itself.
_SOME_ORDER: Final = {204: "0", 9702: "4"}


class Passed(NamedTuple):
    table: Table
    party_frames: tuple[bytes, ...]
    going: Going


class Judge:
    """For one client. `settings` is None if the configuration does not have it."""

    def __init__(
        self,
        tables: Tables,
        instruments: Instruments,
        translator: RequestTranslator,
        settings: config.Client | None,
        links: Sequence[Segments],
    ) -> None:
        defaults = settings.defaults if settings else {}
        self._tables = tables
        self._instruments = instruments
        self._translator = translator
        self._settings = settings
        self._dialect = DIALECTS[settings.dialect if settings else "ilink2"]
        self._defaults = ClientDefaults(defaults, tables.party_details)
        # Keeping every order would take memory without limit, so an account's latest stands for them all.
        self._orders: dict[str, Tags] = {}
        self._limits = RequestLimits(tables.codec, instruments)
        self._quotes = QuoteEntries(tables.codec, instruments, links)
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
        table = self._translator.table_for(message)
        if table is None:
            raise BadValue(35, Reason.MSG_TYPE, f"35={shown(message.type)} is not a message that a client can send")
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
        account = message.tags.get(self._tables.account_tag, "")
        order = self._order_for(table, message.tags, account)
        context = Context(self._instruments, with_defaults(table, message.tags, self._defaults, order), order)
        context.passes_later_unknowns = table.template_id == templates.MASS_QUOTE
        context.passes_unknowns = table.template_id == templates.QUOTE_CANCEL
        settings = self._settings
        firm = settings.firms[0] if settings and not self._dialect.cme_header else message.tags.get(49, "")[3:6]
        sent = self._translator.translate(table, message, context, self._defaults, firm, self._defaults.latest_order)
        going = self._going(table, message, sent.frame, context.instrument)
        if settings and settings.pre_trade:
            for breach in self._limits.breaches(settings.pre_trade, going.frame, sent.party_frames, context.instrument):
                raise BadValue(None, None, breach)
        if table.party_details.required and order is NO_TAGS:
            if len(self._orders) >= MAX_ACCOUNTS:
                self._orders.clear()
            self._orders[account] = self._defaults.latest_order = sent.party_tags
        return Passed(table, sent.party_frames, going)

    def _going(self, table: Table, message: Message, frame: bytes, instrument: Instrument | None) -> Going:
        if table.template_id == templates.MASS_QUOTE:
            return self._quotes.of_mass_quote(table, message, frame)
        if table.template_id == templates.QUOTE_CANCEL:
            return self._quotes.of_quote_cancel(table, message, frame)
        return Going(frame, (instrument.segment if instrument else None,))

    def _order_for(self, table: Table, tags: Tags, account: str) -> Tags:
        """The tags that stand for the order which a request names. Raises BadValue."""
        if table.template_id not in NAMING_AN_ORDER:
            return NO_TAGS
        tag = table.tag_of.get("OrderID", 0)
        if tag in tags and not 0 < (whole_or_none(tags[tag]) or 0) <= MAX_ORDER_ID:
            raise BadValue.wrong(tag, tags[tag], "is not a number that CME issued")
        return self._orders.get(account) or _SOME_ORDER
