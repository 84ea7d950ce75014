"""Connections to the client port that must not be let in."""

from tests.simulation.referee.wires import time_text
from tests.support.wire import SECOND

NEIGHBOUR, OUTSIDER = "127.0.1.9", "127.0.2.9"  # within the clients' `allow`, and outside it


def _knock(world, host, wire):
    def hang_up():
        connection.close_far()

    connection, number = world.gateway.accept(host, lambda data: None, hang_up)
    if connection and connection.alive:
        world.referee.must_refuse_logon(number)
        connection.to_near.write(wire)
        if not wire and world.random.random() < 0.3:
            hang_up()


def _wrong_logons(world, engine):
    """Each as the changes to make before it is signed, and those to make after."""
    name = engine.name
    unproven = [
        {96: "x" * 11, 95: 11, 554: None, 1402: None, 1401: None},
        {1401: 3, 1402: "bad"},
        {49: "ZZZ007N"},
        {50: ""},
    ]
    unproven += [{49: "ZZZ007N", 56: "ICE"}, {35: "0"}, {34: None}, {52: None}]
    proven = [{49: f"{name}999N"}, {49: f"{name}007B"}, {49: f"{name}007X"}, {56: "ICE"}, {108: 0}, {108: 1000}]
    proven += [{34: 5, 141: "Y"}] + [{52: time_text(world.now - 600 * SECOND)}] * engine.is_plain
    return [({}, changes) for changes in unproven] + [(changes, {}) for changes in proven]


def bad_logon(world):
    random = world.random
    engines = [trader.engine for trader in world.traders]
    engine = random.choice([each for each in engines if not each.logged_on] or engines)
    before, after = random.choice(_wrong_logons(world, engine))
    wire = engine.encode(engine.logon(1, "N", before) | after)
    if before and engine.logged_on and not engine.backup:
        # A Logon with the right key is judged further only while the client is away.
        engine.log_out()
        engine.away_until = world.now + SECOND
        return world.later(0.4, lambda: _knock(world, NEIGHBOUR, wire))
    for _ in range(random.choice([1, 1, 1, 4])):
        _knock(world, NEIGHBOUR, wire)


def bad_connection(world):
    random = world.random
    engine = random.choice(world.traders).engine
    good_logon = engine.encode(engine.logon(1, "N"))
    unfinished = b"8=FIX.4.2\x019=8000\x0135=A\x0158=" + b"x" * 4200
    host, wire, times = random.choice(
        [
            (OUTSIDER, good_logon, 1),
            ("::ffff:127.0.2.9", good_logon, 1),
            ("", good_logon, 1),
            (NEIGHBOUR, b"GET / HTTP/1.1\r\n\r\n" + good_logon[:30] + good_logon[-8:], 1),
            (NEIGHBOUR, unfinished, 1),
            (NEIGHBOUR, b"", 1),
            (NEIGHBOUR, b"", 7),
        ]
    )
    for _ in range(times):
        _knock(world, host, wire)


ALL = {"bad logon": bad_logon, "bad connection": bad_connection}
