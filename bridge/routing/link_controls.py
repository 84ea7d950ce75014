"""The controls of the links to the exchange, and of what is sent on them. Like those in controls.py, each is a step."""

from collections.abc import Iterable, Sequence
from typing import Literal

from bridge.errors import shown
from bridge.fix.values import whole_or_none
from bridge.routing.controls import Refused, links_named
from bridge.routing.core import Core
from bridge.routing.exchange.links import Link
from bridge.routing.exchange.rates import RateClass
from bridge.routing.parties.registry import MAX_LISTED_IDS, Registry
from bridge.routing.requests.own_cancels import name_of_order
from bridge.routing.state import order_states as states
from bridge.sessions.fixp.initiator import LAST_SEQ_NUM
from bridge.sessions.fixp.wishes import OUTSIDE_HOURS, Choices

_HIGHEST_PARTY_ID = 2**64 - 2


def _names(links: Iterable[Link]) -> str:
    return ", ".join(link.name for link in links)


def _refuse_for(links: Iterable[Link], text: str) -> None:
    """With no links there is nothing to refuse."""
    if names := _names(links):
        raise Refused(f"{names}: {text}")


def _need_certification(links: Sequence[Link], what: str) -> None:
    _refuse_for((link for link in links if not link.in_certification), f"{what} only with `certification: true`")


def _whole_sessions(core: Core, name: str | None) -> list[Link]:
    sessions = {link.session for link in links_named(core, name)}
    return [link for link in core.router.links if link.session in sessions]


def _registries(core: Core, name: str | None) -> list[Registry]:
    found = [core.router.registries[link.session] for link in _whole_sessions(core, name) if link.is_service]
    if not found:
        raise Refused("this needs a link to a Service Gateway, and `party_details: registered` or `certification`")
    return found


def _stays_up(link: Link) -> bool:
    return link.fixp.up and not link.fixp.ending


def disconnect(core: Core, link: str | None = None) -> str:
    links, router = links_named(core, link), core.router
    for each in links:
        each.fixp.wishes.disconnect()
    router.end_unwanted_links()
    orders = (order for order in router.state.book.open.values() if order.state in states.CANCELLABLE)
    working = sum(router.links.for_order(order) in links for order in orders)
    return f"disconnected until `connect`: {_names(links)}; orders left working: {working}"


def _check_choices(links: Sequence[Link], choices: Choices, key: str | None) -> None:
    if key or choices != Choices():
        _refuse_for(filter(_stays_up, links), "it is connected, so disconnect it first")
    if choices.at_backup:
        _refuse_for((link for link in links if not link.fixp.reconnect.has_backup), "it has no `backup`")
    if key == "second":
        _refuse_for((link for link in links if not link.fixp.guard.keys.has_second), "its session has no `second_key`")


def _check_numbers(links: Sequence[Link], choices: Choices) -> None:
    numbers = [number for number in (choices.next_out, choices.next_in) if number is not None]
    if not numbers:
        return
    _need_certification(links, "sequence numbers can be set")
    if not all(1 <= number <= LAST_SEQ_NUM for number in numbers):
        raise Refused(f"a sequence number is from 1 to {LAST_SEQ_NUM}")
    renewed = (link for link in links if choices.new_uuid or not link.fixp.uuid)
    _refuse_for(renewed, "it takes a new UUID, whose numbers start at 1")


def _outcomes(links: Sequence[Link], down: Sequence[Link]) -> dict[str, str]:
    later = [each for each in down if each.fixp.wishes.reason_to_be_down == OUTSIDE_HOURS]
    return {
        "connecting": _names(each for each in down if each not in later),
        "to connect when their hours begin": _names(later),
        "connected already": _names(each for each in links if each not in down),
    }


def connect(
    core: Core,
    link: str | None = None,
    new_uuid: bool = False,
    address: Literal["primary", "backup"] | None = None,
    key: Literal["first", "second"] | None = None,
    keep_alive_ms: int | None = None,
    next_out: int | None = None,
    next_in: int | None = None,
) -> str:
    links = links_named(core, link)
    choices = Choices(new_uuid, address == "backup" if address else None, keep_alive_ms, next_out, next_in)
    _check_choices(links, choices, key)
    _check_numbers(links, choices)
    down = [each for each in links if not _stays_up(each)]
    for each in down:
        if key:
            each.fixp.guard.choose_key(second=key == "second")
        each.fixp.guard.retry(each.fixp)
        if key or choices != Choices() or not each.fixp.wanted:  # A link that is trying already keeps its place.
            each.fixp.wishes.connect(choices)
    core.router.end_unwanted_links()
    chosen = {"new UUID": "yes" * new_uuid, "address": address, "key": key, "keep-alive ms": keep_alive_ms}
    told = _outcomes(links, down) | chosen | {"next out": next_out, "next in": next_in}
    return "; ".join(f"{what}: {value}" for what, value in told.items() if value)


def new_week(core: Core, link: str | None = None) -> str:
    links = _whole_sessions(core, link)
    _need_certification(links, "a week can be begun by hand")
    for each in links:
        core.router.rehearse_new_week(each)
    core.router.end_unwanted_links()
    return f"a new week begins at the next `connect`: {_names(links)}"


def heartbeat(core: Core, link: str | None = None) -> str:
    links = [each for each in links_named(core, link) if each.fixp.up]
    if not links:
        raise Refused(f"{link} is not connected" if link else "no link is connected")
    for each in links:
        each.fixp.send_sequence()
    return f"Sequence sent on {_names(links)}"


def cancel(core: Core, order_id: str) -> str:
    """It takes an Order Flow ID too, since an unacknowledged order has no OrderID, and two sessions may share one."""
    number, book = whole_or_none(order_id), core.router.state.book
    by_order_id = (index.by_order_id.get(number or 0) for index in book.index.values())
    named = [order for order in (book.open.get(number or 0), *by_order_id) if order]
    orders = list({order.flow: order for order in named if order.state in states.CANCELLABLE}.values())
    if not orders:
        raise Refused(f'no working order has the OrderID or Order Flow ID "{shown(order_id)}"')
    if len(orders) > 1:
        flows = ", ".join(f"{order.flow} on {order.session}" for order in orders)
        raise Refused(f"several orders have that OrderID; give the Order Flow ID of one: {flows}")
    core.router.cancel(orders[0])
    link = core.router.links.for_order(orders[0])
    return f"cancelling {name_of_order(orders[0])}{'' if link and link.fixp.up else ', once its link is up'}"


def party_details(core: Core, mode: Literal["on_demand", "registered"], link: str | None = None) -> str:
    links, router = _whole_sessions(core, link), core.router
    _need_certification(links, "the form of party details can be changed")
    sessions = list(dict.fromkeys(each.session for each in links))
    if mode == "registered":
        _refuse_for((each for each in links if each.session not in router.registries), "it has no Service Gateway")
    for session in sessions:
        if mode == "registered":
            router.registries_in_use[session] = router.registries[session]
        else:
            router.registries_in_use.pop(session, None)
    return f"party details are {mode} on {', '.join(sessions)}, until a restart"


def register_afresh(core: Core, link: str | None = None) -> str:
    registries = _registries(core, link)
    for registry in registries:
        registry.forget_all()
    return f"party details will be registered afresh on {_names(registry.service for registry in registries)}"


def _party_ids(texts: Sequence[str]) -> list[int]:
    if len(texts) > MAX_LISTED_IDS:
        raise Refused(f"CME lists at most {MAX_LISTED_IDS} ids at once")
    ids = [whole_or_none(text) or 0 for text in texts]
    for text, number in zip(texts, ids, strict=True):
        if not 0 < number <= _HIGHEST_PARTY_ID:
            raise Refused(f'"{shown(text)}" is not a PartyDetailsListReqID(1505), which is a whole number above 0')
    return ids


def list_parties(core: Core, link: str | None = None, ids: Sequence[str] = ()) -> str:
    registries, party_ids = _registries(core, link), _party_ids(ids)
    services = [registry.service for registry in registries]
    _refuse_for((each for each in services if not each.fixp.prompt), "it is not connected")
    _refuse_for((each.service for each in registries if each.is_listing), "the last list is still being answered")
    full = (each for each in services if not (each.has_room(RateClass.ORDER, 1, 0) and each.keeps_pace(1)))
    _refuse_for(full, "it is at its rate limit")
    for registry in registries:
        registry.request_list(party_ids)
    return f"asked {_names(services)} for registered party details; `messages --type 538` shows them"
