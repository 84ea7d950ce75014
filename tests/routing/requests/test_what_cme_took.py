"""What iLink 2 took from a client, and what iLink 3 would reject, against the simulator."""

import pytest

from bridge.simulator.exchange import Fault
from tests.support.rig import CROSS, DEFINE, cancel, changed, order, replace, segmented
from tests.support.settings import ESH7, ESM7, client, settings
from tests.support.simulated import REGISTERED, Simulated
from tests.support.wire import at

MASS_STATUS = "35=AF|585=7|1028=N|584="


@pytest.fixture
def rig():
    return Simulated(market_maker=True).ready()


def mass_quote(*instruments, sets=1):
    prices = {"ESM7": "132=604000|134=1", "ZNH7": "132=110|134=1"}
    entries = [f"299=E{n}|107={name}|{prices.get(name, '132=599000|134=1')}" for n, name in enumerate(instruments)]
    each = [entries[n::sets] for n in range(sets)]
    body = "|".join(f"302=S{n}|295={len(own)}|{'|'.join(own)}" for n, own in enumerate(each))
    return f"35=i|117=Q1|9771=ACCT1|1028=N|204=0|9702=4|296={sets}|{body}"


@pytest.mark.parametrize(
    ("terms", "nulls"),
    [
        ("40=1|44=0", "Price"),
        ("40=K|44=600000", "Price"),
        ("40=3|44=0|99=601000", "Price"),
        ("44=599000|99=0", "StopPx"),
        ("44=599000|432=20261221", "ExpireDate"),
        ("44=599000|59=1|432=0", "ExpireDate"),
        ("44=599000|110=00000|210=0.00", "MinQty DisplayQty"),
    ],
)
def test_terms_that_an_order_does_not_use_go_as_null(rig, terms, nulls):
    assert rig.client.send(order(terms)).next().has("35=8|39=0")
    (sent,) = rig.take_sent(514)
    assert [sent[name] for name in nulls.split()] == [None] * len(nulls.split())


def test_the_same_goes_for_a_replace_and_for_a_self_match_id_of_zero(rig):
    order_id = rig.working("44=599000|7928=0")
    assert rig.client.send(replace(f"37={order_id}|44=599000|99=0|432=20261221|7928=000")).only().has("39=5")
    assert [frame["SelfMatchPreventionID"] for frame in rig.take_sent(518)] == [None, None]


def test_long_average_price_group_keeps_its_right_end_both_ways(rig):
    assert rig.client.send(order(f"44=599000|819=1|1731=left{'r' * 20}")).only().has(f"39=0|1731={'r' * 20}")
    assert rig.take_sent(518)[0]["AvgPxGroupID"] == "r" * 20


@pytest.mark.parametrize(
    ("given", "time"), [("", "2026-12-21T14:30:00"), ("483=20261221-14:29:00|", "2026-12-21T14:29:00")]
)
def test_cross_is_booked_at_its_transact_time_unless_it_says_otherwise(rig, given, time):
    assert rig.client.send(CROSS.replace("548=", given + "548=")).next().has("39=0")
    assert rig.take_sent(544)[0]["TransBkdTime"] == at(time)


def test_cross_that_is_resent_with_a_new_time_and_other_zeros_is_the_same_cross(rig):
    rig.client.send(CROSS).take()
    again = CROSS.replace("14:30:00", "14:30:01").replace("44=600000", "44=600000.0") + "|97=Y"
    assert rig.client.send(again).only().has("150=I") and len(rig.take_sent(544)) == 1


@pytest.mark.parametrize("zero", ["0", "00000", "0.0"])
def test_fill_has_no_min_qty_or_self_match_id_however_the_order_wrote_its_zero(zero):
    rig = Simulated().ready()
    rig.working(f"110={zero}|7928=00")
    rig.trade(1)
    assert rig.client.only().has("39=1|110=|7928=")


def test_leg_can_be_named_by_its_security_id_alone(rig):
    by_id = DEFINE.replace("620=ESH7", f"602={ESH7}").replace("620=ESM7", f"602=0{ESM7}")
    assert rig.client.send(by_id).only().has("35=d|323=2")
    assert [leg["LegSecurityID"] for leg in rig.take_sent(560)[0]["NoLegs"]] == [ESH7, ESM7]
    assert rig.client.send(DEFINE.replace("620=ESM7", "602=5")).only().has("35=j|380=2")
    assert "LegSecurityID(602) x" in rig.client.send(DEFINE.replace("620=ESM7", "602=x")).only()[58]
    assert "(620) is required" in rig.client.send(DEFINE.replace("620=ESM7|", "")).only()[58]


@pytest.mark.parametrize("restart", [False, True])
def test_unknown_instrument_in_a_later_entry_is_listed_and_the_rest_are_quoted(restart):
    rig = Simulated().ready()
    rig.cme.line_faults.lost_messages = 2 * restart
    rig.client.send(mass_quote("ESH7", "XXH7", "ESM7", "ESH7", "YYH7"))
    if restart:
        rig.restart()
        rig.ready().client.send("35=2|7=3|16=0")
    ack = next(message for message in rig.client.take() if message.get(117) == "Q1")
    assert ack.has("297=0|9772=2|296=1|302=S0|295=3")
    assert (ack.all(299), ack.all(368), ack.all(48)) == (["E1", "E3", "E4"], ["1", "6", "1"], [str(ESH7)])
    (sent,) = rig.take_sent(517)
    assert [entry["SecurityID"] for entry in sent["NoQuoteEntries"]] == [ESH7, ESM7, ESH7] and sent[
        "TotNoQuoteEntries"
    ] == 3


def test_fill_of_an_entry_after_one_that_was_left_out_has_its_own_id():
    rig = Simulated().ready()
    rig.client.send(mass_quote("ESH7", "XXH7", "ESM7")).take()
    rig.trade(1, "ESM7", price=604000)
    assert rig.client.only().has("39=2|11=E2")


def test_entry_for_another_gateway_is_listed_too_and_a_limit_sees_only_what_goes():
    data = segmented()
    data["clients"]["AAA"]["pre_trade"] = {"product_groups": ["ES"]}
    rig = Simulated(data).ready()
    ack = rig.client.send(mass_quote("ESH7", "ZNH7", "XXH7", sets=2)).only()
    assert ack.has("297=0|9772=1") and (ack.all(302), ack.all(299), ack.all(368)) == (
        ["S0", "S1"],
        ["E2", "E1"],
        ["1", "99"],
    )


def test_mass_quote_whose_first_instrument_is_unknown_is_refused_whole(rig):
    assert rig.client.send(mass_quote("XXH7", "ESH7")).only().has("35=j|380=2") and not rig.take_sent(517)


def test_too_many_quote_entries_get_a_business_reject(rig):
    assert rig.client.send(mass_quote(*["ESH7"] * 16)).only().has("35=j|372=i|379=Q1|380=0")
    assert rig.client.send("35=Z|117=Z1|298=3|1028=N|295=16" + "|55=ES" * 16).only().has("35=j|372=Z")


@pytest.mark.parametrize("session", [{}, REGISTERED], ids=["on demand", "registered"])
def test_duplicate_cl_ord_id_gets_a_reject(session):
    rig = Simulated(settings(session)).ready()
    rig.working()
    reject = rig.client.send(order()).only()
    assert reject.has("35=3|45=4|57=OPER1|373=|1028=N") and "ClOrdID" in reject[58]
    assert rig.core.router.state.book.tally("AAA").orders == 1


@pytest.mark.parametrize("half", ["party details", "request"])
@pytest.mark.parametrize(("text", "template", "reason"), [(order("11=A2"), 514, 72), (cancel(), 516, 73)])
def test_exchanges_throttle_gets_a_reject(rig, half, text, template, reason):
    rig.cme.faults.plan(Fault.REJECT, template if half == "request" else 518, 8)
    reject = rig.client.send(text).only()
    assert reject.has(f"35=3|45=3|373={reason}") and reject[58].startswith("Volume Controls initiated Reject")


@pytest.mark.parametrize(("changes", "shown"), [("55=~", "48=0|55=[N/A]"), ("55=XX|48=7", "48=7|55=XX")])
def test_gateways_own_order_reject_always_has_48_and_55(rig, changes, shown):
    assert rig.client.send(order(f"107=XXH7|{changes}")).only().has(f"39=8|103=2047|{shown}")


def test_logon_reply_has_the_trading_system_ahead_of_the_body():
    reply = Simulated().client.log_on("98=0|141=N")
    assert [tag for tag, _ in reply.body] == [1603, 1604, 1605, 98, 108, 141]


def test_mass_status_requests_go_one_at_a_time_and_hold_up_no_order():
    rig = Simulated().ready()
    rig.working()
    rig.take_sent()
    answers = rig.client.send(MASS_STATUS + "S1", MASS_STATUS + "S2", order("11=A2"), MASS_STATUS + "S3").take()
    assert [frame.id for frame in rig.take_sent(514, 530)] == [530, 514, 530, 530]
    assert [message[584] for message in answers if message.get(912) == "Y"] == ["S1", "S2", "S3"]


def test_mass_status_of_two_segments_on_one_link_and_of_two_clients_are_queued_too():
    data = segmented() | {"clients": {"AAA": client(), "BBB": client()}}
    rig = Simulated(data).ready()
    rig.working()
    rig.working("11=N1|107=NQH7|44=2100000")
    assert [message[11] for message in rig.client.send(MASS_STATUS + "S1").take()] == ["A1", "N1"]
    assert not [frame for frame in rig.received if frame.id == 521]


@pytest.mark.parametrize("event", ["link falls", "restart", "no answer"])
def test_queued_mass_status_is_always_answered(event):
    rig = Simulated().ready()
    rig.cme.faults.plan(Fault.IGNORE, 530)
    rig.client.send(MASS_STATUS + "S1")
    rig.wait(2)
    rig.client.send(MASS_STATUS + "S2")
    assert len(rig.take_sent(530)) == 1
    if event == "restart":
        rig.restart()
        rig.ready().client.send("35=2|7=3|16=0")
    elif event == "link falls":
        rig.cut()
    rig.wait(31)
    answers = {message.get(379) or message.get(584): message[35] for message in rig.client.take() if message[35] != "4"}
    assert answers == {"S1": "j", "S2": "8" if event == "no answer" else "j"}
    assert all(frame["SendingTimeEpoch"] == frame.time for frame in rig.take_sent(518, 530))


def test_search_waits_for_a_mass_status_and_goes_ahead_of_those_that_are_queued():
    rig = Simulated().ready()
    rig.cme.faults.plan(Fault.IGNORE, 514)
    rig.client.send(order())
    rig.wait(10)
    rig.cme.faults.plan(Fault.IGNORE, 530)
    rig.client.send(MASS_STATUS + "S1")
    rig.wait(10)
    rig.client.send(MASS_STATUS + "S2")
    rig.wait(19)
    assert len(rig.take_sent(530)) == 1
    rig.wait(2)
    assert [frame["MassStatusReqType"] for frame in rig.take_sent(530)] == [1, 7]


def test_queue_of_mass_status_requests_has_a_limit():
    rig = Simulated().ready()
    rig.cme.faults.plan(Fault.IGNORE, 530)
    rig.client.send(*(changed(MASS_STATUS, f"584=S{number}") for number in range(101)))
    assert rig.client.only().has("35=j|379=S100|380=4")


@pytest.mark.parametrize("names", [("XXH7", "ESH7", "ESM7"), ("ESH7", "XXH7", "YYH7", "ESM7"), ("XXH7",)])
def test_unknown_instrument_in_a_quote_cancel_is_rejected_and_the_other_entries_are_cancelled(rig, names):
    rig.client.send(mass_quote("ESH7", "ESM7")).only()
    entries = "|".join(f"55=ES|107={name}" for name in names)
    reject, *acks = rig.client.send(f"35=Z|117=Z1|298=1|1028=N|295={len(names)}|{entries}").take()
    assert reject.has("35=j|380=2|379=Z1") and "XXH7" in reject[58]
    sent = [entry["SecurityID"] for frame in rig.take_sent(528) for entry in frame["NoQuoteEntries"]]
    assert (sent, [ack[297] for ack in acks]) == (([ESH7, ESM7], ["1"]) if len(names) > 1 else ([], []))
