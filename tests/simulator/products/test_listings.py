import pytest

from bridge.errors import LoadError
from bridge.files import bundled
from bridge.instruments.lookup import Instrument
from bridge.simulator.products.legs import Leg
from bridge.simulator.products.listings import Listing, load_listings


def test_rules_are_read_exactly_and_each_is_optional(tmp_path):
    path = tmp_path / "secdef.dat"
    path.write_text("35=d|55=ZN|48=1|969=0.015625|562=2|1140=30|1148=-1|1149=2|1150=1.5|\n35=d|55=X|48=2|969=|\n")
    assert load_listings(path) == [
        Listing(Instrument(1, "ZN"), 15_625_000, 2, 30, -1_000_000_000, 2_000_000_000, 1_500_000_000),
        Listing(Instrument(2, "X")),
    ]


def test_bad_rule_is_reported_with_its_line(tmp_path):
    path = tmp_path / "secdef.dat"
    path.write_text("\n35=d|55=ZN|48=1|969=tiny|\n")
    with pytest.raises(LoadError, match=r':2: MinPriceIncrement\(969\) "tiny" is not a decimal number'):
        load_listings(path)


def test_legs_are_read_in_order_and_need_not_be_listed(tmp_path):
    path = tmp_path / "secdef.dat"
    path.write_text("# 555=1\n35=d|55=A|48=1|\n35=d|55=S|48=3|555=2|602=1|624=2|623=1|602=2|603=8|623=2|624=1|\n")
    assert [listing.legs for listing in load_listings(path)] == [(), (Leg(1, 2, 1), Leg(2, 1, 2))]


@pytest.mark.parametrize("legs", ["555=2|602=1|624=1", "555=1|602=1|624=3", "555=1|602=x"])
def test_bad_legs_are_reported_with_their_line(tmp_path, legs):
    path = tmp_path / "secdef.dat"
    path.write_text(f"35=d|55=S|48=3|{legs}\n")
    with pytest.raises(LoadError, match=r":1: .*leg"):
        load_listings(path)


def test_every_bundled_instrument_can_be_quoted_by_the_market_maker():
    assert all(listing.tick and listing.settlement for listing in load_listings(bundled.CONF / "secdef.dat"))


def test_last_line_for_an_id_wins_and_980_d_withdraws_it(tmp_path):
    path = tmp_path / "secdef.dat"
    path.write_text("35=d|55=A|48=1\n35=d|55=B|48=2\n35=d|55=C|48=1\n35=d|980=D|55=B|48=2\n")
    assert load_listings(path) == [Listing(Instrument(1, "C"))]
