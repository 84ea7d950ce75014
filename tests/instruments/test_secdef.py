import pytest

from bridge.errors import LoadError
from bridge.instruments.secdef import instrument_of, load_instruments
from tests.support.reference import reference


def test_current_layout_has_the_name_in_55():
    assert load_instruments(reference("instruments/secdef-2022.dat")).named("0ESZ2") == (
        1312,
        "0ESZ2",
        "$E",
        "FUT",
        64,
    )


def test_2015_layout_has_the_name_in_107_and_the_type_in_its_cfi_code():
    instruments = load_instruments(reference("instruments/secdef-2015.dat"))
    assert instruments.named("ZW:BF H6-K6-N6") == (4037, "ZW:BF H6-K6-N6", "ZW", "FUT", 70)
    assert instruments.named("ES") is None


def test_name_with_two_ids_cannot_be_traded(tmp_path):
    (tmp_path / "secdef.dat").write_text(
        "35=d|55=A|48=1\n35=d|55=A|48=2\n35=d|55=A|48=1\n35=d|55=B|48=3\n35=d|55=B|48=3"
    )
    instruments = load_instruments(tmp_path / "secdef.dat")
    assert instruments.named("A") is None and instruments.numbered(2).name == "A" and instruments.named("B").id == 3


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("name,id", "not a security definition"),
        ("35=d|55=B|48=2147483647", "not a number that iLink 3 can carry"),
        ("35=d|48=2", "has no name"),
        ("35=d|55=B|48=1", r"SecurityID\(48\) 1 is already A"),
        ("35=d|55=B|48=2|1300=x", r"MarketSegmentID\(1300\)"),
    ],
)
def test_bad_line_is_named(tmp_path, line, cause):
    (tmp_path / "secdef.dat").write_text(f"35=d|55=A|48=1\n{line}\n")
    with pytest.raises(LoadError, match=f"secdef.dat:2: .*{cause}"):
        load_instruments(tmp_path / "secdef.dat")


USUAL = "35=d|1300=64|462=5|1151=ES|6937=ES|55=ESH7|48=35903|22=8|167=FUT|461=FFIXSX|"


@pytest.mark.parametrize("extra", ["22=8", "48=1", "55=X", "107=OLD", "167=OOF", "1151=G", "1300=254", "148=2", "35=x"])
def test_usual_line_reads_the_same_by_the_quick_way_whatever_else_it_has(extra):
    fields = USUAL.split("|")
    for place in range(1, len(fields)):
        line = "|".join([*fields[:place], extra, *fields[place:]])
        assert instrument_of(line.replace("|", "\x01")) == instrument_of(line) is not None
