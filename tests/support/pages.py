"""A reader who types in the commands of a page of the manual, and compares what they print with what the page shows."""

import os
import re
import shlex
import subprocess
import sys
from contextlib import ExitStack
from typing import NamedTuple

from tests.support.process import COMMAND, ENVIRONMENT, Process, move_to_free_ports
from tests.support.reference import ROOT

# These differ from run to run: times, ids, ports, delays, the rate's headroom, and a message's length, number and sum.
VARYING = re.compile(
    r"\d\d(?:\d\d-\d\d-\d\d)?T?:?\d\d:\d\d[:.\d]*|\d{8,}|(?<=:)\d{4,5}|\d+ us|\b(?:9|10|34)=\d+| 1[12]\d\d "
)


class Command(NamedTuple):
    text: str
    shown: list[str]  # the lines that the page shows under it


def blocks(text):
    """The language and the content of each fenced block."""
    return re.findall(r"^```(\w+)\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def commands(language, block):
    """In `sh`, each line is a command. In `console`, those that start with `$` are, and the others are output."""
    found = []
    for line in re.sub(r"(?:\\|(?<= \|))\n", " ", block).splitlines():
        if language == "sh" or line.startswith("$ "):
            found.append(Command(line.removeprefix("$ "), []))
        else:
            found[-1].shown.append(line)
    return found


def _plain(line):
    return " ".join(re.sub("─+", "─", VARYING.sub("#", line)).split())


def lines_not_printed(shown, output):
    """Of the lines that a page shows, those that the output does not have in that order. `...` stands for any text."""
    printed = iter(map(_plain, output.splitlines()))
    patterns = {line: ".*".join(map(re.escape, _plain(line).split("..."))) for line in shown}
    return [
        line for line in shown if line.strip(" .") and not any(re.fullmatch(patterns[line], each) for each in printed)
    ]


class Reader(ExitStack):
    """Works in a folder of its own that has the checkout's examples. It departs from the page in three ways only:

    - It passes over `make` and `pip install`, which made the environment that the tests run in.
    - It moves what `init` writes to free ports.
    - It leaves `run` going, as in another terminal.
    """

    def __init__(self, folder):
        super().__init__()
        self.folder, self.gateway, self.passed_over, self.output = folder, None, [], ""
        self._variables, tools = "", folder / "tools"
        (folder / "examples").symlink_to(ROOT / "examples")
        tools.mkdir()
        for name, words in (("ilink-bridge", COMMAND), ("python", [sys.executable])):
            (tools / name).write_text(f'#!/bin/sh\nexec {shlex.join(words)} "$@"\n')
            (tools / name).chmod(0o755)
        self._environment = ENVIRONMENT | {"PATH": f"{tools}{os.pathsep}{os.environ['PATH']}"}

    def follow(self, text):
        for language, block in blocks(text):
            if language == "yaml":
                self._save(block)
            elif language in ("sh", "console"):
                for command in commands(language, block):
                    self.type(*command)

    def _save(self, block):
        """A block whose first line is a path in a comment is that file. Any other is added to the configuration."""
        named = re.match(r"# (\S+)\n", block)
        path = self.folder / (named[1] if named else "bridge.yaml")
        path.parent.mkdir(exist_ok=True)
        with path.open("a") as file:
            file.write(block)

    def type(self, text, shown=()):
        """Returns the output. A command must succeed, unless its comment says that its status is 1."""
        words = shlex.split(text, comments=True)
        if words[0] == "make" or words[:2] == ["pip", "install"]:
            return self.passed_over.append(words)
        if re.match(r"\w+=", text):
            self._variables += f"{text}\n"
            return None
        output = self._start(words[1:]) if words[:2] == ["ilink-bridge", "run"] else self._run(text)
        assert lines_not_printed(shown, output) == [], f"{text}\n{output}"
        if words[:2] == ["ilink-bridge", "init"]:
            move_to_free_ports(self.folder / words[2])
        self.output += output
        return output

    def _start(self, arguments):
        self.gateway = self.enter_context(Process(self.folder / "log", *arguments, cwd=self.folder))
        return self.gateway.wait_for("is up").log

    def _run(self, text):
        shell = ["bash", "-o", "pipefail", "-euc", f"exec 2>&1\n{self._variables}{text}"]
        result = subprocess.run(
            shell, cwd=self.folder, env=self._environment, input="", capture_output=True, text=True, timeout=120
        )
        assert result.returncode == ("the status is 1" in text), f"{text}\n{result.stdout}"
        return result.stdout.replace("\x01", "|")
