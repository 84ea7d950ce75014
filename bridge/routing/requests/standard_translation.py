"""Turning a standard request into frames with the tables. It needs no live session, so `assess` uses it too."""

from typing import Final, NamedTuple

from bridge import config
from bridge.errors import shown
from bridge.fix.faults import BadValue, NotNamed, Reason
from bridge.fix.message import Message
from bridge.fix.names import label
from bridge.instruments.lookup import Instrument, Instruments
from bridge.instruments.naming import INSTRUMENT_TAGS, NO_SYMBOL, Naming
from bridge.instruments.prices import PriceRules
from bridge.mapping.context import NO_TAGS, Context, Tags
from bridge.mapping.tables import MULTILEG, Table, Tables
from bridge.routing.parties.choice import ClientDefaults
from bridge.routing.requests.translation import RequestTranslator, Translation
from bridge.routing.state.orders import BUY, SELL
from bridge.sbe import templates

MAX_CL_ORD_ID: Final = 64

_NO_LEGS: Final = 555
_EXECUTING_FIRM: Final = 76
_SIDES: Final = {"1": BUY, "2": SELL}
_ECHOABLE_SIDES: Final = {"4.2": frozenset("123456789"), "4.4": frozenset("123456789ABCDEFG")}
_MASS_CANCEL_TYPES: Final = frozenset("1234567")
_SCOPE_TAGS: Final = {templates.MASS_CANCEL: 530, templates.MASS_STATUS: 585}
_ONE_INSTRUMENT, _ONE_GROUP = "1", "2"
_UNDERLYING_SYMBOL: Final = 311
_NAMES: Final = (55, 48, 107)  # The instrument's other tags only narrow what these name.


class Contract(NamedTuple):
    """What a request is for, and all that is needed to convert its prices."""

    instrument: Instrument
    product: str
    display_factor: str
    mirrored: bool = False


class StandardTranslator:
    """For one client. `tables` are those of its version."""

    def __init__(self, tables: Tables, instruments: Instruments, settings: config.Client) -> None:
        self.naming = Naming(instruments, settings)
        self.prices = PriceRules(settings)
        self._tables = tables
        self._translator = RequestTranslator(tables)
        self._instruments = instruments
        self._settings = settings
        self._defaults: Tags = dict(settings.defaults)
        self._no_defaults = ClientDefaults(NO_TAGS, tables.party_details)  # They are among the request's tags by then.

    def table_for(self, message: Message) -> Table | None:
        """None if a client cannot send this type. Raises BadValue for what only a Reject (35=3) can answer."""
        table = self._translator.table_for(message)
        if table is None or table.template_id == templates.STATUS or table.template_id == templates.MASS_STATUS:
            return table
        tags = message.tags
        if 11 not in tags:
            raise BadValue.missing(11)
        if len(tags[11]) > MAX_CL_ORD_ID:
            raise BadValue.wrong(11, tags[11], f"has {len(tags[11])} characters; at most {MAX_CL_ORD_ID} are allowed")
        if table.template_id == templates.NEW_ORDER:
            _check_echoable(tags, 54, _ECHOABLE_SIDES[self._tables.version])
        elif table.template_id == templates.MASS_CANCEL:
            _check_echoable(tags, 530, _MASS_CANCEL_TYPES)
        return table

    def tags_of(self, table: Table, message: Message, order_tags: Tags) -> Tags:
        """The request's tags, with those that are derived, inherited from its order or taken from `defaults`."""
        tags = table.derivation.apply(message.tags, () if message.plain and 448 not in message.tags else message.pairs)
        inherited = {tag: order_tags[tag] for tag in table.inherit if tag in order_tags} if order_tags else NO_TAGS
        return {**self._defaults, **inherited, **tags}

    def firm_of(self, tags: Tags) -> str:
        """A client with one firm often names its broker here, so the tag counts only where there is a choice."""
        firms = self._settings.firms
        if len(firms) == 1 or _EXECUTING_FIRM not in tags:
            return firms[0]
        if tags[_EXECUTING_FIRM] not in firms:
            raise BadValue.wrong(_EXECUTING_FIRM, tags[_EXECUTING_FIRM], f"is not one of {', '.join(firms)}")
        return tags[_EXECUTING_FIRM]

    def contract_of(self, table: Table, message: Message) -> Contract | None:
        """For a request that has no order to take it from. None if it is not for one instrument. Raises NotNamed."""
        template, tags = table.template_id, message.tags
        if template in _SCOPE_TAGS and tags.get(_SCOPE_TAGS[template]) != _ONE_INSTRUMENT:
            if tags.get(_SCOPE_TAGS[template]) == _ONE_GROUP:
                self._check_group(tags)
            return None
        if message.type in MULTILEG:
            instrument, mirrored = self.naming.resolve_legs(message.pairs)
        else:
            instrument, mirrored = self.naming.resolve(tags), False
        details = self._instruments.details(instrument.id)
        if details is None:
            return Contract(instrument, "", "", mirrored)
        if details.legs and template == templates.NEW_ORDER:
            self._check_legs_have_prices([leg.security_id for leg in details.legs])
        return Contract(instrument, details.product, details.display_factor, mirrored)

    def _check_group(self, tags: Tags) -> None:
        """A mass cancel for a misspelt group would cancel nothing, and look as if it had worked."""
        group = tags.get(_UNDERLYING_SYMBOL)
        if group is not None and self._instruments.segment_of(group) is None:
            raise NotNamed(
                _UNDERLYING_SYMBOL, f"{label(_UNDERLYING_SYMBOL)} {shown(group)} is no product group of CME's"
            )

    def _check_legs_have_prices(self, legs: list[int]) -> None:
        for leg in legs:
            if self.prices.scale_of(self._instruments, leg) is None:
                text = f"The prices of the leg {leg} cannot be converted: it has no DisplayFactor(9787)"
                raise BadValue(None, Reason.OUT_OF_RANGE, text)

    def check_is_the_orders(self, message: Message, contract: Contract, side: int, order_tags: Tags) -> None:
        """A replace cannot change its order's side or instrument. `side` is the order's, as the client has it."""
        tags = message.tags
        if 54 in tags and _SIDES.get(tags[54]) != side:
            raise BadValue.wrong(54, tags[54], f"is not the order's, {side}")
        is_multileg = message.type in MULTILEG
        if is_multileg and _NO_LEGS in tags:
            instrument, mirrored = self.naming.resolve_legs(message.pairs)
            if (instrument.id, mirrored) != (contract.instrument.id, contract.mirrored):
                raise NotNamed(_NO_LEGS, "The legs are not those of the order")
        else:
            self._check_names(tags, contract, order_tags, is_multileg)

    def _check_names(self, tags: Tags, contract: Contract, order_tags: Tags, is_multileg: bool) -> None:
        changed = [tag for tag in INSTRUMENT_TAGS if tag in tags and tags[tag] != order_tags.get(tag)]
        if is_multileg or contract.mirrored:
            changed = [tag for tag in changed if tag in _NAMES and tags[tag] != NO_SYMBOL]
        if changed and contract.mirrored:
            # The listed spread fits the order, but whoever names it means the other side and the other sign.
            text = "cannot be given: the order is for the mirror image of a listed spread, so only its legs name it"
            raise NotNamed(changed[0], f"{label(changed[0])} {shown(tags[changed[0]])} {text}")
        if changed:
            self.naming.check_fits(contract.instrument, tags)

    def context_of(self, tags: Tags, contract: Contract | None, order_tags: Tags) -> Context:
        """The caller adds the ids and the time. For a request about an order, it also gives that order's side."""
        context = Context(self._instruments, tags, order_tags)
        context.side = _SIDES.get(tags.get(54, ""))
        if contract is not None:
            context.instrument = contract.instrument
            context.prices = self.prices.scale(contract.product, contract.display_factor, contract.mirrored)
            if contract.mirrored and context.side is not None:
                context.side = BUY + SELL - context.side
        return context

    def translate(self, table: Table, message: Message, context: Context, firm: str, latest: Tags) -> Translation:
        """`latest` has the party details of the client's latest order. Raises BadValue."""
        return self._translator.translate(table, message, context, self._no_defaults, firm, latest)


def _check_echoable(tags: Tags, tag: int, values: frozenset[str]) -> None:
    """The business answer must repeat this tag, so it can be given only if the stock dictionary has the value."""
    if tag not in tags:
        raise BadValue.missing(tag)
    if tags[tag] not in values:
        raise BadValue.wrong(tag, tags[tag], "is not a value of this version of FIX")
