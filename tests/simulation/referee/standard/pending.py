"""The cancels and replaces that a standard client has been told are pending, which outrank an order's own status."""

from collections import defaultdict

PENDING_STATUSES = {"F": "6", "G": "E"}
PAST_CHANGING = frozenset("48C")  # An order that is cancelled, rejected or expired may say so at once.


def is_pending(message):
    """In FIX 4.2 a status report can have the same ExecType."""
    return message.get(150) in PENDING_STATUSES.values() and message.get(20) != "3"


def _chain_of(request):
    return request.head or request.target


class Pending:
    def __init__(self, facts):
        self._facts = facts
        self._open = defaultdict(list)  # by chain: the requests that have been announced, and not answered
        self._announced = set()

    def is_wanted(self, client):
        return self._facts.settings_of(client).get("pending_reports") == "True"

    def _is_unsure(self, client):
        return self._facts.may_have_missed_reports(client) or self._facts.happened("writes lost")

    def announce(self, request, message):
        facts, others = self._facts, self._open[_chain_of(request)]
        if not self.is_wanted(request.client):
            facts.foul("pending-report", f"{request.client} has not asked for pending reports: {message}")
        elif self._is_unsure(request.client) or len(request.copies) > 1:
            pass
        elif request in self._announced or any(request.answers.values()):
            facts.foul("pending-twice", f"{request} has been announced or answered, and gets {message}")
        elif request.kind == "G" and any(other.kind == "G" for other in others):
            facts.foul("pending-too-soon", f"an earlier replace has no answer, and {request} gets {message}")
        self._announced.add(request)
        others.append(request)

    def close(self, request):
        """The request has its answer."""
        chain = _chain_of(request)
        self._open[chain] = [other for other in self._open[chain] if other is not request]

    def check_announced(self, request, message):
        """For a request that the exchange has carried out."""
        is_known = request.target and not request.target.is_stray
        is_outranked = any(other.kind == "F" for other in self._open[_chain_of(request)])
        is_due = is_known and not is_outranked and self.is_wanted(request.client)
        if is_due and request not in self._announced and not self._is_unsure(request.client):
            self._facts.foul("no-pending-report", f"{request} was never announced, and gets {message}")

    def statuses(self, client, chain, own):
        """What OrdStatus(39) may be for an order whose own status is one of these."""
        if self.is_wanted(client) and self._is_unsure(client):
            return {*own, *PENDING_STATUSES.values()}
        kinds = {request.kind for request in self._open[chain]}
        return {PENDING_STATUSES[min(kinds)], *PAST_CHANGING.intersection(own)} if kinds else own
