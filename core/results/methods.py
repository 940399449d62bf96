"""The paragraph of methods for a paper: what was simulated, how the errors were found, and what repeats it."""

from collections.abc import Iterator, Mapping
from typing import Any

from epiphase.core.digits import canonical
from epiphase.core.models.process import ROLE_LETTERS
from epiphase.core.networks.contacts import no_uploads
from epiphase.core.networks.families.catalog import family_of, network_title
from epiphase.core.resolve.initial import seeding
from epiphase.core.resolve.interventions import policy_of, with_immunized
from epiphase.core.resolve.model import process_of
from epiphase.core.results.saved import stored_spec
from epiphase.core.spec.axes import with_values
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
from epiphase.core.studies.kinds import KINDS
from epiphase.core.wording import counted, printable

Result = Mapping[str, Any]

_ONE_CASE = ("infected_fraction", "infected_count", "infected_nodes")


def methods(result: Result) -> str:
    provenance = result["provenance"]
    spec = parse_spec(stored := stored_spec(result))
    written = with_values(stored, dict.fromkeys(spec.varied, VARIED))  # type: ignore[arg-type]
    discrete, versions = spec.model.discrete, provenance["versions"]
    sentences = [
        f"We simulated {model_phrase(written['model'], discrete)}, on {_network(result, spec, written['network'])}.",
        *model_sentences(written["model"], discrete),
        *_counted(spec, written["model"]),
        *_contact_sentences(result, written, discrete),
        initial_sentence(_initial(spec, written["initial"])),
        *([interventions_sentence(written["interventions"])] if "interventions" in written else []),
        *KINDS[spec.kind](spec, no_uploads).methods(result),
        f"The simulations used Epiphase {versions['epiphase']} (engine version {versions['engine']}) "
        f"with the random seed {provenance['seed']}.",
        *(["The experiment had not finished."] if result["partial"] else []),
    ]
    return printable(" ".join(sentences))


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
    if shared is None and spec.search and spec.search.method == "peak":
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
        if (policy := policy_of(spec.interventions)).immunizes:
            immunizable = with_immunized(process, policy, spec.initial).immunizable or ()
            reached = (process.compartments[number] for number in sorted(immunizable))
            yield f"Vaccination protected nodes in {listed(reached)}."


def _initial(spec: Spec, initial: Fields) -> Fields:
    """Two of the searches choose their own. A custom model's initial cases need their compartment named."""
    process = process_of(spec.model)
    kinds = [(process.compartments[number], part) for number, part in seeding(process, spec.initial)]
    where = " or ".join(f"{name} (fraction {part:.3g})" if kinds[1:] else name for name, part in kinds)
    usual = where == "I" and "seed_compartment" not in initial and not set(process.names) - set(ROLE_LETTERS)
    named = {} if usual else {"seed_compartment": where}
    if spec.search and spec.search.method == "scaling":
        ill = {process.compartments[number] for number in process.infected}
        healthy = {name: part for name, part in initial.get("compartments", {}).items() if name not in ill}
        immune = {name: initial[name] for name in ("recovered_fraction",) if name in initial}
        return named | immune | {"infected_count": 1, "compartments": healthy}
    if spec.search and spec.search.method == "peak" and not process.reinfects and "infected_fraction" in initial:
        return {name: value for name, value in initial.items() if name not in _ONE_CASE} | named | {"infected_count": 1}
    return {**initial, **named}


def _contact_sentences(result: Result, written: Fields, discrete: bool) -> Iterator[str]:
    network, about = written["network"], result["provenance"].get("contacts", {})
    yield from _dropped(result["provenance"], about.get("readings", []))
    if about.get("weighted"):
        yield "An edge of weight w acted as w edges."
    if times := about.get("times"):
        each = f" of length {number(times['resolution'])}" if times["resolution"] else ""
        span = f"over a span of {number(times['span'])}, in their own unit of time (seconds, for dates)"
        yield f"The data held {counted(times['count'], 'contact')}{each} {span}."
    if unit := network.get("time_unit") or (times and times["resolution"]):
        yield f"The model's unit of time, in those of the data, was {number(unit)}."
    period = _period(network, times or {})
    if network.get("aggregate"):
        share = "weighted by each pair's fraction of time in contact" + (f" over {period}" if period else "")
        yield f"The contacts were aggregated into a static network, {share}."
    elif period or "start" in network or about.get("timed"):
        start = network.get("start", 0)
        start = f"a {start} time" if isinstance(start, str) else f"time {number(start)}"
        steps = ", rounded up to whole steps" * (discrete and _is_rounded(times or {}, unit or 1))
        yield f"The contacts were followed from {start}, {f'and repeated with {period}{steps}' if period else 'once'}."
    if population := written.get("population"):
        factors = in_brackets(population, "group_by")
        weighted = f", with factors on their contacts{factors}" if factors else ""
        yield f"Nodes were grouped by their attribute “{population['group_by']}”{weighted}."


def _dropped(provenance: Fields, readings: list[Fields]) -> Iterator[str]:
    """A server cannot tell which of the files that gave a network a spec meant, so each is named."""
    lossy = [reading for reading in readings if reading["dropped"]]
    if lossy and (len(readings) > 1 or lossy[0]["filename"] != provenance["network"]["filename"]):
        yield "More than one file gave this same network."
    for reading in lossy:
        file = f"“{reading['filename']}”" if reading["filename"] else "the data"
        yield f"In reading {file}, we dropped {listed(reading['dropped'])}."


def _period(network: Fields, times: Fields) -> str:
    """Return nothing if the contacts did not repeat. A result that records no period looped after the span."""
    if network.get("loop_period") == VARIED:
        return "a varied period"
    if period := times.get("loop_period"):
        return f"a period of {number(period)} in the data's unit of time"
    return "the period of their span" if network.get("loop") else ""


def _is_rounded(times: Fields, unit: float | str) -> bool:
    period = times.get("loop_period")
    return isinstance(unit, str) or not period or not canonical(period / unit).is_integer()
