"""Which keys of a row may go together. These checks need only the row, and no template."""

from collections.abc import Callable

from bridge.errors import Unfit
from bridge.fix.message import HEADER_TAGS
from bridge.fix.names import DATA_TAGS
from bridge.fix.values import whole_or_none
from bridge.mapping.files import Row

_ADDRESS_TAGS = {50, 57, 142, 143}  # the header tags that belong to a request or a report, not to the session
_RESERVED_TAGS = {8, 9, 10, 35, *DATA_TAGS, *DATA_TAGS.values()}

# A test that is true of a faulty row, and the error's text. In the text, `{row}` is the row.
_Fault = tuple[Callable[[Row], object], str]


def _has_binary_side(row: Row) -> bool:
    return bool(row.field or row.copy_of or row.group or row.count)


def _has_impossible_bounds(row: Row) -> bool:
    return row.max is not None and row.max < max(1, row.min or 0)


def _has_unprintable_value(row: Row) -> bool:
    texts = (row.constant, row.default, row.compose, row.otherwise, row.refused, row.name or None, *(row.values or ()))
    return not all(text is None or (text and text.isascii() and text.isprintable()) for text in texts)


_FAULTS_OF_TAG_AND_FIELD: tuple[_Fault, ...] = (
    (lambda row: row.tag is None and row.field is None, "a row needs a `tag`, a `field`, or both"),
    (lambda row: row.tag in _RESERVED_TAGS, "tag {row.tag} belongs to the framing and cannot be mapped"),
    (
        lambda row: row.tag in HEADER_TAGS - _ADDRESS_TAGS and not row.live,
        "tag {row.tag} belongs to the session; a row for it needs `live:`",
    ),
    (
        lambda row: sum(key is not None for key in (row.field, row.copy_of, row.group)) > 1,
        "a row has only one of `field`, `copy` and `group`",
    ),
    (
        lambda row: row.tag is None and not row.count and bool(row.source) == (row.constant is not None),
        "{row.field} needs a `tag`, a `from` or a `constant`",
    ),
    (
        lambda row: row.tag and _has_binary_side(row) and (row.constant is not None or row.compose),
        "a row with a tag and a field cannot also have a `constant` or a `compose`",
    ),
)
_FAULTS_IN_A_REQUEST: tuple[_Fault, ...] = (
    (
        lambda row: row.tag and (row.source or row.unless),
        "a client's tag cannot have `from` or `unless`; see `default` and `when`",
    ),
    (
        lambda row: not all(whole_or_none(key) and "*" not in texts for key, texts in row.when.items()),
        "on a client's tag, `when` names other tags and their values",
    ),
)
_FAULTS_IN_A_REPORT: tuple[_Fault, ...] = (
    (
        lambda row: row.tag and not (_has_binary_side(row) or row.source or row.constant or row.compose),
        "tag {row.tag} needs a `field`, a `from` or a `constant`",
    ),
    (lambda row: row.required or row.required_when, "only a client's tag can be required"),
    (lambda row: row.refused, "only a client's tag can be `refused`"),
    (lambda row: row.fallback, "only a client's tag can have a `fallback`; see `from`"),
)
_FAULTS_OF_OPTIONS: tuple[_Fault, ...] = (
    (lambda row: bool(row.group) != bool(row.fields), "`group` and `fields` go together"),
    (
        lambda row: (row.within or row.order_by or row.distinct) and not row.group,
        "`within`, `order_by` and `distinct` go with a `group`",
    ),
    (lambda row: row.of and row.converter != "client_price", "`of` goes with `as: client_price`"),
    (lambda row: row.refused and _has_binary_side(row), "a tag that is `refused` has no field"),
    (lambda row: row.alias and row.converter != "reference", "`alias` goes with `as: reference`"),
    (lambda row: row.live and not (row.tag and row.field), "`live` needs a tag and a field"),
    (
        lambda row: row.fallback and not (row.tag and row.field and row.fallback != row.tag),
        "`fallback` needs a tag and a field, and names another tag",
    ),
    (_has_impossible_bounds, "`max` must be at least 1, and not below `min`"),
    (_has_unprintable_value, "a value in a row must be printable ASCII, and not empty"),
)


def check_shape(row: Row, *, from_client: bool) -> None:
    """Raises Unfit for the first fault that the row has."""
    of_its_side = _FAULTS_IN_A_REQUEST if from_client else _FAULTS_IN_A_REPORT
    for is_faulty, text in (*_FAULTS_OF_TAG_AND_FIELD, *of_its_side, *_FAULTS_OF_OPTIONS):
        if is_faulty(row):
            raise Unfit(text.format(row=row))
