import pytest

from bridge.errors import LoadError
from bridge.instruments.secdef import load_catalog, load_instruments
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
        ("35=d|980=X|55=B|48=1", r"SecurityUpdateAction\(980\) .X. is not A, M or D"),
        ("35=d|980=D|55=A", "not a number that iLink 3 can carry"),
        ("35=d|55=B|48=2|1300=x", r"MarketSegmentID\(1300\)"),
    ],
)
def test_bad_line_is_named(tmp_path, line, cause):
    (tmp_path / "secdef.dat").write_text(f"35=d|55=A|48=1\n{line}\n")
    with pytest.raises(LoadError, match=f"secdef.dat:2: .*{cause}"):
        load_instruments(tmp_path / "secdef.dat")


START = "35=d|5799=00000000|980=A|1300=64|462=5|207=XCME|1151=EG|6937=ES|55=ESH7|48=35903|22=8|"
END = "1142=F|9787=0.010000000|865=5|1145=20251219143000000000|865=7|1145=20270319133000000000|1141=1|"
USUAL = [
    f"{START}167=FUT|461=FFIXSX|200=202703|202=0|{END}",
    f"{START}167=OOF|461=OXAFPS|201=1|200=202703|15=USD|202=6000.50|{END}",
    f"{START}167=OOF|461=OXAFPS|200=202703|15=USD|202=-5|947=USD|201=0|{END}",
    f"{START}167=OOF|461=OMXXSX|200=202703|{END}555=2|602=1|603=8|624=2|623=1|602=2|603=8|624=1|623=2|",
]
EXTRAS = ["22=8", "48=1", "55=X", "107=OLD", "167=OOF", "1151=G", "1300=254", "148=2", "35=x", "980=D", "980=M"]
EXTRAS += ["6937=X", "207=X", "461=OP", "200=202706", "202=7", "9787=2", "1202=7", "555=0"]


@pytest.mark.parametrize("usual", USUAL, ids=["future", "call", "put", "spread"])
def test_usual_line_reads_the_same_by_the_quick_way_whatever_else_it_has(tmp_path, usual):
    """Only a line with SOH can take the quick way. Each line here has an id of its own."""
    fields = usual.split("|")
    lines = ["|".join([*fields[:at], extra, *fields[at:]]) for extra in EXTRAS for at in range(1, len(fields))]
    lines += [
        "|".join(fields[:at] + fields[at + 1 :]) for at in range(1, len(fields)) if fields[at][:3] not in "48=55="
    ]
    text = "\n".join(line.replace("35903", str(100 + number)) for number, line in enumerate(lines))
    readings = []
    for separator in "|\x01":
        (tmp_path / "secdef.dat").write_text(text.replace("|", separator))
        catalog = load_catalog(tmp_path / "secdef.dat")
        readings.append([(catalog.numbered(n), catalog.details(n)) for n in range(100 + len(lines))])
    assert readings[0] == readings[1] and catalog.size > len(lines) / 2


@pytest.fixture(params=["|", "\x01"], ids=["slow path", "quick path"])
def catalog_of(request, tmp_path):
    def load(*lines):
        form = "35=d|980={}|1300={}|207=XCME|1151={}|6937=P|55={}|48={}|167=FUT|461=F|200=202703|" + END + "\n"
        text = "".join(form.format(*line.split()) for line in lines)
        (tmp_path / "secdef.dat").write_text(text.replace("|", request.param))
        return load_catalog(tmp_path / "secdef.dat")

    return load


def test_last_line_for_an_id_wins(catalog_of):
    catalog = catalog_of("A 64 ES OLD 777", "A 68 NQ NEW 777", "A 70 ZW W 5", "A 72 ZW W 5", "M 70 ZW W 5")
    assert catalog.all_named("OLD") == []
    assert catalog.all_named("NEW") == [catalog.numbered(777)] == [(777, "NEW", "NQ", "FUT", 68)]
    assert [catalog.segment_of(group) for group in ("ES", "NQ", "ZW")] == [None, 68, 70]
    assert (catalog.size, catalog.ambiguous_names) == (2, 0)


def test_980_d_withdraws_an_id_until_a_later_line_lists_it(catalog_of):
    catalog = catalog_of("A 64 ES A 1", "D 64 ES A 1", "D 68 NQ B 2", "A 68 NQ C 2", "D 68 NQ NEVER 3")
    assert [catalog.numbered(n) for n in (1, 2, 3)] == [None, (2, "C", "NQ", "FUT", 68), None]
    assert catalog.all_named("A") == catalog.all_named("B") == catalog.all_named("NEVER") == []
    assert (catalog.size, catalog.segment_of("ES")) == (1, None)


@pytest.mark.parametrize("last", ["D 64 ES A 1", "A 64 ES B 1"])
def test_name_listed_for_two_ids_keeps_the_one_that_stands(catalog_of, last):
    catalog = catalog_of("A 64 ES A 1", "A 64 ES A 2", last)
    assert [each.id for each in catalog.all_named("A")] == [2] and catalog.ambiguous_names == 0


def test_withdrawal_needs_no_name_and_may_leave_nothing(tmp_path):
    (tmp_path / "secdef.dat").write_text("35=d|55=A|48=1\n35=d|48=1|980=D\n")
    assert load_instruments(tmp_path / "secdef.dat").named("A") is None
