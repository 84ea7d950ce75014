import pytest

from tests.support.rig import Rig, cancel, order, replace
from tests.support.settings import client, settings

BAD = [
    ("11=" + "X" * 21, "ClOrdID(11) XXXXXXXXXXXXXXXXXXXXX has 21 characters; at most 20 are allowed"),
    ("11=caf\xe9", "ClOrdID(11) caf\\xe9 has a character outside printable ASCII"),
    ("5149=a\tb", "Memo(5149) a\\x09b has a character outside printable ASCII"),
    ("9717=\x7f", "CorrelationClOrdID(9717) \\x7f has a character outside printable ASCII"),
    ("50=\xff", "SenderSubID(50) \\xff has a character outside printable ASCII"),
    ("44=1.0000000001", "Price(44) 1.0000000001 has 10 decimal places; at most 9 are allowed"),
    ("44=1234567890", "Price(44) 1234567890 has 10 digits before the point; at most 9 are allowed"),
    ("44=6e5", "Price(44) 6e5 is not a decimal number"),
    ("40=4|99=-1234567890.5", "StopPx(99) -1234567890.5 has 10 digits before the point; at most 9 are allowed"),
    ("38=0", "OrderQty(38) 0 is outside 1 to 99999"),
    ("38=-1", "OrderQty(38) -1 is outside 1 to 99999"),
    ("38=100000", "OrderQty(38) 100000 is outside 1 to 99999"),
    ("38=1.5", "OrderQty(38) 1.5 is not a whole number"),
    ("210=100000", "MaxShow(210) 100000 is outside 1 to 99999"),
    ("7928=DESK7", "SelfMatchPreventionID(7928) DESK7 is not a whole number"),
    ("59=6|432=20270230", "ExpireDate(432) 20270230 is not a day of the calendar"),
    ("60=20261321-00:00:00", "TransactTime(60) 20261321-00:00:00 is not a day of the calendar"),
    ("52=yesterday", "SendingTime(52) yesterday is not a UTC time in the form YYYYMMDD-HH:MM:SS.sss"),
    ("54=3", "Side(54) 3 is not one of 1, 2"),
    ("40=P", "OrdType(40) P is not one of 1, 2, 3, 4, K"),
    ("59=2", "TimeInForce(59) 2 is not one of 0, 1, 3, 4, 6, 99"),
    ("1028=y", "ManualOrderIndicator(1028) y is not one of Y, N"),
    ("1031=Z", "CustOrderHandlingInst(1031) Z is not one of C, D, G, H, W, Y"),
    ("9702=5", "CtiCode(9702) 5 is not one of 1, 2, 3, 4"),
    ("9708=G", "CmtaGiveupCD(9708) G is not one of GU, SX"),
    ("1=ACCOUNT-NO-13", "Account(1) ACCOUNT-NO-13 has 13 characters; at most 12 are allowed"),
    ("142=US,ILL", "SenderLocationID(142) US,ILL has 6 characters; at most 5 are allowed"),
    ("49=AAA008N", "SenderCompID(49) AAA008N names a firm that this session may not enter orders for"),
    ("56=ICE", "TargetCompID(56) ICE should be CME"),
    ("44=", "Price(44) has no value"),
    ("44=~", "Price(44) is required when OrdType(40) is 2"),
    ("40=3", "StopPx(99) is required when OrdType(40) is 3"),
    ("59=6", "ExpireDate(432) is required when TimeInForce(59) is 6"),
    ("107=NOSUCH|38=0", "OrderQty(38) 0 is outside 1 to 99999"),
    *((f"{tag}=~", f"({tag}) is required") for tag in (1, 11, 38, 40, 50, 52, 54, 60, 107, 142, 1028)),
]


def assert_rejected_and_carries_on(gateway, message, text):
    number = gateway.client.next_out
    reject = gateway.client.send(message).only()
    assert reject.has(f"35=3|45={number}|371=|373=") and text in reject[58]
    assert gateway.exchange.take() == []
    assert gateway.working("11=NEXT", order_id=99)["ClOrdID"] == "NEXT"


@pytest.mark.parametrize(("changes", "text"), BAD)
def test_bad_value_on_an_order_is_rejected_here_and_the_next_order_works(gateway, changes, text):
    assert_rejected_and_carries_on(gateway, order(changes), text)


@pytest.mark.parametrize(("changes", "text"), BAD)
def test_bad_value_on_a_replace_is_rejected_here_and_the_next_order_works(gateway, changes, text):
    gateway.working()
    assert_rejected_and_carries_on(gateway, replace(changes), text)


@pytest.mark.parametrize(
    ("message", "text"),
    [
        (order("204=~"), "CustomerOrFirm(204) is required, in the message or in the client's `defaults`"),
        (order("9702=~"), "CtiCode(9702) is required, in the message or in the client's `defaults`"),
        (order() + "|44=1", "Price(44) appears more than once"),
        (order() + "|78=2|79=ONE|79=TWO", "AllocAccount(79) appears more than once"),
        (cancel("37=~"), "OrderID(37) is required"),
        (cancel("11=" + "X" * 21), "ClOrdID(11)"),
        ("35=CA|11=M1|1373=1|1374=9|1300=64|1028=N", "MassActionType(1373) 1 is not one of 3"),
        ("35=CA|11=M1|1373=3|1374=9|1028=N", "MarketSegmentID(1300) is required when MassActionScope(1374) is 9"),
        ("35=CA|11=M1|1373=3|1374=7|6115=101|1028=N", "Account(1) is required when MassCancelRequestType(6115) is 101"),
        ("35=AF|584=" + "X" * 21 + "|585=7|1028=N", "MassStatusReqID(584)"),
        ("35=E|66=LIST", "UNKNOWN Message received. Message Type = E"),
        ("35=8|150=0", "UNKNOWN Message received. Message Type = 8"),
    ],
)
def test_other_faults_are_rejected_here_too(gateway, message, text):
    assert_rejected_and_carries_on(gateway, message, text)


def test_reject_mirrors_an_empty_operator_as_null(gateway):
    assert gateway.client.send(order("50=")).only().has("35=3|57=null|143=US,IL|1028=N")


def test_unknown_instrument_on_an_order_gets_an_order_reject(gateway):
    assert gateway.client.send(order("107=XXH7")).only().has("35=8|11=A1|39=8|150=8|103=2047|107=XXH7|151=0|38=5")
    assert gateway.exchange.take() == []


def test_unknown_instrument_elsewhere_never_looks_like_the_end_of_an_order(gateway):
    gateway.working()
    assert gateway.client.send(replace("107=XXH7")).only().has("35=9|11=A2|102=2047|434=2")
    assert gateway.client.send("35=CA|11=M1|1373=3|1374=1|107=XXH7|1028=N").only().has("35=j|372=CA|380=2|379=M1")
    assert gateway.exchange.take() == []


@pytest.mark.parametrize("order_id", ["NONE", "-1", "7.0", str(2**64)])
def test_order_id_that_is_no_number_gets_a_cancel_reject(gateway, order_id):
    assert (
        gateway.client.send(cancel(f"37={order_id}")).only().has(f"35=9|11=C1|37={order_id}|39=U|41=A1|102=2045|434=1")
    )
    assert gateway.client.send(replace(f"37={order_id}")).only().has("35=9|1=ACCT1|102=2045|434=2")
    assert gateway.exchange.take() == []


def test_defaults_stand_in_for_missing_party_tags_but_not_for_the_account():
    defaults = {"204": "1", "9702": "2", "1": "HOUSE"}
    gateway = Rig(settings(clients={"AAA": client(defaults=defaults)})).ready()
    gateway.working("204=~|9702=3")
    assert gateway.exchange.last_party.has(518, ClearingAccountType=1, CustOrderCapacity=3)
    assert gateway.client.send(order("11=A2|1=~")).only().has("35=3|58=Account(1) is required")
