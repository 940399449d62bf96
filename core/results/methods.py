"""The paragraph of methods for a paper: what was simulated, how the errors were found, and what repeats it."""

from collections.abc import Iterator, Mapping
from typing import Any

from epiphase.core.measurements.reading import averaged_over
from epiphase.core.models.build import process_of
from epiphase.core.models.initial import seeding
from epiphase.core.models.interventions import interventions_of, process_at
from epiphase.core.models.process import ROLE_LETTERS
from epiphase.core.networks.families.catalog import family_of, network_title
from epiphase.core.results.contact_methods import contact_sentences
from epiphase.core.results.stored_spec import engine_of, stored_spec
from epiphase.core.spec.axes import with_values
from epiphase.core.spec.earlier import LAST_ENGINE
from epiphase.core.spec.experiment import Spec, parse_spec
from epiphase.core.spec.prose import (
    VARIED,
    Fields,
    in_brackets,
    initial_sentence,
    interventions_sentence,
    listed,
    model_phrase,
    model_sentences,
    number,
)
from epiphase.core.spec.search import Cutoffs
from epiphase.core.spec.titles import own_words, words
from epiphase.core.text import counted, printable

Result = Mapping[str, Any]

_MOST_VALUES = 8
_RESUMED = "A replica that died out was resumed from one of its earlier states (the quasi-stationary method)."
_SUSCEPTIBILITY = "susceptibility N(⟨ρ²⟩ − ⟨ρ⟩²)/⟨ρ⟩ of the prevalence ρ"
_ONE_CASE = ("infected_fraction", "infected_count", "infected_nodes")


def methods(result: Result) -> str:
    provenance = result["provenance"]
    spec = parse_spec(stored := stored_spec(result))
    written = with_values(stored, dict.fromkeys(spec.varied, VARIED))  # type: ignore[arg-type]
    discrete, versions = process_of(spec.model).discrete, provenance["versions"]
    sentences = [
        f"We simulated {model_phrase(written['model'], discrete)}, on {_network(result, spec, written['network'])}.",
        *model_sentences(written["model"], discrete),
        *_counted(spec, written["model"]),
        *contact_sentences(result, written),
        initial_sentence(_initial(spec, written["initial"])),
        *([interventions_sentence(written["interventions"])] if "interventions" in written else []),
        *(_search(result, spec) if spec.search else _replicas(result, spec)),
        f"The simulations used Epiphase {versions['epiphase']} (engine version {versions['engine']}) "
        f"with the random seed {provenance['seed']}.",
        *(["The experiment had not finished."] if result["partial"] else []),
    ]
    return printable(" ".join(sentences))


def _method(spec: Spec) -> str | None:
    return spec.search.method if spec.search else None


def _network(result: Result, spec: Spec, fields: Fields) -> str:
    if spec.network_id:
        name = (result["provenance"].get("network") or {}).get("filename")
        about = result["provenance"].get("contacts", {})
        kinds = [kind for kind in ("weighted", "directed", "timed") if about.get(kind)]
        size = f"{counted(about['nodes'], 'node')} and {counted(about['edges'], 'edge')}; " if about else ""
        return (
            f"the {', '.join(kinds)}{' ' * bool(kinds)}network{f' “{name}”' * bool(name)} ({size}id {spec.network_id})"
        )
    title, shared = network_title(fields), family_of(spec.network).realizations
    numbers = in_brackets(fields, "type", "realizations")
    if spec.search and spec.search.method == "scaling":
        if most := spec.search.max_nodes:
            numbers = in_brackets(fields, "type", family_of(spec.network).size_field)
            return f"{title} networks{numbers} as large as the search needed, up to {most:,} nodes"
        return f"{title} networks{numbers}, whose size was only a cap"
    if shared is None and _method(spec) == "peak":
        return f"{title} networks{numbers}, with new ones drawn for each value"
    if shared is None:
        chosen = max(point.get("realizations", 0) for point in [result, *result.get("points", ())])
        sharing = f"of which {chosen} were drawn and shared among the replicas from few initial cases"
        return f"{title} networks{numbers}, {sharing if chosen else 'with a new one drawn for each replica'}"
    if (drawn := fields.get("realizations", 1)) != 1:
        count = "a varied number" if drawn == VARIED else f"at most {drawn:,}"
        return f"{title} networks{numbers}, of which {count} were drawn and shared among the replicas"
    return f"one {title} network{numbers}"


def _counted(spec: Spec, model: Fields) -> Iterator[str]:
    """The letters of a built-in model say it."""
    if "transmissions" in model:
        process = process_of(spec.model)
        infectious, infected = (
            listed(process.compartments[number] for number in sorted(own))
            for own in (process.infectious, process.infected)
        )
        yield f"Nodes in {infectious} counted as infectious, and those in {infected} as infected."
        if interventions_of(point := spec.point({})).immunizes:
            reached = (process.compartments[number] for number in sorted(process_at(point).immunizable or ()))
            yield f"Vaccination protected nodes in {listed(reached)}."


def _initial(spec: Spec, initial: Fields) -> Fields:
    """Two of the searches choose their own. A custom model's initial cases need their compartment named."""
    process = process_of(spec.model)
    kinds = [(process.compartments[number], part) for number, part in seeding(process, spec.initial)]
    where = " or ".join(f"{name} (fraction {part:.3g})" if kinds[1:] else name for name, part in kinds)
    usual = where == "I" and "seed_compartment" not in initial and not set(process.names) - set(ROLE_LETTERS)
    named = {} if usual else {"seed_compartment": where}
    if _method(spec) == "scaling":
        ill = {process.compartments[number] for number in process.infected}
        healthy = {name: part for name, part in initial.get("compartments", {}).items() if name not in ill}
        immune = {name: initial[name] for name in ("recovered_fraction",) if name in initial}
        return named | immune | {"infected_count": 1, "compartments": healthy}
    if _method(spec) == "peak" and not process.reinfects and "infected_fraction" in initial:
        return {name: value for name, value in initial.items() if name not in _ONE_CASE} | named | {"infected_count": 1}
    return {**initial, **named}


def _name(result: Result, parameter: str) -> str:
    own = own_words(result["provenance"]["spec"], parameter) or words(parameter).replace(" prob", " probability")
    return f"the {'parameter ' * parameter.startswith('model.parameters.')}{own}"


def _axes(result: Result, spec: Spec) -> str:
    phrases = []
    for axis in spec.axes:
        name, values = _name(result, axis.parameter), axis.grid()
        if axis.values and len(values) <= _MOST_VALUES:
            phrases.append(f"the values {', '.join(map(number, values))} of {name}")
        else:
            spacing = "" if axis.values else "logarithmically spaced " if axis.scale == "log" else "evenly spaced "
            phrases.append(
                f"{len(values):,} {spacing}values of {name} from {number(min(values))} to {number(max(values))}"
            )
    return ("each combination of " if len(phrases) > 1 else "each of ") + listed(phrases)


def _time(spec: Spec, length: float) -> str:
    return f"{number(length)} {'steps' if process_of(spec.model).discrete else 'units of time'}"


def _replicas(result: Result, spec: Spec) -> Iterator[str]:
    durations = {point.get("duration", spec.duration) for point in result.get("points", [result])} - {"auto"}
    length = f"for up to {_time(spec, max(durations))}" if durations else "for a time that was chosen automatically"
    each = " (chosen for each point)" * (len(durations) > 1)
    where = f" at {_axes(result, spec)}," if spec.axes else ""
    points = result.get("points", [result])
    counts = [point["replicas"] for point in points if "replicas" in point and spec.replicas == "auto"]
    fewest, most = (end(counts, default=spec.least_replicas) for end in (min, max))
    count = counted(most, "replica") if fewest == most else f"{fewest:,} to {most:,} replicas"
    yield f"We ran {count}{where} {length}{each}."
    reinfects = process_of(spec.model).reinfects
    if isinstance(spec.burn_in, float):
        yield f"Averages over time leave out the first {_time(spec, spec.burn_in)}."
    else:
        yield f"Averages were taken {averaged_over(result)}."
    if spec.quasi_stationary:
        yield _RESUMED
    if cutoffs := spec.cutoffs:
        criterion = _meets("persistence" if reinfects else "outbreak", cutoffs)
        yield f"A point is extinct if less than a fraction {number(cutoffs.survival)} of its replicas {criterion}."
        if reinfects:
            yield f"It is oscillating if most survivors had a period, and their {_amplitude(cutoffs)}."
    elif spec.kind == "phase_diagram":
        yield (
            "A point is extinct if one initial case started a large outbreak less often than it does at a critical "
            f"point{_large(points)}."
        )
    if spec.refine:
        yield f"Cells of the grid on a boundary between phases were halved, to a depth of {spec.refine}."
    shared = family_of(spec.network).realizations or max((point.get("realizations", 0) for point in points), default=0)
    over = "networks" if 1 < shared < most else "replicas"
    yield f"Errors are jackknife standard errors over {over}, and the intervals of probabilities are Wilson's, at 95%."
    if any("widening" in point for point in points):
        yield (
            "From few initial cases, replicas were added until none held over 2% of all cases, up to a cap on work, "
            "and the errors were widened for outcomes too rare to have been seen."
        )


def _large(points: list[Result]) -> str:
    rules = {(large["least_size"], large["cutoff"]) for point in points if (large := point.get("large_outbreaks"))}
    if len(rules) != 1:
        return ""
    ((size, cutoff),) = rules
    return f", that is, if under a fraction {number(cutoff)} of the outbreaks reached {size:,} cases"


def _amplitude(cutoffs: Cutoffs) -> str:
    return f"prevalence ρ had a standard deviation over time above {number(cutoffs.oscillation)} √(ρ(1 − ρ)/N)"


def _meets(criterion: str, cutoffs: Cutoffs) -> str:
    return {
        "persistence": "still had infected nodes at the end",
        "outbreak": f"had at least {number(cutoffs.outbreak)} N infections beyond the initial ones",
        "oscillation": f"had a period, and their {_amplitude(cutoffs)}",
    }[criterion]


def _search(result: Result, spec: Spec) -> Iterator[str]:
    search, cutoffs, reinfects = spec.search, spec.cutoffs or Cutoffs(), process_of(spec.model).reinfects
    assert search is not None
    where, name = f", at {_axes(result, spec)}" if spec.axes else "", _name(result, search.parameter)
    yield f"We searched for thresholds of {name} from {number(search.low)} to {number(search.high)}{where}."
    if search.method == "survival":
        criterion = _meets((search.criterion or "persistence") if reinfects else "outbreak", cutoffs)
        yield f"At a threshold a fraction {number(cutoffs.survival)} of the replicas {criterion}, by a logistic fit."
    elif search.method == "peak":
        if reinfects:
            yield _RESUMED
        height = _SUSCEPTIBILITY if reinfects else "outbreak size's standard deviation over its mean"
        yield f"A threshold is the peak of the {height}, by a cubic fit."
    else:
        yield "At the critical point of the infinite system, the mean number of infected nodes is a power of time."
        also = " and its exponents" if search.exponents else ""
        yield f"We sought that point{also} by fitting local slopes with corrections to scaling."
    if (family_of(spec.network).realizations or 0) > 1 and engine_of(result) > LAST_ENGINE:
        yield "The intervals include the scatter between the networks, by the jackknife."
    if spec.duration != "auto":
        yield f"Replicas ran for up to {_time(spec, spec.duration)}."
    elif search.method == "survival" and reinfects and search.criterion != "outbreak":
        yield "Replicas ran for up to 1000 times the length of one cycle through the compartments."
    if search.method != "scaling" and (
        points := [point for one in result.get("searches", ()) for point in one["points"]]
    ):
        replicas = sum(point["replicas"] for point in points)
        yield f"The result rests on {replicas:,} replicas at {counted(len(points), 'value')}."
    if not result["thresholds"]:
        yield "No threshold was found."
        return
    missed = sum(not found["converged"] for found in result["thresholds"])
    outcome = f", but {missed:,} of {counted(len(result['thresholds']), 'threshold')} did not converge" * bool(missed)
    yield f"Replicas were added to narrow each 95% interval to ±{100 * search.tolerance:.6g}% of its value{outcome}."
