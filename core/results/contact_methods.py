"""The sentences of a methods paragraph that say how contact data were used."""

from collections.abc import Iterator, Mapping
from typing import Any

from epiphase.core.models.build import process_of
from epiphase.core.spec.base import canonical
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.prose import VARIED, Fields, in_brackets, listed, number
from epiphase.core.text import counted


def contact_sentences(result: Mapping[str, Any], written: Fields) -> Iterator[str]:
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
        steps = ", rounded up to whole steps" * _is_rounded(result["provenance"]["spec"], times or {}, unit or 1)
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
    """Nothing if the contacts did not repeat. A result that records no period looped after the span."""
    if network.get("loop_period") == VARIED:
        return "a varied period"
    if period := times.get("loop_period"):
        return f"a period of {number(period)} in the data's unit of time"
    return "the period of their span" if network.get("loop") else ""


def _is_rounded(spec: Fields, times: Fields, unit: float | str) -> bool:
    if not process_of(parse_spec(dict(spec)).model).discrete:
        return False
    period = times.get("loop_period")
    return isinstance(unit, str) or not period or not canonical(period / unit).is_integer()
