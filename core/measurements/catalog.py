"""Every name that `measure` takes. A new observable is a function and a line here."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from epiphase.core.engines.probes import SPECTRAL, Probe
from epiphase.core.errors import InputError
from epiphase.core.estimates import Estimate
from epiphase.core.measurements import epidemic, structure
from epiphase.core.measurements.sample import Sample
from epiphase.core.models.build import process_of
from epiphase.core.models.interventions import process_at
from epiphase.core.models.stages import cycle_steps
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.base import suggest
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.point import Point


class Need(NamedTuple):
    met: Callable[[Spec, Point], bool]
    text: str


_FIXED_CYCLE = Need(
    lambda _, point: cycle_steps(process_of(point.model)) is not None,
    "a discrete sis or sirs model with fixed stages and no threshold",
)
_RESTARTS = Need(lambda _, point: point.quasi_stationary, "quasi_stationary: true")
_NO_RESTARTS = Need(lambda _, point: not point.quasi_stationary, "replicas that may die; remove quasi_stationary")
_RUN = Need(lambda spec, _: spec.kind == "run", "kind: run")
_UNTOUCHED = Need(lambda _, point: not point.interventions, "a spec without interventions")
_NO_CASES = Need(
    lambda spec, _: not {"transmissions", "histories", "reproduction_number"} & set(spec.measure),
    "a run that measures none of transmissions, histories and reproduction_number",
)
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
    "prevalence": Measure(epidemic.prevalence),
    "surviving_prevalence": Measure(epidemic.surviving_prevalence),
    "survival": Measure(epidemic.survival),
    "extinction_time": Measure(epidemic.extinction_time),
    "total_infections": Measure(epidemic.total_infections),
    "peak_prevalence": Measure(epidemic.peak_prevalence, Probe.PEAK),
    "attack_rate": Measure(epidemic.attack_rate, Probe.ATTACK, (_NO_RESTARTS,)),
    "outbreak_probability": Measure(epidemic.outbreak_probability, None, (_NO_RESTARTS,)),
    "outbreak_variability": Measure(epidemic.outbreak_variability, None, (_NO_RESTARTS,)),
    "reinfection_probability": Measure(epidemic.reinfection_probability, Probe.TRACING, (_NO_RESTARTS,)),
    "susceptible_neighbors": Measure(epidemic.susceptible_neighbors, Probe.TRACING),
    "late_pairs": Measure(epidemic.late_pairs, Probe.LATE_PAIRS, (_FIXED_CYCLE, _UNTOUCHED, _NO_CASES)),
    "synchrony": Measure(epidemic.synchrony, Probe.SYNCHRONY, (_FIXED_CYCLE, _NO_RESTARTS)),
    "amplitude": Measure(epidemic.amplitude),
    "period": Measure(epidemic.period, Probe.PERIOD),
    "spectrum": Measure(None, Probe.SPECTRUM),
    "si": Measure(partial(epidemic.pair_density, "si"), Probe.PAIRS),
    "sr": Measure(partial(epidemic.pair_density, "sr"), Probe.PAIRS),
    "ri": Measure(partial(epidemic.pair_density, "ri"), Probe.PAIRS),
    "susceptibility": Measure(epidemic.susceptibility, None, (_RESTARTS,)),
    "moment_ratio": Measure(epidemic.moment_ratio, None, (_RESTARTS,)),
    "replica_series": Measure(None, Probe.REPLICA_SERIES, (_RUN,)),
    "space_time": Measure(None, Probe.SPACE_TIME, (_RUN,)),
    "node_risk": Measure(None, Probe.RISK, (_RUN, _NO_RESTARTS)),
    "seed_influence": Measure(None, Probe.EDGES, (_RUN, _NO_RESTARTS, _ANY_SEED, _ONE_OR_FRESH)),
    "transmissions": Measure(None, Probe.TRANSMISSIONS, (_RUN, _NO_RESTARTS)),
    "histories": Measure(None, Probe.HISTORIES, (_RUN, _NO_RESTARTS)),
    "reproduction_number": Measure(None, Probe.OFFSPRING, (_RUN, _NO_RESTARTS)),
    "outbreak_sizes": Measure(None, None, (_RUN, _NO_RESTARTS)),
    "mean_degree": Measure(partial(structure.statistic, "mean_degree"), Probe.DEGREES),
    "mean_square_degree": Measure(partial(structure.statistic, "mean_square_degree"), Probe.DEGREES),
    "kappa": Measure(partial(structure.statistic, "mean_square_degree", per="mean_degree"), Probe.DEGREES),
    "clustering": Measure(partial(structure.statistic, "clustering"), Probe.CLUSTERING),
    "components": Measure(partial(structure.statistic, "components"), Probe.COMPONENTS),
    "largest_component": Measure(partial(structure.statistic, "largest_component"), Probe.COMPONENTS),
    "path_length": Measure(structure.path_length, Probe.PATHS),
}
OF_A_COMPARTMENT = {"fraction": epidemic.compartment_fraction, "final": epidemic.final_fraction}
"""`fraction_X` and `final_X`, for each compartment X."""
GROUPS = {"pair_densities": ("si", "sr", "ri"), "degree_moments": ("mean_degree", "mean_square_degree")}
DEFAULTS = ("prevalence", "surviving_prevalence", "survival", "extinction_time", "total_infections")


def measure_named(name: str) -> Measure:
    kind, _, compartment = name.partition("_")
    return MEASURES.get(name) or Measure(partial(OF_A_COMPARTMENT[kind], compartment), Probe.COMPARTMENT_MEANS)


def measured(spec: Spec) -> list[str]:
    """What a result reports: the `probed`, and the attack rate wherever the count of infections gives it."""
    return list(dict.fromkeys([*probed(spec), *["attack_rate"] * process_of(spec.model).infects_once]))


def probed(spec: Spec) -> list[str]:
    """The defaults, what the spec asks for, and what its kind needs to tell the phases apart."""
    names = [*DEFAULTS, *(member for name in spec.measure for member in GROUPS.get(name, (name,)))]
    if spec.kind == "phase_diagram":
        names += ["amplitude", "period"] if process_of(spec.model).reinfects else ["outbreak_probability"]
    return list(dict.fromkeys(names))


def probes_for(names: Iterable[str]) -> frozenset[Probe]:
    return frozenset(probe for name in names if (probe := measure_named(name).probe))


def check_measure(spec: Spec, point: Point) -> None:
    known = [
        *MEASURES,
        *GROUPS,
        *(f"{kind}_{name}" for kind in OF_A_COMPARTMENT for name in process_at(point).names),
    ]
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
