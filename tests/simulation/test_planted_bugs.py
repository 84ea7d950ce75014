"""The referee must catch bugs that are planted behind its back."""

import logging
import re

import pytest

from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.state.orders import CancelCause
from bridge.sbe import templates
from bridge.sessions.fix.outbox import Outbox
from bridge.sessions.fixp.streams import Streams
from bridge.step import TO_EXCHANGE
from tests.simulation.referee.wires import CODEC, FrameSplitter, fields_of, template_of
from tests.simulation.world import Plant, World
from tests.support.settings import COMPILED

SEEDS = 25


@pytest.fixture(autouse=True)
def quiet_simulator(caplog):
    caplog.set_level(logging.CRITICAL, "simulator")


def assert_caught(plant, features, kind):
    for seed in range(SEEDS):
        if any(re.fullmatch(kind, each.kind) for each in World(seed, plant=plant, only=features).play()):
            return
    pytest.fail(f"no seed showed {kind}")


@pytest.mark.parametrize(
    ("table", "row", "kind"),
    [
        ("fill", "{tag: 151, copy: OrderQty}", "wrong-fill-151"),
        ("fill", "{tag: 31, copy: Price, as: price}", "wrong-fill-31"),
        ("cancel_ack", "{tag: 41, from: order, default: 0}", "wrong-cancel-ack-41"),
        ("fill", "{tag: 44, copy: LastPx, as: price}", "wrong-fill-44"),
        ("modify_ack", "{tag: 54, constant: 1}", "wrong-replace-ack-54"),
        ("modify_ack", "{tag: 38, copy: LeavesQty}", "wrong-replace-ack-38"),
        ("fill", "{tag: 32, copy: CumQty}", "wrong-fill-32"),
    ],
)
def test_planted_table_row_is_caught(tmp_path, table, row, kind):
    plant = Plant()
    plant.overlays = (tmp_path / "wrong.yaml",)
    plant.overlays[0].write_text(f"extends: {table}\noverrides:\n  - {row}\n")
    assert_caught(plant, ["cancels", "replaces"], kind)


class CancelOnDisconnectIsOff(Plant):
    def settings(self, data):
        return data | {
            "clients": {name: own | {"cancel_on_disconnect": "false"} for name, own in data["clients"].items()}
        }


class LimitsAreOff(Plant):
    def settings(self, data):
        return data | {"clients": {name: own | {"pre_trade": {}} for name, own in data["clients"].items()}}


class LimitsAreTooTight(Plant):
    def settings(self, data):
        limits = {"pre_trade": {"working_quantity": "9"}}
        return data | {"clients": {name: own | limits for name, own in data["clients"].items()}}


class QueuedOrdersGoHoweverOld(Plant):
    def settings(self, data):
        return data | {"resend_window_s": "3600"}


class ResentOrdersAreNotRecognised(Plant):
    def reads(self, data):
        # The gateway drops tag 88, and its digits leave the checksum as it is.
        return data.replace(b"\x0197=Y\x01", b"\x0188=Y\x01")


class OrdersInDoubtAreRejectedAtOnce(Plant):
    def reads(self, data):
        frames = FrameSplitter().feed(data)
        if not frames or template_of(frames[0]) != templates.ESTABLISHMENT_ACK:
            return data
        everything = {"UUID": fields_of(frames[0])["UUID"], "FromSeqNo": 1, "MsgCount": 10**6}
        return frames[0] + CODEC.encode(templates.NOT_APPLIED, everything) + data[len(frames[0]) :]


class RequestsAreNotJournalled(Plant):
    def step(self, step):
        step.messages = [entry for entry in step.messages if entry.kind != TO_EXCHANGE]


class AlertsAreLost(Plant):
    def step(self, step):
        step.events = [event for event in step.events if event[0] < logging.ERROR]


@pytest.mark.parametrize(
    ("plant", "features", "kind"),
    [
        (CancelOnDisconnectIsOff, ["client drop"], "not-cancelled-after-drop"),
        (LimitsAreOff, ["limits"], "limit-broken"),
        (LimitsAreTooTight, ["limits"], "limit-applied-falsely"),
        (QueuedOrdersGoHoweverOld, ["client drop"], "late"),
        (ResentOrdersAreNotRecognised, ["resends"], "doubled"),
        (OrdersInDoubtAreRejectedAtOnce, ["range lost"], "false-no"),
        (RequestsAreNotJournalled, [], "not-journalled"),
        (AlertsAreLost, ["range lost"], "no-alert-for-range-refused"),
        (AlertsAreLost, ["own requests rejected", "ending refused"], "no-alert-after-kill"),
    ],
)
def test_planted_setting_or_change_of_bytes_is_caught(plant, features, kind):
    assert_caught(plant(), features, kind)


def a_shared_mass_cancel_cancels_nothing(patch):
    cancel = OwnOrderCancels.cancel

    def idle(self, orders, cause):
        cancel(self, () if cause == CancelCause.MASS_CANCEL else orders, cause)

    patch.setattr(OwnOrderCancels, "cancel", idle)


def every_business_reject_is_sent_twice(patch):
    report = Outbox.report

    def doubling(self, msg_type, header, body):
        for _ in range(2 if msg_type == "j" else 1):
            report(self, msg_type, dict(header), body)

    patch.setattr(Outbox, "report", doubling)


def a_reset_forgets_undelivered_reports(patch):
    reset = Outbox.reset
    patch.setattr(Outbox, "reset", lambda self: (reset(self), self.numbers.backlog.clear()))


def the_old_uuid_is_not_recovered(patch):
    introduce = Streams.on_previous_uuid
    patch.setattr(Streams, "on_previous_uuid", lambda self, uuid, seq: introduce(self, uuid, 0))


def a_gap_fill_is_off_by_one(patch):
    fill_gap = Outbox._fill_gap
    patch.setattr(
        Outbox, "_fill_gap", lambda self, to, first, after: fill_gap(self, to, first, after + (first < after))
    )


@pytest.mark.skipif(COMPILED, reason="a bug cannot be planted in compiled code")
@pytest.mark.parametrize(
    ("plant", "features", "kind"),
    [
        (a_shared_mass_cancel_cancels_nothing, ["second client", "mass cancels"], "not-cancelled-after-mass-cancel"),
        (every_business_reject_is_sent_twice, ["outage"], "answered-twice"),
        (a_reset_forgets_undelivered_reports, ["reset on logon"], "report-lost"),
        (the_old_uuid_is_not_recovered, ["new UUID"], "report-lost"),
        (a_gap_fill_is_off_by_one, ["client drop"], "report-lost|no-answer"),
    ],
)
def test_planted_change_of_code_is_caught(monkeypatch, plant, features, kind):
    plant(monkeypatch)
    assert_caught(Plant(), features, kind)
