"""One client's standard requests, translated in their order by the gateway's own code."""

from typing import Final, NamedTuple

from bridge import config
from bridge.fix.faults import BadValue, NotNamed
from bridge.fix.message import Message
from bridge.fix.values import timestamp_or_none, whole_or_none
from bridge.instruments.legs import LEG_TAG_OF, sent_legs
from bridge.instruments.lookup import Instrument, Instruments
from bridge.instruments.naming import INSTRUMENT_TAGS
from bridge.mapping.context import NO_TAGS, UNKNOWN_ID, Context, Tags
from bridge.mapping.tables import MULTILEG, Table, Tables
from bridge.routing.clients.chain_updates import OWN_ID_PREFIX
from bridge.routing.requests.standard_translation import MAX_CL_ORD_ID, Contract, StandardTranslator
from bridge.routing.requests.translation import MAX_ORDER_ID, NAMING_AN_ORDER, Translation
from bridge.routing.state.orders import BUY, SELL
from bridge.sbe import templates

MAX_NAMES: Final = 50_000  # A ClOrdID or an OrderID is always found if no more than this many have come since.
MAX_SHARED: Final = 10_000
MAX_VALUE_LENGTH: Final = 256

_NO_LEGS: Final = 555
_SECURITY_ID_LIMIT: Final = 2**31 - 1


class KnownOrder(NamedTuple):
    """What a later request needs of an order. Orders that are alike in this share one."""

    tags: tuple[tuple[int, str], ...]
    contract: Contract | None  # None if the order was refused
    side: int | None  # as the client has it
    firm: str


REFUSED: Final = KnownOrder((), None, None, "")


class Name(NamedTuple):
    order: KnownOrder | None  # None if the request under this name was for no known order
    order_id: int = 0
    trade_date: int = 0


class Names:
    """The latest of a log's ids. Clients may share one, so that memory does not grow with their number."""

    def __init__(self) -> None:
        self._recent: dict[tuple[str, int, str], Name] = {}
        self._earlier: dict[tuple[str, int, str], Name] = {}
        self._shared: dict[KnownOrder, KnownOrder] = {}

    def get(self, client: str, tag: int, text: str) -> Name | None:
        """`tag` is 11 for a ClOrdID, or 37 for an OrderID."""
        return self._recent.get((client, tag, text)) or self._earlier.get((client, tag, text))

    def put(self, client: str, tag: int, text: str, name: Name) -> None:
        if len(self._recent) >= MAX_NAMES:
            self._earlier, self._recent = self._recent, {}
        if 0 < len(text) <= MAX_CL_ORD_ID:
            self._recent[client, tag, text] = name

    def shared(self, order: KnownOrder) -> KnownOrder:
        if len(self._shared) >= MAX_SHARED:
            self._shared.clear()
        return self._shared.setdefault(order, order)


class Sent(NamedTuple):
    translation: Translation
    context: Context
    contract: Contract | None
    order: KnownOrder | None  # as the request leaves it


def order_id_in(tags: Tags) -> int:
    """0 unless OrderID(37) could be one of CME's."""
    number = whole_or_none(tags.get(37)) or 0
    return number if number <= MAX_ORDER_ID else 0


class OfflineRequests:
    """`tables` are a live session's, of the client's version. With no `instruments`, no name is looked up.

    `unknown_factor` is the DisplayFactor(9787) of an instrument that is not looked up. If it is empty, a display price
    of such an instrument is refused.
    """

    def __init__(
        self,
        tables: Tables,
        instruments: Instruments | None,
        settings: config.Client,
        names: Names,
        client: str = "",
        unknown_factor: str = "",
    ) -> None:
        self.translator = StandardTranslator(tables, instruments or Instruments(), settings)
        self._has_file = instruments is not None
        self._names = names
        self._client = client
        self._unknown_factor = unknown_factor
        inherited = {tag for table in tables.by_name.values() for tag in table.inherit}
        self._kept_tags = sorted({*inherited, *tables.party_details.tags, *INSTRUMENT_TAGS})
        self._longest_cl_ord_id = tables.codec.layout.templates[templates.NEW_ORDER].fields["ClOrdID"].type.length
        self._latest: Tags = NO_TAGS  # The party details of the latest order.

    def named(self, table: Table, tags: Tags) -> Name:
        """What is known of the order that a request names. Raises BadValue if it should name one, and does not."""
        if table.template_id not in NAMING_AN_ORDER:
            return Name(None)
        tag = 11 if table.template_id == templates.STATUS else 41
        if tag not in tags and 37 not in tags:
            raise BadValue.missing(tag, condition=", or else OrderID(37), to name the order")
        found = (
            self._names.get(self._client, 11, tags.get(tag, "")),
            self._names.get(self._client, 37, tags.get(37, "")),
        )
        return next((each for each in found if each and each.order), Name(None))

    def use_of(self, cl_ord_id: str) -> Name | None:
        return self._names.get(self._client, 11, cl_ord_id)

    def remember(self, tags: Tags, name: Name) -> None:
        """Any ClOrdID of a chain names its order from now on."""
        self._names.put(self._client, 11, tags.get(11, ""), name)
        if name.order and 37 in tags:
            self._names.put(self._client, 37, tags[37], name)

    def learn(self, report: Tags) -> None:
        """A report gives an order its OrderID(37), by which a later request may name it."""
        if 37 in report and (name := self.use_of(report.get(11, ""))) and name.order:
            self.remember(report, name._replace(order_id=order_id_in(report) or name.order_id))

    def translate(self, table: Table, message: Message, tags: Tags, named: Name) -> Sent:
        """`tags` are from `StandardTranslator.tags_of`. Raises BadValue."""
        translator, order = self.translator, named.order if named.order and named.order.contract else None
        contract, firm = self._contract_of(table, message, order), translator.firm_of(tags)
        context = translator.context_of(tags, contract, dict(order.tags) if order else NO_TAGS)
        context.now, context.cl_ord_id = timestamp_or_none(tags.get(52)) or 0, self._wire_id(tags.get(11, ""))
        context.order_id = named.order_id or order_id_in(tags)
        if order and order.side and contract:
            context.side = BUY + SELL - order.side if contract.mirrored else order.side
            firm = order.firm if "order" in table.party_details.source else firm
        translation = translator.translate(table, message, context, firm, self._latest)
        if table.template_id == templates.NEW_ORDER:
            self._latest = translation.party_tags
        if table.template_id in (templates.NEW_ORDER, templates.REPLACE):
            kept = tuple([(tag, tags[tag][:MAX_VALUE_LENGTH]) for tag in self._kept_tags if tag in tags])
            order = self._names.shared(KnownOrder(kept, contract, whole_or_none(tags.get(54)), firm))
        return Sent(translation, context, contract, order)

    def _wire_id(self, name: str) -> str:
        """The gateway's own id ends in that of the request, which only a session has."""
        fits = len(name) <= self._longest_cl_ord_id and not name.startswith(OWN_ID_PREFIX)
        return name if fits else f"{OWN_ID_PREFIX}0"

    def _contract_of(self, table: Table, message: Message, order: KnownOrder | None) -> Contract | None:
        if order is not None and order.contract is not None:
            if table.template_id == templates.REPLACE:
                self._check_is_the_orders(message, order, order.contract)
            return order.contract
        if table.template_id == templates.STATUS:
            return None
        if self._has_file:
            try:
                return self.translator.contract_of(table, message)
            except NotNamed as fault:
                # A replace may name its order's instrument in part, and a cancel's names are not read at all.
                is_partial = table.template_id == templates.REPLACE and fault.tag not in message.tags
                if _NO_LEGS in message.tags or not (is_partial or table.template_id == templates.CANCEL):
                    raise
        return self._unknown_contract(message)

    def _unknown_contract(self, message: Message) -> Contract:
        if message.type in MULTILEG:
            sent_legs(message.pairs)
        number = whole_or_none(message.tags.get(48)) if message.tags.get(22) == "8" else None
        security_id = number if number and number < _SECURITY_ID_LIMIT else UNKNOWN_ID
        return Contract(Instrument(security_id, ""), "", self._unknown_factor)

    def _check_is_the_orders(self, message: Message, order: KnownOrder, contract: Contract) -> None:
        if contract.instrument.name:
            self.translator.check_is_the_orders(message, contract, order.side or 0, dict(order.tags))
        elif 54 in message.tags and whole_or_none(message.tags[54]) != order.side:
            raise BadValue.wrong(54, message.tags[54], f"is not the order's, {order.side}")


def read_tags(table: Table) -> frozenset[int]:
    """The tags of a standard request that the gateway reads without a row of its table."""
    legs = (_NO_LEGS, 623, 624, 687, *LEG_TAG_OF.values()) if table.msg_type in MULTILEG else ()
    return frozenset({*table.derivation.sources, *INSTRUMENT_TAGS, 453, 448, 447, 452, *legs})
