"""The stored records that are plain classes must store every argument of their constructor, each in its place."""

import pytest

from bridge.routing.state.orders import Order
from bridge.routing.state.requests import Request
from bridge.sessions.fix.numbers import Numbers

ORDER = (1, "S01", "AAA", "007", (2, "ESH7", "ES", "FUT", 64), "A2", "A1", b"1=X\x01", 3, 4, "2", 5, 6, 7, 8, "1", 9)
CHAIN = ("A2", "ES", "0.01", True, 1, 2, 3, "1", False, "C1", ("A3",), 4, 5, 6, 7, str(10**25))
ORDER += (10, "working", "Y", b"1=Y\x01", 11, 12, True, 13, 14, CHAIN)
REQUEST = (1, "S01", "AAA", "007", 2, b"35=D\x01", 3, 4, 5, 6, 7, 8, "A1", 9, "S01/all", 10, 11, 12, True, 13, 14)
REQUEST += (("ES",), False, True, False, 15)
NUMBERS = (1, 2, 3, 4, 5, 6, [(7, 8, 9, 10, 11, 12)], "AAA007N", "G", "OP", "US", ((13, 14),), 15, True, False, False)
NUMBERS += (16,)


@pytest.mark.parametrize(("kind", "record"), [(Order, ORDER), (Request, REQUEST), (Numbers, NUMBERS)])
def test_record_comes_back_as_it_was_and_lacks_no_field(kind, record):
    flags = [place for place, value in enumerate(record) if isinstance(value, bool)]
    for only in flags:
        each = tuple(place == only if place in flags else value for place, value in enumerate(record))
        assert kind.restore(each).record() == each
    with pytest.raises(TypeError):
        kind.restore((*record, 0))
