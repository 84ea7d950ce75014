"""An exchange that is unkind, within what the fact sheets allow, and lines to it that fail."""

from bridge.sbe import templates as t
from bridge.simulator.exchange import Fault
from tests.simulation.referee.wires import fields_of, template_of
from tests.support.wire import SECOND

OWN_TEMPLATES = (t.CANCEL, t.STATUS, t.MASS_STATUS, t.QUOTE_CANCEL)
ANY_TEMPLATE = (*OWN_TEMPLATES, t.NEW_ORDER, t.REPLACE, t.MASS_CANCEL, t.MASS_QUOTE, t.CROSS, t.PARTY_DETAILS)


def on_a_line(fault):
    return lambda world: (lines := world.venue.lines()) and fault(world, world.random.choice(lines))


def cut_lines(world):
    for line in world.venue.lines():
        if world.random.random() < 0.75:
            line.connection.cut(world.random)
    world.referee.injected("line cut", trouble_s=1)


def cut_with_requests_on_their_way(world):
    """Orders reach the exchange, and their answers do not come back."""
    for line in world.venue.lines():
        line.connection.to_near.paused_until = world.now + SECOND // 2
    for trader in world.traders:
        trader.act()
        trader.order()
    world.referee.injected("line cut", trouble_s=1)


def new_uuid(world):
    cut_lines(world)
    world.referee.injected("UUID forgotten")
    world.venue.exchange.forget_uuid(world.random.choice(world.venue.sessions))


def outage(world, only_primaries=False):
    cut_lines(world)
    until = world.now + world.random.choice([1, 3, 6, 13]) * SECOND
    for address, (_, port) in world.venue.ports.items():
        if not (only_primaries and port.backup) and world.random.random() < 0.8:
            world.venue.down_until[address] = until


def lose_range(world):
    def lose():
        world.someone_trades()
        for line in world.venue.lines():
            line.connection.to_near.data = b""
            line.connection.cut(world.random)
        (new_uuid if world.random.random() < 0.4 else cut_lines)(world)
        for session in world.venue.sessions:
            world.venue.exchange.lose_messages(session)

    cut_with_requests_on_their_way(world)
    world.later(0.3, lose)


def refuse_retransmits(world):
    world.venue.plan(
        "refuse retransmit", *[world.random.choice([-1, -1, 0, 1, 2, 3, 4, 5])] * world.random.randint(1, 4)
    )
    (new_uuid if world.random.random() < 0.5 else cut_lines)(world)


def fall_silent(world, line):
    seconds = world.random.choice([1, 2, 5, 8, 14])
    for pipe in world.random.choice([[line.connection.to_near], [line.connection.to_far, line.connection.to_near]]):
        pipe.paused_until = world.now + seconds * SECOND
    world.referee.injected("silence", trouble_s=seconds + 1)


def hold_segment(world, segment=None, seconds=None):
    segment, seconds = segment or world.random.choice([64, 84]), seconds or world.random.choice([0.3, 1, 2])
    world.venue.exchange.hold_segment(segment)
    world.referee.injected("segment held", trouble_s=seconds + 1)
    world.later(seconds, lambda: world.venue.call("release_segment", segment))


def refuse_logon(world):
    rejects = [("reject", code) for code in (0, 1, 2, 3, 11, 27)]
    refusal = world.random.choice([*rejects, *(("terminate", code) for code in (4, 6, 8, 10)), ("silence", 0)])
    world.venue.plan("refuse logon", *[refusal] * world.random.choice([1, 1, 2]))
    (new_uuid if world.random.random() < 0.3 else cut_lines)(world)


def change_establishment(world):
    """The gateway finds itself on the backup, or hears that its key is about to expire."""
    expiries = [{"SecretKeySecureIDExpiration": days} for days in (5, None, 30_000)]
    world.venue.plan("change establishment", world.random.choice([{"FaultToleranceIndicator": 0}] * 3 + expiries))
    cut_lines(world)


def terminate(world, line):
    world.referee.injected("terminated")
    line.forge(t.TERMINATE, ErrorCodes=world.random.choice([0, 8, 9, 11, 25]))
    line.hang_up()


def spoil_request(world):
    world.venue.plan("spoil request", *[world.random.choice(["lost", "undecodable"])] * world.random.randint(1, 2))


def spoil_report(world):
    world.venue.plan("spoil report", world.random.choice(["lost", "lost", "doubled"]))


def say_nonsense(world, line):
    referee, choice = world.referee, world.random.randrange(7)
    if choice == 0:
        referee.injected("unreadable bytes", trouble_s=2)
        line.connection.to_near.write(b"\x20\x00not a frame")
    elif choice == 1:
        referee.injected("unknown UUID")
        line.forge(t.PARTY_DETAILS_ACK, UUID=7, SeqNum=1)
    elif choice == 2:
        referee.injected("number went back", trouble_s=2)
        referee.injected("range refused")
        line.forge(t.SEQUENCE, NextSeqNo=1, FaultToleranceIndicator=1)
    elif choice == 3:
        line.forge(world.random.choice([t.NEGOTIATION_RESPONSE, t.RETRANSMISSION]))
    elif choice == 6:
        if referee.has_read((line.session, line.port.name), line.uuid, 1):
            referee.injected("number used twice")
            referee.injected("odd message")
            line.forge(t.PARTY_LIST_REPORT, SeqNum=1)
    else:
        template, fields = (571, {}) if choice == 4 else (t.BUSINESS_REJECT, {"RefSeqNum": 999_999})
        world.venue.call("publish", line.session, line.port.name, template, fields)


def _plan(world, fault, templates, reasons=(0,), counts=(1, 1, 2)):
    random = world.random
    world.venue.exchange.faults.plan(fault, random.choice(templates), random.choice(reasons), random.choice(counts))


def reject_requests(world):
    _plan(world, Fault.REJECT, ANY_TEMPLATE, (0, 1, 8, 104, 111, 138))
    world.referee.injected("few registrations")


def reject_own_requests(world):
    for _ in range(2):
        _plan(world, Fault.REJECT, OWN_TEMPLATES, (8, 114), (1, 1, 2, 11))


def refuse_requests(world):
    _plan(world, Fault.REFUSE, (t.CANCEL, t.CANCEL, t.REPLACE, t.NEW_ORDER, t.MASS_CANCEL), (1003, 7024))


def refuse_quote_cancels(world):
    _plan(world, Fault.REFUSE, (t.QUOTE_CANCEL,), (2, 99))


def deny_orders(world):
    _plan(world, Fault.REFUSE, (t.CANCEL, t.CANCEL, t.STATUS, t.REPLACE), (2045,), (1, 1, 1, 2))


def ignore_requests(world):
    _plan(world, Fault.IGNORE, ANY_TEMPLATE[:-1], counts=(1,))
    world.referee.injected("request ignored", trouble_s=10_000)


def repeat_fill(world):
    if world.venue.fills:
        session, port_name, frame = world.venue.fills[-1]
        world.venue.call("publish", session, port_name, template_of(frame), fields_of(frame))


def cancel_order(world):
    if orders := [order for order in world.venue.working_orders() if not order.is_quote]:
        world.venue.call("cancel", world.random.choice(orders).order_id)


def cancel_segment(world):
    """The exchange's support desk cancels all of a session's orders in a segment, and sends one report."""
    if lines := [line for line in world.venue.lines() if line.port.reaches(64) and not line.port.service]:
        world.referee.injected("support desk")
        world.venue.call("cancel_segment", lines[0].session, lines[0].port.name, 64)


def trip_protection(world):
    world.venue.call("trip_protection", world.random.choice(world.venue.sessions), world.random.choice(["ES", "ZN"]))


def withdraw_spread(world):
    """Its SecurityID goes to the spread that somebody defines next."""
    names = [name for trader in world.traders for name in trader.tickets.markets if name.startswith("UD:")]
    if (name := next((name for name in names if world.once(f"withdraw {name}")), None)) is not None:
        world.venue.call("withdraw_spread", name)
    world.random.choice(world.traders).define()


ALL = {
    "exchange drop": cut_lines,
    "new UUID": new_uuid,
    "failover": lambda world: outage(world, only_primaries=True),
    "outage": outage,
    "range lost": lose_range,
    "retransmit refused": refuse_retransmits,
    "exchange silent": on_a_line(fall_silent),
    "segment held": hold_segment,
    "logon refused": refuse_logon,
    "odd establishment": change_establishment,
    "terminate": on_a_line(terminate),
    "request spoilt": spoil_request,
    "report spoilt": spoil_report,
    "nonsense": on_a_line(say_nonsense),
    "requests rejected": reject_requests,
    "own requests rejected": reject_own_requests,
    "requests refused": refuse_requests,
    "quote cancels refused": refuse_quote_cancels,
    "orders denied": deny_orders,
    "requests ignored": ignore_requests,
    "fill repeated": repeat_fill,
    "exchange cancels": cancel_order,
    "support desk": cancel_segment,
    "quote protection": trip_protection,
    "spread withdrawn": withdraw_spread,
    "day's end": lambda world: world.venue.call("end_day"),
}
