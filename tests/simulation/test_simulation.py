"""The promises under faults. To replay a failure: `python -m tests.simulation SEED`."""

import logging
import re

import pytest

from bridge.routing.doubts import Doubts
from bridge.routing.requests.resends import Repeats
from bridge.routing.requests import Requests
from bridge.sessions.fix.outbox import Outbox
from bridge.sessions.fixp.initiator import Initiator
from bridge.sessions.fixp.streams import Streams
from tests.simulation.world import World
from tests.support.settings import COMPILED


@pytest.fixture(autouse=True)
def quiet_simulator(caplog):
    caplog.set_level(logging.CRITICAL, "simulator")


@pytest.mark.parametrize("seed", range(200))
def test_promises_hold(seed):
    assert any(trader.asked for trader in World(seed).play().traders)


def test_a_seed_gives_the_same_journal_every_time():
    one, other = (list(World(7).play().journal.records()) for _ in range(2))
    assert one == other and len(one) > 100


def resent_orders_are_not_recognised(patch):
    patch.setattr(Repeats, "answer", lambda *_: False)


def queued_orders_go_however_old(patch):
    patch.setattr(Requests, "_is_stale", lambda *_: False)


def orders_in_doubt_are_rejected_at_once(patch):
    patch.setattr(Doubts, "on_established", lambda self: [self.fail(r, "lost") for r in [*self._link.pending.values()]])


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


def requests_are_not_journalled(patch):
    send = Initiator.send

    def forgetful(self, *frames):
        last = send(self, *frames)
        self._effects._step.messages.pop()
        return last

    patch.setattr(Initiator, "send", forgetful)


@pytest.mark.skipif(COMPILED, reason="a bug cannot be planted in compiled code")
@pytest.mark.parametrize(
    ("plant", "symptom"),
    [
        (resent_orders_are_not_recognised, "twice|rejected order reached the market"),
        (queued_orders_go_however_old, "went to the exchange late"),
        (orders_in_doubt_are_rejected_at_once, "rejected order reached the market"),
        (a_reset_forgets_undelivered_reports, "disagree|missed one"),
        (the_old_uuid_is_not_recovered, "disagree|missed one"),
        (a_gap_fill_is_off_by_one, "disagree|missed one|no answer|number again"),
        (requests_are_not_journalled, "sent but not journalled"),
    ],
)
def test_planted_bug_is_caught(monkeypatch, plant, symptom):
    plant(monkeypatch)
    for seed in range(200):
        try:
            World(seed).play()
        except AssertionError as failure:
            if re.search(symptom, str(failure)):
                return
    pytest.fail("no seed showed the planted bug")
