"""The gateway's process and its machine: crashes, stops, stalls, edits across a restart, and lost writes."""

from copy import deepcopy

from tests.support.wire import SECOND


def while_running(fault):
    return lambda world: world.gateway.takes_controls and fault(world)


def crash(world):
    world.gateway.crash(world.random.choice([0.1, 0.5, 2, 8]))
    world.gateway.follows = world.random.random() < 0.1
    for trader in world.traders:
        if world.random.random() < 0.25:
            trader.engine.away_until = world.gateway.down_until + 25 * SECOND


def crash_in_a_step(world):
    world.gateway.crash_chance = 0.1
    world.later(0.5, lambda: setattr(world.gateway, "crash_chance", 0.0))


def stall(world):
    """Orders pile up in the sockets meanwhile."""
    if world.once("stall") or world.random.random() < 0.2:
        world.gateway.stall(world.random.choice([2, 9, 9]))
        for _ in range(8):
            world.random.choice(world.traders).act()


def restart(world):
    if world.random.random() < 0.5:
        world.gateway.stop()
    else:
        world.gateway.crash(0.3)


def move_client(world):
    """Another exchange session is to take some of the load."""
    edited = deepcopy(world.settings)
    name = "BBB" if "BBB" in edited["clients"] else "AAA"
    if "other" in edited["exchange_sessions"] and edited["exchange_sessions"]["main"].get("default_client") != name:
        own = edited["clients"][name]
        own["exchange_session"] = "other" if own["exchange_session"] == "main" else "main"
        world.edit_across_restart(edited)
        restart(world)


def edit_gateways(world):
    edited = deepcopy(world.settings)
    session = edited["exchange_sessions"]["main"]
    gateway = session["gateways"][0]
    if isinstance(gateway["segments"], list) and world.random.random() < 0.7:
        gateway["segments"] = [64, 68] if 60 in gateway["segments"] else [60, 64, 68]
    elif session["party_details"] == "on_demand":
        session["party_details"] = "registered"
    else:
        session["keep_alive_ms"] = "5000"
    world.edit_across_restart(edited)
    restart(world)


def remove_client(world):
    """A client is taken out of the file whatever it has working, and comes back at the next restart."""
    before, trader = world.settings, world.traders[-1]
    if len(before["clients"]) > 1 and trader.name == "BBB" and world.once("client removed"):
        edited = deepcopy(before)
        own = edited["clients"].pop("BBB")
        world.referee.injected("client removed", "BBB")
        trader.is_configured = False
        world.edit_across_restart(edited)
        restart(world)

        def bring_back():
            trader.is_configured = True
            world.edit_across_restart(world.settings | {"clients": {**world.settings["clients"], "BBB": own}})
            restart(world)

        world.operator.when_possible(8, bring_back)


def _lose_writes(world, lose):
    world.gateway.crash(world.random.choice([0.3, 2]))
    since = lose()
    world.log(f"the journal has lost its last {(world.now - since) / SECOND:.3f} s")
    world.referee.writes_lost(since)
    if world.random.random() < 0.4:
        # A second restart comes before the clients are back.
        for trader in world.traders:
            trader.engine.away_until = world.now + 4 * SECOND
        world.later(2.5, lambda: world.gateway.takes_controls and world.gateway.crash(0.2))


def restore(world):
    disk = world.gateway.disk
    if disk.backed_up_at and world.once("restore"):
        _lose_writes(world, disk.restore)
    else:
        disk.back_up()


ALL = {
    "crash": while_running(crash),
    "crash in a step": crash_in_a_step,
    "stop": while_running(lambda world: world.gateway.stop()),
    "stall": while_running(stall),
    "client moved": while_running(move_client),
    "client removed": while_running(remove_client),
    "gateways edited": while_running(edit_gateways),
    "power loss": while_running(lambda world: _lose_writes(world, world.gateway.disk.lose_tail)),
    "restore": while_running(restore),
    "archive": while_running(lambda world: world.gateway.archive()),
}
