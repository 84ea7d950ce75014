"""A business message from the exchange, from the session layer to the handler of its template."""

from bridge.errors import ArchiveMissing, BadFrame, StoreError
from bridge.routing.exchange.links import Link
from bridge.routing.handler import Handler, Surroundings
from bridge.routing.reports import executions
from bridge.routing.reports.business_rejects import BusinessRejects
from bridge.routing.reports.definitions import Definitions
from bridge.routing.reports.executions import Execution, Executions
from bridge.routing.reports.fields import ReportFields
from bridge.routing.reports.mass_cancels import MassCancelReports
from bridge.routing.reports.parties_ahead import PartiesAhead
from bridge.routing.reports.quote_acks import QuoteAcks
from bridge.routing.reports.statuses import Statuses
from bridge.sbe import templates as t
from bridge.sbe.fields import field_reader
from bridge.sbe.framing import template_id


class ReportDispatch(Handler):
    def __init__(
        self,
        surroundings: Surroundings,
        parties_ahead: PartiesAhead,
        execution_reports: Executions,
        statuses: Statuses,
        mass_cancels: MassCancelReports,
        business_rejects: BusinessRejects,
        quote_acks: QuoteAcks,
        definitions: Definitions,
    ) -> None:
        super().__init__(surroundings)
        self._parties_ahead = parties_ahead
        self._executions = execution_reports
        self._statuses = statuses
        self._other_handlers = {
            t.MASS_CANCEL_REPORT: mass_cancels.on_report,
            t.BUSINESS_REJECT: business_rejects.on_reject,
            t.MASS_QUOTE_ACK: quote_acks.on_mass_quote_ack,
            t.QUOTE_CANCEL_ACK: quote_acks.on_quote_cancel_ack,
            t.DEFINITION: definitions.on_definition,
            t.QUOTE_REQUEST_ACK: definitions.on_quote_request_ack,
        }
        layouts, on_an_order = self._codec.layout.templates, (*executions.TEMPLATES, t.REPORT_STATUS)
        self._read = {n: field_reader(layouts[n], ReportFields._fields, ReportFields) for n in on_an_order}

    def on_report(self, link: Link, frame: bytes, maybe_seen: bool) -> None:
        """Never raises for the frame's content, because it is journalled already and the sequence must go on."""
        self._delivery.set_replaying(maybe_seen)
        try:
            self._dispatch(link, template_id(frame), self._codec.current(frame), maybe_seen)
        except StoreError:
            raise
        except ArchiveMissing as error:
            self._effects.alert(f"{link.name}: a report is in the journal only, because its owner is unknown: {error}")
        except Exception as error:
            # Starting again from the journal would meet the same frame, and stop every client for good.
            cause = error if isinstance(error, BadFrame) else f"internal error {error!a}"
            self._effects.alert(f"{link.name}: a message is journalled but cannot be translated: {cause}")
        self._delivery.set_replaying(False)

    def _dispatch(self, link: Link, template: int, frame: bytes, maybe_seen: bool) -> None:
        if template == t.PARTY_DETAILS_ACK:
            return self._parties_ahead.on_party_details(link, frame)
        if template == t.REPORT_STATUS:
            self._statuses.on_report(link, frame, self._read[template](frame))
        elif template in self._read:
            self._executions.on_report(Execution(link, template, frame, self._read[template](frame), maybe_seen))
        elif template in self._other_handlers:
            self._other_handlers[template](link, frame)
        else:
            raise BadFrame(f"no table has template {template}")
        self._parties_ahead.after_report(link, template, frame)
