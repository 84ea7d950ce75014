import pytest

from bridge.config.week import Week
from tests.support.rig import Rig, cancel, order
from tests.support.wire import SECOND, at

CHICAGO = Week.parse("Sat 02:00 America/Chicago")


@pytest.mark.parametrize(
    ("week", "after", "start"),
    [
        (CHICAGO, "2026-12-21T14:30", "2026-12-26T08:00"),
        (CHICAGO, "2026-12-26T07:59:59.999", "2026-12-26T08:00"),
        (CHICAGO, "2026-12-26T08:00", "2027-01-02T08:00"),
        (CHICAGO, "2027-03-13T08:00", "2027-03-20T07:00"),
        (CHICAGO, "2027-11-06T07:00", "2027-11-13T08:00"),
        (Week.parse("Sun 02:30 America/Chicago"), "2027-03-13T00:00", "2027-03-14T08:30"),
        (Week.parse("sunday 1:30 America/Chicago"), "2027-11-06T00:00", "2027-11-07T06:30"),
        (Week.parse("sunday 1:30 America/Chicago"), "2027-11-07T06:30", "2027-11-14T07:30"),
    ],
)
def test_each_week_has_one_start_across_clock_changes(week, after, start):
    assert week.next_start(at(after)) == at(start)


@pytest.mark.parametrize("midnight", ["2026-12-22T00:00", "2026-12-22T06:00", "2026-12-26T00:00", "2026-12-26T02:00"])
def test_session_does_not_end_at_midnight_in_any_zone(midnight):
    rig = Rig(now=at(midnight) - SECOND).ready()
    rig.wait(2)
    assert rig.working()["SeqNum"] == 2


def resets(rig):
    return sum("new trading week" in text for _, text in rig.events)


@pytest.mark.parametrize("saturday", ["2026-12-26T08:00", "2027-03-20T07:00"])
@pytest.mark.parametrize("running", [True, False])
def test_week_resets_once_and_a_gtc_order_keeps_its_context(saturday, running):
    rig = Rig(now=at(saturday) - SECOND).ready()
    request, old = rig.working("59=1|9717=FIRST|7928=555"), rig.exchange.uuid
    rig.client.send("35=0|369=3")
    if running:
        rig.wait(1)
        assert rig.client.only().has("35=5|58=The trading week has ended.") and rig.exchange.only().has(507)
    else:
        rig.restart(seconds=15 * 86400)
    assert rig.exchange.accept(PreviousUUID=0, PreviousSeqNo=1)["UUID"] > old
    assert rig.exchange.only().has(508, LastUUID=0, FromSeqNo=1)
    rig.exchange.fill(request, UUID=0, SeqNum=1)
    rig.client.next_out = 1
    assert rig.client.log_on().has("34=1")
    assert rig.client.only().has("34=3|39=1|9717=FIRST|7928=555|1=ACCT1|97=|43=")
    rig.restart(seconds=-3)
    rig.ready().wait(5)
    assert rig.exchange.request().has(533, OrderID=77)  # Its reports may have been missed at the close.
    rig.client.send(cancel())
    assert rig.exchange.request().has(516) and rig.exchange.last_party["SelfMatchPreventionID"] == 555
    assert resets(rig) == 1


def test_fridays_undelivered_fill_is_sent_in_the_new_week_and_a_lingering_day_order_is_checked():
    rig = Rig(now=at("2026-12-26T07:59:59")).ready()
    request = rig.working()
    rig.client.log_out()
    rig.exchange.fill(request)
    rig.wait(1)
    assert rig.client.try_logon().only().has("35=5|789=1")
    rig.client.next_out = 1
    rig.client.log_on()
    assert [(m[39], m.get(97)) for m in rig.client.take()] == [("0", "Y"), ("1", None)]
    rig.exchange.accept(PreviousUUID=0)
    rig.wait(0.1)
    assert rig.exchange.request().has(533, OrderID=77)


def test_last_weeks_stream_is_fetched_if_the_exchange_still_names_it():
    rig = Rig(now=at("2026-12-26T07:59:59")).ready()
    request, old = rig.working("59=1"), rig.exchange.uuid
    rig.wait(1)
    rig.exchange.take()
    rig.exchange.accept(PreviousUUID=old, PreviousSeqNo=2)
    assert rig.exchange.only().has(508, LastUUID=old, FromSeqNo=2, MsgCount=1)
    rig.exchange.fill(request, UUID=old, SeqNum=2)
    rig.client.next_out = 1
    rig.client.log_on()
    assert rig.client.take()[-1].has("39=1|97=") and rig.alerts == []


@pytest.mark.parametrize("crash", [False, True])
def test_report_that_crosses_the_weeks_terminate_is_read_and_the_next_logon_is_a_new_weeks(crash):
    rig = Rig(now=at("2026-12-26T07:59:59")).ready()
    request, old = rig.working("59=1"), rig.exchange.uuid
    rig.wait(1)
    assert rig.exchange.only().has(507)
    rig.exchange.fill(request)
    rig.restart() if crash else rig.exchange.send(507, ErrorCodes=0)
    assert rig.exchange.accept(PreviousUUID=old, PreviousSeqNo=2)["UUID"] > old
    rig.client.next_out = 1
    rig.client.log_on()
    assert rig.client.take()[-1].has("39=1") and rig.exchange.take() == [] and rig.alerts == []


def test_order_whose_ack_crosses_the_weeks_terminate_is_checked_in_the_new_week():
    rig = Rig(now=at("2026-12-26T07:59:59")).ready()
    rig.client.send(order())
    request = rig.exchange.request()
    rig.wait(1)
    rig.exchange.report(522, request)
    rig.exchange.send(507, ErrorCodes=0)
    rig.exchange.take()
    rig.exchange.accept(PreviousUUID=0, PreviousSeqNo=0)
    rig.wait(0.2)
    assert rig.exchange.request().has(533, OrderID=77)
