"""The console's searches, made in this process on the journal of a scripted gateway."""

import json
import math

from bridge.history.search import Filter, price_units_of
from bridge.history.worker import Failure, Question, Settings, Worker


class Desk:
    def __init__(self, rig, location):
        tables = rig.setup.tables
        self.price_units = price_units_of(rig.setup.config)
        self.worker = Worker(Settings(location, rig.setup.config.archive, tables.codec.layout, tables.account_tag))

    def ask(self, search, *arguments, deadline=math.inf):
        answer = self.worker.answer(Question(search, arguments, deadline, price_units=self.price_units))
        assert not isinstance(answer, Failure), answer.text
        return json.loads(answer) if isinstance(answer, bytes) else answer

    def pages(self, search, parse_cursor, limit=100, deadline=math.inf, **wanted):
        pages = [self.ask(search, Filter(**wanted), None, limit, deadline=deadline)]
        while pages[-1]["more"]:
            assert len(pages) < 1000, "the search makes no progress"
            pages.append(
                self.ask(search, Filter(**wanted), parse_cursor(pages[-1]["cursor"]), limit, deadline=deadline)
            )
        return pages

    def close(self):
        self.worker.close()


def columns(rows, names):
    """Each row as one line of those of its values."""
    return [" ".join(str(row[name]) or "-" for name in names.split()) for row in rows]
