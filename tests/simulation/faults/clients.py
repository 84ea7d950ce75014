"""Clients that drop, leave, start their numbers again, or break the session's rules."""

from tests.simulation.referee.wires import time_text
from tests.support.wire import SECOND, encode


def _engine(world):
    """One that is logged on and in good order, if there is any."""
    engines = [each.engine for each in world.traders if each.engine.logged_on and not each.engine.leaving]
    engines = [engine for engine in engines if not engine.is_mute]
    return world.random.choice(engines) if engines else None


def on_an_engine(fault):
    return lambda world: (engine := _engine(world)) and fault(world, engine)


def drop(world, engine):
    engine.connection.cut(world.random)
    engine.away_until = world.now + world.random.choice([0, 0, 3, 14]) * SECOND


def log_out(world, engine):
    engine.log_out()
    engine.away_until = world.now + world.random.choice([0, 3, 14]) * SECOND


def reset(world, engine):
    if not engine.backup:
        engine.reset_in_session()


def reset_on_logon(world):
    engine = world.random.choice(world.traders).engine
    if engine.connection and engine.logged_on and not engine.backup:
        engine.connection.cut(world.random)
        engine.hang_up()
    engine.announces_reset = engine.announces_reset or not (engine.connection or engine.backup)


def ignore_gap(world, engine):
    """It logs on past stored reports without asking for them, confirms later ones, and resets before the run ends."""
    if not (engine.always_resets or world.has("power loss") or world.has("restore")):
        engine.habits.add("ignores the gap")
        engine.log_out()
        engine.away_until = world.now + SECOND
        world.later(0.5, world.someone_trades)


def fall_silent(world, engine):
    engine.is_mute = True
    if engine.heartbeat_s > 5:
        world.later(8, lambda: engine.is_mute and engine.connection and engine.connection.cut(world.random))


def stop_reading(world, engine):
    engine.connection.to_far.paused_until = world.now + world.random.choice([1, 3]) * SECOND


def run_away(world, engine):
    """It sends one request over and over, for longer than the gateway has to cancel anything."""
    trader, random = next(each for each in world.traders if each.engine is engine), world.random
    if trader.orders and world.once("runaway"):
        for _ in range(8):
            trader.ask("D", trader.tickets.terms("ESM7", "1", "0") | {40: 2, 44: 604000, 99: None, 38: 1})
        order = random.choice(list(trader.orders.values()))
        kind, ticket = random.choice([("F", trader.tickets.cancel)] * 3 + [("H", trader.tickets.status)])
        for tenth in range(5, 125 if world.has("tight rates") else 15):
            world.later(tenth / 10, lambda: engine.logged_on and trader.ask(kind, ticket(order)))
        world.later(2, lambda: world.gateway.takes_controls and world.operator.kill(trader.name, for_s=14))


def leave_gap(world, engine):
    random = world.random
    habit = random.choice(["garbles", "garbles", "skips requests", "ignores resend requests", None, None])
    engine.habits.update([habit] if habit else [])
    engine.next_out += random.choice([1, 2, 3000]) * (habit != "garbles")
    if habit == "ignores resend requests":
        world.referee.injected("session fault", engine.name)
    if random.random() < 0.1:
        engine.log_out()


def _wrong_header(world, engine):
    now, name = world.now, engine.name
    header = world.random.choice(
        [
            *({49: sender} for sender in ("ZZZ007N", f"{name}007X", f"{name}999N", None)),
            *({52: time} for time in ("noon", None, time_text(now - 600 * SECOND))),
            *({43: "Y", 122: time} for time in (None, time_text(now + 9 * SECOND))),
            {56: "ICE"},
            {34: None},
            {50: ""},
            {554: "a password"},
        ]
    )
    engine.send("0", [], header)


def _wrong_number(world, engine):
    again = {43: "Y", 122: time_text(world.now)}
    kind, body, header = world.random.choice(
        [
            ("0", [], {}),
            ("0", [], again),
            ("2", [(7, 1), (16, 1)], again),
            ("2", [(7, 1), (16, 1)], {}),
            ("A", [], again),
        ]
    )
    engine.write(engine.compose(kind, 1, body, header))


def _odd_session_message(world, engine):
    last, next_out = engine.next_in - 1, engine.next_out
    ranges = [(1, 0), (1, 999999), (last, last), (0, 0), (last + 999, 0), (2, 1), (1, 2600), ("x", 0), (1, None)]
    kind, body = world.random.choice(
        [
            *(("2", [(7, first), (16, end)]) for first, end in ranges),
            ("1", [(112, "hello")]),
            ("1", []),
            ("4", [(36, 1), (123, "Y")]),
            ("4", [(36, 1)]),
            ("4", [(36, next_out + 1)]),
            ("A", [(108, 30)]),
        ]
    )
    engine.send(kind, body)


def _wrong_bytes(world, engine):
    garbled = b"8=FIX.4.2\x019=5\x0135=0\x0110=000\x01"
    begin_string = "FIX.4.2" if engine.begin_string == "FIX.4.4" else "FIX.4.4"
    other_version = encode(engine.header("0", engine.next_out).items(), begin_string)
    engine.write(world.random.choice([garbled, garbled * 102, b"8=FIX.4.2\x019=99999\x0135=D\x01", other_version]))


def break_rules(world, engine):
    world.referee.injected("session fault", engine.name)
    for _ in range(world.random.randint(1, 3)):
        ways = [_wrong_header, _wrong_header, _wrong_number, _odd_session_message, _odd_session_message, _wrong_bytes]
        world.random.choice(ways)(world, engine)


def reject_report(world, engine):
    world.referee.injected("client rejected")
    engine.write(engine.compose("3", engine.take_number(), [(45, 1), (58, "not understood")]))


def use_backup(world, engine):
    random = world.random
    if not engine.is_tolerant:
        return
    if engine.backup is None:
        engine.connect_backup()
        return world.later(0.5, lambda: engine.backup and engine.logged_on and use_backup(world, engine))
    choice = random.choice(["silence", "silence", "1", "5", "D", "garbage", "cut", "quiet"])
    if choice == "silence":
        fall_silent(world, engine)
    elif choice == "garbage":
        engine.backup.to_near.write(b"8=FIX.4.2\x019=5\x0135=0\x0110=000\x01")
    elif choice == "cut":
        engine.backup.cut(random)
    elif choice == "quiet":
        engine.backup.to_near.paused_until = world.now + 13 * SECOND
    else:
        engine.send_on_backup(choice, [(112, "hello")])


ALL = {
    "client drop": on_an_engine(drop),
    "logout": on_an_engine(log_out),
    "reset": on_an_engine(reset),
    "reset on logon": reset_on_logon,
    "gap ignored": on_an_engine(ignore_gap),
    "client silent": on_an_engine(fall_silent),
    "client not reading": on_an_engine(stop_reading),
    "runaway": on_an_engine(run_away),
    "client gap": on_an_engine(leave_gap),
    "rules broken": on_an_engine(break_rules),
    "client rejects": on_an_engine(reject_report),
    "fault tolerance": on_an_engine(use_backup),
}
