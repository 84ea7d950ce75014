import pytest

from tests.simulator.peer import expect, rejects, roles


def test_party_details_are_acknowledged_before_the_response(peer):
    parties = {"PartyDetailsListReqID": 0, "Memo": "note", "NoPartyDetails": roles({1: "007", 24: "ACCT"})}
    expect(peer.order(parties={"Memo": "note"}), (519, parties), (522, {"SenderID": "TRADER"}))


def test_request_without_party_details_is_rejected(peer):
    expect(peer.write(peer.order_frame()), *rejects(1))


def test_both_halves_are_rejected_with_their_own_references(peer):
    first = {"BusinessRejectReason": 122, "RefSeqNum": 1, "RefMsgType": "CX", "BusinessRejectRefID": 0}
    second = {"BusinessRejectReason": 121, "RefSeqNum": 2, "RefMsgType": "D", "BusinessRejectRefID": 55}
    expect(peer.order(PartyDetailsListReqID=7, OrderRequestID=55), (521, first), (521, second))
    expect(peer.order(), 519, 522)


def test_second_definition_displaces_the_first(peer):
    peer.write(peer.parties_frame())
    expect(peer.order(), (521, {"BusinessRejectReason": 123, "RefSeqNum": 1}), 519, 522)


def test_sequence_between_the_halves_breaks_the_pair(peer):
    peer.write(peer.parties_frame())
    expect(peer.sequence(), *rejects(129))
    expect(peer.write(peer.order_frame()), *rejects(1))


@pytest.mark.parametrize(
    ("parties", "code"),
    [
        ({"PartyDetailsListReqID": 7}, 1),
        ({"NoPartyDetails": roles({1: "007"})}, 5),
        ({"NoPartyDetails": roles({24: "A"})}, 5),
        ({"CustOrderCapacity": None}, 5),
        ({"ClearingAccountType": None}, 5),
        ({"Memo": "caf\xe9"}, 101),
        ({"NoPartyDetails": roles({1: "007", 24: "A"}) * 2}, 110),
        ({"CustOrderCapacity": 9}, 115),
    ],
)
def test_bad_party_details_take_their_order_with_them(peer, parties, code):
    expect(peer.order(parties=parties), *rejects(code, 120))
    expect(peer.order(), 519, 522)


def test_cancel_needs_no_account(peer):
    empty = {"NoPartyDetails": [], "CustOrderCapacity": None, "ClearingAccountType": None}
    expect(peer.cancel(peer.rest(), parties=empty), 519, 534)


@pytest.mark.parametrize(
    ("fields", "code", "tag"),
    [
        ({"price": None}, 5, 44),
        ({"OrdType": "3"}, 5, 99),
        ({"TimeInForce": 6}, 5, 432),
        ({"SenderID": ""}, 5, 5392),
        ({"OrderQty": 100_000}, 100, 38),
        ({"ExecInst": 1}, 100, 18),
        ({"ClOrdID": "A\x00B"}, 101, 11),
        ({"SenderID": "\xff"}, 101, 5392),
        ({"Side": 3}, 115, 54),
        ({"ManualOrderIndicator": 2}, 115, 1028),
    ],
)
def test_bad_field_is_named_in_a_business_reject(peer, fields, code, tag):
    expect(peer.order(**fields), *rejects(122), (521, {"BusinessRejectReason": code, "RefTagID": tag}))


def test_ascii_zero_for_a_null_char_is_undecodable(peer):
    expect(peer.order(ExecutionMode="0"), *rejects(122), (521, {"BusinessRejectReason": 109, "RefSeqNum": None}))
    peer.next_seq_no -= 1
    expect(peer.order(), 519, 522)


@pytest.mark.parametrize("template", [537, 539, *range(566, 572)])
def test_other_business_messages_are_unsupported(peer, template):
    expect(peer.write(peer.parties_frame() + peer.numbered(template)), *rejects(122, 3))
