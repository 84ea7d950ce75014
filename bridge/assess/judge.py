"""The gateway's checks on one logged message, with its real tables. What needs a live session is left out."""

from collections.abc import Sequence
from typing import Final, NamedTuple

from bridge import config
from bridge.assess.quotes import Going, QuoteEntries, Segments
from bridge.assess.session import SessionChecks
from bridge.errors import shown
from bridge.fix.faults import BadValue, Reason
from bridge.fix.message import ADMIN_TYPES, Message
from bridge.fix.values import whole_or_none
from bridge.instruments.lookup import Instrument, Instruments
from bridge.mapping.context import NO_TAGS, Context, Tags
from bridge.mapping.tables import Table, Tables
from bridge.routing.parties.choice import ClientDefaults
from bridge.routing.requests.pre_trade import RequestLimits
from bridge.routing.requests.translation import MAX_ORDER_ID, NAMING_AN_ORDER, RequestTranslator, with_defaults
from bridge.sbe import templates
from bridge.sessions.fix.dialect import DIALECTS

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
        self._session = SessionChecks(self._dialect, settings, settings.target_comp_id if settings else "CME")

    def judge(self, message: Message) -> Passed | None:
        """Raises BadValue. None for a session message."""
        self._session.check(message)
        if message.type in ADMIN_TYPES:
            return None
        table = self._translator.table_for(message)
        if table is None:
            raise BadValue(35, Reason.MSG_TYPE, f"35={shown(message.type)} is not a message that a client can send")
        return self._translate(table, message)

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
