"""The referee of the gateway's seven promises.

It sees the bytes on both wires, the operator's controls and configuration, the alerts, the causes that the run
injects, and the clock. It shares no code with routing or the tables. `standard` has all that is peculiar to
clients of standard FIX. A new limit goes in `limits`, and a new reader of reports, such as a drop copy, is one more
caller of `reports`.
"""

from tests.simulation.referee.alerts import Alerts
from tests.simulation.referee.answers import Answers
from tests.simulation.referee.cancels import Cancels
from tests.simulation.referee.clients import Clients
from tests.simulation.referee.facts import Facts, Settings
from tests.simulation.referee.limits import Limits
from tests.simulation.referee.links import Links
from tests.simulation.referee.market import Market
from tests.simulation.referee.model import Instrument, Violation
from tests.simulation.referee.presence import Presence
from tests.simulation.referee.recovery import Recovery
from tests.simulation.referee.refusals import Refusals, is_refusal
from tests.simulation.referee.reports import Reports
from tests.simulation.referee.requests import Requests
from tests.simulation.referee.standard import StandardClients
from tests.simulation.referee.standard.chains import Chains
from tests.simulation.referee.standard.pending import is_pending
from tests.simulation.referee.statuses import Statuses

__all__ = ["Instrument", "Referee", "Violation"]


class Referee:
    """`clock.now` is the time. `settings` is the plain data of the configuration. Connections are the gateway's."""

    def __init__(self, clock, settings, instruments):
        self._facts = facts = Facts(clock, settings, instruments)
        self._market = market = Market(facts)
        self._cancels = cancels = Cancels(facts)
        self._recovery = recovery = Recovery(facts, market)
        self._presence = presence = Presence(facts)
        self._alerts = alerts = Alerts(facts, cancels, recovery, presence)
        limits, chains = Limits(facts), Chains(facts)
        requests = Requests(facts, market, limits, cancels, chains)
        self._links = Links(facts, market, requests, alerts, recovery, presence)
        self._clients = Clients(facts, limits, cancels, chains)
        self._answers = answers = Answers(facts, self._clients, cancels)
        self._reports = reports = Reports(facts, market, answers, cancels)
        self._statuses = Statuses(facts, market, reports, answers, alerts)
        self._refusals = Refusals(facts, market, reports, answers, limits, recovery, presence)
        reasons = (limits, recovery, presence)
        self._standard = StandardClients(facts, market, reports, answers, alerts, cancels, chains, reasons)
        self._is_stopping_calmly = False
        self.violations = facts.violations

    # The gateway's sockets.

    def client_connected(self, connection):
        self._clients.opened(connection)

    def link_dialled(self, session, gateway, address):
        self._presence.dialled((session, gateway), address)

    def link_connected(self, connection, session, gateway):
        self._links.opened(connection, (session, gateway))

    def _side_of(self, connection):
        return next((side for side in (self._clients, self._links) if connection in side.connections), None)

    def gateway_read(self, connection, data):
        if side := self._side_of(connection):
            side.read(connection, data)

    def gateway_wrote(self, connection, data, journalled, by_operator=False):
        """`journalled` has the messages of the commit that came before the write."""
        self._cancels.before_step()
        if connection in self._clients.connections:
            self._clients.wrote(connection, data, journalled, by_operator)
        elif connection in self._links.connections:
            self._links.wrote(connection, data, journalled)

    def closed(self, connection, by_gateway):
        if connection in self._clients.connections:
            self._clients.closed(connection, by_gateway)
        elif connection in self._links.connections:
            self._links.closed(connection)

    # The far ends.

    def exchange_published(self, session, gateway, frame):
        """The exchange has numbered a message, which the gateway may or may not come to read."""
        self._market.published((session, gateway), frame)

    def logon_refused(self, session):
        """The exchange has refused a logon, whether or not the gateway comes to read that."""
        self._presence.on_logon_refused(session)

    def failed_over(self, links, seconds, is_split):
        """`is_split` says that some come back at the primary's address, and others at the backup's."""
        self._presence.failed_over(links, seconds, is_split)

    def has_read(self, link, uuid, seq):
        return any(event.read_at for event in self._market.by_number.get((link, uuid, seq), ()))

    def client_received(self, client, message):
        """A client's engine hands its application a message, in the order of the numbers."""
        kind, request = message[35], self._answers.request_of(client, message)
        is_no_answer = request is None or request.is_answered or 9775 in message or is_pending(message)
        if self._reports.is_repeat(client, message) and is_no_answer:
            return self._reports.on_repeated_notice(message) if kind == "b" else None
        if self._facts.version_of(client):
            return self._standard.received(client, request, message)
        return self._on_ilink_2_message(client, request, message)

    def _on_ilink_2_message(self, client, request, message):
        kind = message[35]
        if is_refusal(message):
            self._refusals.on_refusal(client, message)
        elif kind == "8" and message.get(150) == "I":
            self._statuses.on_status(client, message)
        elif kind in ("8", "9"):
            self._reports.on_execution(client, message)
        elif kind == "BZ":
            self._reports.on_mass_cancel(client, message, request)
        elif kind == "b" and request and request.kind == "Z" and self._reports.is_made_up(request, message):
            self._answers.count(request, message, "nothing to cancel")
            self._cancels.accepted(request)
        else:
            self._reports.on_notice(client, message)

    # The operator.

    def configured(self, settings):
        self._facts.settings.set(self._facts.now, Settings(settings))

    def listed(self, instruments):
        self._facts.listed.set(self._facts.now, {each.name: each for each in instruments})

    def killed(self, client):
        """None is everyone."""
        facts = self._facts
        facts.switches.set(facts.now, facts.switches.now | {client})
        self._cancels.killed([client] if client else facts.all_clients())
        if client is None:
            self._cancels.killed_everyone()

    def resumed(self, client):
        self._facts.switches.set(self._facts.now, self._facts.switches.now - {client})

    def links_named(self, name):
        """Each is an exchange session with the primary address of one of its gateways."""
        return self._facts.settings.now.links_named(name)

    def disconnected(self, name):
        self._presence.disconnected(self.links_named(name))

    def connected(self, name, new_uuid=False, address=None):
        self._presence.connected(self.links_named(name), new_uuid, address)

    @property
    def is_any_disconnected(self):
        return self._presence.is_any_disconnected

    def cancelled(self, order_id):
        self._cancels.cancelled(self._facts.by_order_id[order_id])

    def cancel_refused(self, order_id):
        order = self._facts.by_order_id.get(order_id)
        if order and order.told_working and not (order.is_stray or order.is_clouded or order.denials):
            self._facts.foul("control-refused", f"the operator cannot cancel {order}")

    def renumbered(self, client):
        self._clients.renumber(client)
        self._facts.note("reset", client)

    def alerted(self, text):
        self._alerts.raised(text)

    # The process, the calendar, and what the run injects.

    def started(self):
        self._facts.started_at, self._facts.is_running = self._facts.now, True
        self._cancels.started()
        self._presence.started()

    def stopping(self):
        facts = self._facts
        facts.note("stopping")
        self._is_stopping_calmly = not (facts.was_troubled(facts.now) or facts.settings.now.is_certification)

    def exited(self, cleanly):
        facts = self._facts
        if cleanly and self._is_stopping_calmly and not facts.happened("own request refused"):
            self._cancels.stopped()
        facts.is_running = self._is_stopping_calmly = False
        self._clients.crashed()
        for connection in list(self._links.connections):
            self._links.closed(connection)
        for part in (self._links, self._recovery, self._presence):
            part.process_ended()

    def stalled(self):
        """The process has just run again after standing still."""
        self._facts.note("stall")
        self._facts.trouble(3)
        self._cancels.resumed()
        self._presence.stalled()

    def writes_lost(self, since):
        """The journal has lost everything from that time on."""
        facts = self._facts
        is_jump_undone, facts.writes_lost_at = since <= facts.writes_lost_at, facts.now
        self._alerts.forget(since)
        self._alerts.demand("writes lost")
        self._cancels.forget(since)
        self._links.writes_lost(since)
        self._market.writes_lost(since)
        self._presence.writes_lost(since)
        facts.switches.set(facts.now, facts.switches.since(since)[0])
        for client in facts.settings.now.data["clients"]:
            if is_jump_undone or facts.happened("reset", since, client):
                facts.note("numbers shaken", client)
        facts.forget(since)

    @property
    def has_lost_writes(self):
        return self._facts.happened("writes lost")

    def week_ended(self):
        self._facts.week_began = self._facts.now
        self._facts.trouble(3)
        self._facts.note("week ended")
        self._links.week_ended()
        self._presence.week_ended()
        for client in self._facts.all_clients():
            self.renumbered(client)

    def injected(self, cause, about=None, trouble_s=None):
        """`trouble_s` is for how long the cause may come between the gateway and the exchange."""
        self._facts.note(cause, about)
        if trouble_s is not None:
            self._facts.trouble(trouble_s)

    def must_alert(self, cause):
        self._alerts.demand(cause)

    def must_refuse_logon(self, connection):
        self._clients.connections[connection].is_forbidden = True

    def request_unanswered(self, connection):
        """The exchange will never answer the latest RetransmitRequest on a connection."""
        if own := self._links.connections.get(connection):
            self._links.not_resent(own.link, own.asked)

    # Time.

    def tick(self):
        """To be called after each of the gateway's ticks."""
        self._cancels.before_step()
        self._presence.tick([connection.link for connection in self._links.connections.values()])
        self._cancels.tick()
        self._recovery.tick()

    def outstanding(self):
        """What has yet to happen, each as the kind and the text of the violation that it would be if it never did."""
        for part in (self._answers, self._reports, self._cancels, self._alerts, self._presence):
            yield from part.outstanding()

    def locked_out(self, client):
        self._facts.foul("locked-out", f"{client} cannot log on, though nothing has gone wrong for minutes")

    def finish(self):
        self._answers.finish()
        self._standard.finish()
        for kind, text in list(self.outstanding()):
            self._facts.foul(kind, text)

    @property
    def counts(self):
        facts = self._facts
        return {"requests": len(facts.requests), "reports": sum(bool(event.told_at) for event in facts.events)}
