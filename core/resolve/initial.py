"""What a spec's initial condition means for a process."""

from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.models.process import IMMUNE, INFECTIOUS, SKIPPED, Branches, Process, reachable
from epiphase.core.models.seeding import strains_of
from epiphase.core.models.simulation import SEEDS_FIELD, InitialCondition, Placement, Simulation
from epiphase.core.models.stages import cycle_steps
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.base import FrozenDict
from epiphase.core.spec.experiment import Point
from epiphase.core.spec.initial import USUAL_FRACTION, Initial
from epiphase.core.spec.validation import validate
from epiphase.core.wording import shown, suggest

_ONE_CASE = {"infected_count": 1} | dict.fromkeys(("infected_fraction", "infected_nodes", "pair_densities"))
_ARRANGED = ([INFECTIOUS], [INFECTIOUS, IMMUNE])


class Share(NamedTuple):
    """A `Placement` as a fraction of all nodes, which need not make a whole number of them."""

    compartment: int
    fraction: float
    field: str
    labels: tuple[str, ...] | None = None


def shares(process: Process, initial: Initial, nodes: int | None) -> list[Share]:
    """The seeds come first. Without a number of `nodes` the start must be in fractions."""
    for name in initial.given("infected_count", "infected_nodes", "recovered_nodes") if nodes is None else ():
        raise InputError(f"initial.{name}", "a degree stands for infinitely many nodes; give a fraction, or a network")
    seeds = initial.counts(nodes)[0] / nodes if nodes else 0.0
    seeds = seeds if initial.infected_fraction is None else initial.infected_fraction
    return [*_dealt(process, initial, seeds), *_others(process, initial, nodes)]


def _others(process: Process, initial: Initial, nodes: int | None = None) -> Iterator[Share]:
    """Yield the recovered, and then the `compartments`. Without `nodes`, named nodes are a fraction of 0."""
    if initial.recovered_fraction or initial.recovered_nodes:
        field = "initial.recovered_nodes" if initial.recovered_nodes else "initial.recovered_fraction"
        fraction = initial.recovered_fraction or (initial.counts(nodes)[1] / nodes if nodes else 0.0)
        yield Share(_recovered(process, field), fraction, field, initial.recovered_nodes)
    for name, fraction in sorted((initial.compartments or {}).items()):
        field = f"initial.compartments.{name[:100]}"
        yield Share(_named(process, name, field), fraction, field)


def placed_shares(process: Process, initial: Initial, nodes: int) -> list[Share]:
    """Return those that a simulation of that many nodes starts from, with the seeds first."""
    placed = sorted(_placements(process, initial, nodes), key=lambda part: part.field != SEEDS_FIELD)
    found = [Share(part.compartment, part.size / nodes, part.field, part.labels) for part in placed]
    if len(seeding(process, initial)) > 1:
        found[:1] = _dealt(process, initial, found[0].fraction)
    return found


def _dealt(process: Process, initial: Initial, fraction: float) -> list[Share]:
    """Divide the initial cases among their compartments."""
    branches = seeding(process, initial)
    return [Share(compartment, fraction * part, SEEDS_FIELD, initial.infected_nodes) for compartment, part in branches]


@lru_cache(maxsize=4096)
def initial_of(process: Process, initial: Initial, nodes: int) -> InitialCondition:
    placed, pairs = tuple(_placements(process, initial, nodes)), initial.pair_densities
    densities = (pairs.si, pairs.sr, pairs.ri) if pairs else None
    return InitialCondition(
        placed, seeding(process, initial), initial.infected_group, initial.phases == "random", densities
    )


def _placements(process: Process, initial: Initial, nodes: int) -> list[Placement]:
    seeds, recovered = initial.counts(nodes)
    found = [Placement(seed_compartment(process, initial), seeds, SEEDS_FIELD, initial.infected_nodes)]
    left = nodes - seeds - recovered
    for compartment, fraction, field, labels in _others(process, initial):
        if field.startswith("initial.recovered"):
            found.append(Placement(compartment, recovered, field, labels))
            continue
        size = max(round(fraction * nodes), int(fraction > 0 and compartment in process.infected))
        if size > left + len(found):  # Each rounding before this one may have taken a node too many.
            raise InputError(field, f"asks for {size} nodes, and only {left} of the {nodes} are left; lower it")
        found.append(Placement(compartment, min(size, left), field))
        left -= found[-1].size
    if any(move.period == SKIPPED for move in process.transitions):
        found = [placed._replace(compartment=_past_skipped(process, placed.compartment)) for placed in found]
    for placed in found[1:]:
        if placed.compartment == 0:
            raise InputError(placed.field, "this model has no such stage, since its period is 0; remove it")
    return sorted((placed for placed in found if placed.compartment), key=lambda placed: placed.labels is None)


@lru_cache(maxsize=4096)
def seeding(process: Process, initial: Initial) -> Branches:
    """Give the compartments of the initial cases, with their fractions.

    Rival strains get equal parts, but for any that `compartments` gives cases of its own.
    """
    if initial.seed_compartment is not None:
        return ((_named(process, initial.seed_compartment, "initial.seed_compartment"), 1.0),)
    named = {number for number in process.infected if process.compartments[number] in (initial.compartments or ())}
    course = [(old, new) for old, new in process.spontaneous_moves if new in process.infected]
    every = strains_of(process)
    strains = [strain for strain in every if not named & reachable(dict(strain), course)] or every
    branches = tuple((compartment, part / len(strains)) for strain in strains for compartment, part in strain)
    if any(compartment == 0 for compartment, _ in branches):
        fix = "name the compartment of the initial cases"
        raise InputError("initial.seed_compartment", f"missing, and by default it is where all nodes start; {fix}")
    return branches


def seed_compartment(process: Process, initial: Initial) -> int:
    """Return the one in which most initial cases start."""
    return max(seeding(process, initial), key=lambda branch: branch[1])[0]


def with_cases(process: Process, initial: Initial, from_many: bool = False) -> Initial:
    """Fill in the initial cases, if it leaves them open: a tenth with reinfection, and else one of each strain.

    Naming an infected compartment adds no other cases. `from_many` asks for a tenth in any model.
    """
    if initial.has_cases:
        return initial
    if any(process.compartments[number] in (initial.compartments or ()) for number in process.infected):
        cases: dict[str, float] = {"infected_fraction": 0}
    elif from_many or process.reinfects or initial.pair_densities:
        cases = {"infected_fraction": USUAL_FRACTION}
    else:
        cases = {"infected_count": 1 if initial.seed_compartment else len(strains_of(process))}
    return validate(Initial, initial.to_dict() | cases, "initial")


def one_case(process: Process, initial: Initial) -> Initial:
    """Start from one random case, and leave the nodes that are not infected as they are."""
    ill = {process.compartments[number] for number in process.infected}
    others = FrozenDict({name: part for name, part in (initial.compartments or {}).items() if name not in ill})
    return initial.model_copy(update=_ONE_CASE | {"compartments": others or None})


def with_one_case(point: Point) -> Point:
    return point.model_copy(update={"initial": one_case(process_of(point.model), point.initial)})


def healthy_starts(process: Process, initial: Initial) -> dict[int, float]:
    """Give the compartments that `initial` fills with others than cases, each with its random fraction of the nodes."""
    found: dict[int, float] = defaultdict(float)
    for share in _others(process, initial):
        found[share.compartment] += share.fraction
    return {compartment: part for compartment, part in found.items() if compartment not in process.infected}


def check_start(simulation: Simulation, initial: Initial) -> None:
    process, placed = simulation.process, simulation.initial.placements
    _check_reach(process, initial)
    if initial.phases == "random" and cycle_steps(process) is None:
        raise InputError(
            "initial.phases", "random needs a discrete sis or sirs model whose stages are fixed; use aligned"
        )
    if initial.pair_densities and len(seeding(process, initial)) > 1:
        raise InputError("initial.pair_densities", "needs initial cases of one kind; set seed_compartment")
    if initial.pair_densities and [process.roles[part.compartment] for part in placed] not in _ARRANGED:
        raise InputError(
            "initial.pair_densities", "needs initial cases that are infectious, and recovered nodes that are not"
        )
    if simulation.restarts and (reason := without_quasi_stationary_state(process)):
        raise InputError("quasi_stationary", f"{reason}; remove it")


def without_quasi_stationary_state(process: Process) -> str | None:
    if process.relapses:
        return "in this model a case can arise when none is left, so it has no quasi-stationary state"
    return None if process.reinfects else "without reinfection, as in sir, there is no quasi-stationary state"


def _check_reach(process: Process, initial: Initial) -> None:
    starts = [*dict(seeding(process, initial)), *(share.compartment for share in _others(process, initial))]
    reached = reachable([0, *starts], process.moves)
    for number, name in enumerate(process.compartments):
        if number not in reached:
            fix = "add a transition into it, name it in initial, or remove it"
            raise InputError(f"model.compartments[{number}]", f"nothing reaches {shown(name)}; {fix}")


def _named(process: Process, name: str, field: str) -> int:
    if name == process.compartments[0]:
        raise InputError(field, f"{shown(name)} is where all other nodes start; leave it out, or name another")
    if name not in process.compartments:
        raise InputError(field, f"{shown(name)} is no compartment of this model; {suggest(name, process.names[1:])}")
    return process.compartments.index(name)


def _recovered(process: Process, field: str) -> int:
    """Return the compartment named R, or else the only immune one."""
    if "R" in process.compartments[1:]:
        return process.compartments.index("R")
    immune = [number for number, role in enumerate(process.roles) if role == IMMUNE]
    if not immune:
        raise InputError(field, "this model has no immune stage; remove it")
    if len(immune) > 1:
        raise InputError(field, "this model has several immune compartments; name one R, or use initial.compartments")
    return immune[0]


def _past_skipped(process: Process, compartment: int) -> int:
    while len(exits := process.exits(compartment)) == 1 and exits[0].period == SKIPPED and len(exits[0].branches) == 1:
        compartment = exits[0].branches[0][0]
    return compartment
