"""Steps and journals for the store's tests."""

from bridge.step import REPORT, Entry, Step
from bridge.store.journal import Journal


def step(now, messages=(), **parts):
    made = Step(now)
    for name, value in {"messages": list(messages), **parts}.items():
        setattr(made, name, value)
    return made


def report(seq, client="AAA", epoch=1):
    return Entry(REPORT, client, epoch, seq, b"wire %d" % seq)


def begun(journal):
    journal.load("first")
    journal.begin(Step(0), "first")
    return journal


def reopened(journal, boot="first"):
    journal = Journal(journal.engine, journal.tail)
    return journal, journal.load(boot)


def three_commits(journal):
    for seq in (1, 2, 3):
        journal.commit(step(seq, changes={("client", "AAA"): f"value {seq}"}))


def store_setting(location):
    """As a configuration would name it."""
    return (
        f"{location.url.get_secret_value()}?journal={location.journal}" if hasattr(location, "url") else str(location)
    )
