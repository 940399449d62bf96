"""How often the intervals of thresholds hold an exact answer. With `-s` it prints the table of docs/checks.md."""

import os
from functools import cache
from typing import NamedTuple

import pytest

from epiphase.core.studies.thresholds.scaling.exponents import CLASSES
from tests.core.studies.thresholds.searches import CRITICAL
from tests.core.studies.thresholds.solvable import CASES, SPARSE

pytestmark = pytest.mark.verify

SEEDS = range(1, 21)
WORKERS = min(len(os.sched_getaffinity(0)), 8)


class Tally(NamedTuple):
    held: int
    converged: int
    held_unconverged: int


@cache
def tally(name):
    """A search that finds no threshold, or two, has neither held nor converged."""
    case = CASES[name]
    answer, results = case.value, [case.find(seed)["thresholds"] for seed in SEEDS]
    found = [(x["low"] <= answer <= x["high"], x["converged"]) for x, *others in filter(None, results) if not others]
    counts = Tally(*map(sum, zip(*((held, done, held and not done) for held, done in found), strict=True)))
    print(f"\n| {name} | `{case.method}` | {answer:.6g} | {case.tolerance:.1%} | {counts.held} | {counts.converged} |")
    return counts


@pytest.mark.parametrize("name", CASES)
def test_no_case_is_missed_often(name):
    assert tally(name).held >= 16
    if CASES[name] is SPARSE:
        assert tally(name).converged > len(SEEDS) / 2


def test_intervals_hold_and_most_converge():
    held, converged, held_unconverged = map(sum, zip(*map(tally, CASES), strict=True))
    searches = len(CASES) * len(SEEDS)
    print(f"\nOf {searches}, {held} held and {converged} converged. Of the others, {held_unconverged} held.")
    assert held >= 0.93 * searches
    assert converged >= 0.75 * searches
    assert held_unconverged >= 0.93 * (searches - converged)


@pytest.mark.parametrize(
    ("name", "title"),
    [
        ("bond directed percolation", "directed percolation, 1D"),
        ("square lattice", "dynamical percolation, 2D"),
        ("regular graph", "mean field"),
    ],
)
def test_intervals_hold_at_full_precision(name, title):
    case, exact = CRITICAL[name], {symbol: value for symbol, (value, _) in CLASSES[title].items()}
    results = [case.find(case.tolerance, seed, WORKERS, search={"exponents": True}) for seed in SEEDS]
    found = [result["thresholds"][0] for result in results]
    held = {"threshold": sum(x["low"] <= case.value <= x["high"] for x in found)}
    for symbol in found[0]["exponents"]:
        held[symbol] = sum(
            x["exponents"][symbol]["low"] <= exact[symbol] <= x["exponents"][symbol]["high"] for x in found
        )
    held["class"] = sum(x["classes"] == [title] for x in found)
    seconds = sorted(result["provenance"]["cpu_seconds"] for result in results)
    print(f"\n{name}: {held}, in {seconds[0]:.0f} to {seconds[-1]:.0f} CPU seconds")
    assert all(x["converged"] for x in found)
    assert held["threshold"] >= 17 and min(held.values()) >= 16
