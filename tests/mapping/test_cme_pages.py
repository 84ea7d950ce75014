"""Every row of CME's five message pages: one test a row, through the running core.

A mapped row has a value that must appear on the far side. An unused row has a reason, and changes nothing.
"""

import re

import pytest

from bridge.sbe.layout import bundled_layout
from tests.support.reference import reference
from tests.support.rig import MONDAY, Rig, cancel, changed, order, replace
from tests.support.settings import ESH7, bundled
from tests.support.wire import at

UNUSED, SESSION = "unused", "session"
TIME = at("2026-12-21T14:30:01.234567") + 890
ILINK3_ONLY = "18=G|845=1|5409=1|5906=A|6881=Y|9373=Y|9562=1|548=X1"

# Tag: the field's value, and what the client then sees.
COMMON = {
    9726: SESSION,
    39001: SESSION,
    1505: (9, ""),
    5297: (TIME + 10**9, "52=20261221-14:30:00.000"),  # the client's SendingTime is the gateway's own
    2422: SESSION,
    5392: ("oper9", "57=OPER9"),
    9537: ("CA,QC", "143=CA,QC"),
    60: (TIME, "60=20261221-14:30:01.234"),
    1028: (1, "1028=Y"),
    9765: (1, "43="),
    9553: (2, "9553=2"),
    9373: (0, "9373=N"),
    5904: UNUSED,
    7552: UNUSED,
}
REJECT = {58: ("Too far", "58=Too far"), 17: ("64:9", "17=64:9"), 11: ("X" * 20, "11=" + "X" * 20)}
REJECT |= {37: (10**17 - 1, "37=99999999999999999")}
ROWS_535 = COMMON | REJECT | {39: (None, "39=U"), 434: (None, "434=1"), 102: (7024, "102=7024")}
ROWS_523 = (
    COMMON
    | REJECT
    | {44: (-1, "44=-0.000000001"), 99: (125 * 10**8, "99=12.5"), 548: (5, "548=X1"), 961: (6, "961=6")}
    | {48: (ESH7, "48=35903|107=ESH7|55=ES"), 38: (99999, "38=99999"), 110: (2, "110=2"), 1138: (3, "210=3")}
    | {103: (2179, "103=2179"), 432: (20896, "432=20270319"), 39: (None, "39=8"), 150: (None, "150=8")}
    | {40: ("K", "40=K"), 54: (2, "54=2"), 59: (6, "59=6"), 549: (3, "549=3"), 18: (5, "18=G 1")}
    | {
        5906: ("P", "5906=P"),
        6881: (1, "6881=Y"),
        5409: (3, "5409=3"),
        845: (10**9, "845=1"),
        9562: (1, "9562=0.000000001"),
    }
)
ENTRY = {"OrigCIOrdID": "A7", "AffectedOrderID": 78, "CxlQuantity": 4}
ROWS_562 = (
    COMMON
    | {2422: (None, "11=M1"), 1369: (2**63, f"1369={2**63}"), 1373: (None, "1373=3"), 1151: ("$E", "55=$E")}
    | {48: (ESH7, "107=ESH7"), 1375: (1, "1375=1"), 1374: (100, "1374=100"), 533: (70000, "533=70000")}
    | {893: (0, "893=N"), 1376: UNUSED, 1300: (64, "1300=64"), 6115: (101, "6115=101"), 54: (2, "54=2")}
    | {40: ("4", "40=4"), 59: (6, "59=6"), 534: (None, "534=1"), 41: (None, "41=A7"), 535: (None, "535=78")}
    | {84: (None, "84=4")}
)
# Tag: what the client adds to its replace, and the field's value.
ROWS_515 = {
    44: ("44=-999999999.999999999", -(10**18) + 1),
    38: ("38=99999", 99999),
    48: ("107=ESH7", ESH7),
    54: ("54=2", 2),
    9726: ("", 4),
    5392: ("50=oper2", "oper2"),
    11: ("11=" + "X" * 20, "X" * 20),
    1505: ("", 0),
    37: ("37=99999999999999999", 10**17 - 1),
    99: ("40=3|99=12.5", 125 * 10**8),
    2422: ("", MONDAY // 1000 + 1),
    5297: ("52=20200101-00:00:00", MONDAY),
    9537: ("142=CA,QC", "CA,QC"),
    110: ("110=2", 2),
    1138: ("210=3", 3),
    432: ("59=6|432=20270319", 20896),
    40: ("40=K", "K"),
    59: ("59=99", 99),
    1028: ("1028=Y", 1),
    9768: ("9768=Y", 1),
    18: ("18=OB 1", 6),
    5906: ("5906=A", "A"),
    9373: ("9373=N", 0),
    6881: ("6881=Y", 1),
    5409: ("5409=3", 3),
    845: ("845=0.25", 25 * 10**7),
}
# Tag: its value on the reject of a cancel, and of a replace.
ROWS_9 = {
    35: ("9", "9"),
    1: (None, "ACCT2"),
    11: ("C1", "A2"),
    17: ("E2", "E2"),
    37: ("77", "77"),
    39: ("U", "U"),
    41: ("A1", "0"),
    48: ("35903", "35903"),
    58: ("x" * 200, "x" * 200),
    60: ("20261221-14:30:01.234", "20261221-14:30:01.234"),
    102: ("2045", "2045"),
    107: ("ESH7", "ESH7"),
    434: ("1", "2"),
    1028: ("Y", "N"),
    1031: ("W", "H"),
    5149: ("m" * 75, "first"),
    7928: ("555", "555"),
    9717: ("A1", "A1"),
    5979: (str(MONDAY + 10**8), str(MONDAY + 10**8)),
}


@pytest.mark.parametrize(
    ("page", "pattern", "rows"),
    [
        ("ilink2-order-cancel-reject", r"^(\d+)\t", ROWS_9),
        ("ilink3-order-cancel-reject", r"^(\d+)\t", ROWS_535),
        ("ilink3-execution-report-reject", r"^(\d+) \|", ROWS_523),
        ("ilink3-order-mass-action-report", r"^(\d+)\t", ROWS_562),
        ("ilink3-order-cancel-replace-request", r"^(\d+)\n\n[A-Z]\w\w+\n\n\w+\n\n\d+\n", ROWS_515),
    ],
)
def test_rows_here_are_the_rows_of_the_page(page, pattern, rows):
    text = reference(f"cme-pages/{page}.txt").read_text()
    assert sorted(map(int, re.findall(pattern, text, re.MULTILINE))) == sorted(rows)


def field_named(template, tag):
    return next((f.name for f in bundled_layout().templates[template].fields.values() if f.tag == tag), None)


@pytest.mark.parametrize("tag", ROWS_515)
def test_replace_request_row(gateway, tag):
    changes, value = ROWS_515[tag]
    gateway.working(order_id=10**17 - 1 if tag == 37 else 77)
    gateway.client.send(replace(changes))
    assert gateway.exchange.request().has(515, **{field_named(515, tag): value})


@pytest.mark.parametrize("tag", ROWS_9)
@pytest.mark.parametrize("template", [535, 536])
def test_ilink2_cancel_reject_row(gateway, template, tag):
    gateway.working("1031=W|5149=first|7928=555|9717=A1")
    gateway.wait(0.1)
    gateway.client.send(cancel("1=acct1|5149=cut" + "m" * 75) if template == 535 else replace("1=acct2|41=~|1031=H"))
    gateway.exchange.request()
    gateway.wait(0.1)
    gateway.exchange.report(template, Text="x" * 256, CxlRejReason=2045, TransactTime=TIME)
    assert gateway.client.only().get(tag) == ROWS_9[tag][template - 535]


def answer(template, **fields):
    gateway = Rig().ready()
    requests = {523: order(ILINK3_ONLY), 535: cancel("9373=Y"), 562: "35=CA|11=M1|1373=3|1374=9|1300=64|1028=N|9373=Y"}
    gateway.client.send(changed(requests[template]))
    gateway.exchange.request()
    usual = {"MassActionResponse": 1, "LastFragment": 1, "NoAffectedOrders": [ENTRY]} if template == 562 else {}
    gateway.exchange.report(template, **(usual | fields))
    return gateway.client.take()


REPORTS = {523: ("order_reject", ROWS_523), 535: ("cancel_reject", ROWS_535), 562: ("mass_cancel_report", ROWS_562)}


@pytest.mark.parametrize(("template", "tag"), [(number, tag) for number, (_, rows) in REPORTS.items() for tag in rows])
def test_report_row(template, tag):
    table, rows = REPORTS[template]
    name, (usual,) = field_named(template, tag), answer(template)
    if rows[tag] == UNUSED:
        assert bundled()[1].by_name[table].spec.draft.unused[name].value
        assert answer(template, **{name: 7}) == [usual]
    elif tag == 9726:
        assert answer(template, SeqNum=2) == []  # it waits for number 1
    elif tag == 39001:
        assert answer(template, UUID=5)[0].has("97=Y") and 97 not in usual
    elif rows[tag] == SESSION:
        assert 9373 in usual and 9373 not in answer(template, OrderRequestID=5)[0]  # the id finds the request
    elif tag == 1505:
        assert answer(template, **{name: rows[tag][0]}) == [usual]
    else:
        value, expected = rows[tag]
        assert answer(template, **({} if value is None else {name: value}))[0].has(expected)
