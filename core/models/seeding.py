"""Where a model's initial cases start. No answer here depends on the order in which its moves are listed."""

from collections import defaultdict
from functools import lru_cache

from epiphase.core.models.process import Branches, Process, Transmission


def _first_infections(process: Process) -> list[Transmission]:
    """Return the transmissions that infect the first compartment, or else the nearest thing that the model has."""
    infections = _infections(process)
    return [move for move in infections if move.source == 0] or infections or list(process.transmissions)


def _infections(process: Process) -> list[Transmission]:
    ill = process.infected
    return [move for move in process.transmissions if move.target in ill and move.source not in ill]


def _follows_from(process: Process, start: int) -> set[int]:
    """Return the compartments that can come to hold nodes, once some are in `start`."""
    found = {start, *(compartment for compartment, _ in process.background)}
    while True:
        more = {move.target for move in process.transmissions if move.source in found and found.intersection(move.by)}
        more |= {target for move in process.transitions if move.source in found for target, _ in move.branches}
        if more <= found:
            return found
        found |= more


@lru_cache(maxsize=4096)
def strains_of(process: Process) -> tuple[Branches, ...]:
    """For each strain, give the compartments of its initial cases with their probabilities.

    Where only one compartment infects, they start in it. Otherwise they start where an infection would put them, in
    proportion to the transmissions' strengths. Kinds of case that lead to one another are one strain, and a kind that
    arises from another, as by mutation, needs no initial cases.
    """
    entries = _first_infections(process)
    senders = {by for move in (*entries, *_infections(process)) for by in move.by}
    if len(senders) == 1:
        return (((senders.pop(), 1.0),),)
    weights: dict[int, float] = defaultdict(float)
    for move in entries:
        weights[move.target] += move.strength * len(move.by)
    targets = sorted(weights, key=process.compartments.__getitem__)
    follows = {target: _follows_from(process, target) for target in targets}
    sources = {target: tuple(other for other in targets if target in follows[other]) for target in targets}
    strains = dict.fromkeys(kinds for target, kinds in sources.items() if follows[target].issuperset(kinds))
    return tuple(_in_proportion({kind: weights[kind] for kind in kinds}) for kinds in strains)


def _in_proportion(weights: dict[int, float]) -> Branches:
    total = sum(weights.values())
    return tuple(
        (kind, own / total if total else 1 / len(weights)) for kind, own in weights.items() if own or not total
    )


def one_case_can_spread(process: Process, degree: int | None) -> bool:
    """It cannot if every infection takes several infectious neighbours. `degree` is known where all have the same."""

    def enough(move: Transmission) -> bool:
        return move.contagion != "threshold" or max(move.at_least, move.at_least_fraction * (degree or 0)) <= 1 + 1e-9

    return any(map(enough, _first_infections(process)))
