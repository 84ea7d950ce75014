"""Read CME's `secdef.dat`, in its current and its 2015 layout.

The last line for a SecurityID wins. If that line has SecurityUpdateAction(980)=D, the id is withdrawn.
"""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bridge.errors import LoadError, Problem, shown
from bridge.files.text import read_lines
from bridge.fix.message import SOH
from bridge.fix.typed import with_soh
from bridge.fix.values import whole_or_none
from bridge.instruments.catalog import Catalog, CatalogBuilder
from bridge.instruments.details import cut_terms, is_option, terms_of
from bridge.instruments.lookup import Instrument, Instruments

MAX_PROBLEMS = 20
MAX_LINES = 5_000_000
_MAX_SECURITY_ID = 2**31 - 2
_TYPE_BY_CFI_CODE = {"F": "FUT", "O": "OPT"}
_IDENTITY = re.compile(r"\x01(35|4(?:8|61)|55|980|1(?:07|67|151|300))=([^\x01]*)")
# A sound line in the order of CME's current file, which one match reads at a fraction of the cost. A bar stands for
# SOH, an underscore for any value, and a tilde for any fields that are not read.
_USUAL = re.compile(
    (
        "35=d|(?:5799=_|)?+980=[AM]|~1300=([0-9]{1,2})|~207=(_)|1151=(<text>)|6937=(_)|55=(<text>)|48=([0-9]{1,9})|"
        "~167=(<text>)|461=(_)|(?:201=(_)|)?(?:200=(_)|)?~(?:201=(_)|~)?(?:202=(_)|~)?(?:201=(_)|~)?9787=(_)|"
        "(?:(?:.*|)?865=7|1145=([0-9]{8}))?"
    )
    .replace("|", SOH)
    .replace("~", r"(?:(?!20[0127]=|9787=|1(?:67|151|300)=|4(?:8|61)=|55=|6937=)_\x01)*+")
    .replace("_", r"[^\x01]*+")
    .replace("<text>", "[ -~]++"),
    re.DOTALL,
).match
_WITH_RULES = re.compile(r"\x01(35|48|55|107|167|461|562|969|980|1140|1148|1149|1150|1151|1300)=([^\x01]*)")


class Withdrawal(NamedTuple):
    """A line with 980=D. It need not give the name."""

    id: int
    name: str


def _with_leading_soh(line: str) -> str:
    """The line with SOH ahead of each field that is read, whatever its separator was."""
    return "\x01" + with_soh(line.strip().removeprefix("\ufeff"))


def _tags_of(line: str, wanted: re.Pattern[str]) -> dict[str, str] | None:
    """None for a blank line or a comment."""
    line = line.strip().removeprefix("\ufeff")  # where files have been joined
    if not line or line.startswith("#"):
        return None
    # Reversed, so that of a tag that repeats inside a group the first value counts.
    return dict(reversed(wanted.findall("\x01" + with_soh(line))))


def read_definitions(path: Path) -> Iterator[tuple[int, dict[str, str]]]:
    """Each line's number, and those of its tags that the gateway or the simulator uses."""
    for number, line in read_lines(path):
        if (tags := _tags_of(line, _WITH_RULES)) is not None:
            yield number, tags


def _is_withdrawal(tags: dict[str, str]) -> bool:
    action = tags.get("980") or "A"
    if action not in ("A", "M", "D"):
        raise ValueError(f'SecurityUpdateAction(980) "{shown(action)}" is not A, M or D')
    return action == "D"


def _id_and_segment(tags: dict[str, str]) -> tuple[int, int]:
    security_id, segment = whole_or_none(tags.get("48")), whole_or_none(tags.get("1300", "0"))
    if security_id is None or security_id > _MAX_SECURITY_ID:
        raise ValueError(f'SecurityID(48) "{shown(tags.get("48", ""))}" is not a number that iLink 3 can carry')
    if segment is None or segment > 254:
        raise ValueError(f'MarketSegmentID(1300) "{shown(tags["1300"])}" is not a number from 0 to 254')
    return security_id, segment


def to_instrument(tags: dict[str, str]) -> Instrument | Withdrawal:
    """Raises ValueError. The 2015 layout has the name in 107; the current one has it in 55."""
    if tags.get("35") != "d":
        raise ValueError("not a security definition: the line has no 35=d")
    name = tags.get("107") or tags.get("55", "")
    group = tags.get("1151") or (tags.get("55", "") if "107" in tags else "")
    kind = tags.get("167") or _TYPE_BY_CFI_CODE.get(tags.get("461", "")[:1], "")
    security_id, segment = _id_and_segment(tags)
    if not ((text := name + group + kind).isascii() and text.isprintable()):
        raise ValueError(f'the name, group or type of "{shown(name)}" is not printable ASCII')
    if _is_withdrawal(tags):
        return Withdrawal(security_id, name)
    if not name:
        raise ValueError("the instrument has no name: Symbol(55) is missing")
    return Instrument(security_id, name, group, kind, segment)


def instrument_of(line: str) -> Instrument | Withdrawal | None:
    """None for a blank line or a comment. Raises ValueError."""
    tags = _tags_of(line, _IDENTITY)
    return None if tags is None else to_instrument(tags)


def _add_usual(builder: CatalogBuilder, line: str) -> bool:
    """The quick way to add a line. It returns False, having added nothing, for one that is not of the usual form."""
    match = _USUAL(line)
    if not match or line[-1] != SOH or line.rfind("\x01107=") >= 0:
        return False
    values = match.groups("")
    segment, exchange, group, product, name, security_id, kind, cfi_code = values[:8]
    right_1, month, right_2, strike, right_3, factor, expiry = values[8:]
    put_or_call = right_1 or right_2 or right_3  # PutOrCall(201) may stand in any of three places.
    if not month and "\x01200=" in line:
        return False
    if not is_option(kind, cfi_code):
        strike = ""
    elif not (strike and put_or_call) and line.rfind("\x01555=") < 0:
        return False
    # These are in the order of `details.SERIES_TAGS`.
    series = f"{product}\x01{kind}\x01{cfi_code}\x01{exchange}\x01{month}\x01{put_or_call}\x01{factor}\x01{expiry}"
    builder.add_row(int(security_id), name, (group, kind, int(segment)), cut_terms(line, product, series, strike))
    return True


def pack_instruments(path: Path) -> bytes:
    """The bytes of a Catalog. Raises LoadError."""
    builder = CatalogBuilder()
    problems: list[Problem] = []
    for number, line in read_lines(path):
        if number > MAX_LINES:
            raise LoadError.at(path, 0, f"the file has more than {MAX_LINES:,} lines")
        if _add_usual(builder, line):
            continue
        try:
            found = instrument_of(line)
        except ValueError as error:
            problems.append(Problem(str(path), number, str(error)))
            if len(problems) == MAX_PROBLEMS:
                break
            continue
        if isinstance(found, Instrument):
            builder.add(found, terms_of(_with_leading_soh(line)))
        elif found:
            builder.withdraw(found.id, found.name)
    if problems:
        raise LoadError(problems)
    if not builder:
        raise LoadError.at(path, 0, "the file defines no instrument")
    return builder.pack()


def load_catalog(path: Path) -> Catalog:
    return Catalog(pack_instruments(path))


def load_instruments(path: Path) -> Instruments:
    return Instruments(load_catalog(path))
