import re

import pytest

from bridge.config import Client
from bridge.fix.faults import BadValue, NotNamed
from bridge.instruments.lookup import Instrument
from bridge.instruments.naming import Naming
from bridge.instruments.secdef import load_catalog, load_instruments
from tests.support.reference import reference
from tests.support.wire import pairs_of

ES = "207=XCME|1151=EG|6937=ES|9787=0.01"
FILE = f"""\
35=d|{ES}|55=ESH7|48=1|167=FUT|461=FFIXSX|200=202703|865=5|1145=20251219143000000000|865=7|1145=20270319133000000000
35=d|{ES}|55=ESM7|48=2|167=FUT|461=FFIXSX|200=202706|865=7|1145=20270617133000000000
35=d|{ES}|55=ESH7-ESM7|48=3|167=FUT|461=FMIXSX|200=202703|555=2|602=1|624=2|623=1|602=2|624=1|623=1
35=d|{ES}|55=ESU7-ESZ7|48=4|167=FUT|461=FMIXSX|200=202709
35=d|{ES}|55=ESH7 C6000|48=5|167=OOF|461=OCAFPS|200=202703|201=1|202=600000.000000000
35=d|{ES}|55=ESH7 P6000|48=6|167=OOF|461=OPAFPS|200=202703|202=600000.000000000
35=d|{ES}|55=UD:ES: CV 1|48=7|167=MLEG|555=2|602=5|624=1|623=1|602=1|624=2|623=1|1017=0.5
35=d|207=XNYM|6937=CL|55=CLG7|48=10|167=FUT|200=202702|865=7|1145=20270120193000000000
35=d|207=XCBT|6937=OZT|55=OZTH7 C1021|48=11|167=OOF|200=202703|201=1|202=10212
35=d|207=XCBT|6937=OZT|55=OZTH7 C1020|48=12|167=OOF|200=202703|201=1|202=10200
35=d|207=XCME|6937=WK|55=WK2H7|48=13|167=FUT|200=202703w2|865=7|1145=20270312210000000000
"""
SYMBOLS = {"F.US.EPH27": "ESH7", "EP": "ES", "OLD": "ESZ6"}


@pytest.fixture
def instruments(tmp_path):
    (tmp_path / "secdef.dat").write_text(FILE)
    return load_instruments(tmp_path / "secdef.dat")


@pytest.fixture
def naming(instruments):
    factors = {"ES": "0.01", "OZT": "0.01"}
    return Naming(instruments, Client.model_construct(prices="display", strike_factors=factors, symbols=SYMBOLS))


def tags(text):
    return dict(pairs_of(text))


def tag_at_fault(resolve, sent):
    """The exception is not kept, because one of a compiled class crashes the garbage collector if it is in a cycle."""
    try:
        return resolve(sent)
    except BadValue as fault:
        return fault.tag


@pytest.mark.parametrize(
    ("sent", "name"),
    [
        ("48=1|22=8", "ESH7"),
        ("55=[N/A]|48=1|22=8", "ESH7"),
        ("55=ES|48=ESH7|22=8", "ESH7"),
        ("55=EG|107=ESH7", "ESH7"),
        ("55=ES|167=FUT|200=202703|207=CME", "ESH7"),
        ("55=ES|48=ES|22=5|167=FUT|200=202703|100=XCME|15=USD", "ESH7"),
        ("55=ES|48=00A0DP00ESZ|200=202703|107=E-mini S&P Mar27|202=0", "ESH7"),
        ("55=ES|461=FXXXXX|541=20270319|207=XCME", "ESH7"),
        ("55=ES|200=202703|205=19", "ESH7"),
        ("55=ES|200=20270319", "ESH7"),
        ("55=F.US.EPH27", "ESH7"),
        ("55=EP|200=202706", "ESM7"),
        ("55=CL|541=20270120", "CLG7"),
        ("55=CL|200=202702|541=20270120", "CLG7"),
        ("55=ESH7-ESM7|167=MLEG|200=202703", "ESH7-ESM7"),
        ("55=ES|48=3|22=8|167=FUT|200=202703", "ESH7-ESM7"),
        ("55=ES|167=OPT|200=202703|201=1|202=6000", "ESH7 C6000"),
        ("55=ES|461=OPXXXX|200=202703|202=6000.00", "ESH7 P6000"),
        ("55=OZT|200=202703|201=1|202=102.125", "OZTH7 C1021"),
        ("55=OZT|200=202703|201=1|202=102", "OZTH7 C1020"),
        ("55=WK|200=202703w2", "WK2H7"),
        ("55=WK|200=202703|205=12", "WK2H7"),
    ],
)
def test_instrument_is_named(naming, sent, name):
    assert naming.resolve(tags(sent)).name == name


@pytest.mark.parametrize(
    ("sent", "tag", "cause"),
    [
        ("55=[N/A]|200=202703", 55, "no instrument is named"),
        ("48=1", 48, "48=1: that is no listed contract, product or SecurityID with 22=8"),
        ("55=EG|200=202703", 55, "no listed contract"),
        ("55=OLD", 55, "no listed contract"),
        ("55=CL", 200, "the product CL needs a contract month"),
        ("55=ESH7|48=2|22=8", 48, "ESH7 does not fit SecurityID(48)"),
        ("55=ESH7|48=2", 48, "does not fit"),
        ("55=ESH7|48=999|22=8", 48, "does not fit"),
        ("55=NONSENSE|48=1|22=8", 55, "ESH7 does not fit Symbol(55)"),
        ("55=ES|200=202703|107=ESH8", 107, "no contract of ES fits SecurityDesc(107)"),
        ("55=ES|200=202703|48=OLD|22=5", 48, "no contract of ES fits"),
        ("55=ES|200=202709", 200, "55=ES 200=202709: no contract of ES fits MaturityMonthYear(200)"),
        ("55=ES|200=202703|167=MLEG", 167, "no contract"),
        ("55=ES|200=202703|461=FMXXXX", 461, "no contract"),
        ("55=ES|200=202703|762=SP", 762, "no contract"),
        ("55=ES|200=202703|555=2|600=ESH7|600=ESM7", 555, "ESH7 is not a spread"),
        ("55=ESH7-ESM7|200=202706", 200, "does not fit"),
        ("55=ES|200=202703|207=XCBT", 207, "no contract"),
        ("55=ES|200=202703|541=20270617", 541, "no contract"),
        ("55=ES|200=202703|205=18", 205, "no contract"),
        ("55=ES|541=20251219", 541, "no contract"),
        ("55=CL|200=202701", 200, "no contract"),
        ("55=WK|200=202703", 200, "no contract"),
        ("55=ES|200=202703|167=OPT", 167, "no contract"),
        ("55=ES|200=202703|202=6000", 202, "no contract"),
        ("55=ES|200=202703|201=1", 202, "an option needs a strike"),
        ("55=ES|200=202703|201=1|202=600000", 202, "no option of ES has that strike"),
        ("55=ES|200=202703|201=1|202=6000|461=OPXXXX", 201, "no contract"),
        ("55=OZT|200=202703|201=1|202=102.12", 202, "no option"),
        ("55=OZT|200=202703|201=1|202=102.5", 202, "no option"),
    ],
)
def test_refusal_names_the_tag_and_the_cause(naming, sent, tag, cause):
    with pytest.raises(NotNamed, match=re.escape(cause)):
        naming.resolve(tags(sent))
    assert tag_at_fault(naming.resolve, tags(sent)) == tag


def test_strike_is_the_files_with_globex_and_needs_a_factor_with_display(instruments):
    globex, display = (Naming(instruments, Client.model_construct(prices=each)) for each in ("globex", "display"))
    assert globex.resolve(tags("55=OZT|200=202703|201=1|202=10212.0")).id == 11
    assert display.resolve(tags("55=ESH7 C6000")).id == 5
    for sent in ("55=ES|200=202703|201=1|202=600000", "55=ESH7 C6000|202=6000"):
        with pytest.raises(NotNamed, match="needs ES in the client's strike_factors"):
            display.resolve(tags(sent))


def test_answer_is_forgotten_when_a_561_or_a_reload_gives_the_id_away(naming, instruments, tmp_path):
    march, june = tags("55=ES|200=202703"), tags("55=ES|200=202706")
    assert (naming.resolve(march).id, naming.resolve(june).id) == (1, 2)
    instruments.define(Instrument(1, "UD:ES: SG 9"))
    assert instruments.details(1) is None and naming.resolve(tags("55=UD:ES: SG 9|167=MLEG")).id == 1
    for sent in (march, tags("55=ESH7"), tags("48=1|22=8|200=202703")):
        with pytest.raises(NotNamed):
            naming.resolve(sent)
    with pytest.raises(NotNamed, match="no listed spread"):
        naming.resolve_legs(pairs_of("555=2|602=1|603=8|624=2|602=2|603=8|624=1"))
    assert naming.resolve(june).id == 2
    (tmp_path / "secdef.dat").write_text(FILE + f"35=d|{ES}|55=ESM7X|48=20|167=FUT|200=202706")
    instruments.use(load_catalog(tmp_path / "secdef.dat"))
    with pytest.raises(NotNamed, match=re.escape("2 instruments fit: ESM7 (48=2), ESM7X (48=20)")):
        naming.resolve(june)


@pytest.mark.parametrize(
    ("sent", "mirrored"),
    [
        ("55=[N/A]|555=2|600=ESH7|623=1|624=2|600=ESM7|623=1.0|624=1|38=5", False),
        ("55=ES|167=MLEG|555=2|600=ES|610=202706|624=1|687=5|600=EP|611=20270319|624=2|38=5", False),
        ("55=ES|555=2|602=1|603=8|624=1|602=2|603=8|624=2", True),
        ("55=ESH7-ESM7|555=0", False),
    ],
)
def test_spread_is_named_by_its_legs(naming, sent, mirrored):
    spread, is_mirror_image = naming.resolve_legs(pairs_of(sent))
    assert (spread.name, is_mirror_image) == ("ESH7-ESM7", mirrored)


@pytest.mark.parametrize(
    ("sent", "tag"),
    [
        ("55=ESH7", 555),
        ("555=3|600=ESH7|624=2|600=ESM7|624=1", 555),
        ("555=2|600=ESH7|624=2|623=2|600=ESM7|624=1|623=2", 555),
        ("555=2|600=ESH7 C6000|624=1|600=ESH7|624=2", 555),
        ("555=2|600=ESH7|624=2|600=ESM8|624=1", 600),
        ("555=2|600=ESH7|624=2|600=ESM7|610=202709|624=1", 610),
        ("555=2|600=ESH7|624=2|600=ESM7", 624),
        ("555=2|600=ESH7|624=2|600=ESM7|624=2|624=1", 624),
        ("555=2|600=ESH7|624=2|600=ESM7|624=1|623=0", 623),
        ("555=2|600=ESH7|624=2|600=ESM7|624=1|9999=X|623=2", 623),
        ("555=2|600=ESH7|624=2|687=5|600=ESM7|624=1|687=10|38=5", 687),
        ("55=CL|555=2|600=ESH7|624=2|600=ESM7|624=1", 55),
        ("55=ESH7-ESM7|555=2|600=ESH7|624=1|600=ESM7|624=2", 624),
    ],
)
def test_legs_that_name_no_spread_are_refused(naming, sent, tag):
    assert tag_at_fault(naming.resolve_legs, pairs_of(sent)) == tag


@pytest.mark.parametrize(
    ("order", "fitting", "other"),
    [
        (Instrument(1, "ESH7"), "11=A2", "55=CL"),
        (Instrument(1, "ESH7"), "55=ES", "55=ES|200=202706"),
        (Instrument(3, "ESH7-ESM7"), "55=ES|200=202703|167=MLEG", "55=ESH7"),
        (Instrument(99, "ESZ6"), "55=ES|200=202612", "55=ES|200=202703"),
    ],
)
def test_replace_may_repeat_any_of_the_tags_but_not_change_them(naming, order, fitting, other):
    naming.check_fits(order, tags(fitting))
    with pytest.raises(NotNamed, match=f"does not fit the order's instrument, {order.name}"):
        naming.check_fits(order, tags(other))


def test_cmes_own_lines_are_named_in_both_layouts():
    settings = Client.model_construct(prices="globex")
    current, old = (load_instruments(reference(f"instruments/secdef-{year}.dat")) for year in (2022, 2015))
    assert Naming(current, settings).resolve(tags("55=0ES|200=202212|541=20221216|207=XCME|461=FXXXXX")).id == 1312
    assert Naming(old, settings).resolve(tags("55=ZCZ7|167=FUT|200=201712|205=14|207=XCBT")).id == 128062
    assert old.details(4037).legs == ((126873, 1, 1), (639768, 2, 2), (686960, 1, 1))
    assert [each.name for each in old.spreads([639768, 686960, 126873])] == ["ZW:BF H6-K6-N6"]
    assert (current.details(118).display_factor, old.details(35903).display_factor) == ("0.01", "0.01")
    assert not old.has_product("ES")  # That layout has no Asset(6937).


@pytest.mark.parametrize("factor", ["", "0", "0.000", "-1", "1e-2", "0,01"])
def test_display_factor_that_cannot_be_read_is_unknown(tmp_path, factor):
    (tmp_path / "secdef.dat").write_text(f"35=d|55=A|48=1|9787={factor}")
    assert load_instruments(tmp_path / "secdef.dat").details(1).display_factor == ""
