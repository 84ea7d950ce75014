"""What must hold of the table of an order's states, whatever rows it comes to have."""

from itertools import product

from bridge.routing.state import order_states as states

EVENTS = {event for row in states.TRANSITIONS.values() for event in row}


def after(state, *events):
    for event in events:
        state = states.next_state(state, event)
    return state


def test_every_state_can_be_reached_from_a_new_order():
    reached = {after(states.PENDING_NEW, *events) for events in product([*EVENTS, "nothing"], repeat=3)}
    assert reached == set(states.TRANSITIONS)


def test_only_the_exchanges_report_finishes_an_order_and_nothing_undoes_that():
    finishing = {e for row in states.TRANSITIONS.values() for e, to in row.items() if to == states.FINISHED}
    assert finishing == {states.REPORTED_FINISHED}
    assert {after(state, states.REPORTED_FINISHED, event) for state in states.TRANSITIONS for event in EVENTS} == {
        states.FINISHED
    }


def test_no_single_event_but_a_final_report_stops_a_working_order_from_counting():
    assert {after(states.WORKING, event) for event in EVENTS - {states.REPORTED_FINISHED}} <= states.COUNTED


def test_order_that_only_status_requests_have_failed_to_find_is_still_cancelled():
    assert after(states.WORKING, *[states.STATUS_FOUND_NOTHING] * 5) in states.CANCELLABLE


def test_status_that_shows_an_order_working_is_believed_in_every_state_but_finished():
    assert {after(state, states.CONFIRMED) for state in states.TRANSITIONS.keys() - {states.FINISHED}} == {
        states.WORKING
    }
