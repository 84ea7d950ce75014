"""The test's end of `quickfix_trader.py`."""

import subprocess
import sys
import threading
import time
from pathlib import Path

from tests.support.process import eventually
from tests.support.wire import SECOND, pairs_of, stamp


class QuickFix:
    def __init__(self, folder, port, begin_string="FIX.4.2", sender="AAA007N", **settings):
        # The session began an hour ago and lasts nearly a day, so that no run meets its end.
        start, end = (stamp(time.time_ns() - seconds * SECOND)[9:17] for seconds in (3600, 3660))
        lines = {"ConnectionType": "initiator", "SocketConnectHost": "127.0.0.1", "SocketConnectPort": port}
        lines |= {"ReconnectInterval": 1, "HeartBtInt": 30, "FileStorePath": folder / "quickfix", "SocketNodelay": "Y"}
        lines |= {"StartTime": start, "EndTime": end, "UseDataDictionary": "N", **settings}
        text = "".join(f"{key}={value}\n" for key, value in lines.items())
        path = folder / "quickfix.cfg"
        path.write_text(
            f"[DEFAULT]\n{text}[SESSION]\nBeginString={begin_string}\nSenderCompID={sender}\nTargetCompID=CME\n"
        )
        script = Path(__file__).with_name("quickfix_trader.py")
        self.process = subprocess.Popen(
            [sys.executable, "-P", script, path], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        self.logons, self.received, self.rejected = 0, [], []
        self.reader = threading.Thread(target=self._read)
        self.reader.start()

    def _read(self):
        for line in self.process.stdout:
            if line.startswith("LOGON"):
                self.logons += 1
            elif line.startswith("REJECTED "):
                self.rejected.append(line)
            elif line.startswith("8=FIX"):  # the engine itself prints what it finds in a certificate
                self.received.append(dict(pairs_of(line.strip())))

    def send(self, text):
        self.process.stdin.write(text + "\n")
        self.process.stdin.flush()

    def expect(self, text):
        wanted = dict(pairs_of(text)).items()
        return eventually(
            lambda: next((message for message in self.received if wanted <= message.items()), None),
            lambda: f"{text} among {self.received}; rejected: {self.rejected}",
        )

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.wait()
        self.reader.join()
        self.process.stdout.close()
        self.process.stdin.close()
