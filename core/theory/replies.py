"""What the theory returns. No field ever holds a NaN: what is undefined is null, with the reason in words."""

from collections.abc import Iterable
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

ClosureName = Literal["mean_field", "pair", "master_equation", "degree_mean_field", "degree_pair", "individual"]
Accuracy = Literal["exact", "lower_bound", "upper_bound", "approximation"]
Describes = Literal["threshold", "first_wave", "slope"]
Edge = Literal["lower", "upper"]
Stability = Literal["absorbing", "node", "focus", "limit_cycle"]


_Accuracy = Annotated[
    Accuracy, Field(description="For this model and network. On a random network, `exact` is for many nodes")
]
_Assumes = Annotated[str, Field(description="What the theory takes for granted, in words")]
_Converged = Annotated[bool, Field(description="If false, what was not found is null, and `note` says why")]


class Reply(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, json_schema_serialization_defaults_required=True)


class Reinfection(Reply):
    """The chance that a node infects the node that infected it."""

    transmissibility: float = Field(description="T: an infected node infects a given susceptible neighbour")
    pi_time: float | None = Field(description="π_t: reinfection, counting only the wait for the infector to recover")
    pi: float | None = Field(description="π: counting also the rivals that may get there first. It needs κ")
    kappa: float | None = Field(description="The κ = ⟨k²⟩/⟨k⟩ that was used")
    upper_bound: bool = Field(description="Whether `pi_time` and `pi` are only upper bounds")
    note: str
    pi_pair: float | None = Field(description="Reinfection in a lone pair, exactly. If it is null, `note` says why")
    accuracy: _Accuracy
    assumes: _Assumes


class Coverage(Reply):
    """The fraction of all nodes to immunize, so that no outbreak is major."""

    random: float | None
    degree: float | None = Field(description="From the highest degree down, with ties at random")


class NodeRisks(Reply):
    """A column for each quantity."""

    label: list[str]
    risk: list[float] = Field(
        description="Of infection in a major outbreak, or with `initial` from those initial cases"
    )
    probability: list[float] = Field(description="That the node, as the only initial case, starts a major outbreak")


class Outbreak(Reply):
    """What follows from one seed."""

    reproduction_number: float | None = Field(None, description="The growth of a small outbreak in a generation")
    probability: float | None = Field(None, description="That one random initial case starts a major outbreak")
    final_size: float | None = Field(None, description="The fraction of all nodes that a major outbreak infects")
    critical_coverage: Coverage | None = None
    transmissibility: float = Field(description="T. With weights or factors, its mean over the edges")
    probability_from_start: float | None = Field(None, description="With `initial`: that it leads to a major outbreak")
    attack_rate: float | None = Field(None, description="With `initial`: the mean fraction ever infected from there")
    nodes: NodeRisks | None = Field(None, description="On a given network, by message passing")
    accuracy: _Accuracy
    assumes: _Assumes
    converged: _Converged = True
    note: str | None = None


class Estimate(Reply):
    """One theory's critical value."""

    method: str
    edge: Edge = Field(description="`lower` if the epidemic lives above the value, `upper` if below")
    value: float
    source: str
    note: str = Field(description="When the value can be trusted")
    accuracy: _Accuracy
    assumes: _Assumes
    describes: Describes = Field(
        description="The model's `threshold`; only that of its `first_wave`; or only the `slope` of a critical line"
    )


class Omission(Reply):
    """A method that gives no value here."""

    method: str
    reason: str


class CriticalRates(Reply):
    """Every theory's critical value of the infection parameter."""

    parameter: str = Field(description="The field that the values belong to")
    kappa: float | None = Field(description="⟨k²⟩/⟨k⟩; null for a network without edges")
    adjacency_eigenvalue: float | None = Field(description="Λ, with any weights, where it is known")
    non_backtracking_eigenvalue: float | None = Field(description="B, likewise")
    estimates: list[Estimate]
    omitted: list[Omission] = Field(description="The other methods, each with the reason")


class Loop(Reply):
    """Infection through a loop of one size."""

    nodes: int = Field(description="n")
    probability: float | None = Field(description="Tⁿ(1 − T); null if the model has no `infection_prob`")
    peak_transmissibility: float = Field(description="The T at which it peaks, n/(n + 1)")
    peak_probability: float
    peak_infection_prob: float = Field(description="The λ of the peak, exactly")
    peak_infection_prob_small_rate: float = Field(description="The λ of the peak as Saif finds it, from T ≈ λτI")


class Loops(Reply):
    """Infection through loops."""

    transmissibility: float | None = Field(description="T; null if the model has no `infection_prob`")
    loops: list[Loop]
    source: str = "Saif 2019, Eq. 7"
    accuracy: _Accuracy = "approximation"
    assumes: _Assumes = "It assumes a lone loop, whose edges transmit independently."


class Densities(Reply):
    """Shares of nodes, and of ordered pairs of neighbours."""

    s: float
    i: float
    r: float
    si: float
    sr: float
    ri: float
    e: float = Field(description="Infected, and not infectious")
    compartments: dict[str, float]


class NodePrevalences(Reply):
    """A column for each quantity."""

    label: list[str]
    prevalence: list[float] = Field(description="The chance that the node is infectious")


class Eigenvalue(Reply):
    real: float
    imag: float


class LimitCycle(Reply):
    """The periodic orbit around an unstable fixed point."""

    period: float
    i_min: float
    i_max: float
    i_mean: float = Field(description="The prevalence, averaged over one period")
    s_min: float
    s_max: float


class SteadyState(Reply):
    """Where a closure settles."""

    closure: ClosureName
    densities: Densities | None = Field(description="The fixed point, which a limit cycle surrounds")
    eigenvalues: list[Eigenvalue] = Field(description="Of the Jacobian there, by falling real part")
    stability: Stability | None = Field(description="A `focus` is approached in damped oscillations, a `node` without")
    limit_cycle: LimitCycle | None = None
    converged: _Converged = True
    note: str | None = None
    nodes: NodePrevalences | None = Field(None, description="With the closure `individual`, on a given network")
    accuracy: _Accuracy
    assumes: _Assumes


class Series(Reply):
    """Densities over time. The names are those of a simulated run's series."""

    time: list[float]
    susceptible: list[float]
    infected: list[float]
    recovered: list[float]
    si: list[float]
    sr: list[float]
    ri: list[float]
    exposed: list[float]
    compartments: dict[str, list[float]]


class Trajectory(Reply):
    """A closure's solution from a given start."""

    closure: ClosureName
    series: Series
    converged: bool = Field(True, description="If false, the series ends early, and `note` says why")
    note: str | None = None
    accuracy: _Accuracy
    assumes: _Assumes


class Line(Reply):
    """Points of a curve in the (λ, γ) plane, in order along it."""

    infection_rate: list[float]
    waning_rate: list[float]


class DegreeBifurcations(Reply):
    """The pair closure's phase boundaries at one degree."""

    degree: float
    transcritical: Line = Field(description="The disease is endemic to the right of it")
    hopf: list[Line] = Field(description="It bounds the oscillating region. In two pieces if the window cuts a fold")
    note: str | None = None


class Bifurcations(Reply):
    """The pair closure's phase boundaries."""

    curves: list[DegreeBifurcations]
    source: str = "Rozhnova and Nunes 2009, Eq. 2 and Fig. 1"
    accuracy: _Accuracy = "approximation"
    assumes: _Assumes = "It assumes Markov SIRS on a large random regular network, with only neighbours correlated."


class _AtPoint(Reply):
    parameters: dict[str, int | float] = Field(description="The axes' values")


class ReinfectionPoint(Reinfection, _AtPoint):
    pass


class OutbreakPoint(Outbreak, _AtPoint):
    pass


class CriticalRatesPoint(CriticalRates, _AtPoint):
    pass


class LoopsPoint(Loops, _AtPoint):
    pass


class SteadyStatePoint(SteadyState, _AtPoint):
    pass


class TrajectoryPoint(Trajectory, _AtPoint):
    pass


class ReinfectionCurve(Reply):
    points: list[ReinfectionPoint]


class OutbreakCurve(Reply):
    points: list[OutbreakPoint]


class CriticalRatesCurve(Reply):
    points: list[CriticalRatesPoint]


class LoopsCurve(Reply):
    points: list[LoopsPoint]


class SteadyStateCurve(Reply):
    points: list[SteadyStatePoint]


class TrajectoryCurve(Reply):
    points: list[TrajectoryPoint]


def by_reason(omitted: Iterable[Omission]) -> dict[str, list[str]]:
    """The methods that each reason rules out."""
    methods: dict[str, list[str]] = {}
    for omission in omitted:
        methods.setdefault(omission.reason, []).append(omission.method)
    return methods
