"""A QuickFIX initiator that trades through the gateway, in standard FIX or as an iLink 2 system would.

Have `ilink-bridge init DIR` write the settings, with `--standard 4.4` or `--standard 4.2` for standard FIX. Start
`ilink-bridge run --config DIR/bridge.yaml --simulate`, and then:

    python examples/quickfix_client.py DIR/quickfix.cfg

In iLink 2 and FIX 4.4 it first cancels the client's working ES orders, since they could trade with its own.
FIX 4.2 has no mass cancel, so there the client must have none at the example's prices.
It uses nothing from ilink-bridge: only QuickFIX and the standard library.
"""

import base64
import hmac
import os
import queue
import re
import sys
import time
from pathlib import Path

import quickfix as fix

SIGNED_TAGS = (34, 49, 50, 52, 57, 108, 142, 369, 1603, 1604, 1605)


def parse(message):
    fields = (field.partition("=") for field in message.toString().split("\x01")[:-1])
    return {int(tag): value for tag, _, value in fields}


class Client(fix.Application):
    """What both kinds of client share. Each adds `add_credentials` and `trade`."""

    def __init__(self):
        super().__init__()
        self.run = f"{time.time_ns() // 10**6 % 10**9}-"  # keeps ClOrdIDs unique
        self.session = None
        self.answers = queue.Queue()

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        self.answers.put({35: "A"})

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        self.toApp(message, session)
        if message.getHeader().getField(35) == "3":
            print(f"QuickFIX rejected a message: {parse(message).get(58)}", file=sys.stderr)
        if message.getHeader().getField(35) == "A":
            self.add_credentials(message)

    def toApp(self, message, session):
        pass

    def fromAdmin(self, message, session):
        tags = parse(message)
        if tags[35] == "3":
            self.answers.put(tags)
        elif tags[35] == "5" and 58 in tags and "confirmed" not in tags[58]:
            print(f"logged out: {tags[58]}", file=sys.stderr)
            # The gateway says which number it expects: to an iLink 2 client in 789, as CME did, and else in the text.
            in_text = re.search(r"Expected \[(\d+)]", tags[58])
            if expected := tags.get(789) or (in_text and in_text[1]):
                fix.Session.lookupSession(session).setNextSenderMsgSeqNum(int(expected) - 1 or 1)

    def fromApp(self, message, session):
        self.answers.put(parse(message))

    def send(self, msg_type, fields):
        message = fix.Message()
        message.getHeader().setField(35, msg_type)
        message.setField(fix.TransactTime())
        for tag, value in fields.items():
            message.setField(tag, str(value))
        fix.Session.sendToTarget(message, self.session)

    def expect(self, what, wanted):
        """Wait for the answer with these values. Reports from an earlier run may come first."""
        deadline = time.monotonic() + 15
        while True:
            try:
                answer = self.answers.get(timeout=max(0, deadline - time.monotonic()))
            except queue.Empty:
                raise SystemExit(f"no {what} came") from None
            shown = "|".join(f"{tag}={answer[tag]}" for tag in (35, 11, 37, 39, 31, 32, 151, 533, 58) if tag in answer)
            if wanted.items() <= answer.items():
                print(f"{what:14} {shown}")
                return answer
            print(f"{'other':14} {shown}")


class StandardClient(Client):
    def __init__(self, settings):
        super().__init__()
        self.password = settings.getString("Password")
        self.is_fix44 = False

    def add_credentials(self, logon):
        self.is_fix44 = logon.getHeader().getField(8) == "FIX.4.4"
        credentials = {554: self.password} if self.is_fix44 else {95: len(self.password), 96: self.password}
        for tag, value in credentials.items():
            logon.setField(tag, str(value))

    def trade(self):
        run = self.run
        future = {55: "ES", 167: "FUT", 200: "202703"}
        order = future | {1: "ACCT1", 21: 1, 40: 2, 59: 0}
        self.expect("logon", {35: "A"})

        if self.is_fix44:
            self.send("q", future | {11: run + "0", 530: 1})
            self.expect("clean slate", {35: "r", 11: run + "0", 531: "1"})

        self.send("D", order | {11: run + "1", 54: 1, 38: 5, 44: "5999.75"})
        self.expect("ack", {11: run + "1", 150: "0"})

        self.send("G", order | {11: run + "2", 41: run + "1", 54: 1, 38: 5, 44: "6000.00"})
        self.expect("replaced", {11: run + "2", 150: "5", 44: "6000"})

        self.send("D", order | {11: run + "3", 54: 2, 38: 2, 44: "6000.00"})
        self.expect("fill", {11: run + "2", 39: "1", 31: "6000", 32: "2", 151: "3", 6: "6000"})

        self.send("D", order | {11: run + "4", 54: 1, 38: 1, 44: "9000.00"})
        self.expect("order reject", {11: run + "4", 150: "8"})

        self.send("F", future | {11: run + "5", 41: "NOSUCH", 54: 1, 38: 1})
        self.expect("cancel reject", {35: "9", 11: run + "5", 102: "1", 434: "1"})

        self.send("F", future | {11: run + "6", 41: run + "2", 54: 1, 38: 5})
        self.expect("cancelled", {11: run + "6", 150: "4", 14: "2"})


class ILink2Client(Client):
    def __init__(self, settings):
        super().__init__()
        self.access_key_id = settings.getString("AccessKeyID")
        self.key = base64.urlsafe_b64decode(settings.getString("SecretKey") + "==")

    def toApp(self, message, session):
        for tag, value in {50: "OPER1", 57: "G", 142: "US,IL"}.items():
            message.getHeader().setField(tag, value)

    def add_credentials(self, logon):
        for tag, value in {1603: "example", 1604: "1.0", 1605: "MYFIRM"}.items():
            logon.setField(tag, value)
        tags = parse(logon)
        digest = hmac.digest(self.key, "\n".join(tags.get(tag, "") for tag in SIGNED_TAGS).encode(), "sha256")
        signature = base64.urlsafe_b64encode(digest).decode().rstrip("=")
        credentials = {354: len(self.access_key_id), 355: self.access_key_id, 1400: "CME-1-SHA-256"}
        for tag, value in (credentials | {1401: len(signature), 1402: signature}).items():
            logon.setField(tag, str(value))

    def trade(self):
        run = self.run
        order = {1: "ACCT1", 21: 1, 40: 2, 55: "ES", 59: 0, 107: "ESH7", 167: "FUT", 204: 0, 1028: "N", 9702: 4}
        mass_cancel = {55: "ES", 1373: 3, 1374: 10, 1028: "N"}
        self.expect("logon", {35: "A"})

        self.send("CA", mass_cancel | {11: run + "0"})
        self.expect("clean slate", {35: "BZ", 11: run + "0"})

        self.send("D", order | {11: run + "1", 54: 1, 38: 5, 44: 599975})
        order_id = self.expect("ack", {11: run + "1", 39: "0"})[37]

        self.send("G", order | {11: run + "2", 41: run + "1", 37: order_id, 54: 1, 38: 5, 44: 600000, 9768: "Y"})
        self.expect("replaced", {11: run + "2", 39: "5", 44: "600000"})

        self.send("D", order | {11: run + "3", 54: 2, 38: 2, 44: 600000})
        self.expect("fill", {11: run + "2", 39: "1", 31: "600000", 32: "2", 151: "3"})

        self.send("D", order | {11: run + "4", 54: 1, 38: 1, 44: 900000})
        self.expect("order reject", {11: run + "4", 39: "8", 103: "2137"})

        self.send("F", {1: "ACCT1", 11: run + "5", 37: 1, 54: 1, 107: "ESH7", 1028: "N"})
        self.expect("cancel reject", {35: "9", 11: run + "5", 102: "2045", 434: "1"})

        self.send("D", order | {11: run + "6", 54: 1, 38: 1, 44: 599000})
        self.expect("ack", {11: run + "6", 39: "0"})

        self.send("CA", mass_cancel | {11: run + "7"})
        self.expect("mass cancel", {35: "BZ", 11: run + "7", 1375: "1", 533: "2"})


def main(path):
    settings = fix.SessionSettings(path)
    os.chdir(Path(path).parent)  # The paths in the settings are relative to their own folder.
    if settings.get().has("Password"):
        client = StandardClient(settings.get())
    else:
        client = ILink2Client(settings.get(fix.SessionID("FIX.4.2", "AAA007N", "CME")))
    initiator = fix.SocketInitiator(client, fix.FileStoreFactory(settings), settings)
    initiator.start()
    try:
        client.trade()
    finally:
        initiator.stop()


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(f"usage: python {sys.argv[0]} QUICKFIX_SETTINGS")
    main(sys.argv[1])
