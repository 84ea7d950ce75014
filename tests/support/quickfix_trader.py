"""A QuickFIX initiator in a process of its own, so that the engine's threads never share one with a test.

Usage: SETTINGS_FILE. Each line on standard input is a message to send, with bars for SOH. Each message that
the engine accepts is printed, as is each Reject or Business Message Reject that it sends (after "REJECTED "). The
line REWIND makes it forget what it has received, so that it asks for a resend. It logs out at the end of the input.

With the setting StandardMessages, it adds none of iLink 2's header tags.
"""

import sys
import threading

import quickfix as fix

PASSWORD = "open-sesame"
# Each group's tags, its delimiter first.
GROUPS = {
    78: [79],
    146: [55, 38, 54, 60, 107],
    295: [299, 55, 107, 132, 134, 133, 135, 302],
    296: [302, 304, 295],
    453: [448, 447, 452],
    552: [54, 1, 11, 38, 204, 9702, 962, 7928],
    555: [600, 602, 603, 610, 620, 623, 624],
}
HEADER_TAGS = (35, 97)


def say(prefix, message):
    with LOCK:
        print(prefix + message.toString().replace("\x01", "|"), flush=True)


LOCK = threading.Lock()


class Application(fix.Application):
    def __init__(self, header):
        super().__init__()
        self.header = header

    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        with LOCK:
            print("LOGON", flush=True)

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        self.toApp(message, session)
        if message.getHeader().getField(35) != "A":
            return
        if message.getHeader().getField(8) == "FIX.4.4":
            message.setField(554, PASSWORD)
        else:
            message.setField(95, str(len(PASSWORD)))
            message.setField(96, PASSWORD)

    def toApp(self, message, session):
        for tag, value in self.header.items():
            message.getHeader().setField(tag, value)
        if message.getHeader().getField(35) in ("3", "j"):
            say("REJECTED ", message)

    def fromAdmin(self, message, session):
        if message.getHeader().getField(35) == "3":
            say("", message)

    def fromApp(self, message, session):
        say("", message)


def fill(target, pairs, members=None):
    """Move fields from the front of `pairs` into a message, or into one group entry."""
    seen = set()
    while pairs and (members is None or (pairs[0][0] in members and pairs[0][0] not in seen)):
        tag, value = pairs.pop(0)
        seen.add(tag)
        for _ in range(int(value) if tag in GROUPS else 0):
            order = fix.IntArray(len(GROUPS[tag]) + 1)
            for index, member in enumerate([*GROUPS[tag], 0]):
                order[index] = member
            entry = fix.Group(tag, pairs[0][0], order)
            fill(entry, pairs, GROUPS[tag])
            target.addGroup(entry)
        if tag not in GROUPS:
            target.setField(tag, value)


def main():
    settings = fix.SessionSettings(sys.argv[1])
    application = Application({} if settings.get().has("StandardMessages") else {50: "OPER1", 57: "G", 142: "US,IL"})
    secured = settings.get().has("CertificationAuthoritiesFile")
    initiator = (fix.SSLSocketInitiator if secured else fix.SocketInitiator)(
        application, fix.FileStoreFactory(settings), settings
    )
    initiator.start()
    for line in sys.stdin:
        if line.strip() == "REWIND":
            fix.Session.lookupSession(application.session).setNextTargetMsgSeqNum(1)
            continue
        pairs = [(int(tag), value) for tag, _, value in (field.partition("=") for field in line.strip().split("|"))]
        message = fix.Message()
        while pairs and pairs[0][0] in HEADER_TAGS:
            message.getHeader().setField(*pairs.pop(0))
        fill(message, pairs)
        fix.Session.sendToTarget(message, application.session)
    initiator.stop()


if __name__ == "__main__":
    main()
