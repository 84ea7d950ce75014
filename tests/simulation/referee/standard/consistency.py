"""Whatever the gateway has missed, a standard client's execution reports must agree with each other."""

from tests.simulation.referee.standard.statuses import is_status


def _is_amendment(message):
    return 19 in message


def _is_reused_by_the_exchange(first, event):
    """The simulator may begin its ExecIDs again with each day."""
    return bool(first and event) and first.time != event.time and "ExecID" in event.fields


class Consistency:
    def __init__(self, facts):
        self._facts = facts
        self._exec_ids = {}  # by client and ExecID: the event that had it, or None for a report of the gateway's own
        self._cum_qty = {}  # by client and OrderID

    def check(self, client, message, event):
        """`event` is the exchange's message behind the report, if there is one."""
        self._check_exec_id(client, message, event)
        if message[37] != "NONE":
            self._check_sums(client, message)

    def _check_exec_id(self, client, message, event):
        key = (client, message[17])
        if is_status(message):
            if message[17] != "0":
                self._facts.foul("wrong-status-17", f"a status has ExecID 0: {message}")
            return
        may_repeat = (event and event.may_repeat) or _is_reused_by_the_exchange(self._exec_ids.get(key), event)
        if key in self._exec_ids and not may_repeat:
            self._facts.foul("exec-id-reused", f"{client} has had this ExecID before: {message}")
        self._exec_ids[key] = event

    def _check_sums(self, client, message):
        facts, key, cum_qty = self._facts, (client, message[37]), int(message[14])
        if 38 in message and cum_qty + int(message[151]) > int(message[38]):
            facts.foul("sums-exceed-quantity", f"14 and 151 come to more than 38: {message}")
        is_in_order = not (facts.happened("writes lost") or facts.happened("gap ignored", about=client))
        if cum_qty < self._cum_qty.get(key, 0) and is_in_order and not _is_amendment(message):
            facts.foul("cum-qty-fell", f"14 was {self._cum_qty[key]}, and no bust has come: {message}")
        self._cum_qty[key] = cum_qty
