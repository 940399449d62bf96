"""A result's theory as columns beside its simulated numbers, and as tables of its own.

Only theory that says how accurate it is gets there, so a result of an earlier release keeps the files that it had.
"""

from collections.abc import Iterable, Iterator
from typing import Any

from epiphase.core.tables import aligned, by_column, by_row, flat
from epiphase.core.theory.tables import accuracy_label

Row = dict[str, Any]

_OF_AN_OUTBREAK = (
    "attack_rate",
    "probability_from_start",
    "probability",
    "final_size",
    "reproduction_number",
    "accuracy",
)
_OF_REINFECTION = ("transmissibility", "pi_pair", "pi_time", "pi")
_OF_AN_ESTIMATE = ("method", "edge", "value", "accuracy", "describes", "source", "assumes", "note")


def beside_thresholds(thresholds: list[Row]) -> list[Row]:
    """For each threshold, as `theory.percolation` and `theory.percolation_accuracy`."""
    return aligned(
        {
            f"theory.{estimate['method']}{part}": value
            for estimate in _current(found.get("theory", ()))
            for part, value in (("", estimate["value"]), ("_accuracy", accuracy_label(estimate).replace(" ", "_")))
        }
        for found in thresholds
    )


def beside_points(theory: dict[str, Any], points: list[Row]) -> list[Row]:
    """For each point, as `theory.attack_rate` or `theory.pair.prevalence`. Thinned theory leaves gaps."""
    known: dict[frozenset[tuple[str, float]], Row] = {}

    def add(entry: Row, columns: Row) -> None:
        known.setdefault(frozenset(entry["parameters"].items()), {}).update(columns)

    for entry in theory.get("outbreaks", ()):
        add(entry, {f"theory.{name}": entry[name] for name in _OF_AN_OUTBREAK})
    for entry in _current(theory.get("reinfection", {}).get("points", ())):
        add(entry, {f"theory.{name}": entry[name] for name in _OF_REINFECTION})
    for closure in _current(theory.get("steady_states", ())):
        for entry in closure["points"]:
            add(entry, {f"theory.{closure['closure']}.prevalence": (entry["densities"] or {}).get("i")})
    return (
        aligned(known.get(frozenset(point["parameters"].items()), {}) for point in points)
        if known
        else [{}] * len(points)
    )


def beside_nodes(theory: dict[str, Any], labels: list[str]) -> dict[str, list[Any]]:
    nodes = theory["outbreaks"][0]["nodes"] if theory.get("outbreaks") else None
    return {"theory.risk": nodes["risk"]} if nodes and nodes["label"] == labels else {}


def theory_tables(result: dict[str, Any]) -> dict[str, dict[str, list[Any]]]:
    theory, of_a_run = result.get("theory", {}), "series" in result
    tables = {
        "theory_critical_rates": list(_critical_rows(theory)),
        "theory_critical_curves": [
            curve["parameters"] | row | _about_a_curve(curve)
            for curve in _current([*theory.get("critical_curves", ()), *theory.get("hopf_curves", ())])
            for row in by_row(curve["values"])
        ],
        "theory_trajectories": [
            {"closure": found["closure"], "accuracy": found["accuracy"]} | row
            for found in _current(theory.get("trajectories", ()))
            for row in by_row(flat(found["series"]))
        ],
        "theory_outbreak": [_scalars(found) for found in theory.get("outbreaks", ()) if of_a_run],
        "theory_reinfection": [
            _scalars(found) for found in _current(theory.get("reinfection", {}).get("points", ())) if of_a_run
        ],
    }
    return {name: by_column(rows) for name, rows in tables.items() if rows}


def critical_values(result: dict[str, Any]) -> list[Row]:
    """Those of a run, a sweep or a search, in few enough columns for a page or a terminal."""
    entries = [(rates, rates["estimates"]) for rates in result.get("theory", {}).get("critical_rates", ())]
    entries += [(found, found.get("theory", ())) for found in result.get("thresholds", ())]
    return [
        entry["parameters"]
        | {"theory": one["method"], entry["parameter"]: one["value"], "accuracy": accuracy_label(one)}
        for entry, estimates in entries
        for one in estimates
    ]


def outbreak_facts(result: dict[str, Any]) -> Row:
    """Of a run."""
    found = result.get("theory", {}).get("outbreaks", ()) if "series" in result else ()
    return {name: one[name] for one in found for name in _OF_AN_OUTBREAK if one[name] is not None}


def _critical_rows(theory: dict[str, Any]) -> Iterator[Row]:
    for rates in theory.get("critical_rates", ()):
        for estimate in _current(rates["estimates"]):
            yield (
                rates["parameters"]
                | {"parameter": rates["parameter"]}
                | {key: estimate[key] for key in _OF_AN_ESTIMATE}
            )


def _about_a_curve(curve: Row) -> Row:
    """`parameter` is that of which `edge` and `accuracy` are said."""
    about = {name: curve.get(name) for name in ("method", "edge", "accuracy", "describes")}
    return about | ({"parameter": curve["parameter"]} if "parameter" in curve else {})


def _current(entries: Iterable[Row]) -> list[Row]:
    return [entry for entry in entries if "accuracy" in entry]


def _scalars(entry: Row) -> Row:
    return flat({name: part for name, part in entry.items() if name not in ("parameters", "nodes")})
