"""What is worked out for an order that format 1 stored."""

import pytest

from bridge.routing.state import order_states as states
from bridge.routing.state.orders import Order, pack_tags


def stored(tags=b"35=D\x01", order_id=77, status="0", cancel_cause=0):
    terms = (1, "S01", "AAA", "007", (2, "ESH7", "ES", "FUT", 64), "A1", "A1", tags, 3, 1, "2", 0, 5)
    return Order.restore((*terms, order_id, 0, status, cancel_cause, 0))


@pytest.mark.parametrize(
    ("tags", "mitigation"), [(b"9768=Y\x01", ""), (b"37=77\x01", "N"), (b"37=77\x019768=Y\x01", "Y")]
)
def test_mitigation_is_fixed_only_if_the_order_has_been_replaced(tags, mitigation):
    assert stored(b"35=D\x01" + tags).mitigation == mitigation


@pytest.mark.parametrize(
    ("order_id", "status", "state"),
    [(0, "A", states.PENDING_NEW), (77, "1", states.WORKING), (0, "8", states.GIVEN_UP), (77, "8", states.FINISHED)],
)
def test_state_follows_from_the_status(order_id, status, state):
    assert stored(order_id=order_id, status=status).state == state


def test_order_that_a_drop_had_marked_may_still_turn_out_to_be_spared():
    assert [bool(stored(cancel_cause=cause).deciding_replace) for cause in range(4)] == [False, True, False, False]


def test_packed_tags_keep_their_text_and_leave_out_data_fields():
    for _ in range(2):
        assert pack_tags({11: "100%s", 354: "1", 355: "\x01", 58: "\xe9"}) == b"11=100%s\x0158=\xe9\x01"
