"""What a link tells its application, and what it loads from the journal."""

import pytest

from bridge.sbe.framing import FrameReader
from bridge.sessions.fixp.guard import LogonGuard
from bridge.sessions.fixp.initiator import Initiator
from bridge.step import Effects
from tests.support.rig import CODEC, MONDAY, Frame
from tests.support.settings import settings, setup_of
from tests.support.wire import SECOND

UUID = 1234
# The records of format 1 for a link that has sent eight messages and had four.
LINK = [UUID, MONDAY - SECOND, "", [], [[0, 1, 0, False, False, 0, True], [UUID, 1, 0, True, True, 0, True]]]
POSITION = [9, 5, False, b"party details"]


class Harness:
    """One link by itself. This is its application, which sends a Quote Cancel when it is told of a Terminate."""

    def __init__(self, position=POSITION, stored_as="S01/all", stored=LINK):
        config = setup_of(settings()).config
        session = config.exchange_sessions["main"]
        state = {"link": {stored_as: stored}, "position": {stored_as: position}}
        self.effects, self.told = Effects(None, MONDAY), []
        guard = LogonGuard(session, config.trading_system, self.effects)
        self.link = Initiator("S01/all", guard, session.gateways[0], CODEC, state, self.effects, self, stored_as)

    def establish(self):
        self.link.tick()
        self.link.on_connected()
        self.receive(504, NextSeqNo=5, FaultToleranceIndicator=1)
        self.sent()
        return self

    def receive(self, template, **fields):
        self.link.on_data(CODEC.encode(template, {"UUID": UUID, **fields}))

    def wait(self, seconds):
        for _ in range(round(seconds * 10)):
            self.effects.now += SECOND // 10
            self.link.tick()

    def sent(self):
        data = b"".join(b"".join(parts) for parts in self.effects.end_step().writes.values())
        return [Frame(frame) for frame in FrameReader().feed(data)]

    def on_report(self, link, frame, maybe_seen):
        self.told.append(Frame(frame)["SeqNum"])

    def on_established(self, link):
        pass

    def on_reports_lost(self, link):
        self.told.append("lost")

    def before_terminate(self, link):
        assert link.up
        link.send(CODEC.encode(528, {}))


TERMINATES = {
    "stop": lambda harness: harness.link.stop(),
    "week": lambda harness: harness.link.new_week(),
    "silence": lambda harness: harness.wait(20),
    "garbage": lambda harness: harness.link.on_data(b"8=FIX.4.2\x01"),
    "low number": lambda harness: harness.receive(506, NextSeqNo=1),
}


@pytest.mark.parametrize("cause", TERMINATES)
def test_application_can_send_ahead_of_each_terminate_that_the_gateway_starts(cause):
    harness = Harness().establish()
    TERMINATES[cause](harness)
    cancel, terminate = (frame for frame in harness.sent() if frame.id != 506)
    assert cancel.has(528, SeqNum=9) and terminate.has(507, UUID=UUID)


def test_nothing_goes_ahead_of_the_reply_to_the_exchanges_terminate():
    harness = Harness().establish()
    harness.receive(507)
    assert [frame.id for frame in harness.sent()] == [507]


def test_loss_of_a_range_is_told_after_the_messages_that_waited_behind_it():
    harness = Harness().establish()
    harness.receive(522, SeqNum=7)
    for _ in range(3):
        assert harness.told == []
        harness.receive(510, ErrorCodes=0)
        harness.wait(0.5)
    assert harness.told == [7, "lost"]


def test_unfinished_stream_that_is_forgotten_for_want_of_room_is_told_as_a_loss():
    unfinished = [[uuid, 1, 3, False, True, 0, True] for uuid in range(1, 65)]
    harness = Harness(stored=[0, 0, "", [], unfinished], position=[1, 1, False, None])
    harness.link.tick()
    harness.link.on_connected()
    assert harness.sent()[0].has(500) and harness.told == ["lost"]


def test_loss_that_a_record_of_format_1_notes_is_told_once_at_the_first_tick():
    harness = Harness(position=[9, 5, True, None])
    assert harness.told == []
    harness.wait(1)
    assert harness.told == ["lost"] and harness.effects.end_step().changes["position", "S01/all"] == (9, 5, False, None)


def test_link_that_was_stored_under_another_name_carries_on_and_is_saved_under_its_own():
    harness = Harness(stored_as="S01/64")
    changes = harness.effects.end_step().changes
    assert changes.keys() == {("link", "S01/all"), ("position", "S01/all")}
    assert changes["position", "S01/all"] == tuple(POSITION)
    harness.link.tick()
    harness.link.on_connected()
    assert harness.sent()[0].has(503, UUID=UUID, NextSeqNo=9)
