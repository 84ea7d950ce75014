"""Spreads, busts, crosses and pending reports."""

import pytest

from tests.support.rig import CROSS, Rig, cancel, order, replace
from tests.support.settings import ESH7, ESM7, SPREAD, client, settings

LEGS = [
    {
        "LegExecID": 1,
        "LegSecurityID": ESH7,
        "LegTradeID": 13,
        "LegLastPx": 600000 * 10**9,
        "LegLastQty": 5,
        "LegSide": 2,
    },
    {
        "LegExecID": 2,
        "LegSecurityID": ESM7,
        "LegTradeID": 6,
        "LegLastPx": 605000 * 10**9,
        "LegLastQty": 5,
        "LegSide": 1,
    },
]


def test_legs_that_follow_a_full_fill_still_find_their_owner_and_are_passed_on_once(shared):
    owner = shared.clients["BBB"]
    request = shared.working("107=ESH7-ESM7|9717=FIRST", client=owner)
    shared.exchange.report(526, request, OrdStatus=2, LastQty=5, CumQty=5, SecExecID=9, TotalNumSecurities=2)
    shared.restart()
    shared.ready()
    for exec_id, security_id in (("L1", ESH7), ("L2", ESM7), ("L2", ESM7)):
        shared.exchange.report(527, request, OrdStatus=2, SecExecID=9, SecurityID=security_id, ExecID=exec_id)
    assert [(m[107], m[442], m[527], m[9717]) for m in owner.take()] == [
        ("ESH7", "2", "9", "FIRST"),
        ("ESM7", "2", "9", "FIRST"),
    ]


def test_bust_with_the_legs_inside_gives_each_its_own_report_and_exec_id(gateway):
    request = gateway.working("107=ESH7-ESM7")
    gateway.exchange.report(526, request, OrdStatus=2, LastQty=5, CumQty=5, SecExecID=9, NoLegs=LEGS)
    legs = [leg | {"LegTradeRefID": leg["LegTradeID"]} for leg in LEGS]
    gateway.exchange.report(
        549, request, OrdStatus="H", ExecType="H", LastQty=5, SecExecID=9, NoLegs=legs, OrigSideTradeID=5
    )
    reports = gateway.client.take()
    assert [(m[39], m[442], int(m[48])) for m in reports] == [
        (state, kind, number) for state in "2H" for kind, number in (("3", SPREAD), ("2", ESH7), ("2", ESM7))
    ]
    assert len({m[17] for m in reports}) == 6 and {m[527] for m in reports} == {"9"}
    assert [m[19] for m in reports[3:]] == ["TN0000005", reports[1][17][-9:], reports[2][17][-9:]]


def test_bust_and_correction_reach_the_owner_of_an_order_that_finished_weeks_ago(shared):
    request = shared.working("1=OLD|9717=FIRST", client=shared.clients["BBB"])
    shared.exchange.fill(request, 2)
    shared.exchange.fill(request, 3, 5)
    shared.clients["BBB"].send("35=0|369=5")
    shared.wait(0.1)
    shared.exchange.drop()
    shared.restart(seconds=21 * 86400)
    shared.exchange.accept(PreviousUUID=shared.exchange.uuid, PreviousSeqNo=3)
    shared.clients["BBB"].next_out = 1
    shared.clients["BBB"].log_on()
    for _ in range(2):
        shared.exchange.report(
            548, request, OrdStatus="H", ExecType="H", LastQty=2, ExecID="B1", ExecRefID="64:2TN0000012"
        )
    shared.exchange.report(548, request, OrdStatus="G", ExecType="G", LastQty=3, OrigSideTradeID=13)
    bust, correction = shared.clients["BBB"].take()
    assert bust.has("39=H|150=H|20=1|14=3|19=TN0000012|1=OLD|11=A1|9717=FIRST|151=")
    assert correction.has("39=G|20=2|14=0|19=TN0000013")


def test_bust_leaves_a_working_order_working(gateway):
    request = gateway.working()
    gateway.exchange.fill(request)
    gateway.exchange.report(548, request, OrdStatus="H", ExecType="H", LastQty=1)
    gateway.client.drop()
    assert gateway.exchange.request().has(516, OrderID=77)


@pytest.mark.parametrize("wanted", [False, True])
@pytest.mark.parametrize(
    ("message", "pending", "final", "states"), [(cancel(), 564, 534, "64"), (replace(), 565, 531, "E5")]
)
def test_pending_report_goes_only_to_a_client_that_wants_it_and_settles_nothing(
    wanted, message, pending, final, states
):
    rig = Rig(settings(clients={"AAA": client(pending_reports=str(wanted))})).ready()
    rig.working()
    rig.client.send(message)
    rig.exchange.report(pending, rig.exchange.request())
    rig.exchange.report(final)
    assert [(m[39], m[41]) for m in rig.client.take()] == [(state, "A1") for state in states[not wanted :]]


def crossed(gateway, text=CROSS):
    gateway.client.send(text)
    *parties, cross = gateway.exchange.take()
    return parties, cross


def side_report(gateway, cross, number, index, **fields):
    gateway.exchange.report(number, {**cross, **cross["NoSides"][index]}, **({"OrderID": 71 + index} | fields))


def test_cross_goes_buy_side_first_with_each_sides_own_party_details(gateway):
    (buyer, seller), cross = crossed(gateway)
    assert [(side["ClOrdID"], side["Side"], side["SideTimeInForce"]) for side in cross["NoSides"]] == [
        ("B1", 1, 0),
        ("S1", 2, 3),
    ]
    assert buyer.has(518, ClearingAccountType=0, SelfMatchPreventionID=None) and buyer.roles[24] == "BUYER"
    assert seller.has(518, ClearingAccountType=1, SelfMatchPreventionID=9) and seller.roles[24] == "SELLER"


def test_cross_within_one_account_has_one_party_details_message(gateway):
    same = CROSS.replace("SELLER", "BUYER").replace("204=1|9702=2", "204=0|9702=4").replace("|7928=9", "")
    assert len(crossed(gateway, same)[0]) == 1


def test_each_side_of_a_cross_is_an_order_of_its_own_across_a_restart(shared):
    _, cross = crossed(shared)
    side_report(shared, cross, 522, 0, HostCrossID=6, CrossType=3)
    assert shared.client.only().has("39=0|11=B1|1=BUYER|548=my cross|549=3|961=6|7928=")
    shared.restart()
    shared.ready()
    side_report(shared, cross, 522, 1)
    side_report(shared, cross, 525, 1, OrdStatus=2)
    assert [(m[11], m[1], m[39], m[548]) for m in shared.client.take()] == [
        ("S1", "SELLER", s, "my cross") for s in "02"
    ]
    shared.client.drop()
    assert [request["OrderID"] for request in shared.exchange.requests()] == [71]


@pytest.mark.parametrize("how", ["business reject", "not applied"])
def test_cross_that_fails_gets_one_reject(gateway, how):
    crossed(gateway)
    if how == "not applied":
        gateway.exchange.send(513, FromSeqNo=1, MsgCount=3)
    for seq, reason in ((1, 122), (2, 122), (3, 130)) if how == "business reject" else ():
        gateway.exchange.send(521, RefSeqNum=seq, BusinessRejectReason=reason)
    gateway.wait(40)
    assert gateway.client.only().has("35=j|372=s|379=my cross|45=3") and gateway.alerts == []
    assert gateway.core.router.state.book.open == {}


@pytest.mark.parametrize(
    ("old", "new", "text"),
    [
        ("54=2", "54=1", "one Side(54) of 1 and one of 2"),
        ("552=2", "552=1", "NoSides(552) 1"),
        ("|9702=4", "", "CtiCode(9702)"),
    ],
)
def test_bad_cross_goes_nowhere(gateway, old, new, text):
    assert text in gateway.client.send(CROSS.replace(old, new)).only()[58] and gateway.exchange.take() == []


def moved_to(gateway, account, name):
    gateway.client.send(replace(f"1={account}|11={name}|9768=Y|38=10"))
    request = gateway.exchange.request()
    gateway.exchange.report(531, request, LeavesQty=8, CumQty=2)
    return request


@pytest.mark.parametrize("named_by", ["ExecRefID", "SecExecID", "OrigSecondaryExecutionID", "OrigSideTradeID"])
def test_bust_has_the_account_that_its_fill_had(gateway, named_by):
    request = gateway.working("1=ACCT7|38=10|78=1|79=GIVEUP")
    for number, account in enumerate(["ACCT8", "ACCT9", None], 1):
        gateway.exchange.fill(request, 1, number, ExecID=f"TN{number}", SecExecID=number, SideTradeID=number)
        request = moved_to(gateway, account, f"R{number}") if account else request
    gateway.restart()
    gateway.ready()
    for number in (1, 2, 3):
        name = {named_by: f"TN{number}" if named_by == "ExecRefID" else number}
        gateway.exchange.report(548, request, OrdStatus="H", ExecType="H", LastQty=1, **name)
    assert [(m[1], m.get(79)) for m in gateway.client.take()] == [("ACCT7", "GIVEUP"), ("ACCT8", None), ("ACCT9", None)]


def test_bust_of_a_correction_has_the_account_of_the_fill_that_was_corrected(gateway):
    gateway.exchange.fill(gateway.working("1=ACCT7|38=10"), SecExecID=1)
    gateway.exchange.fill(moved_to(gateway, "ACCT8", "R1"), 1, 3, SecExecID=2)
    request = moved_to(gateway, "ACCT9", "R2")
    gateway.client.take()
    gateway.exchange.report(548, request, OrdStatus="G", ExecType="G", SecExecID=3, OrigSecondaryExecutionID=2)
    gateway.exchange.report(548, request, OrdStatus="H", ExecType="H", SecExecID=3)
    assert [m[1] for m in gateway.client.take()] == ["ACCT8", "ACCT8"]


def test_bust_and_its_legs_take_the_account_from_party_details_directly_ahead(gateway):
    request = gateway.working("107=ESH7-ESM7")
    gateway.exchange.send(519, NoPartyDetails=[{"PartyDetailID": "THEIRS", "PartyDetailRole": 24}])
    for template in (549, 550, 550, 549):
        gateway.exchange.report(template, request, OrdStatus="H", ExecType="H")
    assert [m[1] for m in gateway.client.take()] == ["THEIRS", "THEIRS", "THEIRS", "ACCT1"]


def test_fill_that_shows_a_replace_to_have_been_applied_has_the_new_account(gateway):
    gateway.working()
    gateway.client.send(replace("1=ACCT2"))
    gateway.exchange.fill(gateway.exchange.request())
    assert gateway.client.only().has("39=1|11=A2|1=ACCT2")


@pytest.mark.parametrize("next_request", [CROSS, order("11=A2")])
def test_late_report_on_a_sell_order_is_not_taken_for_the_next_requests(gateway, next_request):
    request = gateway.working("54=2|1=SELLING")
    gateway.client.send(next_request)
    gateway.exchange.fill(request, 5)
    gateway.exchange.fill(request, 1, OrdStatus=2)
    gateway.exchange.fill(request | {"Side": 1, "ClOrdID": "STRANGER"}, OrderID=900)
    assert [m.get(1) for m in gateway.client.take()] == ["SELLING", "SELLING", None]
