"""The sentences of a methods paragraph that say how contact data were used."""

from collections.abc import Iterator, Mapping
from typing import Any

from epiphase.core.spec.prose import Fields, in_brackets, number
from epiphase.core.text import counted


def contact_sentences(result: Mapping[str, Any], written: Fields) -> Iterator[str]:
    network, about = written["network"], result["provenance"].get("contacts", {})
    if about.get("weighted"):
        yield "An edge of weight w acted as w edges."
    if times := about.get("times"):
        each = f" of length {number(times['resolution'])}" if times["resolution"] else ""
        span = f"over a span of {number(times['span'])}, in their own unit of time (seconds, for dates)"
        yield f"The data held {counted(times['count'], 'contact')}{each} {span}."
    if unit := network.get("time_unit") or (times and times["resolution"]):
        yield f"The model's unit of time, in those of the data, was {number(unit)}."
    if network.get("aggregate"):
        yield "The contacts were aggregated into a static network, weighted by each pair's fraction of time in contact."
    elif "loop" in network or "start" in network or about.get("timed"):
        start = network.get("start", 0)
        start = f"a {start} time" if isinstance(start, str) else f"time {number(start)}"
        yield f"The contacts were followed from {start}, {'and repeated' if network.get('loop') else 'once'}."
    if population := written.get("population"):
        factors = in_brackets(population, "group_by")
        weighted = f", with factors on their contacts{factors}" if factors else ""
        yield f"Nodes were grouped by their attribute “{population['group_by']}”{weighted}."
