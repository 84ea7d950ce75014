"""The kill switch and the pre-trade limits: they hold, and they stop nothing else."""

from tests.simulation.referee.wires import whole
from tests.support.wire import SECOND

TRADING = ("D", "G", "s", "i")
ALWAYS_ALLOWED = ("F", "H", "CA", "AF", "Z")


class Limits:
    def __init__(self, facts):
        self._facts = facts

    def _in_force(self, request):
        """The client's limits at each moment at which the gateway may have judged the request."""
        settings = self._facts.settings.since(request.first_read)
        return [each.client(request.client).get("pre_trade", {}) for each in settings]

    def _breaches(self, request, limits):
        """The limits that a request breaks whatever else is working."""
        parts = request.sides if request.kind == "s" else [request.tags]
        if request.kind == "i":
            sizes = ((entry, max(whole(entry.get(tag)) or 0 for tag in (134, 135))) for entry in request.quote_entries)
            parts = [{1: request.tags[9771], 38: size, 107: entry[107]} for entry, size in sizes]
        for part in parts:
            instrument = self._facts.named(part[107])
            if "order_quantity" in limits and whole(part[38]) > int(limits["order_quantity"]):
                yield "order_quantity"
            if "accounts" in limits and part[1].upper() not in [each.upper() for each in limits["accounts"]]:
                yield "accounts"
            if "product_groups" in limits and not (instrument and instrument.group in limits["product_groups"]):
                yield "product_groups"

    def _quantity(self, request):
        return sum(whole(tags.get(38)) or 0 for tags in (request.sides if request.kind == "s" else [request.tags]))

    def on_sent(self, sent):
        facts, request = self._facts, sent.request
        if request.kind not in ALWAYS_ALLOWED and facts.is_killed(request.client):
            facts.foul("sent-while-killed", f"{request} went out after the kill switch was pulled")
        in_force = self._in_force(request) if request.kind in TRADING else [{}]
        if not all(in_force):
            return
        broken = [next(self._breaches(request, limits), None) for limits in in_force]
        if all(broken):
            facts.foul("limit-broken", f"{request} went out against the limit {broken[0]}")
        if request.kind != "i" and all("working_quantity" in limits for limits in in_force):
            added = self._least_added(sent)
            total = self._least_working(request.client) + added
            if added > 0 and total > max(int(limits["working_quantity"]) for limits in in_force):
                facts.foul("limit-broken", f"{request} went out, and makes a working quantity of {total}")

    def _least_added(self, sent):
        request, order = sent.request, sent.request.target
        if request.kind != "G":
            return self._quantity(request)
        if order is None or not order.is_working or order.is_clouded:
            return 0
        others = [tags for tags in order.tags_in_play() if tags.get(142) != request.label]
        most = max((whole(tags.get(38)) or order.states[0].leaves for tags in others), default=0)
        return self._quantity(request) - order.state.cum_qty * sent.fields["OFMOverride"] - most

    def _least_working(self, client):
        """What the gateway must be counting: what works, and what it has only just sent."""
        facts, total = self._facts, 0
        for order in facts.orders:
            if order.client == client and not (order.is_forgotten or order.is_clouded or order.denials):
                is_new = order.state.status == "A" and not any(sent.decided for sent in order.request.sent)
                is_on_its_way = is_new and facts.now - order.sent_at < SECOND and not facts.was_troubled(order.sent_at)
                total += order.state.leaves if order.is_working or is_on_its_way else 0
        return total

    def on_turn(self, client, waiting):
        """The gateway may be judging these requests now, so note the most that it can be counting."""
        facts = self._facts
        if "working_quantity" not in facts.settings.now.client(client).get("pre_trade", {}):
            return
        orders = (order for order in facts.orders if facts.may_own(client, order) and not order.is_quote)
        total = sum(order.most_leaves() for order in orders if order.order_id or not order.request.noes)
        total += sum(self._quantity(r) for r in facts.requests.values() if self._may_count(r, client))
        for request in waiting:
            request.most_working = max(request.most_working, total)

    @staticmethod
    def _may_count(request, client):
        """An order that waits in the gateway counts even when a resend of it has been answered with a status."""
        is_waiting = request.kind in ("D", "s") and not (request.orders or request.noes)
        is_open = not request.is_answered or (is_waiting and request.answers["status"])
        return request.client == client and bool(is_open) and (request.kind == "G" or is_waiting)

    def justify(self, request, name):
        """Whether a request that was refused for a limit can have broken it."""
        for limits in self._in_force(request) if request.kind in TRADING else ():
            if name == "working_quantity" and name in limits and request.kind != "i":
                if request.most_working > int(limits[name]) or len(request.copies) > 1:
                    return True
            elif name in self._breaches(request, limits):
                return True
        return False
