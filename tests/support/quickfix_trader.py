"""A QuickFIX initiator in a process of its own, so that the engine's threads never share one with a test.

Usage: SETTINGS_FILE. Each line on standard input is a message to send, with bars for SOH. Each message that
the engine accepts is printed, as is each Reject that it sends (after "REJECTED "). It logs out at the end of
the input.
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
    552: [54, 1, 11, 38, 204, 9702, 962, 7928],
    555: [600, 620, 623, 624],
}


def say(prefix, message):
    with LOCK:
        print(prefix + message.toString().replace("\x01", "|"), flush=True)


LOCK = threading.Lock()


class Application(fix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        with LOCK:
            print("LOGON", flush=True)

    def onLogout(self, session):
        pass

    def toAdmin(self, message, session):
        self.toApp(message, session)
        kind = message.getHeader().getField(35)
        if kind == "A":
            message.setField(95, str(len(PASSWORD)))
            message.setField(96, PASSWORD)
        elif kind == "3":
            say("REJECTED ", message)

    def toApp(self, message, session):
        for tag, value in {50: "OPER1", 57: "G", 142: "US,IL"}.items():
            message.getHeader().setField(tag, value)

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
    settings, application = fix.SessionSettings(sys.argv[1]), Application()
    secured = settings.get().has("CertificationAuthoritiesFile")
    initiator = (fix.SSLSocketInitiator if secured else fix.SocketInitiator)(
        application, fix.FileStoreFactory(settings), settings
    )
    initiator.start()
    for line in sys.stdin:
        pairs = [(int(tag), value) for tag, _, value in (field.partition("=") for field in line.strip().split("|"))]
        message = fix.Message()
        message.getHeader().setField(*pairs.pop(0))
        fill(message, pairs)
        fix.Session.sendToTarget(message, application.session)
    initiator.stop()


if __name__ == "__main__":
    main()
