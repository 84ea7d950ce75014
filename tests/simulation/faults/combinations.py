"""Ordinary faults timed to meet, which chance alone would seldom arrange."""

from bridge.sbe import templates as t
from bridge.simulator.exchange import Fault
from tests.simulation.faults import clients, exchange
from tests.support.wire import SECOND


def _end_trading(world, trader):
    """Something happens after which the client's orders or quotes must go."""
    engine, choice = trader.engine, world.random.choice(["kill", "kill", "drop", "logout", "mass cancel"])
    if choice == "kill" and world.gateway.takes_controls:
        world.operator.kill(trader.name, for_s=world.random.choice([1, 13]))
    elif choice == "mass cancel":
        trader.ask("CA", {1373: 3, 1374: 7})
    elif engine.logged_on and not engine.leaving:
        (clients.drop if choice == "drop" else clients.log_out)(world, engine)


def requote_out_of_step(world):
    """One segment acknowledges a cancel of all quotes only after another has acknowledged the next quote."""
    trader = world.random.choice(world.traders)

    def quote(group):
        trader.ask("i", trader.tickets.mass_quote(trader.next_name, group))

    def cancel_and_requote():
        exchange.hold_segment(world, 84, 1)
        trader.ask("Z", [(298, 4)])
        quote("ES")

    quote("ES")
    quote("ZN")
    world.later(0.4, cancel_and_requote)
    world.later(2, lambda: _end_trading(world, trader))


def end_trading_in_doubt(world):
    """An order is on its way when the UUID is lost."""
    trader = world.random.choice(world.traders)
    for line in world.venue.lines():
        line.connection.to_far.paused_until = world.now + world.random.choice([0, 5 * 10**8])
    world.referee.injected("silence", trouble_s=2)  # The gateway hears only at its next tick that the line is free.
    exchange.cut_with_requests_on_their_way(world)
    world.later(0.3, lambda: (exchange.new_uuid(world), _end_trading(world, trader)))


def end_trading_refused(world):
    """The exchange does not take the gateway's first cancels."""
    world.random.choice([exchange.deny_orders, exchange.reject_own_requests, exchange.refuse_requests])(world)
    _end_trading(world, world.random.choice(world.traders))


def end_trading_cut_off(world):
    """The exchange cannot be reached for longer than the cancels are promised to take."""
    exchange.cut_lines(world)
    world.venue.down_until |= dict.fromkeys(world.venue.ports, world.now + 15 * SECOND)
    _end_trading(world, world.random.choice(world.traders))


def ask_after_lost_range(world):
    """Clients ask what is working, or try to cancel it, while the gateway itself does not know."""
    if world.random.random() < 0.5:
        world.venue.exchange.faults.plan(Fault.REJECT, t.STATUS, 114, 3)
        world.later(0.2, lambda: world.venue.call("end_day"))
    exchange.lose_range(world)
    for trader in world.traders:
        world.later(world.random.choice([4, 6]), lambda own=trader: own.ask("AF", {585: 100, 1300: 64}))
        world.later(7, world.random.choice([trader.cancel, trader.order, world.someone_trades]))


ALL = {
    "requote out of step": requote_out_of_step,
    "ending in doubt": end_trading_in_doubt,
    "ending refused": end_trading_refused,
    "ending cut off": end_trading_cut_off,
    "asking after a loss": ask_after_lost_range,
}
