"""The systemd units, and the jobs that their timers start."""

import os
import re
import shlex
import shutil
import subprocess
from datetime import UTC, datetime, timedelta

import pytest
from typer.testing import CliRunner

from bridge.cli.commands import app
from bridge.daemon.whereabouts import RUNTIME_FOLDER
from tests.support.admin import gateway_with_admin
from tests.support.reference import ROOT

GATEWAY, JOBS = ROOT / "conf/ilink-bridge.service", ROOT / "conf/jobs"
TIMERS = sorted(JOBS.glob("*.timer"))


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd-analyze is not installed")
def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for name in ("ilink-bridge", "ilink-bridge-job"):
        (tmp_path / name).touch(0o755)
    units = [GATEWAY, *JOBS.glob("*.service"), *TIMERS]
    for unit in units:
        text = unit.read_text().replace("/opt/ilink-bridge/bin", str(tmp_path))
        (tmp_path / unit.name).write_text(text.replace("/bin/kill", str(tmp_path / "ilink-bridge")))
    verify = ["systemd-analyze", "verify", "--man=no", *(tmp_path / unit.name for unit in units)]
    result = subprocess.run(verify, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0 and "ilink-bridge" not in result.stderr, result.stderr


def test_unit_restarts_after_sighup_and_has_a_folder_for_the_admin_address():
    lines = GATEWAY.read_text().splitlines()
    assert {"RestartForceExitStatus=SIGHUP", f"RuntimeDirectory={RUNTIME_FOLDER.relative_to('/run')}"} <= set(lines)


@pytest.mark.skipif(os.uname().sysname != "Linux", reason="the jobs are for systemd, and use GNU date")
def test_job_of_each_timer_works_beside_a_gateway(tmp_path):
    # This ilink-bridge only gives its arguments back, and they are run in this process, which is quicker.
    (tmp_path / "ilink-bridge").write_text('#!/bin/sh\nprintf "%s\\n" "$@"\n')
    (tmp_path / "ilink-bridge").chmod(0o755)
    environment = dict.fromkeys(("CONFIGURATION_DIRECTORY", "STATE_DIRECTORY"), str(tmp_path))
    environment["PATH"] = f"{tmp_path}:{os.environ['PATH']}"
    days, said = {datetime.now(UTC).date()}, {}
    with gateway_with_admin(tmp_path):
        for timer in TIMERS:
            job = re.search(r"^Unit=ilink-bridge-job@(\w+)\.service$", timer.read_text(), re.MULTILINE)[1]
            words = subprocess.check_output([JOBS / "ilink-bridge-job", job], env=environment, text=True).splitlines()
            result = CliRunner().invoke(app, words)
            assert result.exit_code == 0, f"{shlex.join(words)}: {result.exception}"
            said[job] = result.output
    assert "reloaded 6 instruments" in said["instruments"] and "No week is old enough" in said["archive"]
    (backup,), (audit,) = (tmp_path / "backups").iterdir(), (tmp_path / "audit").iterdir()
    assert str(backup) in said["backup"]
    assert audit.name in {f"{day - timedelta(1)}.csv" for day in {*days, datetime.now(UTC).date()}}
