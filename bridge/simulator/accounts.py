"""Who may log on, and where."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Account:
    """One iLink 3 session id with its credentials."""

    session: str
    firm: str
    access_key_id: str = field(repr=False)
    secret_key: str = field(repr=False)
    cancel_on_disconnect: bool = True
    rate_limits: bool = True
    protection_fills: int = 0  # so many fills on quotes in one product group trip quote protection; 0 is never
    second_key: tuple[str, str] | None = field(default=None, repr=False)  # an id and a secret that also log on


@dataclass(frozen=True)
class Port:
    """One listening address. A primary and its backup have the same name, and so share FIXP state."""

    name: str = "cgw"
    segments: frozenset[int] | None = None  # None is a Convenience Gateway
    backup: bool = False
    service: bool = False  # the Service Gateway, which takes only party details

    def __post_init__(self) -> None:
        # Under the default name it would share its UUID and counts with the Convenience Gateway.
        if self.service and self.name == Port.name:
            object.__setattr__(self, "name", "service")

    def reaches(self, segment: int) -> bool:
        return self.segments is None or segment in self.segments
