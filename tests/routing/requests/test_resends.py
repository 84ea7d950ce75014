"""Requests that a client sends again, or that reach the gateway late."""

import pytest

from bridge.instruments.catalog import Catalog, CatalogBuilder
from bridge.routing.core import Core
from tests.routing.parties.test_registered import acknowledge, registered
from tests.routing.requests.test_quotes import quote, quoting
from tests.support.rig import CROSS, DEFINE, MONDAY, Rig, cancel, order, replace
from tests.support.settings import ESH7, client, settings
from tests.support.wire import SECOND, stamp

SENT = f"60={stamp(MONDAY)}"


def resend(gateway, text, age, clock_ahead=0):
    now = gateway.now + int(clock_ahead * SECOND)
    return gateway.client.send(f"{text}|43=Y|122={stamp(now - int(age * SECOND))}|52={stamp(now)}")


@pytest.mark.parametrize("flag", ["97=Y", f"43=Y|122={stamp(MONDAY)}"])
def test_order_already_taken_is_answered_with_its_status_even_after_it_has_filled(gateway, flag):
    request = gateway.working(SENT)
    assert gateway.client.send(order(f"{SENT}|{flag}")).only().has("150=I|39=0|11=A1|37=77|151=5")
    gateway.exchange.fill(request, 5)
    gateway.restart()
    gateway.ready()
    resorted = "|".join(reversed(order(f"{SENT}|{flag}").split("|")))
    assert gateway.client.send(resorted).only().has("150=I|39=2|14=5|151=0") and gateway.exchange.take() == []


def test_repeat_in_the_same_read_as_the_first_is_known(gateway):
    assert gateway.client.send(order(), order("97=Y")).only().has("150=I|39=A|37=0")
    assert len(gateway.exchange.requests()) == 1


def test_new_transact_time_alone_does_not_make_a_repeat_new(gateway):
    gateway.working()
    gateway.wait(1)
    assert gateway.client.send(order("97=Y")).only().has("150=I")


def test_replace_that_keeps_its_cl_ord_id_is_told_apart_by_its_body(gateway):
    gateway.working()
    gateway.client.send(replace("11=A1|38=6"), replace("11=A1|38=7|97=Y"), replace("11=A1|38=6|97=Y"))
    assert [frame["OrderQty"] for frame in gateway.exchange.requests()] == [6, 7]


def test_order_that_was_refused_here_does_not_go_when_it_is_sent_again():
    rig = Rig()
    rig.client.log_on()
    assert rig.client.send(order(SENT)).only().has("35=j|380=4")
    rig.exchange.accept()
    assert rig.client.send(order(f"{SENT}|97=Y")).only().has("35=j|380=0") and rig.exchange.take() == []


@pytest.mark.parametrize(
    ("age", "ahead", "goes"), [(4.9, 0, True), (5, 0, False), (300, 0, False), (60, 60, False), (1, 60, True)]
)
def test_unseen_order_goes_only_if_it_was_first_sent_under_five_seconds_ago(gateway, age, ahead, goes):
    gateway.wait(10)
    answers = resend(gateway, order(), age, ahead).take()
    assert len(gateway.exchange.requests()) == goes
    assert [answer.has("35=j|379=A1") for answer in answers] == [True] * (not goes)


def test_unseen_poss_resend_is_aged_by_its_transact_time(gateway):
    gateway.wait(10)
    assert gateway.client.send(order(f"{SENT}|97=Y")).only().has("35=j")


def test_unseen_order_from_before_the_gateway_started_does_not_go(gateway):
    gateway.restart(seconds=10)
    gateway.ready().wait(1)
    assert resend(gateway, order(), 2).only().has("35=j")


def test_order_held_behind_a_gap_does_not_go_once_it_is_stale(gateway):
    gateway.client.responsive = False
    gateway.client.send(order("34=4"))
    gateway.wait(6)
    assert gateway.client.send("35=4|123=Y|36=4").take()[-1].has("35=j|45=4") and gateway.exchange.requests() == []


def test_order_that_waited_while_the_process_stood_still_does_not_go(gateway):
    gateway.core.stalled(until=gateway.now + SECOND // 4)
    assert gateway.client.send(order()).only().has("35=j")
    gateway.wait(0.3)
    assert gateway.working("11=A2")


def test_cancel_goes_however_old_it_is_but_not_while_the_first_is_on_its_way(gateway):
    gateway.working()
    resend(gateway, cancel(), 300)
    request = gateway.exchange.request()
    assert resend(gateway, cancel(), 300).only().has("150=I") and gateway.exchange.take() == []
    gateway.exchange.report(535, request, CxlRejReason=7024)
    resend(gateway, cancel(), 300)
    assert gateway.exchange.request().has(516)


def test_mass_cancel_already_taken_does_not_reach_newer_orders(gateway):
    resend(gateway, "35=CA|11=M1|1373=3|1374=7|1028=N", 300)
    assert gateway.exchange.request().has(529)
    assert (
        gateway.client.send("35=CA|11=M1|1373=3|1374=7|1028=N|97=Y").only().has("35=j")
        and gateway.exchange.take() == []
    )


def test_other_traffic_under_the_same_cl_ord_id_does_not_hide_the_order(gateway):
    request = gateway.working()
    for _ in range(150):
        gateway.client.send("35=H|11=A1|37=77|1028=N", replace("11=A1"))
    gateway.exchange.fill(request, 5)
    gateway.exchange.take()
    assert gateway.client.send(order("97=Y")).take()[-1].has("150=I|39=2") and gateway.exchange.take() == []


def test_repeat_written_differently_cannot_double_a_working_order(gateway):
    gateway.working()
    assert gateway.client.send(order("97=Y|44=600000.0")).only().has("150=I|37=77") and gateway.exchange.take() == []


def test_poss_dup_with_the_cl_ord_id_and_terms_of_a_finished_order_is_that_order_whatever_its_times(gateway):
    gateway.exchange.fill(gateway.working(), 5)
    gateway.wait(6)
    assert resend(gateway, order(), 1).take()[-1].has("150=I|39=2") and gateway.exchange.requests() == []


def test_after_power_loss_no_number_is_reused_and_nothing_is_claimed_that_may_be_false(gateway):
    request = gateway.working()
    on_disk = len(gateway.journal.tail.read())
    gateway.exchange.fill(request)
    gateway.client.send(order(f"11=A2|{SENT}"))
    gateway.journal.tail._file.truncate(on_disk)
    gateway.restart(seconds=60, boot="second")
    assert "the machine stopped" in gateway.alerts[0]
    gateway.exchange.accept()
    gateway.exchange.fill(request, SeqNum=2, ExecID="E2")
    gateway.exchange.fill(request, 1, 2)
    assert gateway.client.try_logon().next().has("34=100006")
    gateway.client.send(order(f"11=A2|{SENT}|34=4|43=Y|122={stamp(MONDAY)}"))
    assert gateway.client.take()[-1].has("11=A2|150=I|39=U")
    fills = [m for m in gateway.client.send("35=2|7=5|16=0").take() if m.get(150) == "1"]
    assert [(m[14], m.get(97)) for m in fills] == [("1", "Y"), ("2", None)]


def test_reboot_after_a_clean_stop_is_no_power_loss(gateway):
    gateway.journal.end()
    gateway.restart(boot="second")
    assert gateway.alerts == [] and gateway.client.log_on().has("34=3")


@pytest.mark.parametrize("rebuilt", ["44=600025.00", "38=05|59=~|21=~", "55=~|167=FUT|110=0|1031=Y|9999=X"])
def test_finished_order_that_is_resent_in_other_words_does_not_go_again(gateway, rebuilt):
    gateway.exchange.fill(gateway.working("11=ONCE|44=600025"), 5)
    gateway.wait(1)
    gateway.client.send(order(f"11=ONCE|44=600025|97=Y|{rebuilt}"))
    assert gateway.client.take()[-1].has("150=I|39=2|11=ONCE") and gateway.exchange.take() == []


@pytest.mark.parametrize(
    ("first", "again"),
    [
        (replace("38=7"), replace("38=7|44=600000.0|9768=N|204=~|97=Y")),
        (CROSS, CROSS.replace("44=600000", "44=600000.000") + "|97=Y"),
        (quote(), quote(more="|97=Y").replace("132=599975", "132=599975.0")),
        ("35=CA|11=M1|1373=3|1374=7|1028=N", "35=CA|11=M1|1373=3|1374=7|55=ES|1028=N|97=Y"),
        (DEFINE, DEFINE.replace("623=2", "623=02") + "|97=Y"),
    ],
)
def test_no_other_request_goes_twice_for_being_rebuilt(gateway, first, again):
    gateway.working()
    gateway.wait(1)
    gateway.client.send(first.replace("60=20261221-14:30:00", f"60={stamp(gateway.now)}"))
    assert len(gateway.exchange.requests()) == 1
    answer = gateway.client.send(again.replace("60=20261221-14:30:00", f"60={stamp(gateway.now)}")).only()
    assert "before" in answer[58] and gateway.exchange.take() == []


def test_quote_with_other_entry_ids_is_another_quote(gateway):
    quoting(gateway)
    gateway.client.send(quote(more="|97=Y").replace("299=first", "299=second"))
    assert gateway.exchange.request().has(517)


@pytest.mark.parametrize("finished", [False, True])
@pytest.mark.parametrize("other_terms", ["44=600025", "1=ACCT2", "107=XXH7"])
def test_resent_order_with_other_terms_under_a_used_cl_ord_id_is_refused_with_the_reason(
    gateway, finished, other_terms
):
    request = gateway.working()
    if finished:
        gateway.exchange.fill(request, 5)
    answer = gateway.client.send(order(f"{other_terms}|97=Y")).take()[-1]
    assert answer.has("35=j|379=A1|58=Not sent: it is marked as resent, but A1 was used this week with other terms")
    assert gateway.exchange.take() == []


def test_cl_ord_id_that_a_replace_has_used_counts_too(gateway):
    gateway.working()
    gateway.client.send(replace())
    gateway.exchange.report(534, gateway.exchange.request())
    assert gateway.client.send(order("11=A2|97=Y")).take()[-1].has("35=j") and gateway.exchange.take() == []


def test_cl_ord_id_of_last_weeks_finished_order_is_free_for_other_terms(gateway):
    gateway.exchange.fill(gateway.working(), 5)
    gateway.restart(seconds=7 * 86400)
    gateway.client.next_out = 1
    gateway.ready().client.send(order("44=600025|97=Y"))
    assert gateway.exchange.requests()[-1].has(514)


def test_resent_cancel_goes_although_a_status_request_is_on_its_way(gateway):
    gateway.working()
    gateway.client.send(cancel(), "35=H|37=77|1028=N")
    first, _ = gateway.exchange.requests()
    gateway.exchange.report(535, first, CxlRejReason=7024)
    gateway.client.send(cancel("97=Y"))
    assert gateway.exchange.request().has(516)


def lose_power(rig, lost, restarts=1):
    """What `lost` does is gone from the journal afterwards."""
    on_disk, next_out = len(rig.journal.tail.read()), rig.client.next_out
    lost()
    rig.journal.tail._file.truncate(on_disk)
    for _ in range(restarts):
        rig.restart(seconds=1, boot="second")
    rig.client.next_out = next_out
    rig.ready().wait(1)
    rig.client.take()


@pytest.mark.parametrize("restarts", [1, 2])
@pytest.mark.parametrize("flags", [f"{SENT}|43=Y|122={stamp(MONDAY)}", f"{SENT}|97=Y", "97=Y"])
def test_order_that_may_have_gone_in_a_lost_commit_is_never_sent_or_called_not_sent(gateway, restarts, flags):
    lose_power(gateway, lambda: gateway.client.send(order(SENT)), restarts)
    for _ in range(2):
        assert gateway.client.send(order(flags)).only().has("150=I|39=U|11=A1")
    assert gateway.exchange.requests() == []


def test_order_first_sent_after_the_loss_is_judged_as_usual(gateway):
    lose_power(gateway, lambda: gateway.client.send(order(SENT)))
    resend(gateway, order("11=A2"), 0.5)
    assert gateway.exchange.request().has(514, ClOrdID="A2")
    assert gateway.client.send(order("11=A3|107=XX"), order("11=A3|107=XX|97=Y")).take()[-1].has("35=j")


def test_order_that_was_held_back_when_the_power_went_may_have_gone():
    rig = registered()
    rig.client.send(order())
    lose_power(rig, lambda: acknowledge(rig), restarts=2)
    (search,) = rig.exchange.requests()
    rig.exchange.send(532, MassStatusReqID=search["MassStatusReqID"], OrdStatus="U", LastRptRequested=1)
    assert rig.client.only().has("150=I|39=U|11=A1|97=Y")


def test_order_that_the_journal_may_have_lost_is_not_said_to_be_off_the_book(shared):
    lose_power(shared, shared.working)
    answer = shared.client.send(cancel()).only()
    assert answer.has("35=9|102=2") and "it may be working" in answer[58]


def test_rebuilt_resend_is_known_though_its_instrument_has_left_the_file(gateway):
    gateway.exchange.fill(gateway.working("44=600025"), 5)
    gateway.client.take()
    gateway.core.instruments.use(Catalog(CatalogBuilder().pack()))
    assert gateway.client.send(order("44=600025.00|97=Y")).only().has("150=I|39=2")
    assert "other terms" in gateway.client.send(order("44=600025|107=NQH7|97=Y")).only()[58]


def test_status_for_a_resent_replace_has_none_of_that_replaces_terms(gateway):
    gateway.working("40=3|99=600000|44=~|59=~")
    gateway.client.send(replace("44=600025|59=1"))
    assert gateway.client.send(replace("44=600025|59=1|97=Y")).only().has("150=I|40=3|44=|59=")


def test_resent_quote_that_the_journal_may_have_lost_gets_a_reject_that_names_it(gateway):
    lose_power(gateway, lambda: gateway.client.send(quote()))
    answer = gateway.client.send(quote(more="|97=Y")).only()
    assert answer.has("35=j|372=i") and "unknown" in answer[58] and gateway.exchange.requests() == []


def test_replace_in_a_lost_commit_is_learnt_from_its_ack(gateway):
    request = gateway.working("59=1")
    lose_power(gateway, lambda: gateway.client.send(replace("1=ACCT2|38=7|59=1")))
    gateway.exchange.send(519, NoPartyDetails=[{"PartyDetailID": "ACCT2", "PartyDetailRole": 24}])
    gateway.exchange.report(531, request, OrderRequestID=1, ClOrdID="A2", OrderQty=7, LeavesQty=7)
    assert gateway.client.only().has("39=5|11=A2|41=A1|1=ACCT2")
    assert gateway.client.send(replace("1=ACCT2|38=7|59=1|97=Y")).only().has("150=I|11=A2|38=7|151=7|1=ACCT2")


def test_order_that_was_adopted_after_lost_commits_is_not_said_to_be_another_clients():
    rig = Rig(settings({"default_client": "BBB"}, {"AAA": client(), "BBB": client()})).ready()
    sent = []
    lose_power(rig, lambda: (rig.client.send(order()), sent.append(rig.exchange.request())))
    rig.exchange.report(522, sent[0], OrderRequestID=1)
    assert rig.client.send(cancel()).only().has("35=9|102=2")


def test_reports_from_before_the_weeks_first_logon_are_fetched_when_that_logon_was_lost(gateway):
    gateway.restart(seconds=7 * 86400, boot="second")
    gateway.now += SECOND
    gateway.exchange.accept(PreviousUUID=gateway.exchange.uuid + 1, PreviousSeqNo=0)
    asked = []
    while frames := [frame for frame in gateway.exchange.take() if frame.id == 508]:
        asked.append(frames[0]["LastUUID"])
        gateway.exchange.send(510, ErrorCodes=0)
    assert 0 in asked


def test_resend_is_doubted_when_the_week_turned_in_the_commits_that_were_lost(gateway):
    week_later = gateway.now + 7 * 86400 * SECOND
    core = Core(gateway.setup, gateway.journal.load("first"), gateway.journal, week_later, writes_lost=True)
    core.tick(week_later + SECOND)
    assert core.router.state.writes_lost_at >= core.router.state.week_started > week_later


def test_resent_order_under_the_name_of_a_side_of_a_cross_is_not_sent(gateway):
    gateway.client.send(CROSS)
    *_, cross = gateway.exchange.take()
    gateway.exchange.report(534, {**cross, **cross["NoSides"][0]})
    gateway.client.take()
    assert "other terms" in gateway.client.send(order("11=B1|97=Y")).only()[58]


def test_status_for_a_resent_order_has_the_terms_of_its_last_replace(gateway):
    gateway.working()
    gateway.client.send(replace("40=3|99=600000|44=~"))
    gateway.exchange.report(531, gateway.exchange.request(), LeavesQty=5)
    gateway.client.take()
    assert gateway.client.send(order("97=Y")).only().has("150=I|40=3|44=")


def test_resent_order_under_the_clordid_of_an_adopted_order_gets_that_orders_status(gateway):
    gateway.exchange.report(522, {"OrderID": 500, "ClOrdID": "A1", "SecurityID": ESH7, "OrderQty": 5, "Side": 1})
    gateway.client.take()
    assert gateway.client.send(order("97=Y")).only().has("150=I|37=500") and gateway.exchange.take() == []
