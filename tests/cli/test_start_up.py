"""Signals and errors at the edges of the process's life. The process signals itself, so nothing depends on timing."""

import json
import signal
import subprocess
import sys
import tomllib

import pytest
from typer.main import get_command
from typer.testing import CliRunner

from bridge.cli.commands import app
from tests.support.process import ENVIRONMENT, PATIENCE_S, Process, command, write_config
from tests.support.reference import ROOT

MODULE, FUNCTION = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["scripts"]["ilink-bridge"].split(":")
SCRIPT = f"from {MODULE} import {FUNCTION}; {FUNCTION}()"
DASH_M = "import runpy; runpy.run_module('bridge', run_name='__main__')"
FIRST_LIBRARY = "event == 'import' and what in ('typer', 'pydantic', 'yaml', 'simplefix', 'msgspec', 'uvloop')"
READING_INSTRUMENTS = "event == 'open' and str(what).endswith('secdef.dat')"
LAUNCHER = """
import os, signal, sys, threading, warnings, logging

def hook(event, arguments, done=[]):
    what = arguments[0] if arguments else None
    if not done and ({moment}):
        done.append(True)
        {action}

# The tests may have been started with these two ignored, as by nohup or a shell's &.
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(hook)
{entry}
"""


def launch(folder, moment, action, *arguments, entry=SCRIPT):
    """The command, in a process that runs the statement `action` at the first audit event that fits `moment`."""
    (folder / "launcher.py").write_text(LAUNCHER.format(moment=moment, action=action, entry=entry))
    config, _ = write_config(folder)
    return Process(folder / "log", *arguments, "--config", config, module="launcher", cwd=folder)


def sending(*names):
    return "; ".join(f"os.kill(os.getpid(), signal.{name})" for name in names)


def test_sighup_and_sigusr1_during_the_imports_are_served_once_the_gateway_is_up(tmp_path):
    with launch(tmp_path, FIRST_LIBRARY, sending("SIGHUP", "SIGUSR1"), "run", "--simulate") as gateway:
        gateway.wait_for("instruments (by SIGHUP)").wait_for("(by SIGUSR1)").wait_for("is up")
        assert gateway.stop() == 0


@pytest.mark.parametrize(
    ("entry", "moment", "name", "subcommand"),
    [
        (DASH_M, FIRST_LIBRARY, "SIGINT", "run"),
        (SCRIPT, FIRST_LIBRARY, "SIGTERM", "simulate"),
        (SCRIPT, READING_INSTRUMENTS, "SIGINT", "run"),
    ],
    ids=["imports", "simulator", "files"],
)
def test_stop_during_start_up_is_clean_and_logged(tmp_path, entry, moment, name, subcommand):
    with launch(tmp_path, moment, sending(name), subcommand, entry=entry) as process:
        assert process.process.wait(PATIENCE_S) == 0
    assert [line.partition("gateway: ")[2] for line in process.log.splitlines()] == [
        f"stopped by {name} while starting"
    ]
    assert not (tmp_path / "state").exists()


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGHUP", -signal.SIGHUP)])
def test_signal_during_the_imports_ends_any_other_command_quietly(tmp_path, name, status):
    with launch(tmp_path, FIRST_LIBRARY, sending(name), "check") as process:
        assert (process.process.wait(PATIENCE_S), process.log) == (status, "")


def test_importing_the_library_leaves_signals_alone():
    program = """
import signal
def state():
    return signal.pthread_sigmask(signal.SIG_BLOCK, []), [signal.getsignal(n) for n in signal.valid_signals()]
before = state()
from bridge import *
import bridge, bridge.cli.main
assert state() == before and issubclass(LoadError, BridgeError) and Translator.__name__ in dir(bridge)
assert not hasattr(bridge, "Translater")
"""
    subprocess.run([sys.executable, "-c", program], env=ENVIRONMENT, check=True)


def test_start_up_log_names_a_tag_that_an_overlay_displaces(tmp_path):
    (tmp_path / "desk.yaml").write_text("extends: party_details\nfields: [{tag: 20001, field: Memo}]\n")
    config, _ = write_config(tmp_path, mappings="desk.yaml")
    with Process(tmp_path / "log", "run", "--config", config, "--simulate") as gateway:
        assert any("WARN" in line and "5149" in line for line in gateway.wait_for("is up").log.splitlines())


def test_fatal_error_is_a_line_of_the_json_log(tmp_path):
    result = command("run", "--config", tmp_path / "none.yaml", "--log-format", "json")
    line = json.loads(result.stderr)
    assert (result.returncode, line["level"]) == (1, "ALERT")
    assert line["message"] == f"{tmp_path}/none.yaml: cannot be read: No such file or directory"


def test_warnings_libraries_and_uncaught_errors_are_lines_of_the_json_log(tmp_path):
    mishaps = [
        "warnings.warn('a warning')",
        "logging.getLogger('library').error('two\\nlines')",
        "thread = threading.Thread(target=lambda: 1 / 0); thread.start(); thread.join()",
        "type('Broken', (), {'__del__': lambda self: [][0]})()",
        "{}['a bug']",
    ]
    with launch(tmp_path, READING_INSTRUMENTS, "; ".join(mishaps), "run", "--log-format", "json") as gateway:
        assert gateway.process.wait(PATIENCE_S) == 1
    warning, library, *errors = map(json.loads, gateway.log.splitlines())
    assert "a warning" in warning["message"] and library["message"] == "two\nlines"
    names = [error["traceback"].splitlines()[-1].partition(":")[0] for error in errors]
    assert names == ["ZeroDivisionError", "IndexError", "KeyError"]


def command_lines(group, words=()):
    yield words
    for name, each in getattr(group, "commands", {}).items():
        yield from command_lines(each, (*words, name))


def test_every_command_takes_dash_h():
    everything = get_command(app)
    lines = list(command_lines(everything))
    assert {(), ("run",), ("control", "kill"), ("schema", "import")} < set(lines)
    for words in lines:
        result = CliRunner().invoke(app, [*words, "-h"])
        assert result.exit_code == 0 and "-h, --help" in result.output, words


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [(["run"], "--config"), (["init"], "DIR"), (["run", "-c", "x", "--log-format", "xml"], "xml"), (["rn"], "rn")],
)
def test_mistake_in_the_arguments_is_named(arguments, cause):
    result = command(*arguments)
    assert result.returncode == 2 and cause in result.stderr.partition("Error: ")[2]
