"""A configuration that is edited between two runs: a client moved to another session, or a gateway's segments."""

import pytest

from bridge.routing import controls
from bridge.routing.exchange import link_names
from tests.routing.requests.test_quotes import quoting
from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import client, exchange_session, settings

EVERYTHING = "35=CA|11=M1|1373=3|1374=7|1028=N"


def two_sessions(session_of_aaa):
    data = settings(clients={"AAA": client(exchange_session=session_of_aaa), "BBB": client()})
    gateways = [{"segments": "all", "primary": "127.0.0.1:9891"}]
    data["exchange_sessions"]["other"] = exchange_session(session="S02", gateways=gateways)
    return data


@pytest.fixture
def moved():
    """AAA has left a GTC order on the old session, which BBB now has to itself."""
    rig = Rig(two_sessions("main")).ready()
    rig.left = rig.working("59=1|1=MINE")
    rig.restart(two_sessions("other"))
    rig.old, rig.new = rig.exchanges.values()
    return rig.ready()


def test_moved_client_gets_the_reports_of_its_old_orders_and_its_new_ones_go_to_the_new_session(moved):
    moved.old.fill(moved.left, 5)
    moved.old.report(548, moved.left, OrdStatus="H", ExecType="H", LastQty=5)
    assert [(m[39], m[1]) for m in moved.client.take()] == [("2", "MINE"), ("H", "MINE")]
    assert moved.working("11=A2", 90, exchange=moved.new) and moved.clients["BBB"].take() == moved.alerts == []


@pytest.mark.parametrize(("message", "template"), [(cancel(), 516), (replace(), 515), ("35=H|37=77|1028=N", 533)])
def test_moved_client_can_still_act_on_its_old_orders(moved, message, template):
    moved.client.send(message)
    assert moved.old.request().has(template, OrderID=77) and moved.new.take() == []


def test_kill_switch_reaches_the_old_session(moved):
    moved.control(controls.kill, "AAA")
    moved.old.report(534, moved.old.request())
    assert moved.client.only().has("39=4|378=106")


def test_old_session_counts_as_shared_until_the_last_of_those_orders_has_ended(moved):
    other = moved.clients["BBB"]
    assert other.send(cancel()).only().has("102=2048")
    assert other.send(EVERYTHING).only().has("35=BZ|533=0") and moved.old.take() == []
    moved.old.fill(moved.left, 5)
    other.send(EVERYTHING)
    assert moved.old.request().has(529)


def test_moved_clients_mass_cancel_covers_both_sessions_with_one_answer(moved):
    moved.client.send(EVERYTHING)
    moved.new.report(562, moved.new.request(), MassActionResponse=1, LastFragment=1)
    moved.old.report(534, moved.old.request())
    assert moved.old.last_request.has(516) and moved.client.only().has("35=BZ|11=M1|533=1|535=77")


def test_moved_clients_mass_status_shows_its_old_orders(moved):
    moved.client.send("35=AF|584=S1|585=7|1028=N")
    last = {"OrdStatus": "0", "LeavesQty": 5, "LastRptRequested": 1}
    moved.old.report(532, moved.left, MassStatusReqID=moved.old.request()["MassStatusReqID"], **last)
    moved.new.send(532, MassStatusReqID=moved.new.request()["MassStatusReqID"], OrdStatus="U", LastRptRequested=1)
    assert moved.client.only().has("37=77|1=MINE|584=S1|912=Y")


def test_moved_clients_quotes_are_cancelled_on_the_old_session():
    rig = Rig(two_sessions("main")).ready()
    quoting(rig)
    rig.restart(two_sessions("other"))
    rig.ready().wait(0.1)
    assert rig.exchange.request().has(528)


def test_session_counts_as_shared_while_a_removed_client_has_orders_on_it(shared):
    shared.working("59=1", client=shared.clients.pop("BBB"))
    shared.restart(settings())
    assert shared.ready().client.send(EVERYTHING).only().has("35=BZ|533=0") and shared.exchange.take() == []


def with_segments(*gateways):
    return settings({"gateways": [{"segments": s, "primary": f"127.0.0.1:{port}"} for s, port in gateways]})


@pytest.mark.parametrize(("before", "after"), [([64], [60, 64]), ([60, 64], [64]), ("all", [64]), ([64], "all")])
def test_link_keeps_its_uuid_its_numbers_and_its_requests_when_its_segments_change(before, after):
    rig = Rig(with_segments((before, 9890))).ready()
    request, uuid = rig.working(), rig.exchange.uuid
    rig.client.send(order("11=A2"))
    unanswered = rig.exchange.request()
    for segments in (after, after, before, after):
        rig.restart(with_segments((segments, 9890)))
        assert rig.exchange.accept().has(503, UUID=uuid, NextSeqNo=5)
    rig.client.log_on()
    rig.wait(1)
    rig.exchange.fill(request), rig.exchange.report(522, unanswered, OrderID=78)
    assert [(m[39], m.get(97)) for m in rig.client.take()] == [("1", None), ("0", None)]
    assert rig.exchange.take() == rig.alerts == []


def test_links_that_swap_names_follow_their_addresses():
    rig = Rig(with_segments(([64], 9890), ([84], 9891))).ready()
    rig.working()
    rig.restart(with_segments(([84], 9890), ([64], 9891)))
    assert [each.accept()["NextSeqNo"] for each in rig.exchanges.values()] == [3, 1]


def test_stream_that_is_fetched_again_does_not_rewind_an_order():
    rig = Rig(settings(clients={"AAA": client(pre_trade={"working_quantity": 9})})).ready()
    request, acked_at = rig.working("38=9"), rig.now
    rig.wait(1)
    rig.client.send(replace("38=2"))
    rig.exchange.report(531, rig.exchange.request(), LeavesQty=2)
    rig.exchange.send(507, ErrorCodes=11)
    stranger = rig.exchange.uuid + 1
    rig.exchange.accept(PreviousUUID=stranger, PreviousSeqNo=1)
    rig.exchange.send(510, ErrorCodes=0)
    rig.wait(0.1)
    rig.exchange.report(522, request, UUID=stranger, SeqNum=1, TransactTime=acked_at)
    assert rig.client.take()[-1].has("39=0|97=Y")
    assert "102 would be over" in rig.client.send(order("11=A3|38=100")).only()[58]


@pytest.mark.parametrize("back_by", ["restart", "reload"])
def test_client_that_was_not_configured_when_writes_were_lost_skips_numbers_too(shared, back_by):
    both, bbb = shared.setup.config, shared.clients.pop("BBB")
    shared.restart(settings(), boot="after a power loss")
    if back_by == "restart":
        shared.restart(settings(clients={"AAA": client(), "BBB": client()}), boot="after a power loss")
    else:
        controls.use_clients(shared.core, both, {})
    assert shared.core.sessions[bbb.name].numbers.next_out > 100_000


@pytest.mark.parametrize("weeks", [1, 2])
def test_client_that_was_not_configured_at_the_weeks_end_starts_again_at_1_with_its_reports(shared, weeks):
    bbb = shared.clients["BBB"]
    request = shared.working("59=1", client=bbb)
    bbb.log_out()
    shared.exchange.fill(request, 5)
    for _ in range(weeks):
        shared.restart(settings(), seconds=7 * 86400)
    for _ in range(2):
        shared.restart(settings(clients={"AAA": client(), "BBB": client()}))
    bbb.next_out = 1
    bbb.try_logon()
    assert [m[39] for m in bbb.take() if 39 in m][-1:] == ["2"]


@pytest.mark.parametrize(("later_by", "template", "left"), [(0, 534, 0), (0, 525, 4), (0, 531, 5), (1, 531, 4)])
def test_stream_that_is_fetched_again_still_brings_its_news(gateway, later_by, template, left):
    request = gateway.working() | {"OrderRequestID": 1}
    gateway.exchange.send(507, ErrorCodes=11)
    stranger = gateway.exchange.uuid + 1
    time = gateway.now + later_by
    gateway.exchange.accept(PreviousUUID=stranger, PreviousSeqNo=1)
    gateway.exchange.send(510, ErrorCodes=0)
    gateway.wait(0.1)
    amounts = {} if template == 534 else {"LeavesQty": 4} | ({"OrdStatus": 1} if template == 525 else {})
    gateway.exchange.report(template, request, UUID=stranger, SeqNum=1, TransactTime=time, **amounts)
    book = gateway.core.router.state.book
    assert (book.tally("AAA").quantity, book.working_count()) == (left, bool(left))


@pytest.mark.parametrize(
    ("one", "other", "overlap"), [((64,), (84,), False), ((64,), (60, 64), True), (None, (84,), True)]
)
def test_links_overlap_only_if_they_share_a_segment(one, other, overlap):
    first, second = (link_names.LinkScope(segments, "127.0.0.1:9890", False) for segments in (one, other))
    assert first.overlaps(second) == second.overlaps(first) == overlap
