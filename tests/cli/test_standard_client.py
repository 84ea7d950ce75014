"""`init --standard`, and then `send` and the example client against what it wrote, in FIX 4.2.

Getting started does the same in FIX 4.4, and tests/test_pages.py follows that page.
"""

import subprocess
import sys

from bridge.cli.send import run_send
from bridge.cli.starter import write_starter
from tests.support.process import Process, move_to_free_ports
from tests.support.reference import ROOT
from tests.support.stock_fix import dictionary_path, stock_faults
from tests.support.wire import pairs_of

ORDER = "1=ACCT1|21=1|55=ESH7|54=1|38=5|40=2"


def messages(text):
    return [pairs_of(line.removeprefix("sent ")) for line in text.splitlines()]


def test_send_and_the_example_speak_the_dialect_that_init_wrote(tmp_path, capsys):
    config = write_starter(tmp_path, "4.2")
    move_to_free_ports(tmp_path)
    config.write_text(config.read_text().replace("# pending_reports", "pending_reports"))
    assert f"DataDictionary={dictionary_path('FIX.4.2')}\n" in (tmp_path / "quickfix.cfg").read_text()
    typed = [
        f"35=D|11=A1|{ORDER}|44=5990",
        f"35=G|11=A2|41=A1|{ORDER}|44=5990.25",
        "35=H|11=A2|55=ESH7|54=1",
        "35=Q|37=1|17=1|127=D|55=ESH7|54=1|38=5",
        "35=F|11=C1|41=A2|55=ESH7|54=1|38=5",
    ]
    with Process(tmp_path / "log", "run", "--config", config, "--simulate") as gateway:
        gateway.wait_for("is up")
        run_send(config, typed, None, None, {}, wait=0, resend=False)
        example = [sys.executable, ROOT / "examples" / "quickfix_client.py", tmp_path / "quickfix.cfg"]
        result = subprocess.run(example, capture_output=True, text=True, timeout=60)
    answers, sent = map(messages, capsys.readouterr())
    assert [dict(each)[150] for each in answers] == ["0", "E", "5", "0", "6", "4"]
    assert [(each[0][1], stock_faults(each)) for each in sent] == [("FIX.4.2", [])] * len(typed)
    assert not any(tag in (50, 57, 142) for each in sent for tag, _ in each)
    # The example's first Logon is refused, because `send` has used its numbers.
    assert result.returncode == 0 and "\ncancelled " in result.stdout, result
    assert ["Expected [" in line for line in result.stderr.splitlines()] == [True], result.stderr
