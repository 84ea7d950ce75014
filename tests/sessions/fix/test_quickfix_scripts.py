"""QuickFIX's FIX 4.2 acceptor scripts, against our session layer in the `fix42` dialect.

Tags and values are compared. Field order, BodyLength, the wording of Text(58), a TestReqID of ours and
times are not.
"""

import re
import sys
from pathlib import Path

import pytest

from bridge.fix.message import join_fields
from tests.support.reference import REFERENCE, ROOT, reference
from tests.support.rig import Rig, Socket
from tests.support.settings import settings
from tests.support.wire import SECOND, split_messages, stamp

SCRIPTS = sorted(path.stem for path in (REFERENCE / "quickfix-acceptance").glob("*.def"))
EXCLUDED = {
    "2m_BodyLengthValueNotCorrect": "it expects a BodyLength that is too long to swallow the good message after it",
}
TIMES = (52, 60, 122)


def stock_dictionary():
    import quickfix

    places = [Path(sys.prefix), *Path(quickfix.__file__).parents]
    return next(path for place in places if (path := place / "share/quickfix/FIX42.xml").exists())


class Echo:
    """The scripts' application: it echoes orders and security definitions."""

    def __init__(self):
        self.seen = set()

    def on_request(self, session, message, late):
        tags = message.tags
        if message.type not in "Dd":
            body = [(45, tags[34]), (58, "Unsupported Message Type"), (372, message.type), (380, "3")]
            session.outbox.report("j", {}, join_fields(body))
        elif not (tags.get(97) == "Y" and tags.get(11) in self.seen):
            self.seen.add(tags.get(11))
            session.outbox.report(message.type, {97: tags.get(97, "")}, join_fields(message.body))

    def on_session_end(self, session, dropped):
        pass


class Runner:
    def __init__(self):
        client = {"exchange_session": "main", "firms": "007", "dialect": "fix42", "authentication": "none"}
        client |= {"target_comp_id": "ISLD", "reset_on_logon": "always", "data_dictionary": str(stock_dictionary())}
        self.rig = Rig(settings(clients={"TW42": client}))
        self.rig.core.sessions["TW42"]._application = Echo()
        self.sockets, self.inboxes = {}, {}

    def completed(self, text):
        text = re.sub(r"<TIME([+-]\d+)?>", lambda m: stamp(self.rig.now + int(m[1] or 0) * SECOND)[:-4], text)
        if text.startswith("8=") and "\x019=" not in text:
            begin, _, rest = text.partition("\x01")
            text = f"{begin}\x019={len(re.sub(r'(?<=.)10=[0-9]+.$', '', rest, flags=re.S))}\x01{rest}"
        if "\x0110=" not in text:
            text += f"10={sum(text.encode()) % 256:03}\x01"
        return text.encode()

    def until(self, number, happened):
        socket, inbox = self.sockets[number], self.inboxes[number]
        for _ in range(200):
            messages, socket.data = split_messages(socket.data)
            inbox += messages
            if happened(socket, inbox):
                return inbox
            self.rig.wait(0.1)
        raise AssertionError("nothing happened")

    def run(self, line):
        kind, number, text = re.fullmatch(r"([iIeE])(?:(\d),)?(.*)", line).groups()
        if kind == "i" and text == "CONNECT":
            connection, step = self.rig.core.accept("127.0.0.1", self.rig.now)
            self.sockets[number], self.inboxes[number] = Socket(self.rig, connection), []
            self.rig.apply(step)
        elif kind == "i":
            self.sockets[number].drop()
        elif kind == "I":
            self.sockets[number].write(self.completed(text))
        elif kind == "e":
            assert self.until(number, lambda socket, inbox: inbox or not socket.open) == []
        else:
            actual = self.until(number, lambda socket, inbox: inbox).pop(0)
            expected = [(int(tag), value) for tag, _, value in (f.partition("=") for f in text.split("\x01") if f)]
            assert essence(actual.pairs) == essence(expected), line


def essence(pairs):
    loose = (*TIMES, 58, 112) if dict(pairs)[35] == "1" else (*TIMES, 58)
    return sorted((tag, "" if tag in loose else value) for tag, value in pairs if tag not in (9, 10))


def run_script(name):
    runner = Runner()
    for line in reference(f"quickfix-acceptance/{name}.def").read_text().splitlines():
        if line.strip() and not line.startswith("#"):
            runner.run(line.rstrip(" \r"))


@pytest.mark.parametrize("name", [name for name in SCRIPTS if name not in EXCLUDED])
def test_script_passes(name):
    run_script(name)


@pytest.mark.parametrize("name", EXCLUDED)
def test_excluded_script_does_fail_and_the_manual_says_why(name):
    assert len(list(reference("quickfix-acceptance").glob("*.def"))) == 58
    with pytest.raises(AssertionError):
        run_script(name)
    assert name in (ROOT / "docs/recovery.md").read_text()
