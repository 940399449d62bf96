"""Every name that `measure` takes. A new observable is a function and a line here."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.estimates import Estimate
from epiphase.core.measurements import observables
from epiphase.core.measurements.observables import ratio
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.probes import SPECTRAL, Probe
from epiphase.core.models.stages import cycle_steps
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.resolve.interventions import policy_of, with_immunized
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.experiment import Point, Spec
from epiphase.core.wording import suggest


class Need(NamedTuple):
    met: Callable[[Spec, Point], bool]
    text: str


_FIXED_CYCLE = Need(
    lambda _, point: cycle_steps(process_of(point.model)) is not None,
    "a discrete sis or sirs model with fixed stages and no threshold",
)
_RESTARTS = Need(lambda _, point: point.quasi_stationary, "quasi_stationary: true")
_NO_RESTARTS = Need(lambda _, point: not point.quasi_stationary, "replicas that may die; remove quasi_stationary")
_RUN = Need(lambda spec, _: not spec.varied, "kind: run")
_UNTOUCHED = Need(lambda _, point: not point.interventions, "a spec without interventions")
_ANY_SEED = Need(
    lambda _, point: not point.initial.recovered_nodes,
    "an initial condition without recovered_nodes, as each node is the initial case in turn",
)
_ONE_OR_FRESH = Need(
    lambda _, point: family_of(point.network).realizations in (1, None), "one network; set network.realizations to 1"
)


class Measure(NamedTuple):
    estimate: Callable[[Sample], Estimate] | None
    """None for what is no single number, and so stands beside the observables."""
    probe: Probe | None = None
    needs: tuple[Need, ...] = ()


MEASURES = {
    "prevalence": Measure(observables.prevalence),
    "surviving_prevalence": Measure(observables.surviving_prevalence),
    "survival": Measure(observables.survival),
    "extinction_time": Measure(observables.extinction_time),
    "total_infections": Measure(observables.total_infections),
    "peak_prevalence": Measure(observables.peak_prevalence, Probe.PEAK),
    "attack_rate": Measure(observables.attack_rate, Probe.ATTACK, (_NO_RESTARTS,)),
    "outbreak_probability": Measure(observables.outbreak_probability, None, (_NO_RESTARTS,)),
    "outbreak_variability": Measure(observables.outbreak_variability, None, (_NO_RESTARTS,)),
    "reinfection_probability": Measure(partial(ratio, "reinfections", "traced"), Probe.TRACING, (_NO_RESTARTS,)),
    "susceptible_neighbors": Measure(partial(ratio, "susceptible_neighbors", "neighbors"), Probe.TRACING),
    "late_pairs": Measure(partial(ratio, "late_pairs", "sampled_edges"), Probe.LATE_PAIRS, (_FIXED_CYCLE, _UNTOUCHED)),
    "synchrony": Measure(observables.synchrony, Probe.SYNCHRONY, (_FIXED_CYCLE, _NO_RESTARTS)),
    "amplitude": Measure(observables.amplitude),
    "period": Measure(observables.period, Probe.PERIOD),
    "spectrum": Measure(None, Probe.SPECTRUM),
    "si": Measure(partial(ratio, "si", "sampled_edges", times=2), Probe.PAIRS),
    "sr": Measure(partial(ratio, "sr", "sampled_edges", times=2), Probe.PAIRS),
    "ri": Measure(partial(ratio, "ri", "sampled_edges", times=2), Probe.PAIRS),
    "susceptibility": Measure(observables.susceptibility, None, (_RESTARTS,)),
    "moment_ratio": Measure(observables.moment_ratio, None, (_RESTARTS,)),
    "replica_series": Measure(None, Probe.REPLICA_SERIES, (_RUN,)),
    "space_time": Measure(None, Probe.SPACE_TIME, (_RUN,)),
    "node_risk": Measure(None, Probe.RISK, (_RUN, _NO_RESTARTS)),
    "seed_influence": Measure(None, Probe.EDGES, (_RUN, _NO_RESTARTS, _ANY_SEED, _ONE_OR_FRESH)),
    "transmissions": Measure(None, Probe.TRANSMISSIONS, (_RUN, _NO_RESTARTS)),
    "histories": Measure(None, Probe.HISTORIES, (_RUN, _NO_RESTARTS)),
    "reproduction_number": Measure(None, Probe.OFFSPRING, (_RUN, _NO_RESTARTS)),
    "outbreak_sizes": Measure(None, None, (_RUN, _NO_RESTARTS)),
    "mean_degree": Measure(partial(observables.statistic, "mean_degree"), Probe.DEGREES),
    "mean_square_degree": Measure(partial(observables.statistic, "mean_square_degree"), Probe.DEGREES),
    "kappa": Measure(partial(observables.statistic, "mean_square_degree", per="mean_degree"), Probe.DEGREES),
    "clustering": Measure(partial(observables.statistic, "clustering"), Probe.CLUSTERING),
    "components": Measure(partial(observables.statistic, "components"), Probe.COMPONENTS),
    "largest_component": Measure(partial(observables.statistic, "largest_component"), Probe.COMPONENTS),
    "path_length": Measure(partial(ratio, "path_steps", "paths"), Probe.PATHS),
}
OF_A_COMPARTMENT = {"fraction": observables.compartment_fraction, "final": observables.final_fraction}
"""`fraction_X` and `final_X`, for each compartment X."""
GROUPS = {"pair_densities": ("si", "sr", "ri"), "degree_moments": ("mean_degree", "mean_square_degree")}
DEFAULTS = ("prevalence", "surviving_prevalence", "survival", "extinction_time", "total_infections")


def measure_named(name: str) -> Measure:
    kind, _, compartment = name.partition("_")
    return MEASURES.get(name) or Measure(partial(OF_A_COMPARTMENT[kind], compartment), Probe.COMPARTMENT_MEANS)


def asked_for(spec: Spec) -> list[str]:
    return [*DEFAULTS, *(member for name in spec.measure for member in GROUPS.get(name, (name,)))]


def probes_for(names: Iterable[str]) -> frozenset[Probe]:
    return frozenset(probe for name in names if (probe := measure_named(name).probe))


def check_measure(spec: Spec, point: Point) -> None:
    names = with_immunized(process_of(point.model), policy_of(point.interventions), point.initial).names
    known = [*MEASURES, *GROUPS, *(f"{kind}_{name}" for kind in OF_A_COMPARTMENT for name in names)]
    for index, name in enumerate(spec.measure):
        if name not in known:
            raise InputError(f"measure[{index}]", f"{name[:100]!r} is unknown; {suggest(name, known)}")
        if need := unmet_need(name, spec, point):
            raise InputError(f"measure[{index}]", f"{name} needs {need}")


def unmet_need(name: str, spec: Spec, point: Point) -> str | None:
    needs = MEASURES[name].needs if name in MEASURES else ()
    return next((need.text for need in needs if not need.met(spec, point)), None)


def only_of_a_run(name: str) -> bool:
    return name in MEASURES and _RUN in MEASURES[name].needs


def observe(sample: Sample, names: Iterable[str], spectral: Sample | None = None) -> dict[str, Estimate]:
    """The period comes from the `spectral` sample, if the other has not recorded it."""
    found = {}
    for name in names:
        estimate, probe, _ = measure_named(name)
        source = spectral if probe in SPECTRAL - sample.probes.kinds else sample
        if estimate and source:
            found[name] = estimate(source)
    return found


# What each name means, in a few words. docs/measurements.md has the definitions.
MEANINGS = {
    "peak_prevalence": "The highest infectious fraction",
    "attack_rate": "The fraction that was ever infected",
    "outbreak_probability": "The chance of reaching 5% of the nodes",
    "outbreak_variability": "The spread of the outbreak's size",
    "reinfection_probability": "The chance of infecting one's infector",
    "susceptible_neighbors": "Their fraction, around a new case",
    "late_pairs": "Neighbours that are out of step",
    "synchrony": "How far the nodes cycle together",
    "amplitude": "The spread of the prevalence in time",
    "period": "Of the prevalence's oscillation",
    "spectrum": "Of the prevalence",
    "susceptibility": "Fluctuations, which peak at a threshold",
    "moment_ratio": "⟨ρ²⟩/⟨ρ⟩²",
    "replica_series": "Each replica's own curves",
    "space_time": "A picture of the nodes' states",
    "node_risk": "Each node's chance of infection",
    "seed_influence": "The outbreak that each node would start",
    "transmissions": "Who infected whom",
    "histories": "Every change of state",
    "reproduction_number": "How many a case infects",
    "outbreak_sizes": "Their distribution",
    "kappa": "⟨k²⟩/⟨k⟩",
    "clustering": "How often two neighbours are linked",
    "components": "The network's separate parts",
    "largest_component": "The fraction of nodes in it",
    "path_length": "The mean distance between nodes",
    "pair_densities": "The edges that join S, I and R",
    "degree_moments": "⟨k⟩ and ⟨k²⟩",
}
