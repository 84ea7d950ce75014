"""Each conversion at its limits. Expected values come from `decimal` and `datetime`."""

import struct
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from bridge.mapping.converters import CONVERTERS
from bridge.mapping.files import Row
from bridge.sbe.layout import bundled_layout

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
PRINTABLE = st.characters(min_codepoint=32, max_codepoint=126)
NOT_NUMBERS = ["", " 1", "1 ", "+1", "1_0", "1e3", "0x1", "\xb2", "\u0661", "1\n", "--1", "9" * 5000]


def converter(name, field, template=514, **row):
    row = Row.model_validate({"tag": 1, "as": name, **row})
    return CONVERTERS[name].make(row, bundled_layout().templates[template].fields[field].type, row.values or {})


PRICE, QUANTITY = converter("price", "Price"), converter("quantity", "OrderQty")
ORDER_ID, TIME = converter("decimal_id", "OrderID", 515), converter("utc_timestamp", "TransactTime", 522)
DATE, NAME = converter("date", "ExpireDate"), converter("text", "ClOrdID")


def refuses(conversion, text, rule=None):
    with pytest.raises(ValueError, match=rule):
        conversion.parse(text)
    return True


@given(st.integers(-(10**18) + 1, 10**18 - 1))
@example(10**18 - 1)
@example(-(10**18) + 1)
@example(-1)
@example(0)
@example(100 * 10**9)
def test_price_is_exact_and_has_no_trailing_zeros(mantissa):
    exact = Decimal(mantissa).scaleb(-9)
    assert PRICE.format(mantissa) == f"{exact.normalize():f}"
    assert PRICE.parse(f"{exact:f}") == PRICE.parse(PRICE.format(mantissa)) == mantissa


@given(st.integers(-(2**31) + 1, 2**31 - 2), st.integers(-9, -1))
@example(2**31 - 2, -1)
def test_decimal_with_its_own_exponent_is_exact(mantissa, exponent):
    delta, exact = converter("decimal", "RiskFreeRate", 527), f"{Decimal(mantissa).scaleb(exponent).normalize():f}"
    assert delta.format(struct.pack("<ib", mantissa, exponent)) == delta.format(delta.parse(exact)) == exact
    assert refuses(delta, "2.147483648", "too many digits")


@given(st.dates(), st.integers(1, 5))
def test_month_year_keeps_its_day_or_week(day, week):
    maturity, month = converter("month_year", "MaturityMonthYear", 561), f"{day.year:04}{day.month:02}"
    for text in (month, f"{month}{day.day:02}", f"{month}W{week}"):
        assert maturity.format(maturity.parse(text)) == text
    assert all(refuses(maturity, text) for text in (f"{month}00", f"{month}32", f"{month}W6", "202613"))


def test_price_takes_the_forms_that_engines_write():
    assert [PRICE.parse(text) for text in (".5", "5.", "-.5", "007.50", "-0")] == [
        5 * 10**8,
        5 * 10**9,
        -5 * 10**8,
        75 * 10**8,
        0,
    ]
    assert PRICE.format(-(2**63)) == "-9223372036.854775808"


@pytest.mark.parametrize("text", [*NOT_NUMBERS, ".", "-", "1,5", "1.2.3", "NaN", "1000000000", "1.0000000001"])
def test_price_that_cannot_be_carried_exactly_is_refused(text):
    assert refuses(PRICE, text)


@given(st.integers(-5, 100_005) | st.sampled_from([0, 1, 99999, 100000, 2**32, 2**64]))
def test_quantity_is_1_to_99999(number):
    if 1 <= number <= 99999:
        assert QUANTITY.parse(str(number)) == QUANTITY.parse(f"{number}.00") == number
    else:
        assert refuses(QUANTITY, str(number), "outside 1 to 99999")


@pytest.mark.parametrize("text", [*NOT_NUMBERS, "1.5", "1.000001", ".0", "1.0.0"])
def test_quantity_is_never_rounded(text):
    assert refuses(QUANTITY, text)


@given(st.integers(0, 2**64 - 2))
@example(2**53 + 1)
@example(10**17 - 1)
@example(2**64 - 2)
def test_id_keeps_every_digit(number):
    assert ORDER_ID.parse(str(number)) == number and ORDER_ID.format(number) == str(number)


@pytest.mark.parametrize("text", [*NOT_NUMBERS, "-1", "1.0", str(2**64 - 1), str(2**64)])
def test_id_that_is_no_number_or_would_read_as_null_is_refused(text):
    assert refuses(ORDER_ID, text)


@given(st.integers(-(2**31) - 2, 2**31 + 2) | st.sampled_from([-(2**31), 2**31 - 2, 2**31 - 1]))
def test_integer_stays_inside_its_field_and_off_its_null(number):
    integer = converter("integer", "SecurityID", 529)
    if -(2**31) <= number < 2**31 - 1:
        assert integer.parse(integer.format(number)) == number
    else:
        assert refuses(integer, str(number))


@given(st.datetimes(datetime(1974, 1, 1), datetime(2285, 12, 31), timezones=st.just(UTC)), st.integers(0, 999))  # noqa: DTZ001
@example(datetime(2024, 2, 29, 23, 59, 59, 999999, tzinfo=UTC), 999)
def test_time_is_cut_to_milliseconds_in_whichever_unit_it_comes(moment, nanoseconds):
    micros = (moment - EPOCH) // timedelta(microseconds=1)
    text = moment.strftime("%Y%m%d-%H:%M:%S.%f")
    assert {TIME.format(value) for value in (micros * 1000 + nanoseconds, micros, micros // 1000)} == {text[:-3]}
    assert TIME.parse(text[:-3]) == micros // 1000 * 10**6
    assert TIME.parse(text[:-7]) == micros // 10**6 * 10**9
    assert TIME.parse(f"{text}{nanoseconds:03}") == micros * 1000 + nanoseconds
    assert converter("nanoseconds", "TransactTime", 522).format(micros) == str(micros * 1000)


def test_largest_time_has_a_form():
    assert TIME.format(2**64 - 1) == "25540721-23:34:33.709"


@pytest.mark.parametrize(
    "text",
    [
        "20230229-00:00:00",
        "20261301-00:00:00",
        "20261221-24:00:00",
        "20261221-00:60:00",
        "19691231-23:59:59",
        "26000101-00:00:00",
        "20261221",
        "20261221-00:00:00.",
        "20261221 00:00:00",
        "20261221-00:00:00Z",
    ],
)
def test_impossible_time_is_refused(text):
    assert refuses(TIME, text)


@given(st.integers(1, 65534))
@example(1)
@example(65534)
def test_date_is_days_since_1970(days):
    text = (date(1970, 1, 1) + timedelta(days)).strftime("%Y%m%d")
    assert (DATE.format(days), DATE.parse(text)) == (text, days)


@pytest.mark.parametrize("text", ["20270230", "21490606", "19700101", "00000101", "2027-03-19", "270319", "2027031 "])
def test_impossible_date_is_refused(text):
    assert refuses(DATE, text)


@given(st.text(PRINTABLE, min_size=1, max_size=22))
def test_text_is_carried_whole_or_refused(text):
    if len(text) <= 20:
        assert NAME.format(NAME.parse(text).ljust(20, b"\0")) == text
        assert converter("upper_text", "ClOrdID").format(text.encode()) == text.upper()
    else:
        assert refuses(NAME, text, "at most 20")


@given(st.characters().filter(lambda c: not " " <= c <= "~"))
def test_text_outside_printable_ascii_is_refused(character):
    assert refuses(NAME, f"A{character}", "printable ASCII")


@given(st.binary(min_size=256, max_size=256))
@example(b"a\x0110=000\x01" + b"x" * 247)
def test_exchange_text_is_cut_and_cannot_break_the_framing(raw):
    text = converter("text", "Text", 523, max=200).format(raw)
    assert len(text) == min(200, len(raw.split(b"\0")[0]))
    assert all(
        ours == chr(theirs) if 32 <= theirs < 127 else ours == " " for ours, theirs in zip(text, raw, strict=False)
    )


def test_memo_keeps_its_right_end():
    assert converter("text", "Memo", 518, keep="right").parse("x" + "y" * 75) == b"y" * 75


@given(st.text(PRINTABLE, min_size=1, max_size=25) | st.integers(0, 2**65).map(str))
def test_reference_is_carried_only_if_it_is_a_number_that_fits(text):
    reference = converter("reference", "OrderRequestID", max=20)
    if len(text) > 20:
        assert refuses(reference, text)
    else:
        assert reference.parse(text) == (int(text) if text.isdigit() and int(text) < 2**64 else 0)


@given(st.text(max_size=2))
@example("y")
@example("1")
def test_yes_no_takes_only_y_and_n(text):
    flag = converter("yes_no", "ManualOrderIndicator")
    assert ([flag.parse("Y"), flag.parse("N")], [flag.format(n) for n in (1, 0, 255)]) == ([1, 0], ["Y", "N", ""])
    assert text in ("Y", "N") or refuses(flag, text, "not one of Y, N")


@given(st.integers(0, 254))
def test_enum_refuses_what_it_does_not_list_but_never_drops_the_exchanges_value(number):
    side = converter("enum", "Side", values=["1", "2"])
    assert side.format(number) == str(number)
    assert side.parse(str(number)) == number if number in (1, 2) else refuses(side, str(number), "not one of 1, 2")


def test_ascii_zero_in_a_char_enum_is_absent_unless_it_is_listed():
    assert converter("enum", "ExecutionMode").format(b"0") == ""
    assert converter("enum", "OrdStatus", 532).format(b"0") == "0"


@given(st.sets(st.sampled_from(["G", "OB", "1"]), min_size=1))
def test_flags_are_bits(words):
    flags = converter("flags", "ExecInst", values={"G": "0", "OB": "1", "1": "2"})
    bits = flags.parse(" ".join(sorted(words) * 2))
    assert bits == ("G" in words) + 2 * ("OB" in words) + 4 * ("1" in words)
    assert set(flags.format(bits).split()) == words and refuses(flags, "G M")
