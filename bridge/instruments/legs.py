"""The legs of a multileg order, which are the entries of NoLegs(555)."""

from typing import Final, NamedTuple

from bridge.fix.faults import BadValue
from bridge.fix.message import Pairs, split_group
from bridge.fix.names import label
from bridge.fix.values import unpadded, whole_or_none

MAX_LEGS: Final = 40

# Each tag that names an instrument, and the tag that does the same for a leg.
LEG_TAG_OF: Final = {
    55: 600,
    48: 602,
    22: 603,
    107: 620,
    167: 609,
    461: 608,
    762: 764,
    200: 610,
    541: 611,
    201: 1358,
    202: 612,
    207: 616,
}
_READ_TAGS: Final = frozenset(LEG_TAG_OF.values()) | {623, 624, 687}
# All that FIX 4.4 allows in a leg of a request, with its nested groups.
_MEMBERS: Final = _READ_TAGS.union(
    range(248, 255),
    range(596, 625),
    range(670, 676),
    range(756, 761),
    (257, 524, 525, 538, 539, 545, 556, 564, 565, 566, 587, 588, 654, 683, 688, 689, 690),
    (739, 740, 804, 805, 806, 807, 942, 955, 956),
)


class SentLeg(NamedTuple):
    tags: dict[int, str]  # the leg's instrument, under the tags that an order would name it by
    side: int
    ratio: int


def _whole(text: str | None) -> int | None:
    return whole_or_none(unpadded(text or ""))


def _read_leg(entry: Pairs, order_quantity: int | None) -> SentLeg:
    tags = dict(entry)
    for tag, value in entry:
        if tag in _READ_TAGS and tags[tag] != value:
            raise BadValue.wrong(tag, value, "is not the only value of that tag in its leg")
    if 624 not in tags:
        raise BadValue.missing(624, condition=" in each leg")
    if tags[624] not in ("1", "2"):
        raise BadValue.wrong(624, tags[624], "is not 1 or 2")
    ratio = _whole(tags.get(623, "1"))
    if not ratio:
        raise BadValue.wrong(623, tags[623], "is not a whole number above zero")
    if 687 in tags and _whole(tags[687]) != ratio * (order_quantity or 0):
        raise BadValue.wrong(687, tags[687], f"is not {label(38)} times {label(623)}")
    return SentLeg({tag: tags[own] for tag, own in LEG_TAG_OF.items() if own in tags}, int(tags[624]), ratio)


def sent_legs(pairs: Pairs) -> list[SentLeg]:
    """The legs among a message's fields. Raises BadValue."""
    entries = split_group(pairs, 555, _MEMBERS)
    if len(entries) > MAX_LEGS:
        raise BadValue.wrong(555, str(len(entries)), f"is over the limit of {MAX_LEGS}")
    # A field that the group does not know ends it, and a ratio or a strike after that must not be passed over.
    read = [pair for entry in entries for pair in entry if pair[0] in _READ_TAGS]
    stray = [pair for pair in pairs if pair[0] in _READ_TAGS]
    for pair in read:
        stray.remove(pair)
    if stray:
        raise BadValue.wrong(stray[0][0], stray[0][1], f"is outside the legs of {label(555)}")
    order_quantity = _whole(dict(pairs).get(38))
    return [_read_leg(entry, order_quantity) for entry in entries]
