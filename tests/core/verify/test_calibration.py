"""How often the intervals of thresholds hold an exact answer. With `-s` it prints the table of docs/thresholds.md."""

from functools import cache
from typing import NamedTuple

import pytest

from tests.core.studies.thresholds.solvable import CASES, SPARSE

pytestmark = pytest.mark.verify

SEEDS = range(1, 21)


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
