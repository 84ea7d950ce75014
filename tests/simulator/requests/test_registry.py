import pytest

from bridge.simulator.exchange import Port
from tests.simulator.peer import ORIGIN, SELL, Venue, expect, quote, rejects, roles, sides

SERVICE = Port(service=True)


@pytest.fixture
def service(venue):
    return venue.logon(port=SERVICE)


def register(service, number, **fields):
    return service.write(service.parties_frame(PartyDetailsListReqID=number, **fields))


def order(peer, number, **fields):
    return peer.write(peer.order_frame(PartyDetailsListReqID=number, **fields))


def listed(service, **fields):
    return service.write(service.numbered(537, PartyDetailsListReqID=50, **fields))


def test_registered_id_serves_the_whole_firm_without_acknowledgments(venue, service):
    given_up = {1: "007", 24: "ACCT", 96: "123", 1000: "THEIRS"}
    ack = (519, {"PartyDetailsListReqID": 5, "PartyDetailRequestStatus": 0})
    expect(register(service, 5, NoPartyDetails=roles(given_up), AvgPxGroupID="G1"), ack)
    other = venue.logon("XYZ")
    new = expect(order(other, 5), (522, {"PartyDetailsListReqID": 5}))
    venue.trade(SELL, 1, 1000)
    expect(other.read(), (525, {"PartyDetailsListReqID": 5}))
    parties = venue.exchange.orders[new["OrderID"]].parties
    assert (parties.account, parties.roles, parties.fields["AvgPxGroupID"]) == ("ACCT", given_up, "G1")


def test_modes_mix_on_one_session_and_share_self_match_prevention(service, peer):
    register(service, 5, SelfMatchPreventionID=9)
    order(peer, 5)
    cancelled = (534, {"ExecRestatementReason": 103, "PartyDetailsListReqID": 5})
    answers = peer.order(Side=SELL, parties={"SelfMatchPreventionID": 9})
    expect(answers, 519, (522, {"PartyDetailsListReqID": 0}), cancelled)


def test_each_answer_echoes_the_id_of_its_own_request(service, peer):
    register(service, 5), register(service, 6)
    echo = {"PartyDetailsListReqID": 6}
    target = {"OrderID": order(peer, 5)[0]["OrderID"], **ORIGIN, **echo}
    expect(peer.write(peer.numbered(533, **target)), (532, echo))
    for answer in (534, 535):
        expect(peer.write(peer.numbered(516, ClOrdID="C", SecurityID=11, Side=1, **target)), (answer, echo))


def test_cross_takes_a_registered_id_on_each_side(service, peer):
    buy, sell = {"PartyDetailsListReqID": 5}, {"PartyDetailsListReqID": 6}
    register(service, 5), register(service, 6)
    expect(peer.cross(NoSides=sides(buy, sell)), (522, buy), (522, sell), (525, sell), (525, buy))


def test_unsolicited_quote_cancel_spells_out_registered_details(venue, service, peer):
    register(service, 5)
    frame = peer.numbered(517, PartyDetailsListReqID=5, NoQuoteEntries=[quote(1)], **ORIGIN)
    expect(peer.write(frame), (545, {"PartyDetailsListReqID": 5}))
    venue.exchange.trip_protection("ABC", "ES", venue.now)
    expect(peer.read(), (519, {"PartyDetailsListReqID": 0}), (563, {"PartyDetailsListReqID": 0}))


def test_unknown_or_incomplete_details_cannot_trade(service, peer):
    register(service, 5, NoPartyDetails=[])
    expect(order(peer, 4) + order(peer, 5), *rejects(1, 5))


def test_registered_request_counts_once_against_the_rate_limit(service, peer):
    register(service, 5)
    assert [order(peer, 5)[0]["template"] for _ in range(1501)] == [522] * 1500 + [521]


def test_service_gateway_takes_nothing_but_new_definitions(service):
    register(service, 5)
    expect(register(service, 5) + register(service, 0) + order(service, 5), *rejects(108, 3, 3))


def test_firm_registers_at_most_2500():
    venue = Venue(rate_limits=False)
    service = venue.logon(port=SERVICE)
    for number in range(1, 2501):
        register(service, number)
    expect(register(venue.logon("XYZ", SERVICE), 2501), *rejects(111))
    assert venue.exchange.registered_count("007") == 2500


def test_new_week_clears_registrations_and_old_orders_carry_their_details(venue, service, peer):
    register(service, 5)
    order(peer, 5, TimeInForce=1)
    venue.exchange.new_week(venue.now)
    later = venue.logon()
    expect(order(later, 5), *rejects(1))
    venue.trade(SELL, 1, 1000)
    expect(later.read(), (519, {"PartyDetailsListReqID": 0}), (525, {"PartyDetailsListReqID": 0}))
    assert venue.exchange.registered_count("007") == 0


def test_losing_the_service_connection_cancels_nothing(venue, service, peer):
    order_id = peer.rest()
    service.drop()
    assert venue.exchange.orders[order_id].working


def test_definitions_are_listed_by_firm_or_by_id(service):
    register(service, 5), register(service, 6)
    shared = {"PartyDetailsListReportID": 50, "TotNumParties": 2, "RequestResult": 0}
    both = [(538, shared | {"PartyDetailsListReqID": number, "LastFragment": number - 5}) for number in (5, 6)]
    expect(listed(service, NoRequestingPartyIDs=[{"RequestingPartyID": "007"}]), *both)
    expect(listed(service, NoPartyIDs=[{"PartyID": 6}]), (538, {"PartyDetailsListReqID": 6, "TotNumParties": 1}))
    expect(listed(service, NoPartyIDs=[{"PartyID": 7}]), (538, {"RequestResult": 2, "LastFragment": 1}))
    expect(listed(service, NoRequestingPartyIDs=[{"RequestingPartyID": "008"}]), (538, {"RequestResult": 3}))
    expect(listed(service), *rejects(118))
