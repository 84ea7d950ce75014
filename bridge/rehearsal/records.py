"""What an operator takes from the journal: the answers to AutoCert+'s questions, and the audit trail."""

from collections.abc import Iterable, Iterator

from bridge.history.audit import HEADER, Audit
from bridge.history.lines import content_of
from bridge.rehearsal.patterns import Failure, Pattern, Values, values_of_tags
from bridge.rehearsal.step_checks import RECEIPT
from bridge.rehearsal.traffic import Seen
from bridge.sbe.codec import Codec
from bridge.step import FROM_EXCHANGE
from bridge.store.whole_log import WholeLog


def _unreadable(text: str) -> None:
    raise Failure(f"the audit trail is not whole: {text}")


class Records:
    def __init__(self, log: WholeLog, codec: Codec) -> None:
        self._log = log
        self._codec = codec
        entries = (entry for record in log.records() for entry in record.messages)
        self._received = {entry.wire: entry for entry in entries if entry.kind == FROM_EXCHANGE}
        self._rows: Iterator[Values] | None = None

    def check_answer(self, seen: Seen, asked: Iterable[str]) -> None:
        """`messages` must show the frame, with each field that is asked about. Raises Failure."""
        if seen.frame not in self._received:
            raise Failure(f"the journal lacks the {seen.template}, so `messages` cannot show it")
        values = values_of_tags(content_of(self._codec, self._received[seen.frame]).tags)
        for name in asked:
            if name != RECEIPT and name not in values:
                raise Failure(f"`messages` does not show {name} of the {seen.template}")

    def check_next_row(self, pattern: Pattern, variables: dict[str, str]) -> None:
        """The first condition finds the row, among those after the last that was found. Raises Failure."""
        if self._rows is None:
            rows = Audit(self._log, self._codec, _unreadable).rows()
            self._rows = ({title: cell for title, cell in zip(HEADER, row, strict=True) if cell} for row in rows)
        first = Pattern(pattern.conditions[:1])
        what = "=".join(first.conditions[0])
        row = next((row for row in self._rows if not any(first.differences(row, variables))), None)
        if row is None:
            raise Failure(f"the audit trail has no further row with {what}")
        pattern.check(f"the audit row with {what}", row, variables)
