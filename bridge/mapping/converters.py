"""The conversions that `as:` names, each between FIX text and the value that `struct` packs."""

import re
import struct
from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any, Final, NamedTuple

from bridge.errors import Unfit
from bridge.fix import values
from bridge.mapping.files import Row
from bridge.sbe.layout import Type

MAX_QUANTITY: Final = 99999

_PRINTABLE: Final = bytes(byte if 32 <= byte < 127 else 32 for byte in range(256))

Choices = Mapping[str, tuple[str, ...]]


class Converter(NamedTuple):
    """`parse` raises ValueError with the rule that was broken.

    `format` never fails, since a report must reach its owner. It returns "" for what stands for no value.
    """

    parse: Callable[[str], Any]
    format: Callable[[Any], str]


def wire_text(raw: bytes) -> str:
    """Exchange text up to its padding, with a space for each byte that FIX could not carry."""
    return raw.partition(b"\0")[0].translate(_PRINTABLE).decode()


def wire_value(kind: Type, text: str) -> int | bytes:
    """A value as a table writes it, in the form that `struct` gives."""
    if kind.primitive == "char":
        if len(text) > kind.length or not text.isascii():
            raise Unfit(f'"{text}" does not fit in {kind.length} ASCII characters')
        return text.encode().ljust(kind.length, b"\0")
    number = values.whole_or_none(text.removeprefix("-"))
    if number is None or kind.kind == "composite" or not kind.bounds[0] <= int(text) <= kind.bounds[1]:
        raise Unfit(f'"{text}" is not a number that fits {kind.name}')
    return int(text)


def _text(row: Row, kind: Type, _: Choices) -> Converter:
    longest, shortest = min(row.max or kind.length, kind.length), row.min or 1
    upper = row.converter == "upper_text"
    cut = slice(-longest, None) if row.keep else slice(longest)

    def parse(text: str) -> bytes:
        if not (text.isascii() and text.isprintable()):
            raise ValueError("has a character outside printable ASCII")
        if shortest <= len(text) <= longest and not upper:
            return text.encode()
        if len(text) > longest and not row.keep:
            raise ValueError(f"has {len(text)} characters; at most {longest} are allowed")
        if len(text) < shortest:
            raise ValueError(f"is too short; at least {shortest} characters are needed")
        return (text.upper() if upper else text)[cut].encode()

    def format(raw: bytes) -> str:
        text = wire_text(raw)[cut]
        return text.upper() if upper else text

    return Converter(parse, format)


def _within(parse: Callable[[str], int], low: int, high: int, rule: str) -> Callable[[str], int]:
    def checked(text: str) -> int:
        value = parse(text)
        if low <= value <= high:
            return value
        raise ValueError(rule)

    return checked


def _ranged(row: Row, kind: Type, parse: Callable[[str], int], low: int, high: int) -> Converter:
    low = max(low if row.min is None else row.min, kind.bounds[0])
    high = min(high if row.max is None else row.max, kind.bounds[1])
    return Converter(_within(parse, low, high, f"is outside {low} to {high}"), str)


def _parse_signed(text: str) -> int:
    return -values.parse_whole(text[1:]) if text.startswith("-") else values.parse_whole(text)


def _parse_quantity(text: str) -> int:
    # FIX 4.2's Qty is a decimal, and some engines write five as 5.00.
    whole, _, fraction = text.partition(".")
    return _parse_signed(text if fraction.strip("0") else whole)


def _integer(row: Row, kind: Type, _: Choices) -> Converter:
    return _ranged(row, kind, _parse_signed, *kind.bounds)


def _quantity(row: Row, kind: Type, _: Choices) -> Converter:
    return _ranged(row, kind, _parse_quantity, 1, MAX_QUANTITY)


def _decimal_id(row: Row, kind: Type, _: Choices) -> Converter:
    return _ranged(row, kind, values.parse_whole, 0, kind.bounds[1])


def _reference(row: Row, kind: Type, choices: Choices) -> Converter:
    """The client's text for something that is a number on iLink 3. Only a number can be carried."""
    check = _text(row, ANY_TEXT, choices).parse

    def parse(text: str) -> int:
        check(text)
        number = values.whole_or_none(text)
        return number if number is not None and number <= kind.bounds[1] else 0

    return Converter(parse, str)


def _price(row: Row, kind: Type, _: Choices) -> Converter:
    return Converter(values.parse_price, values.format_price)


def _date(row: Row, kind: Type, _: Choices) -> Converter:
    last = kind.bounds[1]
    rule = f"is outside 19700102 to {values.format_date(last)}"
    return Converter(_within(values.parse_date, 1, last, rule), lambda n: values.format_date(n) if n else "")


def _utc_timestamp(row: Row, kind: Type, _: Choices) -> Converter:
    parse = _within(values.parse_timestamp, 0, kind.bounds[1], "is too far in the future")
    return Converter(parse, lambda n: values.format_timestamp(values.as_nanoseconds(n)))


def _nanoseconds(row: Row, kind: Type, choices: Choices) -> Converter:
    return Converter(_decimal_id(row, kind, choices).parse, lambda n: str(values.as_nanoseconds(n)))


def _decimal(row: Row, kind: Type, _: Choices) -> Converter:
    """A mantissa with an exponent of its own."""
    packer, (low, high) = struct.Struct("<" + "".join(part.code for part in kind.parts)), kind.parts[0].bounds

    def parse(text: str) -> bytes:
        mantissa, exponent = values.parse_price(text), -9
        while exponent and not mantissa % 10:
            mantissa, exponent = mantissa // 10, exponent + 1
        if not low <= mantissa <= high:
            raise ValueError("has too many digits")
        return packer.pack(mantissa, exponent)

    def format(raw: bytes) -> str:
        mantissa, exponent = packer.unpack(raw)
        if mantissa == kind.parts[0].null or exponent == kind.parts[1].null:
            return ""
        text = f"{Decimal(mantissa).scaleb(exponent):f}"
        return text.rstrip("0").rstrip(".") if "." in text else text

    return Converter(parse, format)


def _month_year(row: Row, kind: Type, _: Choices) -> Converter:
    packer = struct.Struct("<HBBB")

    def parse(text: str) -> bytes:
        match = re.fullmatch(r"([0-9]{4})(0[1-9]|1[0-2])(?:(0[1-9]|[12][0-9]|3[01])|[Ww]([1-5]))?", text)
        if not match:
            raise ValueError("is not YYYYMM, YYYYMMDD or YYYYMMW1")
        return packer.pack(*map(int, match.groups("255")))

    def format(raw: bytes) -> str:
        year, month, day, week = packer.unpack(raw)
        rest = f"{day:02}" if 0 < day < 255 else f"W{week}" if 0 < week < 255 else ""
        return f"{year:04}{month:02}{rest}" if 0 < month < 255 else ""

    return Converter(parse, format)


def _of_instrument(row: Row, kind: Type, choices: Choices) -> Converter:
    """The generated code does the looking up, since that needs the context."""
    return Converter(_text(row, ANY_TEXT, choices).parse, str)


def _one_of(options: Mapping[str, Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return options[text]
        except KeyError:
            raise ValueError(f"is not one of {', '.join(options)}") from None

    return parse


def _check_listed(kind: Type, choices: Choices) -> None:
    for wire_values in choices.values():
        if not wire_values:
            raise Unfit("each FIX value needs at least one iLink 3 value")
        for value in wire_values:
            if kind.values and value not in kind.values:
                raise Unfit(f'{kind.name} has no value "{value}"; it has {", ".join(kind.values)}')


def _enum(row: Row, kind: Type, choices: Choices) -> Converter:
    choices = choices or {value: (value,) for value in kind.values or ()}
    if not choices:
        raise Unfit("an enum needs `values:` here, since the schema lists none")
    _check_listed(kind, choices)
    to_fix = {wire_value(kind, value): text for text, several in [*choices.items()][::-1] for value in several}

    def format(raw: int | bytes) -> str:
        # A value that no table lists goes to the client as it is. CME has sent ASCII 0 for a null.
        if raw in to_fix:
            return to_fix[raw]
        if raw == b"0":
            return ""
        return row.otherwise or (wire_text(raw) if isinstance(raw, bytes) else str(raw))

    return Converter(_one_of({text: wire_value(kind, several[0]) for text, several in choices.items()}), format)


def _yes_no(row: Row, kind: Type, _: Choices) -> Converter:
    names = {1: "Y", 0: "N"}
    return Converter(_one_of({"Y": 1, "N": 0}), lambda raw: names.get(raw, ""))


def _flags(row: Row, kind: Type, choices: Choices) -> Converter:
    if not choices:
        raise Unfit("flags need `values:`, from each FIX value to its bit number")
    _check_listed(kind, choices)
    bits = {text: 1 << int(several[0]) for text, several in choices.items()}
    bit_of = _one_of(bits)
    return Converter(
        lambda text: sum({bit_of(word) for word in text.split(" ")}),
        lambda raw: " ".join(text for text, bit in bits.items() if raw & bit),
    )


def refusing(reason: str) -> Converter:
    """For a tag that asks for what CME cannot do, whatever its value."""

    def parse(text: str) -> None:
        raise ValueError(f"cannot be honoured: {reason}")

    return Converter(parse, str)


class Kind(NamedTuple):
    make: Callable[[Row, Type, Choices], Converter]
    fits: Callable[[Type], bool]
    loose: Type  # stands in for the field when a row has only a tag


def _is_int(kind: Type, size: int | None = None) -> bool:
    return kind.kind == "int" and size in (None, struct.calcsize(kind.code))


ANY_TEXT: Final = Type("text", "text", length=1 << 16)
_INT64: Final = Type("int64", "int", "int64")
_UINT64: Final = Type("uint64", "int", "uint64")
_DECIMAL: Final = Type("decimal", "composite", parts=(_INT64, Type("int8", "int", "int8")))

# The conversions that go through the instrument file, and what each gives on the FIX side.
INSTRUMENT_ATTRIBUTES: Final = {"instrument": "name", "instrument_group": "group", "instrument_type": "type"}

CONVERTERS: Mapping[str, Kind] = {
    "text": Kind(_text, lambda kind: kind.kind in ("text", "char"), ANY_TEXT),
    "upper_text": Kind(_text, lambda kind: kind.kind in ("text", "char"), ANY_TEXT),
    "integer": Kind(_integer, _is_int, _INT64),
    "quantity": Kind(_quantity, _is_int, _INT64),
    "decimal_id": Kind(_decimal_id, _is_int, _UINT64),
    "reference": Kind(_reference, _is_int, _UINT64),
    **dict.fromkeys(INSTRUMENT_ATTRIBUTES, Kind(_of_instrument, lambda kind: _is_int(kind, 4), _INT64)),
    "decimal": Kind(_decimal, lambda kind: len(kind.parts) == 2, _DECIMAL),
    "month_year": Kind(_month_year, lambda kind: len(kind.parts) == 4, ANY_TEXT),
    "price": Kind(_price, lambda kind: kind.kind == "price", Type("price", "price", "int64")),
    # The generated code takes the scale from the context. With none, this is the same as a price.
    "client_price": Kind(_price, lambda kind: kind.kind == "price", Type("price", "price", "int64")),
    "date": Kind(_date, lambda kind: _is_int(kind, 2), Type("date", "int", "uint16", null=65535)),
    "utc_timestamp": Kind(_utc_timestamp, lambda kind: _is_int(kind, 8), _UINT64),
    "nanoseconds": Kind(_nanoseconds, lambda kind: _is_int(kind, 8), _UINT64),
    "enum": Kind(_enum, lambda kind: kind.kind in ("int", "char", "text"), Type("text", "text", length=20)),
    "yes_no": Kind(_yes_no, lambda kind: _is_int(kind, 1), _INT64),
    "flags": Kind(_flags, lambda kind: kind.kind == "set", _INT64),
}


def usual_converter(kind: Type) -> str:
    """The conversion of a row that names none."""
    if kind.kind in ("int", "char") and kind.values:
        return "enum"
    if kind.kind == "composite":
        return "decimal" if len(kind.parts) == 2 else "month_year"
    return {"int": "integer", "price": "price", "set": "flags"}.get(kind.kind, "text")
