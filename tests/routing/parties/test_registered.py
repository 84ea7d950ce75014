"""Party details registered at the Service Gateway."""

import pytest

from bridge.routing import controls
from tests.routing.requests.test_quotes import ENTRY, quote
from tests.support.rig import CROSS, Rig, cancel, order
from tests.support.settings import client, settings

GATEWAYS = [{"segments": "all", "primary": "127.0.0.1:9890"}, {"segments": "service", "primary": "127.0.0.1:9891"}]


def registered(**more):
    rig = Rig(
        settings({"party_details": "registered", "gateways": GATEWAYS, **more}, {"AAA": client(), "BBB": client()})
    ).ready()
    rig.service = rig.exchanges[9891]
    return rig


def acknowledge(rig):
    definitions = rig.service.take()
    for definition in definitions:
        rig.service.report(519, definition)
    return definitions


def test_details_are_registered_once_and_reused_also_after_a_restart():
    rig, details = registered(), "78=1|79=THEIRS|9707=456|9708=GU|1731=GRP|819=1|7928=555|8000=O"
    rig.client.send(order(details))
    assert rig.exchange.take() == []
    (definition,) = acknowledge(rig)
    assert (
        definition.has(518, AvgPxGroupID="GRP", SelfMatchPreventionID=555, CmtaGiveupCD="G")
        and definition.roles[96] == "456"
    )
    party_id, request = definition["PartyDetailsListReqID"], rig.exchange.only()
    assert party_id and request.has(514, PartyDetailsListReqID=party_id, SeqNum=1)
    rig.exchange.report(522, request)
    assert rig.client.only().has("39=0|1=ACCT1|79=THEIRS|1731=GRP|7928=555")
    rig.restart()
    rig.ready().client.send(order(f"11=A2|{details}"), cancel())
    assert [(f.id, f["PartyDetailsListReqID"]) for f in rig.exchange.take()] == [(514, party_id), (516, party_id)]
    assert rig.service.take() == []


def test_clients_requests_keep_their_order_behind_a_registration_and_others_do_not_wait():
    rig = registered()
    rig.client.send(order())
    acknowledge(rig)
    rig.client.send(order("11=A2|1=NEW"), order("11=A3"))
    rig.clients["BBB"].send(order("11=B1"))
    assert [frame["ClOrdID"] for frame in rig.exchange.take()] == ["A1", "B1"]
    acknowledge(rig)
    assert [frame["ClOrdID"] for frame in rig.exchange.take()] == ["A2", "A3"]


@pytest.mark.parametrize("cause", ["service down", "no answer", "refused", "memo", "limit"])
def test_details_that_cannot_be_registered_go_on_demand(cause):
    rig = registered(max_registered="1")
    if cause == "service down":
        rig.service.drop()
    elif cause == "limit":
        rig.client.send(order("11=A0|1=OTHER"))
        acknowledge(rig), rig.exchange.take()
        rig.restart()
        rig.ready()
    rig.client.send(order("5149=note" if cause == "memo" else ""))
    if cause == "refused":
        rig.service.send(521, BusinessRejectRefID=rig.service.next()["PartyDetailsListReqID"], BusinessRejectReason=112)
    elif cause == "no answer":
        rig.wait(1)
        rig.service.take()
    assert rig.exchange.request().has(514, PartyDetailsListReqID=0) and rig.service.take() == []


@pytest.mark.parametrize("fault", ["restart", "link down"])
def test_order_that_was_waiting_is_rejected_and_never_sent(fault):
    rig = registered()
    rig.client.send(order())
    if fault == "restart":
        rig.restart()
        rig.ready().client.send("35=2|7=3|16=3")
    else:
        rig.exchange.drop()
        acknowledge(rig)
        rig.exchange.accept()
    rig.wait(3)
    assert rig.client.only().has("35=j|379=A1|380=4") and rig.exchange.requests() == []


def test_details_are_registered_again_in_a_new_week_and_when_the_exchange_has_forgotten_them():
    rig = registered()
    rig.client.send(order())
    ids = [acknowledge(rig)[0]["PartyDetailsListReqID"]]
    rig.exchange.send(521, RefSeqNum=1, BusinessRejectReason=1)
    rig.client.send(order("11=A2"))
    ids += [acknowledge(rig)[0]["PartyDetailsListReqID"]]
    rig.restart(seconds=7 * 86400)
    for each in rig.clients.values():
        each.next_out = 1
    rig.ready().client.send(order("11=A3"))
    assert len({*ids, acknowledge(rig)[0]["PartyDetailsListReqID"]}) == 3


def test_each_side_of_a_cross_names_its_own_details():
    rig = registered()
    rig.client.send(CROSS)
    ids = {each.roles[24]: each["PartyDetailsListReqID"] for each in acknowledge(rig)}
    assert [side["PartyDetailsListReqID"] for side in rig.exchange.only()["NoSides"]] == [ids["BUYER"], ids["SELLER"]]


def test_registered_order_counts_once_towards_the_rate_limit():
    rig = registered()
    rig.client.send(order())
    acknowledge(rig)
    rig.client.send(*(order(f"11=N{n}") for n in range(1200)))
    assert len(rig.exchange.take()) == 1200 and rig.client.only().has("35=3|373=72")


@pytest.mark.parametrize("request_", [order("59=3"), CROSS])
@pytest.mark.parametrize("cause", ["drop", "kill and resume"])
def test_order_that_is_held_back_when_it_is_to_be_cancelled_never_goes(request_, cause):
    rig = registered()
    rig.client.send(request_)
    if cause == "drop":
        rig.client.drop()
    else:
        rig.control(controls.kill, "AAA"), rig.control(controls.resume, "AAA")
    acknowledge(rig)
    rig.wait(11)
    assert rig.exchange.requests() == rig.alerts == []


def test_quote_cancel_that_was_held_back_does_not_reach_a_group_that_another_client_has_taken_since():
    rig = registered()
    rig.clients["BBB"].send(quote())
    rig.client.send(order(), "35=Z|117=Z|298=3|1028=N|295=1|55=ZN")
    bbbs, _ = rig.service.take()
    rig.service.report(519, bbbs)
    rig.clients["BBB"].send(quote(ENTRY.replace("ESH7", "ZNH7")))
    rig.wait(1.1)
    assert [frame.id for frame in rig.exchange.requests()] == [517, 517, 514] and rig.client.only().has("35=j|372=Z")
