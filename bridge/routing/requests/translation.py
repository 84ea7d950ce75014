"""Turning a client's request into frames with the tables. It needs no live session, so `assess` uses it too."""

from typing import Final

from bridge.fix.faults import BadValue, Reason, UnknownInstrument
from bridge.fix.message import Message
from bridge.mapping.context import NO_TAGS, Context, Tags
from bridge.mapping.tables import Table, Tables
from bridge.routing.parties.choice import ClientDefaults
from bridge.routing.parties.frames import PartyFrames
from bridge.routing.state.orders import BUY, SELL
from bridge.sbe import templates

NAMING_AN_ORDER: Final = frozenset({templates.REPLACE, templates.CANCEL, templates.STATUS})
MAX_ORDER_ID: Final = 2**64 - 2  # One more would be the field's null.


class Translation:
    def __init__(self, frame: bytes, party_frames: tuple[bytes, ...], party_tags: Tags, sides: list[Tags]) -> None:
        self.frame = frame
        self.party_frames = party_frames  # There is one, unless it is a cross whose sides differ.
        self.party_tags = party_tags  # Those of the last party frame.
        self.sides = sides  # The tags of each side of a cross, the buyer's first. For any other request, its own.


def with_defaults(table: Table, tags: Tags, defaults: ClientDefaults, order_tags: Tags) -> Tags:
    """A request's tags, with those that it takes from its order or its client's `defaults` when it lacks them."""
    inherited = {tag: order_tags[tag] for tag in table.inherit if tag in order_tags} if order_tags else NO_TAGS
    return {**defaults.header, **inherited, **tags} if inherited or defaults.header else tags


class RequestTranslator:
    def __init__(self, tables: Tables) -> None:
        self.party_frames = PartyFrames(tables.party_details)
        self._tables = tables
        self._single_tags: dict[str, frozenset[int]] = {}  # By table: those that may not be repeated.

    def table_for(self, message: Message) -> Table | None:
        """None if a client cannot send this type of message. Raises BadValue."""
        table = self._tables.for_message(message.tags)
        if table is None or table.sent_by != "client":
            return None
        if not message.plain:
            if table.name not in self._single_tags:
                self._single_tags[table.name] = (table.tags | self._tables.party_details.tags) - table.group_tags
            message.check_single(self._single_tags[table.name])
        return table

    def translate(
        self, table: Table, message: Message, context: Context, defaults: ClientDefaults, firm: str, latest: Tags
    ) -> Translation:
        """`context` has the request's tags and its order's, and `latest` the party details of the latest order.

        Raises BadValue. UnknownInstrument is raised only if nothing else is wrong, because it earns a milder answer.
        """
        tags, rule = context.request, table.party_details
        unknown = None
        try:
            frame = table.to_sbe(tags, context, message.pairs if table.has_groups else ())
        except UnknownInstrument as error:
            frame, unknown = b"", error
        per = rule.per
        sides = [{**defaults.header, **each} for each in table.entries(per, message.pairs)] if per else [tags]
        from_order = bool(context.order) and "order" in rule.source
        party_frames: list[bytes] = []
        for side in sides:
            details = defaults.choose(rule, rule.renamed(side) if rule.rename else side, context.order, latest)
            if from_order:
                party_frame = self.party_frames.make_leniently(details, firm, context.now)
            else:
                party_frame = self.party_frames.make(details, firm, context.now)
            if party_frame not in party_frames:
                party_frames.append(party_frame)
        if unknown is not None:
            raise unknown
        if per:
            self._check_sides(frame)
        return Translation(frame, tuple(party_frames), details, sides)

    def _check_sides(self, cross: bytes) -> None:
        if [side["Side"] for side in self._tables.codec.decode(cross).fields["NoSides"]] != [BUY, SELL]:
            raise BadValue(54, Reason.OUT_OF_RANGE, "A cross needs one Side(54) of 1 and one of 2")
