"""The fuzzer's starting inputs, so that its targets stay runnable. Its findings are tests beside the code."""

import pytest

from tests.fuzz.targets import TARGETS, seeds


@pytest.mark.parametrize("name", TARGETS)
def test_target_takes_its_seeds(name):
    assert [TARGETS[name](seed) for seed in seeds(name)].count(None) > 10
