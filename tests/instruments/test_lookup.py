"""A name resolves only while its SecurityID resolves back to it, whatever the file and the 561s have said."""

import pytest
from msgspec import msgpack

from bridge.instruments.defined import Defined
from bridge.instruments.lookup import Instrument, Instruments
from bridge.instruments.secdef import load_catalog


class Gateway:
    """Holds the instruments as routing does, with each definition stored under its id."""

    def __init__(self, path, restarts):
        self.path, self.restarts, self.stored = path, restarts, {}
        self.instruments = Instruments()
        self.load()

    def load(self, *lines):
        self.path.write_text("".join(f"35=d|{line}\n" for line in ["55=ESH7|48=1", *lines]))
        self.catalog = load_catalog(self.path)
        self.instruments.use(self.catalog)

    def define(self, *fields):
        defined = self.instruments.define(Instrument(*fields))
        self.stored[defined.id] = msgpack.encode(defined.record())

    def ids(self, *names):
        if self.restarts:
            records = (msgpack.decode(self.stored[key]) for key in sorted(self.stored, reverse=self.restarts < 0))
            self.instruments = Instruments(self.catalog, map(Defined.restore, records))
        found = [self.instruments.named(name) for name in names]
        assert all(self.instruments.numbered(each.id) == each for each in found if each)
        return [each and each.id for each in found]


@pytest.fixture(params=[0, 1, -1], ids=["running", "restarted", "restarted with the records reversed"])
def gateway(request, tmp_path):
    return Gateway(tmp_path / "secdef.dat", request.param)


def test_id_given_to_a_second_name_leaves_the_first(gateway):
    gateway.define(777, "A")
    assert gateway.ids("A", "B") == [777, None]
    gateway.define(777, "B")
    assert gateway.ids("A", "B") == [None, 777]


def test_561_takes_an_id_from_the_file(gateway):
    gateway.load("55=A|48=777")
    assert gateway.ids("A") == [777]
    gateway.define(777, "B")
    assert gateway.ids("A", "B") == [None, 777]


def test_name_follows_the_latest_561_that_stands(gateway):
    gateway.load("55=A|48=5")
    for security_id in (778, 777, 779, 778):
        gateway.define(security_id, "A")
        assert gateway.ids("A") == [security_id]
    gateway.define(778, "B")
    assert gateway.ids("A", "B") == [779, 778]


def test_name_listed_for_two_ids_resolves_once_only_one_stands(gateway):
    gateway.load("55=A|48=777", "55=A|48=778")
    assert gateway.ids("A") == [None] and gateway.instruments.is_ambiguous("A")
    gateway.define(777, "B")
    assert gateway.ids("A") == [778] and not gateway.instruments.is_ambiguous("A")


@pytest.mark.parametrize("older", ["55=OLD|48=777", "55=A|48=777|167=FUT", "55=B|48=777", "55=OTHER|48=9"])
def test_file_that_says_nothing_new_leaves_the_561_standing(gateway, older):
    gateway.load("55=OLD|48=777")
    gateway.define(777, "A")
    gateway.load()
    gateway.define(777, "B")
    gateway.load(older)
    assert gateway.ids("OLD", "A", "B") == [None, None, 777]


@pytest.mark.parametrize(("newer", "ids"), [("55=C|48=777", [None, 777]), ("980=D|55=B|48=777", [None, None])])
def test_file_that_says_something_new_overrules_the_561(gateway, newer, ids):
    gateway.define(777, "B", "G", "MLEG", 64)
    assert gateway.ids("B") == [777] and gateway.instruments.segment_of("G") == 64
    gateway.load(newer)
    assert gateway.ids("B", "C") == ids and gateway.instruments.segment_of("G") is None
    gateway.define(777, "B")
    assert gateway.ids("B", "C") == [777, None]


def test_withdrawal_from_before_the_561_does_not_withdraw_the_new_spread(gateway):
    gateway.load("980=D|55=A|48=777")
    gateway.define(777, "B")
    gateway.load("980=D|55=A|48=777")
    assert gateway.ids("A", "B") == [None, 777]
    gateway.load("980=D|55=B|48=777")
    assert gateway.ids("B") == [None] and gateway.instruments.numbered(777) is None


def test_561_without_a_name_is_not_found_by_a_missing_name(gateway):
    gateway.define(777, "")
    assert gateway.ids("") == [None] and gateway.instruments.numbered(777).id == 777


def test_forgotten_definitions_give_way_to_the_file(gateway):
    gateway.load("55=A|48=777")
    gateway.define(777, "B")
    gateway.define(777, "C")
    assert gateway.ids("C") == [777]
    assert [(each.id, each.name) for each in gateway.instruments.forget_defined()] == [(777, "C")]
    gateway.stored.clear()
    assert gateway.ids("A", "B", "C") == [777, None, None]


def test_records_of_five_items_load_and_are_not_guessed_between():
    records = [[777, "A", "ES", "MLEG", 64], [778, "B", "", "", 0], [779, "B", "", "", 0]]
    instruments = Instruments(None, map(Defined.restore, records))
    assert instruments.named("A") == (777, "A", "ES", "MLEG", 64)
    assert instruments.named("B") is None and instruments.is_ambiguous("B")
