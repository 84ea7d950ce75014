"""A real QuickFIX initiator through the real daemon."""

import subprocess
import sys

import pytest

from tests.daemon import kills
from tests.support.process import Process, command, free_ports
from tests.support.reference import ROOT


def test_example_client_logs_on_and_runs_the_whole_flow_twice(tmp_path):
    assert command("init", tmp_path).returncode == 0
    port, exchange_port = free_ports(2)
    for file in (tmp_path / "bridge.yaml", tmp_path / "quickfix.cfg"):
        file.write_text(file.read_text().replace("9880\n", f"{port}\n").replace(":9890\n", f":{exchange_port}\n"))
    with Process(tmp_path / "log", "run", "--config", tmp_path / "bridge.yaml", "--simulate") as gateway:
        gateway.wait_for("is up")
        for _ in range(2):
            example = [sys.executable, ROOT / "examples/quickfix_client.py", "quickfix.cfg"]
            result = subprocess.run(example, cwd=tmp_path, capture_output=True, text=True, timeout=120)
            assert result.returncode == 0, result.stdout + result.stderr + gateway.log
            steps = [line[:14].strip() for line in result.stdout.splitlines() if not line.startswith("other")]
            assert steps == ["logon", "ack", "replaced", "fill", "order reject", "cancel reject", "mass cancel"]
        assert gateway.stop() == 0 and "WARN" not in gateway.log and "ALERT" not in gateway.log


@pytest.mark.parametrize("durability", ["process", "fsync"])
def test_no_order_is_doubled_and_no_fill_lost_when_the_gateway_is_killed(tmp_path, durability):
    totals = kills.run(tmp_path, kills=4, durability=durability)
    assert totals["orders at the exchange"] > 10 and totals["fills"] > 4
