"""The instruments that can be traded, by id, name and product group."""

from collections.abc import Iterable

from bridge.simulator.accounts import Port
from bridge.simulator.products.listings import Listing


class Catalog:
    def __init__(self, listings: Iterable[Listing]) -> None:
        self.by_id: dict[int, Listing] = {}
        self.by_name: dict[str, Listing] = {}
        self.segments_of_group: dict[str, set[int]] = {}
        for listing in listings:
            self.add(listing)

    def add(self, listing: Listing) -> None:
        instrument = listing.instrument
        self.by_id[instrument.id] = self.by_name[instrument.name] = listing
        self.segments_of_group.setdefault(instrument.group, set()).add(instrument.segment)

    def remove(self, listing: Listing) -> None:
        del self.by_id[listing.instrument.id], self.by_name[listing.instrument.name]

    def find(self, port: Port, security_id: int) -> Listing | None:
        listing = self.by_id.get(security_id)
        return listing if listing and port.reaches(listing.instrument.segment) else None

    def has_group(self, port: Port, group: str) -> bool:
        return any(map(port.reaches, self.segments_of_group.get(group, ())))
