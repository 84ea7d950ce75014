"""Which of a gateway's two addresses is the primary, once a test has staged a failover."""

from typing import NamedTuple

from bridge.simulator.accounts import Port


class Failover(NamedTuple):
    ends: int
    to_backup: bool  # The backup's address is the primary from then on. Otherwise the first address comes back.


class Failovers:
    """Until its first failover, a gateway takes a logon at either address."""

    def __init__(self) -> None:
        self._latest: dict[str, Failover] = {}  # by port name

    def begin(self, port_name: str, failover: Failover) -> None:
        self._latest[port_name] = failover

    def clear(self) -> None:
        self._latest.clear()

    def is_standing_by(self, port: Port, now: int) -> bool:
        failover = self._latest.get(port.name)
        return failover is not None and (now < failover.ends or port.backup != failover.to_backup)
