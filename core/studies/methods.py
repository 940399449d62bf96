"""The sentences in which a kind of study says what it ran, for a paper's methods."""

from collections.abc import Iterable, Iterator

from epiphase.core.measurements.reading import averaged_over
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.spec.prose import Fields, listed, number
from epiphase.core.spec.search import Cutoffs
from epiphase.core.spec.titles import own_words, words
from epiphase.core.wording import counted

_MOST_VALUES = 8
RESUMED = "A replica that died out was resumed from one of its earlier states (the quasi-stationary method)."


def parameter_phrase(result: Fields, parameter: str) -> str:
    own = own_words(result["provenance"]["spec"], parameter) or words(parameter).replace(" prob", " probability")
    return f"the {'parameter ' * parameter.startswith('model.parameters.')}{own}"


def axes_phrase(result: Fields, spec: Spec) -> str:
    phrases = []
    for axis in spec.axes:
        name, values = parameter_phrase(result, axis.parameter), axis.grid()
        if axis.values and len(values) <= _MOST_VALUES:
            phrases.append(f"the values {', '.join(map(number, values))} of {name}")
        else:
            spacing = "" if axis.values else "logarithmically spaced " if axis.scale == "log" else "evenly spaced "
            phrases.append(
                f"{len(values):,} {spacing}values of {name} from {number(min(values))} to {number(max(values))}"
            )
    return ("each combination of " if len(phrases) > 1 else "each of ") + listed(phrases)


def time_phrase(spec: Spec, length: float) -> str:
    return f"{number(length)} {'steps' if spec.model.discrete else 'units of time'}"


def amplitude_phrase(cutoffs: Cutoffs) -> str:
    return f"prevalence ρ had a standard deviation over time above {number(cutoffs.oscillation)} √(ρ(1 − ρ)/N)"


def criterion_phrase(criterion: str, cutoffs: Cutoffs) -> str:
    return {
        "persistence": "still had infected nodes at the end",
        "outbreak": f"had at least {number(cutoffs.outbreak)} N infections beyond the initial ones",
        "oscillation": f"had a period, and their {amplitude_phrase(cutoffs)}",
    }[criterion]


def replica_sentences(result: Fields, spec: Spec, phases: Iterable[str] = ()) -> Iterator[str]:
    durations = {point.get("duration", spec.duration) for point in result.get("points", [result])} - {"auto"}
    length = (
        f"for up to {time_phrase(spec, max(durations))}" if durations else "for a time that was chosen automatically"
    )
    each = " (chosen for each point)" * (len(durations) > 1)
    where = f" at {axes_phrase(result, spec)}," if spec.axes else ""
    points = result.get("points", [result])
    counts = [point["replicas"] for point in points if "replicas" in point and spec.replicas == "auto"]
    fewest, most = (end(counts, default=spec.least_replicas) for end in (min, max))
    count = counted(most, "replica") if fewest == most else f"{fewest:,} to {most:,} replicas"
    yield f"We ran {count}{where} {length}{each}."
    if isinstance(spec.burn_in, float):
        yield f"Averages over time leave out the first {time_phrase(spec, spec.burn_in)}."
    else:
        yield f"Averages were taken {averaged_over(result)}."
    if spec.quasi_stationary:
        yield RESUMED
    yield from phases
    shared = family_of(spec.network).realizations or max((point.get("realizations", 0) for point in points), default=0)
    over = "networks" if 1 < shared < most else "replicas"
    yield f"Errors are jackknife standard errors over {over}, and the intervals of probabilities are Wilson's, at 95%."
    if any("widening" in point for point in points):
        yield (
            "From few initial cases, replicas were added until none held over 2% of all cases, up to a cap on work, "
            "and the errors were widened for outcomes too rare to have been seen."
        )
