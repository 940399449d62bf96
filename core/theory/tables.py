"""Replies as rows, for CSV."""

from functools import singledispatch
from typing import Any

from epiphase.core.theory import replies

Row = dict[str, Any]


def rows(reply: replies.Reply) -> list[Row]:
    """One row for each point, estimate, loop, moment or vertex. The axes' values come first."""
    if points := getattr(reply, "points", None):
        return [point.parameters | row for point in points for row in _rows(point)]
    return _rows(reply)


@singledispatch
def _rows(reply: replies.Reply) -> list[Row]:
    return [reply.model_dump(exclude={"parameters"})]


@_rows.register
def _critical_rates(reply: replies.CriticalRates) -> list[Row]:
    empty = dict.fromkeys(replies.Estimate.model_fields)
    omitted = [empty | {"method": omission.method, "note": omission.reason} for omission in reply.omitted]
    return [{"kappa": reply.kappa} | row for row in [*(found.model_dump() for found in reply.estimates), *omitted]]


@_rows.register
def _loops(reply: replies.Loops) -> list[Row]:
    return [{"transmissibility": reply.transmissibility} | loop.model_dump() for loop in reply.loops]


@_rows.register
def _steady_state(reply: replies.SteadyState) -> list[Row]:
    leading = reply.eigenvalues[0] if reply.eigenvalues else None
    row = {"closure": reply.closure, "stability": reply.stability}
    row |= {name: getattr(reply.densities, name, None) for name in replies.Densities.model_fields}
    row |= {f"eigenvalue_{name}": getattr(leading, name, None) for name in replies.Eigenvalue.model_fields}
    row |= {name: getattr(reply.limit_cycle, name, None) for name in replies.LimitCycle.model_fields}
    return [row | {"converged": reply.converged, "note": reply.note}]


@_rows.register
def _trajectory(reply: replies.Trajectory) -> list[Row]:
    columns = dict(reply.series)
    moments = zip(*columns.values(), strict=True)
    return [dict(zip(columns, moment, strict=True)) | {"converged": reply.converged} for moment in moments]


@_rows.register
def _bifurcations(reply: replies.Bifurcations) -> list[Row]:
    return [
        {"degree": curves.degree, "bifurcation": name, "piece": piece, "infection_rate": rate, "waning_rate": waning}
        for curves in reply.curves
        for name, lines in (("transcritical", [curves.transcritical]), ("hopf", curves.hopf))
        for piece, line in enumerate(lines)
        for rate, waning in zip(line.infection_rate, line.waning_rate, strict=True)
    ]
