"""Every request gets one answer, and a no means that it had no effect."""

import re

ONCE_ONLY = ("D", "G", "s", "i")
QUERIES = ("H", "AF")


class Answers:
    def __init__(self, facts, clients, cancels):
        self._facts, self._clients, self._cancels = facts, clients, cancels

    def request_of(self, client, message):
        request = self._facts.requests.get(message.get(143))
        if message[35] == "3" and request is None:
            request = self._clients.by_number.get((client, int(message[45])))
        return request if request and request.client == client else None

    def count(self, request, message, part="", is_no=False):
        """`part` tells apart the answers of which a request may have one each, such as a cross's two sides."""
        request.is_answered = True
        request.answers[part] += 1
        if request.answers[part] > len(request.copies) + request.spare_answers:
            self._facts.foul("answered-twice", f"{request} has had its answer, and now gets {message}")
        if is_no:
            request.noes.append(message)
            request.refused_at = self._facts.now
            self._cancels.refused(request)

    def imply(self, request):
        """A report that is not the request's own answer shows what became of it."""
        request.is_answered = True

    def imply_all(self, order, until):
        for request in (order.request, *order.requests):
            if request and request.kind != "H" and request.sent and request.sent[0].time <= until:
                request.is_answered = True

    def _is_false_no(self, request):
        noes = [no for no in request.noes if no[35] != "b" or request.kind != "Z"]
        if request.kind in ("Z", "CA"):
            # These go out in parts, so only the gateway's own words speak for the whole.
            noes = [no for no in noes if no[35] == "3" or no.get(58, "").startswith(("Not sent", "Not applied"))]
            noes = [no for no in noes if not re.search("at least one|iLink 3 reason", no.get(58, ""))]
        enough = 1 if request.kind in ONCE_ONLY else len(request.copies) + request.spare_answers
        return request.took_effect and request.kind not in QUERIES and len(noes) >= enough

    def outstanding(self):
        facts = self._facts
        for request in facts.requests.values():
            if not (request.is_answered or request.was_skipped or self._is_excused(request)):
                yield "no-answer", f"{request} has had no answer"

    def _is_excused(self, request):
        facts = self._facts
        return (
            request.kind == "Q"  # A Don't Know Trade has no answer.
            or facts.happened("client removed", about=request.client)
            or facts.happened("request abandoned", about=request.label)
            or (request.is_forgotten and bool(request.sent))
        )

    def finish(self):
        for request in self._facts.requests.values():
            if self._is_false_no(request):
                self._facts.foul("false-no", f"{request} took effect, and yet got {request.noes[-1]}")
