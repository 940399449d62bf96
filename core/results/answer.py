"""A reply of the theory as people read it, at the prompt and on the page, and as the files that they keep."""

from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.figures import formats
from epiphase.core.measurements.reading import accuracy_label
from epiphase.core.spec.axes import Axis
from epiphase.core.tables import to_csv
from epiphase.core.theory import replies
from epiphase.core.theory.tables import Row, rows

Format = Literal["json", "csv", formats.Format]
MEDIA_TYPES = {"json": "application/json", "csv": "text/csv"} | formats.MEDIA_TYPES

_IN_WORDS = ("note", "assumes", "source", "converged", "describes", "upper_bound")
_MOST_ROWS = 60
_MOST_NOTES = 20


class Summary(NamedTuple):
    """Any of its text may hold a user's own names."""

    facts: Row
    table: list[Row]
    caption: str
    notes: list[str]


def summary(reply: replies.Reply) -> Summary:
    """One row becomes facts. Of more rows, what is the same in all becomes facts, and the rest a table."""
    every = rows(reply)
    notes = [*dict.fromkeys(_notes(reply))][:_MOST_NOTES]
    if isinstance(reply, replies.CriticalRates | replies.CriticalRatesCurve):
        every = [row | {"accuracy": accuracy_label(row)} for row in every if row["value"] is not None]
        first = reply if isinstance(reply, replies.CriticalRates) else reply.points[0]
        every = [{"parameter": first.parameter} | row for row in every]
    names = [name for name in dict.fromkeys(name for row in every for name in row) if name not in _IN_WORDS]
    names = [name for name in names if any(row.get(name) is not None for row in every)]
    facts = {name: every[0].get(name) for name in names if all(row.get(name) == every[0].get(name) for row in every)}
    varying = [name for name in names if name not in facts]
    if isinstance(reply, replies.CriticalRates):
        facts |= {"Λ": reply.adjacency_eigenvalue, "B": reply.non_backtracking_eigenvalue}
    if getattr(reply, "nodes", None):
        every = rows(reply, "nodes")
        varying = list(every[0])
        every.sort(key=lambda row: -row[varying[1]])
        caption = f"The {min(len(every), 10)} of {len(every):,} nodes with the highest {varying[1]}"
        return Summary(facts, every[:10], caption, notes)
    stride = -(-len(every) // _MOST_ROWS) or 1
    table = [{name: row.get(name) for name in varying} for row in every[::stride]] if varying else []
    caption = f"One in {stride} of the {len(every):,} rows" if stride > 1 else ""
    return Summary({name: value for name, value in facts.items() if value is not None}, table, caption, notes)


def encoded(
    reply: replies.Reply, axes: Sequence[Axis], format: Format, table: str | None = None, **options: Any
) -> bytes:
    """Make the file of a reply. `axes` are those of the request, and `options` those of a figure."""
    if options and format not in formats.MEDIA_TYPES:
        raise InputError(next(iter(options)), "applies only to a figure; set format to png, svg or pdf, or remove it")
    if format == "csv":
        return to_csv(rows(reply, table)).encode()
    if table is not None:
        raise InputError("table", "applies only to format=csv; remove it")
    if format == "json":
        return reply.model_dump_json().encode()
    from epiphase.core.figures.style import encode  # Matplotlib takes a second to import.
    from epiphase.core.figures.theory import theory_figure

    return encode(theory_figure(reply, axes, **options), format)


def has_figure(reply: replies.Reply) -> bool:
    """A single answer has none, unless it holds a curve or nodes."""
    if isinstance(reply, replies.Outbreak):
        return reply.nodes is not None
    return not isinstance(reply, replies.CriticalRates | replies.Reinfection | replies.SteadyState)


def _notes(reply: Any) -> Iterator[str]:
    for point in getattr(reply, "points", [reply]):
        for estimate in getattr(point, "estimates", ()):
            yield f"{estimate.method}: {estimate.assumes} {estimate.note} Source: {estimate.source}."
        reasons = replies.by_reason(getattr(point, "omitted", ()))
        yield from (f"No value by {', '.join(methods)}: {reason}." for reason, methods in reasons.items())
        yield from filter(None, (getattr(point, "assumes", None), getattr(point, "note", None)))
        yield from (f"At degree {curve.degree:g}: {curve.note}" for curve in getattr(point, "curves", ()) if curve.note)
