"""What a standard client's requests put on CME's wire, and how those that cannot go are answered."""

import pytest

from bridge.routing import controls
from tests.routing.test_controls import reload
from tests.support import rig as ilink2
from tests.support.settings import ESH7, SPREAD, client
from tests.support.standard import DEFAULTS, StandardRig, cancel, in_both_versions, order, replace, standard_client
from tests.support.wire import SECOND, stamp

LONG = "a-ClOrdID-of-sixty-four-characters".ljust(64, "-")
LEGS = "555=2|600=ESH7|623=1|624={}|600=ESM7|623=1|624={}"
SPREAD_TERMS = "1=ACCT1|55=[N/A]|54=1|38=3|40=2"


@pytest.fixture
def rig():
    return StandardRig().ready()


def test_order_goes_in_globex_prices_with_its_defaults_and_its_display_quantity(rig):
    rig.client.send(order("111=2"))
    assert rig.exchange.request().has(
        514, SecurityID=ESH7, Price=600025 * SECOND, DisplayQty=2, SenderID="DESK1", Location="GB", ClOrdID="A1"
    )
    assert rig.exchange.last_party.has(518, ClearingAccountType=0, CustOrderCapacity=4)
    rig.exchange.report(522)
    assert rig.client.only().has("44=6000.25|55=ES|200=202703|167=FUT|111=2|48=|107=|57=|143=")


def test_parties_of_fix_44_become_party_details_and_the_operator_is_addressed():
    rig = StandardRig(firms=["007", "008"]).ready()
    parties = "453=4|448=TRADER7|447=D|452=12|448=FUND|447=D|452=24|448=008|447=D|452=1|448=456|447=D|452=14"
    rig.client.send(order("1=~|581=3|582=2|79=THEIRS|142=US") + f"|{parties}")
    assert rig.exchange.request().has(514, SenderID="TRADER7", Location="US")
    assert rig.exchange.last_party.roles == {1: "008", 24: "FUND", 96: "456", 118: "TRADER7", 1000: "THEIRS"}
    assert rig.exchange.last_party.has(518, ClearingAccountType=1, CustOrderCapacity=2, CmtaGiveupCD="G")
    rig.exchange.report(522)
    assert rig.client.only().has("1=FUND|57=TRADER7|143=US")


@in_both_versions
@pytest.mark.parametrize(
    ("changes", "reason", "text"),
    [
        ("200=203003", 1, "203003"),
        ("38=0", 13, "OrderQty(38) 0 is outside"),
        ("40=J", 11, "OrdType(40) J is not one of"),
        ("59=7", 11, "TimeInForce(59) 7 is not one of"),
        ("44=6000.000000000001", 11, "more than 9 decimal places"),
        ("44=~", 99, "Price(44) is required"),
        ("1=~", 99, "Account(1) is required"),
        ("126=20261221-20:00:00", 11, "cannot be honoured"),
        ("78=1|79=THEIRS|80=3", 11, "AllocQty(80) is 3"),
        ("336=DAY", 11, "cannot be honoured"),
        ("54=5", 11, "Side(54) 5 is not one of 1, 2"),
        ("453=1|448=OTHER|452=24", 11, "Account(1) is ACCT1, but the party"),
        ("453=2|448=ACCT1|452=24", 11, "is not the number of parties"),
        ("204=~|581=6", 11, "6 is not one of 1, 2, 3"),
    ],
)
def test_order_that_cannot_go_as_asked_is_rejected_with_an_execution_report(version, changes, reason, text):
    rig = StandardRig(version).ready()
    reject = rig.client.send(order(changes)).only()
    assert reject.has(f"35=8|11=A1|150=8|39=8|37=NONE|103={reason if version == '4.4' or reason == 1 else 0}")
    assert text in reject[58] and rig.exchange.take() == []


@pytest.mark.parametrize("changes", ["11=~", f"11={LONG}x", "54=~", "54=Z"])
def test_order_that_no_execution_report_could_answer_gets_a_reject(rig, changes):
    assert rig.client.send(order(changes)).only().has(f"35=3|371={changes[:2]}")


@in_both_versions
def test_every_obstacle_gets_the_answer_that_belongs_to_the_request(version):
    rig = StandardRig(version, pre_trade={"order_quantity": "20"}).ready()
    rig.working()
    assert rig.client.send(order("11=BIG|38=21")).only().has("150=8|103=3")
    assert rig.client.send(replace("38=21")).only().has("35=9|434=2|102=2|39=0|37=77|41=A1")
    late = f"11=LATE|43=Y|122={stamp(rig.now - 60 * SECOND)}"
    assert rig.client.send(order(late)).only().has("150=8|103=8")
    rig.exchange.drop()
    assert rig.client.send(order("11=DOWN")).only().has("150=8|58=Not sent: the exchange cannot be reached")
    assert rig.client.send(cancel()).only().has("35=9|434=1|102=2|39=0")
    assert rig.client.send("35=H|11=A1|55=ES|54=1").only().has("35=j|372=H|380=4")


def test_order_over_the_rate_limit_is_rejected_with_an_execution_report():
    rig = StandardRig(session={"rate_limits": {"orders": "10"}}).ready()
    rejects = rig.client.send(*(order(f"11=R{number}") for number in range(20))).take()
    assert rejects and all(each.has("150=8") and "rate limit" in each[58] for each in rejects)


@in_both_versions
@pytest.mark.parametrize("message", ["35=i|117=Q1", "35=s|548=X|11=S1", "35=c|320=D1", "35=CA|11=M1", "35=E|66=L1"])
def test_other_types_get_a_business_reject(version, message):
    rig = StandardRig(version).ready()
    assert rig.client.send(message).only().has(f"35=j|380=3|372={message[3:].partition('|')[0]}")


def test_fix_42_has_no_mass_requests():
    rig = StandardRig("4.2").ready()
    assert all(each.has("35=j|380=3") for each in rig.client.send("35=q|11=M1|530=7", "35=AF|584=S|585=7").take())
    assert rig.exchange.take() == []


def test_dont_know_trade_raises_an_alert_and_has_no_reply(rig):
    assert rig.client.send("35=Q|37=77|17=E9|127=D|55=ES|54=1").take() == [] and rig.exchange.take() == []
    assert rig.alerts == ["OMS disowns a report of ours with 35=Q: 37=77, 17=E9, 127=D"]


def test_long_cl_ord_ids_go_under_the_gateways_own_and_come_back_whole_after_a_restart(rig):
    request = rig.working(f"11={LONG}")
    assert request["ClOrdID"].startswith("GW-")
    rig.restart()
    rig.ready().client.send(replace(f"11={LONG[::-1]}|41={LONG}"))
    assert rig.exchange.request()["ClOrdID"] not in (request["ClOrdID"], LONG[::-1][:20])
    rig.exchange.report(531, LeavesQty=10)
    assert rig.client.only().has(f"150=5|11={LONG[::-1]}|41={LONG}")


def test_both_kinds_of_client_share_a_session_and_a_cl_ord_id_and_neither_touches_the_others_order():
    rig = StandardRig(others={"AAA": client(), "TWO": standard_client("4.2")}).ready()
    legacy, other = rig.clients["AAA"], rig.clients["TWO"]
    legacy.send(ilink2.order())
    rig.exchange.report(522, rig.exchange.request(), OrderID=70)
    assert legacy.only().has("11=A1|44=600000")
    own = rig.working()
    assert own["ClOrdID"] != "A1"
    for names in ("41=A1", "41=~|37=77", "41=~|37=70"):
        assert other.send(cancel(f"11=C{other.next_out}|{names}")).only().has("35=9|102=1|39=8|37=NONE|1=")
    rig.exchange.fill(own)
    assert rig.client.only().has("11=A1|150=F|31=6000.25") and legacy.take() == other.take() == []


@pytest.mark.parametrize("names", ["41=A1", "41=A2", "41=~|37=77", "41=A2|37=77", "41=NEVER|37=77", "37=NONE"])
def test_cancel_finds_its_order_by_any_name_and_takes_the_rest_from_it(rig, names):
    rig.working("54=2|50=TRADER7")
    rig.client.send(replace("54=2"))
    rig.exchange.report(531, rig.exchange.request(), LeavesQty=10)
    rig.client.take()
    rig.client.send(cancel(names))
    assert rig.exchange.request().has(516, OrderID=77, Side=2, SecurityID=ESH7, SenderID="TRADER7")


def test_request_whose_two_names_are_of_different_orders_is_refused(rig):
    rig.working(), rig.working("11=B1", 78)
    assert rig.client.send(cancel("37=78")).only().has("35=9|102=1") and rig.exchange.take() == []


@pytest.mark.parametrize("changes", ["54=2", "200=202706", "55=NQ"])
def test_replace_cannot_change_the_side_or_the_instrument(rig, changes):
    rig.working()
    assert rig.client.send(replace(changes)).only().has("35=9|434=2|39=0|102=2") and rig.exchange.take() == []


def test_resent_replace_of_an_unknown_order_is_rejected_as_it_was_the_first_time(rig):
    for header in ("", "|97=Y"):
        assert rig.client.send(replace(f"41=NOSUCH{header}")).only().has("35=9|37=NONE|39=8|102=1")


def test_replace_needs_only_its_terms_and_always_takes_off_what_is_filled(rig):
    rig.working("1=FUND|111=2|439=456|440=THEIRS")
    rig.client.send("35=G|11=A2|41=A1|38=10|40=2|44=6001|9768=N")
    assert rig.exchange.request().has(515, OFMOverride=1, OrderID=77, Side=1, SecurityID=ESH7, DisplayQty=None)
    assert rig.exchange.last_party.roles.items() >= {24: "FUND", 96: "456", 1000: "THEIRS"}.items()
    rig.exchange.report(531, LeavesQty=10)
    assert rig.client.only().has("150=5|44=6001|55=ES|200=202703|1=FUND|111=")


@pytest.mark.parametrize(
    ("sides", "price", "side"), [("21", "50.05", 1), ("12", "-50.05", 2)], ids=["listed", "mirror"]
)
def test_spread_is_found_by_its_legs_and_reported_as_the_client_named_it(rig, sides, price, side):
    rig.client.send(f"35=AB|11=A1|{SPREAD_TERMS}|44={price}|{LEGS.format(*sides)}")
    request = rig.exchange.request()
    assert request.has(514, SecurityID=SPREAD, Side=side, Price=5005 * SECOND)
    rig.exchange.report(526, LastPx=5000 * SECOND, LastQty=1, CumQty=1, LeavesQty=2, OrdStatus=1)
    average = price[:-3]
    assert rig.client.only().has(f"442=3|54=1|44={price}|31={average}|6={average}|55=[N/A]")
    rig.exchange.report(527, SecurityID=ESH7, Side=int(sides[0]), LastPx=600000 * SECOND, LastQty=1, CumQty=1)
    assert rig.client.only().has(f"442=2|55=ESH7|48={ESH7}|54={sides[0]}|31=6000|14=1|151=2|6={average}")
    rig.client.send(f"35=AC|11=A2|41=A1|{SPREAD_TERMS}|44={average}|{LEGS.format(*sides)}")
    assert rig.exchange.request().has(515, Side=side, Price=5000 * SECOND)
    reversed_legs = f"35=AC|11=A3|41=A1|{SPREAD_TERMS}|44=1|{LEGS.format(*sides[::-1])}"
    assert rig.client.send(reversed_legs).only().has("35=9|58=The legs are not those of the order")


@pytest.mark.parametrize("first", [order(), order("200=203003")], ids=["filled", "rejected"])
def test_cl_ord_id_can_be_used_again_only_on_a_later_trade_date(rig, first):
    rig.client.send(first)
    for request in rig.exchange.requests():
        rig.exchange.fill(request, 10)
    rig.client.take()
    rig.restart(seconds=8 * 3600)
    assert rig.ready().client.send(order()).take()[-1].has("150=8|103=6") and rig.exchange.requests() == []
    rig.restart(seconds=3600)
    assert rig.ready().working(order_id=78)


def test_cl_ord_id_of_a_working_order_is_kept_when_the_trade_date_turns_and_a_finished_ones_is_not(rig):
    rig.working(f"11={LONG}|59=1")
    rig.exchange.fill(rig.working("11=DONE", 78), 10)
    rig.client.take()
    rig.now += 9 * 3600 * SECOND
    assert rig.client.send(order(f"11={LONG}")).only().has("150=8|103=6|37=77")
    assert rig.working("11=DONE", 79)


def test_cl_ord_id_of_a_working_order_is_kept_into_the_next_week(rig):
    rig.working("59=1")
    rig.client.log_out()
    rig.restart(seconds=7 * 86400)
    rig.client.next_out = 1
    assert rig.ready().client.send(order()).take()[-1].has("150=8|103=6|39=0|37=77")
    assert rig.client.send(cancel("11=A1")).only().has("35=9|102=6|39=0")


def test_resent_request_is_never_sent_again_but_for_a_cancel_that_came_to_nothing(rig):
    resent = f"43=Y|122={stamp(rig.now)}"
    rig.client.send(order("11=BAD|38=0")).take()
    assert rig.client.send(order(f"11=BAD|{resent}")).only().has("150=8|39=8")
    rig.working()
    rig.client.send(replace(), cancel())
    _, first_cancel = rig.exchange.requests()
    answers = rig.client.send(replace(resent), cancel(resent)).take()
    assert [each[150] for each in answers] == ["I", "I"] and rig.exchange.take() == []
    rig.exchange.report(535, first_cancel, CxlRejReason=7024)
    rig.client.send(cancel(resent))
    assert rig.exchange.request().has(516)


def test_kill_switch_refuses_orders_and_its_cancels_say_why(rig):
    request = rig.working()
    rig.control(controls.kill, "OMS")
    rig.exchange.report(534, request | rig.exchange.request())
    assert rig.client.only().has("150=4|11=A1|41=|378=4|58=Cancelled by the gateway's operator")
    assert rig.client.send(order("11=A2")).only().has("150=8|103=0")


def test_defaults_may_give_the_account():
    rig = StandardRig(defaults=DEFAULTS | {"1": "HOUSE"}).ready()
    rig.working("1=~")
    assert rig.exchange.last_party.roles[24] == "HOUSE"


def test_overlays_can_add_a_tag_for_one_version_and_derive_one_from_a_firms_own(tmp_path):
    fills = 'extends: [standard_fill]\nfields: [{tag: 29, version: "4.4", constant: 1}]'
    (tmp_path / "fills.yaml").write_text(fills)
    (tmp_path / "desk.yaml").write_text("extends: standard_request\nderive: [{tag: 50, from: [116]}]")
    rig = StandardRig(others={"TWO": standard_client("4.2")}, mappings=[str(tmp_path)]).ready()
    for order_id, (name, capacity) in enumerate((("OMS", "1"), ("TWO", "")), 1):
        request = rig.working("116=TRADER7", order_id, rig.clients[name])
        rig.exchange.fill(request)
        assert request["SenderID"] == "TRADER7" and rig.clients[name].only().has(f"29={capacity}")


def test_reload_changes_a_clients_prices_only_while_it_has_no_working_orders_and_never_its_messages(rig):
    request = rig.working()
    with pytest.raises(controls.Refused, match="cannot change while it has working orders"):
        reload(rig, {"OMS": standard_client(prices="globex")})
    rig.exchange.fill(request, 10)
    rig.client.take()
    reload(rig, {"OMS": standard_client(prices="globex")})
    assert rig.working("11=A2|44=600000", 78)["Price"] == 600000 * SECOND
    with pytest.raises(controls.Refused, match="a change of messages needs a restart"):
        reload(StandardRig("4.2"), {"OMS": client(dialect="fix42")})
