"""The referee must catch bugs that are planted behind its back."""

import logging
import re

import pytest

from bridge.routing.controls import Refused
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.requests.quotes import QuoteRequests
from bridge.routing.state.orders import CancelCause
from bridge.sbe import templates
from bridge.sessions.fix.outbox import Outbox
from bridge.sessions.fixp.records import Stream
from bridge.sessions.fixp.streams import Streams
from bridge.step import TO_EXCHANGE
from tests.simulation.referee.wires import CODEC, FrameSplitter, fields_of, template_of
from tests.simulation.world import Plant, World
from tests.support.settings import COMPILED
from tests.support.wire import SECOND

SEEDS = 25
SEND_PARTS = QuoteRequests._send_parts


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


@pytest.mark.parametrize(
    ("table", "change", "features", "kind"),
    [
        ("order_terms", "fields: [{tag: 99, field: StopPx, as: price}]", ["old habits"], "wrong-request-StopPx"),
        (
            "cross",
            "fields: [{tag: 483, field: TransBkdTime, as: utc_timestamp, default: '20260101-00:00:00'}]",
            ["crosses"],
            "wrong-request-TransBkdTime",
        ),
        ("refused_order", "overrides: [{tag: 48, constant: 7}]", [], "wrong-reject-48"),
        ("session_reject", "overrides: [{tag: 373, constant: 5}]", ["names reused"], "wrong-report-373"),
    ],
)
def test_planted_departure_from_what_cme_took_and_said_is_caught(tmp_path, table, change, features, kind):
    plant = Plant()
    plant.overlays = (tmp_path / "wrong.yaml",)
    plant.overlays[0].write_text(f"extends: {table}\n{change}\n")
    assert_caught(plant, features, kind)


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


class SessionIsSetOtherwise(Plant):
    def settings(self, data):
        sessions = data["exchange_sessions"].items()
        return data | {"exchange_sessions": {name: own | dict(self.instead) for name, own in sessions}}


class HoursAreIgnored(SessionIsSetOtherwise):
    instead = (("hours", "always"),)


class CertificationIsOff(SessionIsSetOtherwise):
    instead = (("certification", "false"),)


class TerminateHasAnErrorCode(Plant):
    def step(self, step):
        for parts in step.writes.values():
            for place, part in enumerate(parts):
                if FrameSplitter().feed(part) and template_of(part) == templates.TERMINATE:
                    parts[place] = CODEC.encode(templates.TERMINATE, fields_of(part) | {"ErrorCodes": 25})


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
        (AlertsAreLost, ["ending cut off"], "no-alert-after-kill"),
        (AlertsAreLost, ["retransmission withheld"], "no-alert-for-hold"),
        (AlertsAreLost, ["retransmission withheld", "disconnect"], "no-alert-for-held-at-a-disconnect"),
        (HoursAreIgnored, ["hours"], "unwanted-connection"),
        (CertificationIsOff, ["certification", "client drop"], "needless-cancel"),
        (TerminateHasAnErrorCode, ["disconnect"], "terminate-code"),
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
        (a_gap_fill_is_off_by_one, ["client silent", "second client"], "report-lost|no-answer"),
    ],
)
def test_planted_change_of_code_is_caught(monkeypatch, plant, features, kind):
    plant(monkeypatch)
    assert_caught(Plant(), features, kind)


def do_nothing(*arguments, **options):
    pass


def refuse(*arguments):
    raise Refused("no such order")


def give_up_at_once(retransmits, asked):
    retransmits._asked = None
    retransmits._streams.skip_missing(asked.stream, asked.end)


def send_only_whole_cancels(quotes, client, prepared, *more):
    if not prepared.context.first_unknown:
        SEND_PARTS(quotes, client, prepared, *more)


def unchanged_ack(acks, fields, sent):
    return CODEC.encode(templates.MASS_QUOTE_ACK, fields)


def only_forget_uuid_0(streams):
    streams.all = [stream for stream in streams.all if stream.uuid] + [Stream(0, open=True)]


FIXP = "bridge.sessions.fixp"
QUOTE_ACKS = "bridge.routing.reports.quote_acks.QuoteAcks"
QUOTES = "bridge.routing.requests.quotes.QuoteRequests"
QUOTE_CANCELS = "bridge.routing.requests.own_quote_cancels.OwnQuoteCancels"
STATUS_QUEUE = "bridge.routing.requests.mass_status_queue.MassStatusQueue"
WITHHELD, FAILOVER, CANCEL = ["retransmission withheld"], ["staged failover"], ["operator's cancel"]
BARE_TERMINATES = [*FAILOVER, "refusals by Terminate", "no reasons given"]
REPEATING = ["UUID 0 named again"]
NEVER_NS = 10**15


@pytest.mark.skipif(COMPILED, reason="a bug cannot be planted in compiled code")
@pytest.mark.parametrize(
    ("kind", "features", "name", "value"),
    [
        ("endless-recovery", WITHHELD, f"{FIXP}.retransmits.GIVE_UP_NS", NEVER_NS),
        ("alert-without-cause", WITHHELD, f"{FIXP}.retransmits.Retransmits._fell_silent", give_up_at_once),
        ("sent-while-held", WITHHELD, f"{FIXP}.initiator.STALLED_NS", NEVER_NS),
        ("needless-refusal", WITHHELD, f"{FIXP}.initiator.STALLED_NS", 1),
        ("false-alert", WITHHELD, f"{FIXP}.streams.HELD_ALERT_NS", 2 * SECOND),
        ("last-weeks-uuid", ["week's end"], f"{FIXP}.streams.Streams.new_week", only_forget_uuid_0),
        ("report-twice", REPEATING, f"{FIXP}.streams.Streams._may_repeat_under_uuid_0", lambda streams: 0),
        ("ports-closed", FAILOVER, f"{FIXP}.guard.MAX_REFUSALS", 9),
        ("false-alert", FAILOVER, f"{FIXP}.guard.REFUSING_ALERT_NS", SECOND),
        ("slow-failover", FAILOVER, f"{FIXP}.guard.FAILOVER_REST_NS", 16 * SECOND),
        ("uuid-discarded", BARE_TERMINATES, f"{FIXP}.logon.DOUBT_NS", 0),
        ("unwanted-connection", ["disconnect"], f"{FIXP}.wishes.Wishes.disconnect", do_nothing),
        ("link-down", ["disconnect"], f"{FIXP}.wishes.Wishes.connect", do_nothing),
        ("wrong-address", ["disconnect"], f"{FIXP}.wishes.Wishes._apply", do_nothing),
        ("old-uuid", ["disconnect"], f"{FIXP}.wishes.Wishes._apply", do_nothing),
        ("quotes-left-at-terminate", ["disconnect", "quotes"], f"{QUOTE_CANCELS}.cancel_unasked", do_nothing),
        ("not-cancelled-after-operator's-cancel", CANCEL, "bridge.routing.router.Router.cancel", do_nothing),
        ("control-refused", CANCEL, "bridge.routing.link_controls.cancel", refuse),
        ("two-mass-statuses", ["mass statuses", "segments"], f"{STATUS_QUEUE}._is_busy", do_nothing),
        ("too-fast", ["certification"], "bridge.routing.exchange.rates.Pace.count", do_nothing),
        ("alert-without-cause", ["flapping"], f"{FIXP}.connection.FALLS_TO_ALERT", 2),
        ("needless-refusal", ["quotes", "old habits"], f"{QUOTES}._send_parts", send_only_whole_cancels),
        ("wrong-quote-ack-299", ["quotes", "old habits"], f"{QUOTE_ACKS}._listing_left_out", unchanged_ack),
    ],
)
def test_planted_constant_or_method_is_caught(monkeypatch, kind, features, name, value):
    monkeypatch.setattr(name, value)
    assert_caught(Plant(), features, kind)
