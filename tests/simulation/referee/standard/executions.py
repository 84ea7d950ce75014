"""A standard client's execution reports that stand for one of the exchange's: acks, fills, busts and endings."""

from bridge.sbe import templates as t
from tests.simulation.referee.market import BUSTS, FILLS, PENDING, REJECTS
from tests.simulation.referee.reports import unlikeliness
from tests.simulation.referee.standard.values import Values, is_leg, wrong_in
from tests.simulation.referee.values import ANY, Span

KNOWN_TO_THE_EXCHANGE = (19, 20, 31, 32, 37, 39, 54, 151, 442)


def _statuses_after_a_loss(event):
    """The exchange says whether an order still works, except in a bust and in the report of a leg."""
    if event.template in BUSTS or event.template == t.REPORT_LEG_FILL:
        return "01245"
    return "015" if event.order.states[event.state].leaves else "24"


class Executions:
    def __init__(self, facts, market, reports, books, pending):
        self._facts, self._market, self._reports, self._books, self._pending = facts, market, reports, books, pending

    def events_behind(self, message):
        """Those that may lie behind a report. An order in a mass cancel report has no ExecID of the exchange's."""
        if message.get(17) == "0":
            return []
        # The market knows an amended leg inside a spread's report by iLink 2's ExecID, which has a letter in front.
        keys = ((prefix + message.get(17, ""), message.get(60)) for prefix in ("", "G", "H"))
        if events := [event for key in keys for event in self._market.by_key.get(key, ())]:
            return [event for event in events if event.order]
        order = self._facts.order_with_id(message.get(37))
        if order is None or message.get(150) != "4":
            return []
        return [e for e in order.events if e.template == t.MASS_CANCEL_REPORT and e.read_at and not e.may_be_lost]

    def on_execution(self, client, message, events):
        """Returns the event that the report stands for."""
        for event in events:
            if event.request and not event.told_at and event.template not in PENDING:
                self._pending.close(event.request)
        judged = [(wrong_in(self._expect(client, event), message), event) for event in events]
        wrong, event = min(judged, key=lambda each: (len(each[0]), unlikeliness(each[1])))
        if event.template in PENDING or (event.is_left_out and not event.order.is_stray):
            self._facts.foul("unwanted-report", f"{client} has not asked for {event}: {message}")
        elif self._reports.tell(client, event, message):
            self._reports.compare(message, wrong, event)
            self._take_in(client, event, message)
        return event

    def _take_in(self, client, event, message):
        order, request = event.order, event.request
        if event.template == t.MASS_CANCEL_REPORT or is_leg(event):
            self._reports.learn(client, order, event)
        if event.template != t.MASS_CANCEL_REPORT:
            self._reports.take_in(client, event, message)
        if request and request.kind in ("F", "G"):
            self._pending.check_announced(request, message)
        self._books.tell(order, self._books.place_of(event))

    def _expect(self, client, event):
        facts, order = self._facts, event.order
        values = Values(order, facts.version_of(client), facts.settings_of(client))
        books, place = self._books.of(order), self._books.place_of(event)
        expected = values.state(books[place]) | values.kind(event, books[place - 1], books[place])
        if not (event.template == t.REPORT_NEW and expected[150] == "0"):
            expected[39] = self._pending.statuses(client, order.request or order, expected[39])
        if is_leg(event):
            expected |= values.leg(event, facts.instruments)
        if order.is_stray:
            return self._of_a_stray(event, expected)
        if order.is_clouded:
            return expected | self._after_a_loss(event, values, expected)
        if is_leg(event) or event.template in REJECTS:
            return expected
        is_new_version = event.template == t.REPORT_MODIFY and event.request is not None
        versions = {event.version + is_new_version, *[event.fill_version] * ("ExecRefID" in event.fields)}
        return expected | values.terms(event, [order.versions[each] for each in versions])

    def _after_a_loss(self, event, values, expected):
        """A fill has the exchange's CumQty, so only busts that were missed can leave the gateway's total wrong."""
        order, books = event.order, self._books.of(event.order)
        loose = values.after_a_loss(books)
        loose |= {41: {None, *loose[11]}, 39: {*expected[39], *_statuses_after_a_loss(event)}}
        if event.template in FILLS:
            loose[14] = Span(max(0, event.fields["CumQty"] - order.busted), order.state.cum_qty)
        elif event.template != t.REPORT_MODIFY:
            loose[151] = {str(book.leaves) for book in books} if "LastQty" in event.fields else expected[151]
        if "LastQty" not in event.fields:
            loose[150] = {expected[150], *{t.REPORT_NEW: "0D", t.REPORT_CANCEL: "45"}.get(event.template, "")}
            loose[378] = ANY
        elif expected[20]:
            loose[150] = {"1", "2"}
        return loose

    def _of_a_stray(self, event, expected):
        """Of an order that the journal lacks, the gateway knows only what the exchange says."""
        statuses = {*expected[39], *_statuses_after_a_loss(event)}
        expected = expected | {39: statuses | {"C"} if event.template in BUSTS else statuses}
        if event.order.is_mirrored and not is_leg(event):
            expected |= {31: ANY, 54: ANY}
        if event.template == t.MASS_CANCEL_REPORT:
            expected |= {54: {expected[54], "7"}}  # That report does not give an order's side.
        if event.template not in (*FILLS, t.REPORT_MODIFY):
            expected |= {151: ANY}
        return {tag: expected[tag] for tag in KNOWN_TO_THE_EXCHANGE if tag in expected}
