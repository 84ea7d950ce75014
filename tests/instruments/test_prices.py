from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from random import Random

import pytest

from bridge.config import Client
from bridge.instruments.lookup import Instrument
from bridge.instruments.prices import GLOBEX, PriceRules, PriceScale
from bridge.instruments.secdef import load_instruments
from bridge.instruments.trade_dates import trade_date
from tests.support.settings import ESH7, SECDEF, ZNH7
from tests.support.wire import at

WIDE = Context(prec=100)
FACTORS = ["1", "0.01", "0.010000000", "0.0001", "0.0000001", "0.000000001", "100", "0.03125", "2.5", "0.3", "7"]


def plain(number):
    return f"{number.normalize(WIDE):f}" if number else "0"


def mantissas(seed):
    random = Random(seed)
    yield from (0, 1, -1, 10**18 - 1, 1 - 10**18)
    for _ in range(300):
        digits = random.randint(1, 18)
        yield random.choice((1, -1)) * random.randrange(10**digits) * 10 ** random.randint(0, 18 - digits)


@pytest.mark.parametrize(
    ("display", "factor", "globex"),
    [
        ("1137", "0.01", "113700"),
        ("98.865", "0.01", "9886.5"),
        ("108.109375", "1", "108.109375"),
        ("-0.05", "0.01", "-5"),
    ],
)
def test_cmes_own_examples(display, factor, globex):
    assert GLOBEX.format(PriceScale(factor).parse(display)) == globex
    assert PriceScale(factor).format(GLOBEX.parse(globex)) == display


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("factor", FACTORS)
def test_price_survives_the_way_there_and_back_exactly(factor, mirrored):
    scale = PriceScale(factor, mirrored)
    for mantissa in mantissas(factor):
        display = plain(WIDE.multiply(Decimal(-mantissa if mirrored else mantissa).scaleb(-9), Decimal(factor)))
        padded = display + ("000" if "." in display else ".000")
        assert scale.parse(display) == scale.parse(padded) == mantissa
        assert scale.format(mantissa) == display


@pytest.mark.parametrize("factor", FACTORS)
def test_price_that_globex_cannot_carry_is_refused_and_never_rounded(factor):
    random, scale, outcomes = Random(factor), PriceScale(factor), set()
    for number in mantissas(factor):
        display = plain(Decimal(number).scaleb(-random.randint(0, 20)))
        exact = Fraction(display) / Fraction(factor) * 10**9
        outcomes.add(fits := exact.denominator == 1 and abs(exact) < 10**18)
        if fits:
            assert scale.parse(display) == exact
        else:
            with pytest.raises(ValueError, match="has more than 9"):
                scale.parse(display)
    assert outcomes == {True, False}


@pytest.mark.parametrize("text", ["", ".", "-", "+1", "1e3", "1,5", " 1", "1_0", "NaN", "1.2.3", "\u0663", "9" * 5000])
def test_text_that_is_no_price_is_refused(text):
    with pytest.raises(ValueError, match=r"is not a decimal number|has too many digits"):
        PriceScale("0.01").parse(text)


@pytest.mark.parametrize("mirrored", [False, True])
@pytest.mark.parametrize("factor", FACTORS)
def test_average_is_rounded_half_even_in_the_clients_unit(factor, mirrored):
    random, scale = Random(factor), PriceScale(factor, mirrored)
    for notional in (*mantissas(factor), *range(-150, 150)):
        lots = random.choice((1, 2, 2, 3, 7, 1000))
        exact = WIDE.divide(WIDE.multiply(Decimal(-notional if mirrored else notional), Decimal(factor)), lots * 10**9)
        assert scale.average(notional, lots) == plain(exact.quantize(Decimal("1E-9"), ROUND_HALF_EVEN, WIDE))
    assert scale.average(0, 0) == "0"


def test_factor_is_the_clients_own_or_the_files_and_is_never_assumed():
    instruments = load_instruments(SECDEF)
    instruments.define(Instrument(777, "UD:ES: SG 1"))
    display = PriceRules(Client.model_construct(prices="display", price_factors={"ZN": "0.5"}))
    globex = PriceRules(Client.model_construct(prices="globex"))
    assert [display.scale_of(instruments, each).factor for each in (ESH7, ZNH7)] == ["0.01", "0.5"]
    assert display.scale_of(instruments, 777) is display.scale("NEW", "") is None
    assert globex.scale_of(instruments, ESH7) is globex.scale_of(instruments, 777) is GLOBEX
    assert globex.scale_of(instruments, ESH7, mirrored=True).parse("-5") == 5 * 10**9


@pytest.mark.parametrize(
    ("utc", "day"),
    [
        ("2026-12-21T22:59:59", "2026-12-21"),
        ("2026-12-21T23:00:00", "2026-12-22"),
        ("2027-07-06T21:59:59", "2027-07-06"),
        ("2027-07-06T22:00:00", "2027-07-07"),
        ("2026-12-18T22:59:59", "2026-12-18"),
        ("2026-12-18T23:00:00", "2026-12-21"),
        ("2026-12-20T12:00:00", "2026-12-21"),
    ],
)
def test_trade_date_turns_at_17_in_chicago_and_skips_the_weekend(utc, day):
    assert trade_date(at(utc)) == at(day) // (86400 * 10**9)
