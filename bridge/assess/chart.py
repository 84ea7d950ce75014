"""The chart of an assessment's page. Its labels are placed by percentages, so that they keep their size on a phone."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import count

from bridge.assess.report import Data
from bridge.assess.traffic import MODES

_HEIGHT = 180  # pixels
_BARS_WIDTH = 1000  # units, which are stretched to the page
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_LAST_S = 253_402_300_799  # the end of the year 9999


def _grid_step(peak: int) -> int:
    """The least round number of which four reach the peak."""
    steps = (digit * 10**power for power in count() for digit in (1, 2, 5))
    return int(next(step for step in steps if 4 * step >= peak))


def _bars(points: list[list[int]], step_s: int, top: int) -> Iterator[str]:
    start, span = points[0][0], points[-1][0] + step_s - points[0][0]
    slot = _BARS_WIDTH * step_s / span
    yield f'<svg viewBox="0 0 {_BARS_WIDTH} {_HEIGHT}" preserveAspectRatio="none" height="{_HEIGHT}">'
    for column, mode in enumerate(MODES, 1):
        # The second mode's bars are narrower, or they would seem to be stacked under the first's.
        width = max(min(slot * 0.85, 60) / column, 3)
        bars = (
            f"M{_BARS_WIDTH * (point[0] - start) / span + (slot - width) / 2:.1f} {_HEIGHT}"
            f"v-{max(_HEIGHT * point[column] / top, 1):.1f}h{width:.1f}V{_HEIGHT}z"
            for point in points
            if point[column]
        )
        yield f'<path class="{mode}" d="{"".join(bars)}"/>'
    yield "</svg>"


def _level(rate: int, top: int, style: str) -> str:
    y = _HEIGHT * (1 - rate / top)
    return f'<line class="{style}" x1="0" x2="100%" y1="{y:.1f}" y2="{y:.1f}"/>'


def _times(first_s: int, last_s: int) -> Iterator[str]:
    middle = [("50%", "middle", (first_s + last_s) // 2)] * (last_s - first_s > 9)
    places = [("0", "start", first_s), *middle, ("100%", "end", last_s)]
    for x, anchor, seconds in places:
        time = _EPOCH + timedelta(seconds=seconds)
        yield f'<text x="{x}" y="{_HEIGHT + 18}" text-anchor="{anchor}">{time:%H:%M:%S}</text>'
        yield f'<text x="{x}" y="{_HEIGHT + 33}" text-anchor="{anchor}">{time:%Y-%m-%d}</text>'


def chart_of(report: Data) -> Iterator[str]:
    """The scale follows the traffic. A limit is drawn only if the traffic comes to half of the usable rate."""
    points, step_s = report["chart"]["points"], report["chart"]["step_s"]
    orders = [row for row in report["rates"] if row["class"] == "orders"]
    if not (points and orders):
        return
    busiest = max(orders, key=lambda row: row["peak_per_second"])
    peak, usable, limit = busiest["peak_per_second"], busiest["usable"], busiest["limit"]
    is_near = 2 * peak >= usable
    highest = max(peak, limit) if is_near else peak
    step = _grid_step(highest)
    top = -(-highest // step) * step
    yield "<figure><figcaption><strong>Messages a second in the class of orders</strong>, by the time in UTC."
    yield f"The peak is {peak:,}. The limit is {limit:,}{'' if is_near else ', which is far above this chart'}."
    yield '</figcaption><p class="legend">'
    yield from (f'<span class="{mode}">Party details <code>{mode}</code></span>' for mode in MODES)
    if is_near:
        yield f'<span class="usable">Usable, {usable:,}</span><span class="limit">Limit, {limit:,}</span>'
    yield f'</p><svg class="chart" height="{_HEIGHT + 38}" role="img" aria-label="The peak rate of orders over time">'
    for rate in range(0, top + 1, step):
        yield _level(rate, top, "grid")
        yield f'<text class="rate" x="-8" y="{_HEIGHT * (1 - rate / top) + 4:.1f}" text-anchor="end">{rate:,}</text>'
    yield from _bars(points, step_s, top)
    if is_near:
        yield _level(usable, top, "usable") + _level(limit, top, "limit")
    yield from _times(points[0][0], min(points[-1][0] + step_s - 1, _LAST_S))
    yield "</svg></figure>"
