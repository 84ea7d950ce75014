"""Prometheus metrics, read from the gateway when they are asked for. `docs/operating.md` lists them."""

import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

from bridge import step as e
from bridge.admin.views import Data, clients_of, links_of
from bridge.daemon.meter import BUCKETS_NS, Meter
from bridge.daemon.service import Service
from bridge.daemon.tls import PortContext
from bridge.fix.values import NS

_PREFIX = "ilink_bridge_"
_WAYS = {
    e.FROM_CLIENT: ("client", "in"),
    e.REPORT: ("client", "out"),
    e.TO_CLIENT: ("client", "out"),
    e.TO_EXCHANGE: ("exchange", "out"),
    e.FROM_EXCHANGE: ("exchange", "in"),
}

Samples = Iterable[tuple[Sequence[str], float]]


def _gauge(name: str, about: str, labels: Sequence[str], samples: Samples) -> Metric:
    metric = GaugeMetricFamily(_PREFIX + name, about, labels=labels)
    for values, value in samples:
        metric.add_metric(values, value)
    return metric


def _counter(name: str, about: str, labels: Sequence[str], samples: Samples) -> Metric:
    metric = CounterMetricFamily(_PREFIX + name, about, labels=labels)
    for values, value in samples:
        metric.add_metric(values, value)
    return metric


def _exchange(links: list[Data]) -> Iterator[Metric]:
    for name, state, about in (
        ("up", "established", "1 while the connection is established."),
        ("refused", "refused", "1 while a refused logon waits for an operator."),
    ):
        yield _gauge(f"exchange_{name}", about, ["link"], (([k["name"]], k["state"] == state) for k in links))
    for name, key, about in (
        ("wanted", "wanted", "0 while the link is disconnected by the operator, or outside its hours."),
        ("certification", "certification", "1 if the link's session is set up for a certification."),
        ("unanswered", "unanswered", "Requests that await their answer."),
        ("reports_held_seconds", "reports_held_s", "How long reports have been waiting behind a gap."),
    ):
        yield _gauge(f"exchange_{name}", about, ["link"], (([k["name"]], k[key]) for k in links))
    words = (([k["name"], k["state"], k["key_in_use"], k["party_details"]], 1) for k in links)
    yield _gauge("exchange_info", "Always 1; see the labels.", ["link", "state", "key", "party_details"], words)
    room = (([k["name"], load], count) for k in links for load, count in k["headroom"].items())
    yield _gauge("rate_headroom", "Messages that fit in the three-second window now.", ["link", "class"], room)
    days = (([k["name"]], left) for k in links if (left := k["key_expires_in_days"]) is not None)
    yield _gauge("key_expiry_days", "Days until the exchange key expires, as CME last said.", ["link"], days)


class _Gateway(Collector):
    def __init__(self, service: Service, meter: Meter, ports: Mapping[str, PortContext]) -> None:
        self._ports = ports
        self._service = service
        self._meter = meter

    def collect(self) -> Iterator[Metric]:
        core = self._service.core
        yield _gauge("leader", "1 while this gateway takes clients.", [], [([], bool(core))])
        days = (([port], context.certificate.days_left(time.time())) for port, context in self._ports.items())
        yield _gauge("certificate_expiry_days", "Days until the TLS certificate in use expires.", ["port"], days)
        yield from self._traffic()
        clients, links = (list(clients_of(core)), list(links_of(core))) if core else ([], [])
        up = (([c["name"]], c["state"] == "logged on") for c in clients)
        yield _gauge("client_up", "1 while the client is logged on.", ["client"], up)
        for key, about in (
            ("killed", "1 while a kill switch stops the client."),
            ("working_orders", "The client's working orders."),
            ("working_quantity", "The quantity left in them."),
        ):
            yield _gauge(f"client_{key}", about, ["client"], (([c["name"]], c[key]) for c in clients))
        yield from _exchange(links)
        sides = [("client", each) for each in clients] + [("exchange", each) for each in links]
        numbers = (([side, s["name"], way], s[f"next_{way}"]) for side, s in sides for way in ("in", "out"))
        yield _gauge("next_sequence_number", "The next number each way.", ["side", "peer", "direction"], numbers)

    def _traffic(self) -> Iterator[Metric]:
        meter = self._meter
        meter.count_up()
        messages = (([*_WAYS[kind], peer, str(name)], n) for (kind, peer, name), n in meter.messages.items())
        labels = ["side", "direction", "peer", "type"]
        yield _counter("messages", "Journalled messages, by MsgType or template.", labels, messages)
        yield _counter("rejects", "Rejects sent to clients.", ["client", "type", "by"], meter.reject_counts.items())
        yield _counter("alerts", "Alerts since the process started.", [], [([], meter.alerts)])
        latency = HistogramMetricFamily(_PREFIX + "latency_seconds", "From reading to writing.", labels=["to"])
        ends = [*(str(ns / NS) for ns in BUCKETS_NS), "+Inf"]
        for kind, histogram in meter.latency.items():
            buckets = list(zip(ends, accumulate(histogram.counts), strict=True))
            latency.add_metric([_WAYS[kind][0]], buckets, histogram.total_ns / NS)
        yield latency


def make_registry(service: Service, meter: Meter, ports: Mapping[str, PortContext]) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Gateway(service, meter, ports))
    ProcessCollector(registry=registry)
    return registry
