"""Replies as rows for CSV."""

from functools import singledispatch
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.tables import by_row, flat
from epiphase.core.theory import replies

Row = dict[str, Any]

_LATER = ("e", "exposed", "compartments")
"""These follow all other columns, so that no column of a model without them has to move."""


def rows(reply: replies.Reply, table: str | None = None) -> list[Row]:
    """One row for each point, estimate, loop, moment or vertex. The axes' values come first.

    The `table` named `nodes` has a row for each node instead.
    """
    if table is not None:
        if table != "nodes" or (nodes := getattr(reply, "nodes", None)) is None:
            fix = "only outbreak and the closure individual have nodes, on a given network and without axes"
            raise InputError("table", f"this reply has no table {table[:100]!r}; {fix}")
        return by_row(dict(nodes))
    if points := getattr(reply, "points", None):
        return [point.parameters | row for point in points for row in _rows(point)]
    return _rows(reply)


@singledispatch
def _rows(reply: replies.Reply) -> list[Row]:
    return [reply.model_dump(exclude={"parameters"})]


@_rows.register
def _outbreak(reply: replies.Outbreak) -> list[Row]:
    fields = reply.model_dump(exclude={"parameters", "nodes"})
    return [flat(fields | {"critical_coverage": fields["critical_coverage"] or {"random": None, "degree": None}})]


@_rows.register
def _critical_rates(reply: replies.CriticalRates) -> list[Row]:
    empty = dict.fromkeys(replies.Estimate.model_fields)
    omitted = [empty | {"method": omission.method, "note": omission.reason} for omission in reply.omitted]
    return [{"kappa": reply.kappa} | row for row in [*(found.model_dump() for found in reply.estimates), *omitted]]


@_rows.register
def _loops(reply: replies.Loops) -> list[Row]:
    first, last = {"transmissibility": reply.transmissibility}, {"accuracy": reply.accuracy}
    return [first | loop.model_dump() | last for loop in reply.loops]


@_rows.register
def _steady_state(reply: replies.SteadyState) -> list[Row]:
    leading = reply.eigenvalues[0] if reply.eigenvalues else None
    row: Row = {"closure": reply.closure, "stability": reply.stability}
    row |= {name: getattr(reply.densities, name, None) for name in replies.Densities.model_fields if name not in _LATER}
    row |= {f"eigenvalue_{name}": getattr(leading, name, None) for name in replies.Eigenvalue.model_fields}
    row |= {name: getattr(reply.limit_cycle, name, None) for name in replies.LimitCycle.model_fields}
    later = reply.densities.model_dump(include=set(_LATER)) if reply.densities else {}
    return [row | {"converged": reply.converged, "note": reply.note, "accuracy": reply.accuracy} | flat(later)]


@_rows.register
def _trajectory(reply: replies.Trajectory) -> list[Row]:
    series, count = dict(reply.series), len(reply.series.time)
    later = flat({name: series.pop(name) for name in _LATER if name in series})
    constant: Row = {"converged": [reply.converged] * count, "accuracy": [reply.accuracy] * count}
    return by_row(series | constant | later)


@_rows.register
def _bifurcations(reply: replies.Bifurcations) -> list[Row]:
    return [
        {"degree": curves.degree, "bifurcation": name, "piece": piece, "infection_rate": rate, "waning_rate": waning}
        for curves in reply.curves
        for name, lines in (("transcritical", [curves.transcritical]), ("hopf", curves.hopf))
        for piece, line in enumerate(lines)
        for rate, waning in zip(line.infection_rate, line.waning_rate, strict=True)
    ]
