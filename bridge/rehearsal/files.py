"""The scenario format: what a YAML file may say. `docs/certification.md` describes it."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from bridge.files.yaml_file import Model

MAX_TIMES = 10_000

Mode = Literal["on_demand", "registered"]
MODES: tuple[Mode, ...] = ("on_demand", "registered")
KINDS = ("do", "note", "control", "send", "cme", "to_cme", "from_cme", "client", "alert", "row")
# The kinds of step that each further key has a meaning for.
_GOES_WITH = {
    "link": ("to_cme", "from_cme", "send", "client"),
    "parties": ("to_cme",),
    "afresh": ("to_cme",),
    "after_refusals": ("to_cme",),
    "ask": ("from_cme",),
    "when": ("cme",),
    "times": ("cme", "from_cme", "client"),
}


class Step(Model):
    do: str | None = None
    note: str | None = None
    control: str | None = None
    send: str | None = None
    cme: str | None = None
    to_cme: str | None = None
    from_cme: str | None = None
    client: str | None = None
    alert: str | None = None
    row: str | None = None

    only: Mode | None = None
    link: Literal["first", "service", "second", "second_service"] = "first"
    parties: str = ""
    afresh: bool = False
    after_refusals: bool = False
    ask: str = ""
    when: Literal["now", "next_request", "retransmitting"] = "now"
    times: Annotated[int, Field(ge=1, le=MAX_TIMES)] = 1

    @model_validator(mode="after")
    def _is_of_one_kind(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"a step has exactly one of {', '.join(KINDS)}")
        if not self.text.strip("| "):
            raise ValueError(f"`{self.kind}` should not be empty")
        for key in sorted(self.model_fields_set & _GOES_WITH.keys()):
            if self.kind not in _GOES_WITH[key]:
                raise ValueError(f"`{key}` goes only with {' or '.join(_GOES_WITH[key])}")
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    @property
    def text(self) -> str:
        return str(getattr(self, self.kind))

    @property
    def asked(self) -> list[str]:
        return [name.strip() for name in self.ask.split(",") if name.strip()]

    @property
    def is_second(self) -> bool:
        """Whether the step is about the second session, or its client."""
        return self.link.startswith("second")


Steps = Annotated[tuple[Step, ...], Field(min_length=1)]


class Routine(Model):
    """Steps that several tests share. `$name` in them is an argument, and `takes` gives each one's default."""

    takes: dict[Annotated[str, Field(pattern=r"^[a-z_]+$")], str] = {}
    steps: Steps


class Test(Model):
    title: str
    about: str = ""
    gateway: Literal["segment", "convenience"] = "segment"
    overlay: Literal["without_order_id", "on_behalf"] | None = None
    announce_fills: bool = False
    before: tuple[Step, ...] = (Step(do="connected"),)
    steps: Steps


class Variable(Model):
    value: str | None = None  # None is for one that each run sets.
    about: str = ""  # Only a variable that an operator needs has this.


class ScenarioFile(Model):
    section: str = ""
    about: str = ""
    variables: dict[Annotated[str, Field(pattern=r"^[A-Z][A-Z0-9_]*$")], Variable] = {}
    routines: dict[str, Routine] = {}
    tests: dict[Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]{0,59}$")], Test] = {}
