"""Failovers, and recoveries in which the exchange grants a retransmission and does not send it all."""

from tests.simulation.faults.exchange import cut_lines, new_uuid
from tests.support.wire import SECOND

ALL_OF_THEM = 10_000


def fail_over(world):
    """Some of a session's gateways refuse logons for a time, and come back at one of their two addresses."""
    random = world.random
    if not (world.once("staged failover") or random.random() < 0.15):
        return
    session, seconds = random.choice(world.venue.sessions), random.choice([1, 4, 4, 4, 9, 70])
    links = world.referee.links_named(session)
    links = random.choice([links, [random.choice(links)]])
    sides = [random.random() < 0.7 for _ in links]
    world.referee.failed_over(links, seconds, is_split=len(set(sides)) > 1)
    for (_, primary), to_backup in zip(links, sides, strict=True):
        world.venue.fail_over(primary, seconds, to_backup)
        if to_backup and random.random() < 0.4:
            world.venue.down_until[primary] = world.now + 30 * SECOND
    world.someone_trades()


def _miss_reports(world):
    """The gateway comes to lack some messages, with others behind them."""
    random = world.random
    if random.random() < 0.6:
        world.venue.exchange.line_faults.lost_messages = random.randint(1, 4)
        world.referee.injected("report spoilt", trouble_s=20)
    else:
        (new_uuid if random.random() < 0.4 else cut_lines)(world)
    for trader in world.traders:
        trader.order()
    world.someone_trades()


def withhold_retransmissions(world):
    """Clients go on trading meanwhile."""
    random, faults = world.random, world.venue.exchange.line_faults
    seconds = random.choice([0, 0, 8, 16, 45, 70])
    faults.empty_retransmissions = ALL_OF_THEM if seconds else random.randint(1, 3)
    _miss_reports(world)
    if seconds:
        world.later(seconds, lambda: setattr(faults, "empty_retransmissions", 0))
    for moment in (1, 2, 6, 7, 14):
        if moment < seconds:
            trader = random.choice(world.traders)
            world.later(moment, lambda own=trader: own.is_configured and (own.order(), own.act()))


def leave_gaps(world):
    world.venue.exchange.line_faults.gaps_in_retransmissions = world.random.randint(1, 4)
    _miss_reports(world)


def flap(world):
    """Every line falls again and again, soon after it is up."""
    if world.once("flapping"):
        for moment in range(0, world.random.choice([10, 90]), 2):
            world.later(moment, lambda: cut_lines(world))


def lose_the_weeks_first_uuid(world):
    """With no orders left and no client back, it has no message, so the exchange names UUID 0 for a second time."""
    for order in world.venue.working_orders():
        world.venue.call("cancel", order.order_id)
    for trader in world.traders:
        trader.engine.away_until = world.now + 3 * SECOND
    world.later(0.5, lambda: new_uuid(world))


ALL = {
    "staged failover": fail_over,
    "flapping": flap,
    "retransmission withheld": withhold_retransmissions,
    "retransmission with gaps": leave_gaps,
}
