"""What fails a test whatever its steps say, and what is passed over."""

import asyncio
import time

import pytest

from bridge.rehearsal import traffic as module
from bridge.rehearsal.patterns import Failure
from bridge.rehearsal.traffic import Traffic
from bridge.simulator.accounts import Port
from tests.support.rig import CODEC

NS = 10**9
LINK = Port("S01/99")


@pytest.fixture
def traffic():
    return Traffic(CODEC)


@pytest.mark.parametrize(("apart_ms", "fails"), [(99, True), (100, False)])
def test_eleventh_message_in_a_second_fails_whichever_link_of_the_session_it_is_on(traffic, apart_ms, fails):
    for number in range(11):
        traffic.count_sent("S01/service" if number % 2 else "S01/99", NS + number * apart_ms * 10**6)
    assert traffic.fault == "session S01 sent more than 10 messages in one second" * fails


@pytest.mark.parametrize(("silence_s", "lapsed", "counts"), [(1, 0, True), (29, 0, False), (29, 1, True)])
def test_only_a_plain_sequence_after_a_silence_is_passed_over(traffic, monkeypatch, silence_s, lapsed, counts):
    traffic.on_frame(1, LINK, True, CODEC.encode(518, {}))
    later = time.time_ns() + silence_s * NS
    monkeypatch.setattr(module.time, "time_ns", lambda: later)
    traffic.on_frame(1, LINK, True, CODEC.encode(506, {"KeepAliveIntervalLapsed": lapsed}))
    assert list(traffic.unaccounted()) == ["a 518 to S01/99", *["a 506 to S01/99"] * counts]


def test_no_wait_is_endless(traffic, monkeypatch):
    monkeypatch.setattr(module, "WAIT_S", 0.01)
    with pytest.raises(Failure, match="a 522 did not come within"):
        asyncio.run(traffic.until(lambda: False, "a 522"))
