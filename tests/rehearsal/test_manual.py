"""The page for the day of a certification: it is current, and its commands are the real ones."""

import re
import shlex
import subprocess

import pytest
import typer
import yaml
from typer.testing import CliRunner

from bridge.cli.admin_port import AdminPort
from bridge.cli.commands import app
from bridge.config import load_config
from bridge.rehearsal.controls import request_of
from bridge.rehearsal.manual import manual_markdown
from bridge.rehearsal.scenarios import FOLDER
from tests.support.process import COMMAND, ENVIRONMENT, Process, free_ports, move_to_free_ports
from tests.support.reference import ROOT

PAGE = (ROOT / "docs/certification.md").read_text()


def test_page_is_current(suite):
    """To bring it up to date: ilink-bridge rehearse --manual > docs/certification.md"""
    assert manual_markdown(suite, suite.chosen([])) == PAGE


def test_every_command_parses():
    text = PAGE.replace("\\\n", " ")
    lines = {*re.findall(r"^ilink-bridge (.*)", text, re.MULTILINE), *re.findall(r"`ilink-bridge (.*? -.*?)`", text)}
    root, used = typer.main.get_command(app), set()
    for line in lines:
        command, words = root, shlex.split(line, comments=True)
        while hasattr(command, "commands"):
            command = command.commands[words.pop(0)]
        command.make_context(command.name, words)
        used.add(command.name)
    assert used >= {"rehearse", "run", "send", "messages", "audit", "connect", "new-week", "list-parties"}


def test_every_variable_in_a_command_is_explained():
    explained = set(re.findall(r"^\| `([A-Z_]+)` \|", PAGE, re.MULTILINE))
    listings = re.findall(r"```sh\n(.*?)```", PAGE, re.DOTALL)
    assert len(listings) > 60
    for listing in listings:
        assert set(re.findall(r"\$([A-Z_]+)", listing)) <= explained | set(re.findall(r"# Set (\w+)", listing))


def test_rehearsal_asks_the_admin_port_what_the_command_would(suite, config, monkeypatch):
    asked = []
    monkeypatch.setattr(AdminPort, "ask", lambda _, route, body: asked.append((route, body)) or {"done": ""})
    steps = [step for scenario in suite.chosen([]) for step, *_ in scenario.in_mode("registered")]
    for text in sorted({step.control for step in steps if step.control} | {"list-parties S01"}):
        assert CliRunner().invoke(app, ["control", *text.split(), "--config", str(config)]).exit_code == 0
        route, body = asked.pop()
        assert (route, {name: value for name, value in body.items() if value}) == request_of(text)


@pytest.fixture
def days_config(config):
    """The page's configuration, on loopback and with the rehearsal's instruments."""
    move_to_free_ports(config.parent)
    text, ports = re.search(r"```yaml\n(store:.*?)```", PAGE, re.DOTALL)[1], iter(free_ports(4))
    text = re.sub(r"(192\.0\.2\.\d|127\.0\.0\.1):\d+", lambda _: f"127.0.0.1:{next(ports)}", text)
    settings = yaml.safe_load(config.read_text()) | yaml.safe_load(
        re.sub(r"env:(\w+)", lambda name: name[1].ljust(20, "A"), text)
    )
    config.write_text(yaml.safe_dump(settings | {"instruments": str(FOLDER / "secdef.dat")}))
    gateways = load_config(config).exchange_sessions["main"].gateways
    assert all(address.is_loopback for each in gateways for address in filter(None, (each.primary, each.backup)))
    return config


def test_listing_runs_in_a_shell_against_a_gateway_with_the_pages_configuration(suite, days_config, tmp_path):
    listing = re.search(r"Rehearsed as `mass-status-group`.*?```sh\n(.*?)```", PAGE, re.DOTALL)[1]
    before, test = re.sub(r".*# registered\n", "", listing).split("# Start the test in the browser.")
    variables = {name: variable.value for name, variable in suite.variables.items() if variable.value}
    variables |= {"CONFIG": str(days_config), "LINK": "S01/99", "CLIENT": "AAA"}

    def run(script):
        shell = ["bash", "-euc", script.replace("ilink-bridge", shlex.join(COMMAND))]
        result = subprocess.run(shell, env=ENVIRONMENT | variables, capture_output=True, text=True, timeout=120)
        assert result.returncode == 0, result.stderr
        return result.stdout.splitlines()

    with Process(tmp_path / "log", "run", "--config", days_config, "--simulate") as gateway:
        gateway.wait_for("gateway: listening on")
        run(before.replace(" --config", " --second-key --config"))  # The simulator must know that key too.
        gateway.wait_for("is up")
        *_, first, second = run(test)
    assert "ExecutionReportStatus532" in first and "|912=0" in first and "|912=1" in second
