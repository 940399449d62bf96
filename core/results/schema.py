"""The shape of a result, for the OpenAPI document and for tests. Studies build plain dicts of this shape."""

from typing import Any

from pydantic import BaseModel, ConfigDict, Field

from epiphase.core.spec.experiment import Kind
from epiphase.core.spec.search import Edge
from epiphase.core.studies.phases import Phase

Curves = dict[str, list[float | None]]
Columns = dict[str, list[int | float | str | None]]


class Open(BaseModel):
    """A later release may add fields."""

    model_config = ConfigDict(extra="allow")


class Observable(Open):
    mean: float | None = Field(description="null where it is undefined")
    stderr: float | None = Field(description="null where fewer than two replicas, or networks, count toward it")
    low: float | None = Field(None, description="Of a share: Wilson's 95% interval")
    high: float | None = None
    replicas: int | None = Field(None, description="How many replicas count toward it, where not all do")
    censored: int | None = Field(
        None, description="How many replicas still had cases when the run, or its contacts, ended"
    )


class Group(Open):
    """Its fractions are of its own nodes."""

    size: int
    prevalence: Observable
    attack_rate: Observable


class MajorOutbreaks(Open):
    """It is there when the outbreaks split into minor and major ones. Sizes include the initial cases."""

    least_size: int = Field(description="From which an outbreak counts as major")
    probability: Observable
    size: Observable
    minor_size: Observable


class LargeOutbreaks(Open):
    """They decide the phase where a model has no reinfection, and the spec has no `cutoffs`."""

    least_size: int = Field(description="From which an outbreak from one case counts as large")
    probability: Observable
    minor_size: Observable
    cutoff: float = Field(description="The probability above which the phase is `outbreak`")


class Choices(Open):
    """What was chosen for a run or a point, where the spec left it open."""

    duration: float | None = Field(None, description="What `duration: auto` came to")
    burn_in: float | None = Field(None, description="When the averages over time begin")
    over_outbreak: bool | None = Field(None, description="Whether they end with each replica's last case")
    few_cases: bool | None = Field(None, description="Whether the initial cases are so few that luck can end them")
    realizations: int | None = Field(None, description="The networks that `replicas: auto` has shared")
    widening: float | None = Field(None, description="The factor on the errors, for outcomes too rare to be seen")


class ResultPoint(Choices):
    parameters: dict[str, float]
    replicas: int
    observables: dict[str, Observable]
    major_outbreaks: MajorOutbreaks | None = None
    groups: dict[str, Group] | None = None
    phase: Phase | None = None
    large_outbreaks: LargeOutbreaks | None = None
    spectrum: Curves | None = None


class Boundary(Open):
    between: list[Phase]
    x: list[float]
    y: list[float]
    dx: list[float] = Field(description="The width along x of the grid step in which each vertex lies")
    dy: list[float]


class Exponent(Open):
    value: float
    low: float = Field(description="Of the 95% interval, which includes the error of the threshold")
    high: float


class Threshold(Open):
    parameters: dict[str, float] = Field(description="The axes' values")
    parameter: str
    edge: Edge = Field(description="Which end of the active range of the parameter it is")
    value: float
    low: float = Field(description="Of the 95% interval")
    high: float
    method: str
    criterion: str
    meaning: str | None = Field(None, description="What this method's threshold is, in words")
    converged: bool
    exponents: dict[str, Exponent] | None = Field(
        None, description="With `search.exponents`: `delta`, `theta` and, on a ring or a lattice, `z`"
    )
    classes: list[str] | None = Field(None, description="The known universality classes that those fit")
    theory: list[dict[str, Any]]
    evidence: dict[str, Any] = Field(description="The points behind it, and why the search stopped")


class SpaceTime(Open):
    time: list[float]
    states: list[str] = Field(description="For each time, one of S, E, I and R for each of the first nodes")


class Provenance(Open):
    spec: dict[str, Any]
    seed: int
    versions: dict[str, str]
    cpu_seconds: float
    network: dict[str, str] | None = Field(None, description="The `id` and the `filename` of an uploaded one")
    contacts: dict[str, Any] | None = Field(
        None,
        description="Its `nodes` and `edges`, and whether it is `weighted`, `directed` and `timed`; "
        "`times` has their `count`, `span`, `resolution`, `dated` and `loop_period`; `readings` has, for each file "
        "that gave the network, its `filename` and what was `dropped`",
    )


class Result(Choices):
    """A `run` has `observables` and `series`, a `threshold` has `thresholds`, and the other kinds have `points`."""

    kind: Kind
    partial: bool
    warnings: list[str] = Field(
        default=[], description="Why a number may not mean what it seems to, and what to change"
    )
    replicas: int | None = None
    observables: dict[str, Observable] | None = None
    major_outbreaks: MajorOutbreaks | None = None
    groups: dict[str, Group] | None = Field(None, description="With a `population`")
    series: dict[str, list[float | None] | Curves] | None = Field(
        None,
        description="Fractions of the nodes against `time`, each with its `_stderr`. `compartments` has them by name, "
        "and `groups` has the infectious fraction of each group",
    )
    spectrum: Curves | None = None
    replica_series: dict[str, list[list[float]]] | None = None
    space_time: SpaceTime | None = None
    nodes: Columns | None = Field(
        None, description="`label`, and `risk`, `first_infection_time` or `outbreak_size`, each with its `_stderr`"
    )
    edges: Columns | None = Field(
        None, description="Beside `nodes`, `source` and `target` of a network small enough to draw"
    )
    transmissions: Columns | None = Field(
        None, description="`replica`, `time`, `source`, which an initial case lacks, and `target`"
    )
    histories: Columns | None = Field(
        None, description="`replica`, `time`, `node`, and the `compartment` that it enters"
    )
    truncated: dict[str, int] | None = Field(
        None, description="Those two lists if they have reached their cap, each with the replica in which it did"
    )
    reproduction_number: dict[str, Columns] | None = Field(
        None, description="`by_generation` and `by_time`, each with `mean`, `stderr` and the `cases` that have ended"
    )
    outbreak_sizes: Columns | None = Field(
        None, description="`size`, initial cases included, and the `count` of replicas"
    )
    points: list[ResultPoint] | None = None
    boundaries: list[Boundary] | None = None
    thresholds: list[Threshold] | None = None
    searches: list[dict[str, Any]] | None = Field(None, description="For each search, what it saw, in words too")
    fits: list[dict[str, Any]] | None = Field(None, description="Power laws through each critical line")
    theory: dict[str, Any]
    provenance: Provenance
