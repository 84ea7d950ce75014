"""The gateway's checks on the logged messages of one standard client, which also show the settings that it needs."""

from typing import Final

from bridge import config
from bridge.assess.judge import Passed
from bridge.assess.needs import STAND_INS, Needs
from bridge.assess.quotes import Going
from bridge.assess.session import SessionChecks
from bridge.errors import shown
from bridge.fix.faults import BadValue, NotNamed, Reason
from bridge.fix.message import ADMIN_TYPES, Message
from bridge.fix.values import timestamp_or_none
from bridge.instruments.lookup import Instruments
from bridge.instruments.trade_dates import trade_date
from bridge.mapping.context import NO_TAGS, Tags
from bridge.mapping.tables import Table, Tables
from bridge.routing.offline.clients import unconfigured_client
from bridge.routing.offline.requests import REFUSED, Name, Names, OfflineRequests, Sent
from bridge.routing.requests.pre_trade import RequestLimits
from bridge.routing.requests.sender import QUERIES
from bridge.routing.requests.translation import NAMING_AN_ORDER
from bridge.sbe import templates
from bridge.sessions.fix.dialect import DIALECTS

ORDER_REFUSED: Final = "The order that it names would be refused, and so be unknown"

_NO_REPLY: Final = ("Q", "j")  # Each raises an alert, and is never refused.
_LATEST_NS: Final = 2**63
# For a request whose order is not in the log. That order had these, or it would have been refused itself.
_SOME_ORDER: Final = {**STAND_INS, 54: "1"}


def _defaults_required_by(table: Table) -> tuple[int, ...]:
    required = {rule.tag for rule in table.spec.rules if rule.row.required} | set(table.party_details.required)
    return tuple(tag for tag in STAND_INS if tag in required)


class StandardJudge:
    """`settings` is None if the configuration does not have the client. A missing default is then no refusal."""

    def __init__(
        self,
        tables: Tables,
        instruments: Instruments | None,
        settings: config.Client | None,
        needs: Needs,
        names: Names,
    ) -> None:
        # Where the unit of prices is not known, they are checked as they are written.
        own = settings or unconfigured_client(
            dialect="fix44" if tables.version == "4.4" else "fix42",
            messages="standard",
            prices=needs.prices or "globex",
        )
        self._settings = settings
        self._needs = needs
        self._requests = OfflineRequests(tables, instruments, own, names, needs.name, unknown_factor="1")
        self._translator = self._requests.translator
        # The log's TargetCompID is the broker's, so one that differs is a setting to change and not a refusal.
        self._session = SessionChecks(DIALECTS[own.dialect], settings, None)
        self._limits = RequestLimits(tables.codec, instruments or Instruments())
        self._required = {table.name: _defaults_required_by(table) for table in tables.by_name.values()}

    def learn(self, report: Message) -> None:
        """From one of the broker's messages."""
        self._requests.learn(report.tags)
        self._needs.note_report(report.tags, self._translator.naming)

    def judge(self, message: Message) -> Passed | None:
        """Raises BadValue. None for a message that is not for the exchange."""
        self._session.check(message)
        if message.type == "A":
            self._needs.note_logon(message.tags)
        if message.type in ADMIN_TYPES or message.type in _NO_REPLY:
            return None
        table = self._translator.table_for(message)
        if table is None:
            text = f"35={shown(message.type)} is not taken in standard FIX"
            raise BadValue(35, Reason.MSG_TYPE, text)
        named = self._requests.named(table, message.tags)
        if table.template_id in QUERIES:
            return self._passed(table, self._send(table, message, named))
        day = self._check_cl_ord_id(message.tags)
        order = REFUSED if table.template_id == templates.NEW_ORDER else named.order
        try:
            sent = self._send(table, message, named)
            order = order and sent.order  # An order that is not in the log stays unknown, for it has only stand-ins.
        finally:
            self._requests.remember(message.tags, Name(order, named.order_id, day))
        return self._passed(table, sent)

    def _check_cl_ord_id(self, tags: Tags) -> int:
        """Returns the request's trade date, or 0 if it has no time. A repeat that is flagged gets a status report."""
        time = timestamp_or_none(tags.get(52)) or 0
        day, use = trade_date(time) if 0 < time < _LATEST_NS else 0, self._requests.use_of(tags[11])
        if use and day and use.trade_date == day and "Y" not in (tags.get(43), tags.get(97)):
            raise BadValue.wrong(11, tags[11], "has been used on the same trade date")
        return day

    def _send(self, table: Table, message: Message, named: Name) -> Sent:
        """A request's own fault is raised ahead of a missing default, which `Needs` reports in any case."""
        order_tags = dict(named.order.tags) if named.order else NO_TAGS
        if not order_tags and table.template_id in NAMING_AN_ORDER:
            order_tags = _SOME_ORDER
            self._needs.on_unseen_orders += named.order is None
        tags = self._translator.tags_of(table, message, order_tags)
        missing = [tag for tag in self._required[table.name] if tag not in tags]
        self._needs.note_defaults(missing)
        self._needs.note_strikes(message)
        try:
            sent = self._requests.translate(table, message, tags | {tag: STAND_INS[tag] for tag in missing}, named)
        except NotNamed:
            self._needs.note_unnamed(message, self._translator.naming)
            raise
        except BadValue:
            self._needs.note_refused(table, message, self._translator)
            raise
        self._needs.note_prices(message.tags, sent.contract)
        if missing and self._settings:
            raise BadValue.missing(missing[0], condition=", in the message or in the client's `defaults`")
        if named.order is REFUSED:
            raise BadValue(None, None, ORDER_REFUSED)
        self._check_limits(sent, is_seen=order_tags is not _SOME_ORDER)
        return sent

    def _check_limits(self, sent: Sent, is_seen: bool) -> None:
        """A replace of an order that is not in the log may have stand-ins for its account and its instrument."""
        limits, translation = self._settings.pre_trade if self._settings else None, sent.translation
        if limits and not is_seen:
            limits = limits.model_copy(update={"accounts": None, "product_groups": None})
        if limits:
            for breach in self._limits.breaches(limits, translation.frame, translation.party_frames, None):
                raise BadValue(None, None, breach)

    def _passed(self, table: Table, sent: Sent) -> Passed:
        instrument, translation = sent.context.instrument, sent.translation
        segment = instrument.segment if instrument and instrument.name else None
        return Passed(table, translation.party_frames, Going(translation.frame, (segment,)))
