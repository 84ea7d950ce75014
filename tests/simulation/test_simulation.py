"""The promises under faults. To replay a failure: `python -m tests.simulation SEED --wires`."""

import ast
import logging
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.simulation.world import World
from tests.support.reference import ROOT

FOLDER = Path(__file__).parent


@pytest.fixture(autouse=True)
def quiet_simulator(caplog):
    caplog.set_level(logging.CRITICAL, "simulator")


@pytest.mark.parametrize("seed", range(150))
def test_promises_hold(seed):
    world = World(seed)
    assert world.play() == []
    assert world.referee.counts["requests"]


def test_a_seed_gives_the_same_bytes_whatever_the_hash_seed():
    def replay(seed, hash_seed):
        command = [sys.executable, "-m", "tests.simulation", str(seed), "--wires"]
        environment = os.environ | {"PYTHONHASHSEED": hash_seed}
        return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True, check=False).stdout

    one, other = replay(38, "1"), replay(38, "2")
    assert one == other and one.count("gateway writes") > 50


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom):
            yield node.module
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def test_referee_shares_only_the_binary_codec_with_the_gateway():
    paths = [
        *(FOLDER / "referee").rglob("*.py"),
        ROOT / "tests" / "support" / "wire.py",
        ROOT / "tests" / "support" / "stock_fix.py",
    ]
    ours = {name for path in paths for name in imports_of(path) if name.startswith(("bridge", "tests"))}
    others = {name for name in ours if not name.startswith(("bridge.sbe", "tests.simulation.referee"))}
    assert others == {"tests.support.wire", "tests.support.stock_fix"}


def test_one_file_knows_the_gateways_insides():
    insides = ("bridge.routing", "bridge.sessions", "bridge.mapping", "bridge.store", "bridge.step")
    paths = (path for path in FOLDER.rglob("*.py") if not path.name.startswith("test_"))
    assert [path.name for path in paths if any(name.startswith(insides) for name in imports_of(path))] == ["gateway.py"]
