"""Making every handler of `requests/` and `reports/`, each after those that it uses."""

from collections.abc import Mapping

from bridge.config import Config
from bridge.routing.handler import Surroundings
from bridge.routing.parties.registry import Registry
from bridge.routing.reports.business_rejects import BusinessRejects
from bridge.routing.reports.definitions import Definitions
from bridge.routing.reports.dispatch import ReportDispatch
from bridge.routing.reports.executions import Executions
from bridge.routing.reports.failures import Failures
from bridge.routing.reports.in_doubt import RequestsInDoubt
from bridge.routing.reports.mass_cancels import MassCancelReports
from bridge.routing.reports.order_updates import OrderUpdates
from bridge.routing.reports.owners import Owners
from bridge.routing.reports.parties_ahead import PartiesAhead
from bridge.routing.reports.quote_acks import QuoteAcks
from bridge.routing.reports.statuses import Statuses
from bridge.routing.reports.trades import Trades
from bridge.routing.requests.intake import Intake
from bridge.routing.requests.link_endings import LinkEndings
from bridge.routing.requests.mass import MassRequestSender
from bridge.routing.requests.mass_answers import MassAnswers
from bridge.routing.requests.orders import OrderRequests
from bridge.routing.requests.own_order_cancels import OwnOrderCancels
from bridge.routing.requests.own_quote_cancels import OwnQuoteCancels
from bridge.routing.requests.preparation import Preparation
from bridge.routing.requests.quotes import QuoteRequests
from bridge.routing.requests.sender import Sender
from bridge.routing.requests.standard_intake import StandardIntake
from bridge.routing.requests.status_checks import StatusChecks
from bridge.routing.requests.translation import RequestTranslator
from bridge.routing.requests.unanswered_cancels import UnansweredCancels


class Handlers:
    """The attributes are the handlers that the router calls."""

    def __init__(self, around: Surroundings, settings: Config, registries: Mapping[str, Registry]) -> None:
        translator = RequestTranslator(around.tables)
        preparation = Preparation(around, translator)
        self.sender = sender = Sender(around, translator.party_frames, registries, settings.limits.unanswered_requests)
        self.order_cancels = order_cancels = OwnOrderCancels(around, sender)
        self.quote_cancels = quote_cancels = OwnQuoteCancels(around, sender)
        self.link_endings = LinkEndings(around, quote_cancels)
        self.status_checks = StatusChecks(around, sender)
        self.unanswered_cancels = UnansweredCancels(around)
        self.mass_answers = mass_answers = MassAnswers(around, order_cancels, settings.mass_cancel_timeout_s)
        orders, quotes = OrderRequests(around, sender), QuoteRequests(around, sender, quote_cancels)
        mass = MassRequestSender(around, sender, order_cancels, mass_answers)
        self.requests = Intake(around, translator, preparation, orders, quotes, mass, settings.resend_window_s)
        self.standard_requests = StandardIntake(around, self.requests, settings.resend_window_s)

        owners, trades, parties_ahead = Owners(around), Trades(around), PartiesAhead(around)
        updates = OrderUpdates(around, preparation, trades, order_cancels, mass_answers)
        quote_acks = QuoteAcks(around, quote_cancels)
        self.failures = failures = Failures(around, updates, mass_answers, quote_acks)
        self.in_doubt = in_doubt = RequestsInDoubt(around, sender, failures)
        self.business_rejects = BusinessRejects(around, registries, failures, in_doubt, order_cancels, quote_cancels)
        self.reports = ReportDispatch(
            around,
            parties_ahead,
            Executions(around, owners, updates, trades, parties_ahead, order_cancels, mass_answers),
            Statuses(around, owners, updates, parties_ahead, in_doubt, mass_answers),
            MassCancelReports(around, owners, updates, mass_answers),
            self.business_rejects,
            quote_acks,
            Definitions(around, owners),
        )
