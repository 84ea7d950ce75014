"""CME's own iLink 2 messages, made again by the gateway from iLink 3 frames."""

import pytest

from tests.support.reference import logged
from tests.support.rig import Rig
from tests.support.settings import client, settings
from tests.support.wire import at, pairs_of

INSTRUMENTS = [
    (998490, "EBPM5", "90", "FUT", 82),
    (998500, "EBPH5", "90", "FUT", 82),
    (204527, "ZNH1", "ZN", "FUT", 84),
    (5620, "GEH7", "GE", "FUT", 82),
    (998520, "EBPM5-EBPH5", "90", "FUT", 82),
]


def gateway_at(time, segment="G"):
    rig = Rig(settings(clients={"ABC": client(firms=["123"])}), now=at(time), instruments=INSTRUMENTS)
    rig.client.header |= {49: "ABC123N", 57: segment}
    return rig.ready()


def carry_on_from(gateway, next_in, next_out):
    numbers = gateway.core.sessions["ABC"].numbers
    gateway.client.next_out = numbers.next_in = next_in
    numbers.next_out = next_out


def assert_same(message, line, differing=()):
    """The same tags in the same order, and the same values but for the exchange's identifiers named."""
    loose = (*differing, 9, 10) if differing else ()
    assert [(t, "" if t in loose else v) for t, v in message.pairs] == [
        (t, "" if t in loose else v) for t, v in pairs_of(line)
    ]


def test_the_2020_ack_byte_for_byte():
    gateway = gateway_at("2020-07-01T20:34:33", segment="84")
    carry_on_from(gateway, 18623, 36027)
    gateway.now = 1593635673976364291
    gateway.client.send(
        "35=D|1=acct1|11=ORD2020|21=1|38=10|40=2|44=139.203125|54=1|55=ZN|59=0|107=ZNH1|204=0|1028=Y|1031=Y|9702=4|9717=ORD2020"
    )
    gateway.exchange.request()
    gateway.now = at("2020-07-01T20:34:33.977")
    gateway.exchange.send(519)
    gateway.exchange.report(
        522, OrderID=84778833500, ExecID="84618:1342652", ExpireDate=18444, TransactTime=1593635673976999999
    )
    assert_same(gateway.client.only(), logged("11=ORD2020|14=0"))


def test_the_2018_fill():
    gateway = gateway_at("2018-07-02T18:06:27")
    gateway.now = 1530554787042876035
    terms = "11=ORD2018|38=500|44=9677.5|55=GE|59=1|107=GEH7|9717=ORD2018"
    request = gateway.working(terms, order_id=82807241412)
    carry_on_from(gateway, 1, 127)
    gateway.now = at("2018-07-02T18:06:27.043")
    trade = {"ExecID": "82438:M:21010TN0000012", "TradeDate": 17714, "MDTradeEntryID": 95588, "SecExecID": 12}
    gateway.exchange.fill(request, 3, 185, TransactTime=1530554787042876035, ExpireDate=0, **trade)
    # iLink 2's SecondaryExecID has more digits than iLink 3's field can hold.
    assert_same(gateway.client.only(), logged("11=ORD2018"), differing=[527])


def test_the_2020_mass_action_report():
    gateway = gateway_at("2020-05-22T07:05:33")
    carry_on_from(gateway, 6518, 6549)
    gateway.now = 1590131133734617697
    gateway.client.send("35=CA|11=ORD2020|60=20200522-07:05:33|1028=Y|1300=99|1373=3|1374=9")
    gateway.exchange.request()
    gateway.now = at("2020-05-22T07:05:33.746")
    gateway.exchange.report(
        562, TransactTime=1590131133734617, MassActionReportID=32508, MassActionResponse=1, LastFragment=1
    )
    assert_same(gateway.client.only(), logged("35=BZ"), differing=[1369])


def test_the_2013_order_is_taken_as_it_was_sent_and_acknowledged_as_it_was():
    gateway = gateway_at("2013-08-12T09:26:58.064")
    carry_on_from(gateway, 279, 289)
    gateway.client.socket.write(logged("35=D").replace("|", "\x01").encode())
    assert gateway.exchange.request().has(514, Price=13 * 10**9, SecurityID=998520, SenderID="OPER1", Location="IN")
    gateway.exchange.report(
        522, OrderID=82129307769, ExecID="82213:266456", ExpireDate=15929, TransactTime=gateway.now + 10**6
    )
    ack = gateway.client.only()
    ack.pairs = [pair for pair in ack.pairs if pair[0] != 5979]  # CME added it in later years
    assert_same(ack, logged("17=82213:266456"), differing=[9])


def test_the_logout_confirmation_byte_for_byte():
    gateway = gateway_at("2013-03-04T07:25:37.403")
    carry_on_from(gateway, 617, 3725)
    assert_same(gateway.client.send("35=5").only(), logged("Logout confirmed"))


def test_the_2006_logout_for_a_low_number_byte_for_byte():
    gateway = gateway_at("2006-08-23T15:09:42.737")
    gateway.client.log_out()
    carry_on_from(gateway, 4, 11)
    assert_same(gateway.client.try_logon("34=2|142=~").only(), logged("lower than expected"))


@pytest.mark.parametrize("legs_inside", [False, True])
def test_the_2013_spread_trade(legs_inside):
    gateway = gateway_at("2013-08-12T09:26:58.079")
    carry_on_from(gateway, 279, 289)
    request = gateway.working("11=ORD2013|44=13.000000|55=EBPM5-EBPH5|107=EBPM5-EBPH5|142=IN", 82129307769)
    trade = {"OrdStatus": 1, "LastQty": 3, "CumQty": 3, "TradeDate": 15929, "SecExecID": 5}
    spread = {"ExecID": "82213:266458TN0000005", "LastPx": 13 * 10**9, "LeavesQty": 2, "ExpireDate": 15929, **trade}
    legs = [(266460, 13, 998490, 9950, 1), (266462, 6, 998500, 9937, 2)]
    if legs_inside:
        names = ("LegExecID", "LegTradeID", "LegSecurityID", "LegLastPx", "LegSide")
        entries = [dict(zip(names, leg, strict=True)) | {"LegLastPx": leg[3] * 10**9, "LegLastQty": 3} for leg in legs]
        gateway.exchange.report(526, request, NoLegs=entries, **spread)
    else:
        gateway.exchange.report(526, request, TotalNumSecurities=2, **spread)
        for number, trade_id, security_id, price, side in legs:
            own = {"ExecID": f"82213:{number}TN{trade_id:07}", "SecurityID": security_id, "LastPx": price * 10**9}
            gateway.exchange.report(527, request, Side=side, **own, **trade)
    for report, number in zip(gateway.client.take(), (266458, 266460, 266462), strict=True):
        report.pairs = [pair for pair in report.pairs if pair[0] != 5979]
        # The log's quantities do not add up, so its LeavesQty is not ours.
        assert_same(report, logged(f"17=82213:{number}"), [527, 151, *[17] * legs_inside])
