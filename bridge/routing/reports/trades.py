"""What the gateway remembers of trades: that it has passed each on, and the party details that each was made under."""

from collections.abc import Iterator

from bridge.errors import ArchiveMissing
from bridge.fix.message import Message
from bridge.mapping.context import Tags
from bridge.routing.handler import Handler
from bridge.routing.reports.fields import ReportFields
from bridge.routing.state.orders import Order, pack_tags


class Trades(Handler):
    def record(self, session: str, report: ReportFields, long_ago: bool) -> bool:
        """Returns False if the trade is recorded already. The exchange may repeat one under a new sequence number."""
        is_bust = report.OrdStatus in ("G", "H")
        key = f"trade {session} {report.OrderID} {report.SecurityID} {report.TradeDate} {is_bust} {report.ExecID}"
        if self._archived(key, long_ago):
            return False
        self._effects.archive(key, 1)
        return True

    def _archived(self, key: str, long_ago: bool) -> object:
        """A week's file that is missing must not cost the client a trade, so it counts as having nothing."""
        try:
            return self._effects.look_up(key, long_ago)
        except ArchiveMissing:
            return None

    def party_tags(self, tags: Tags) -> Tags:
        return {tag: value for tag, value in tags.items() if tag in self._tables.party_details.tags}

    # A replace can move an order to another account, and a bust of an earlier fill must still name the old one. Few
    # orders do that. So nothing is stored until one does: its fills so far then share `first_parties`, and each later
    # one is stored by itself.

    def before_replace(self, order: Order, old_tags: Tags, new_tags: Tags) -> None:
        if order.cum_qty and not order.first_parties:
            old = self.party_tags(old_tags)
            if old != self.party_tags(new_tags):
                order.first_parties = pack_tags(old)

    def note_parties(self, order: Order, frame: bytes, tags: Tags) -> None:
        """For a fill or a correction, since a later bust may name either."""
        if order.first_parties:
            fields, packed = self._codec.decode(frame).fields, pack_tags(self.party_tags(tags))
            for key in _keys(order, fields["ExecID"], fields["SecExecID"], fields["SideTradeID"], fields["TradeDate"]):
                self._effects.archive(key, packed)

    def tags_of_busted_fill(self, order: Order, bust: bytes, ahead: Tags) -> Tags:
        """The order's tags as the fill had them, with the account from the party details ahead of the bust if any."""
        tags, account_tag = order.tags, self._tables.account_tag
        if order.first_parties:
            fields = self._codec.decode(bust).fields
            sec_exec_id = fields["OrigSecondaryExecutionID"] or fields["SecExecID"]
            # A trade number is unique only within its instrument and day, so it is the last resort.
            trade_id = None if sec_exec_id else fields["OrigSideTradeID"]
            keys = _keys(order, fields["ExecRefID"], sec_exec_id, trade_id, fields["TradeDate"])
            stored = (self._archived(key, long_ago=True) for key in keys)
            packed = next((each for each in stored if isinstance(each, bytes)), order.first_parties)
            others = {tag: value for tag, value in tags.items() if tag not in self._tables.party_details.tags}
            tags = others | Message(packed).tags
        return tags | {account_tag: ahead[account_tag]} if account_tag in ahead else tags


def _keys(
    order: Order, exec_id: str | None, sec_exec_id: int | None, trade_id: int | None, trade_date: int | None
) -> Iterator[str]:
    """A bust names its fill in up to three ways, depending on the version of the schema."""
    if exec_id:
        yield f"fill {order.flow} {exec_id}"
    if sec_exec_id:
        yield f"fill {order.flow} secondary {sec_exec_id}"
    if trade_id:
        yield f"fill {order.flow} number {trade_date} {trade_id}"
