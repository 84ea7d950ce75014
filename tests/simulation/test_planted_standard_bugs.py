"""The referee must catch what is planted in the messages of a standard client, and in the requests sent for it."""

import logging
import re

import pytest

from bridge.sbe import templates as t
from tests.simulation.referee.wires import CODEC, FrameSplitter, fields_of, read_fix, template_of
from tests.simulation.test_planted_bugs import AlertsAreLost, assert_caught
from tests.simulation.world import Plant
from tests.support.wire import encode, pairs_of

OLD, NEW = "FIX 4.2", "FIX 4.4"


@pytest.fixture(autouse=True)
def quiet_simulator(caplog):
    caplog.set_level(logging.CRITICAL, "simulator")


class ReportsAreChanged(Plant):
    """Each message that has the tags `when` gets the tags `then`. An empty value takes a tag out."""

    def __init__(self, when, then):
        self._when, self._then = pairs_of(when), {tag: value or None for tag, value in pairs_of(then)}

    def step(self, step):
        for parts in step.writes.values():
            for place, part in enumerate(parts):
                message = part.startswith(b"8=FIX") and read_fix(part)
                if message and all(message.get(tag) == value for tag, value in self._when):
                    parts[place] = encode((dict(message.pairs[2:-1]) | self._then).items(), message[8])


@pytest.mark.parametrize(
    ("features", "when", "then", "kind"),
    [
        ([NEW], "150=0", "9717=A1", "not-stock-fix"),
        ([NEW], "150=F", "14=0", "wrong-fill-14"),
        ([NEW], "150=F|39=1", "151=0", "wrong-fill-151"),
        ([NEW], "150=F|39=2", "151=1", "sums-exceed-quantity"),
        ([NEW, "cancels"], "150=4", "14=0", "cum-qty-fell"),
        ([NEW], "150=F", "6=0", "wrong-fill-6"),
        ([NEW], "150=F|55=ESH7", "31=600000", "wrong-fill-31"),
        ([NEW], "150=0", "55=OTHER", "wrong-ack-55"),
        ([NEW, "replaces"], "150=5|39=0", "39=1", "wrong-replace-ack-39"),
        ([OLD, "replaces"], "150=5|39=5", "39=0", "wrong-replace-ack-39"),
        ([NEW, "replaces"], "150=5", "41=", "wrong-replace-ack-41"),
        ([NEW, "cancels"], "150=4", "11=OTHER", "wrong-cancel-ack-11"),
        ([OLD], "150=2", "150=1", "wrong-fill-150"),
        ([NEW, "busts"], "150=H", "19=TN0000001", "wrong-bust-19"),
        ([NEW, "busts"], "150=G", "6=1", "wrong-bust-6"),
        ([NEW, "spreads"], "442=2", "54=1", "wrong-fill-54"),
        ([NEW, "cancels"], "35=9|102=0", "39=0", "wrong-cancel-reject-39"),
        ([NEW, "invalid requests"], "150=8", "17=GW:1", "exec-id-reused"),
        ([NEW, "invalid requests"], "150=8|103=99", "35=3|45=2", "session-reject"),
        ([NEW, "names reused"], "103=6", "39=8|151=0", "wrong-reject-(39|151)"),
        ([NEW, "statuses"], "150=I", "14=77", "wrong-status-14"),
        ([NEW, "statuses"], "150=I", "17=7", "wrong-status-17"),
        ([NEW, "cancels", "pipelining"], "35=9", "37=NONE|39=8|102=1", "wrong-cancel-reject-37"),
        ([NEW, "mass cancels"], "35=r", "533=77", "wrong-mass-cancel-533"),
        ([NEW, "mass cancels"], "150=4", "35=0", "report-lost"),
        ([NEW, "cancels", "pending reports"], "150=6", "35=0", "no-pending-report"),
        ([NEW, "replaces", "pending reports"], "150=5", "150=E|17=GW:1", "pending-twice"),
        ([NEW, "replaces", "pending reports"], "150=5", "35=0", "pending-too-soon"),
        ([NEW, "mass statuses"], "912=N", "35=0", "status-left-out"),
        ([NEW], "150=F", "150=D|17=GW:1", "invented-report"),
        ([NEW, "cancels", "pending reports"], "150=6", "39=0", "wrong-pending-39"),
    ],
)
def test_planted_change_of_a_report_is_caught(features, when, then, kind):
    assert_caught(ReportsAreChanged(when, then), features, kind)


class OrdersAreMisread(Plant):
    """The gateway reads each new order that comes in one piece with the changes that a function makes to it."""

    def __init__(self, changes):
        self._changes = changes

    def reads(self, data):
        return re.sub(rb"8=FIX\.4\.4\x019=\d+\x0135=(D|AB)\x01.*?\x0110=\d{3}\x01", self._changed, data)

    def _changed(self, match):
        if (order := read_fix(match[0])) is None:
            return match[0]
        changes = self._changes(order)
        return encode([(tag, changes.get(tag, value)) for tag, value in order.pairs[2:-1]], order[8])


@pytest.mark.parametrize(
    ("features", "changes", "kind"),
    [
        ([NEW, "names reused"], lambda order: {11: order[142]}, "name-used-twice"),
        ([NEW, "spreads"], lambda order: {563: None}, "unwanted-report"),
    ],
)
def test_planted_misreading_is_caught(features, changes, kind):
    assert_caught(OrdersAreMisread(changes), features, kind)


def test_dont_know_trade_with_no_alert_is_caught():
    assert_caught(AlertsAreLost(), [NEW, "don't know"], "no-alert-for-trade-disowned")


class RequestsAreChanged(Plant):
    def __init__(self, template, fields):
        self._template, self._fields = template, fields

    def step(self, step):
        for parts in step.writes.values():
            for place, part in enumerate(parts):
                parts[place] = b"".join(map(self._changed, FrameSplitter().feed(part))) or part

    def _changed(self, frame):
        is_meant = template_of(frame) == self._template
        return CODEC.encode(self._template, fields_of(frame) | self._fields) if is_meant else frame


@pytest.mark.parametrize(
    ("features", "template", "fields", "kind"),
    [
        ([NEW, "replaces"], t.REPLACE, {"OFMOverride": 0}, "overfilled"),
        ([OLD, "rich tags"], t.NEW_ORDER, {"DisplayQty": None}, "wrong-request-DisplayQty"),
        ([OLD], t.NEW_ORDER, {"ClOrdID": "GW-1"}, "wrong-request-ClOrdID"),
    ],
)
def test_planted_change_of_a_request_is_caught(features, template, fields, kind):
    assert_caught(RequestsAreChanged(template, fields), features, kind)


class ClientIsSetOtherwise(Plant):
    def __init__(self, instead):
        self._instead = instead

    def settings(self, data):
        return data | {"clients": {name: own | self._instead for name, own in data["clients"].items()}}


@pytest.mark.parametrize(
    ("features", "instead", "kind"),
    [
        ([NEW], {"prices": "globex"}, "wrong-request-Price"),
        ([NEW], {"symbols": {"F.US.EPH27": "ESM7"}}, "wrong-request-SecurityID"),
        ([NEW], {"symbols": {}}, "needless-refusal"),
        ([OLD, "cancels"], {"pending_reports": "true"}, "pending-report"),
    ],
)
def test_planted_setting_is_caught(features, instead, kind):
    assert_caught(ClientIsSetOtherwise(instead), features, kind)
