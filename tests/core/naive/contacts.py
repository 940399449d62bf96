"""Who meets whom, straight from the rows of a file and the rules in the manual. All times are the model's."""

import math
from collections import Counter
from functools import cache
from typing import NamedTuple


class Row(NamedTuple):
    source: int
    target: int
    weight: float = 1
    begin: float = 0
    end: float = math.inf


def weights_of(rows, nodes, directed, factor, share=lambda row: 1):
    """For each node, the weight with which each neighbour reaches it."""
    near = [Counter() for _ in range(nodes)]
    for row in rows:
        for source, target in [row[:2]] if directed else [row[:2], row[1::-1]]:
            if weight := row.weight * share(row) * factor(source, target):
                near[target][source] += weight
    return near


def timed(rows, nodes, directed, factor, *, discrete, loop, start, duration):
    """A function from a time to the weights then, or in the step after it, and the time of their next change."""
    span = max(row.end for row in rows)
    period = math.ceil(span) if discrete else span
    shifts = [passes * period - start for passes in range(math.ceil((start + duration) / period) + 1 if loop else 1)]
    rows = [row._replace(begin=row.begin + shift, end=row.end + shift) for shift in shifts for row in rows]
    changes = sorted({-math.inf, math.inf, *(time for row in rows for time in (row.begin, row.end))})

    @cache
    def weights(time):
        if discrete:
            return weights_of(
                rows, nodes, directed, factor, lambda r: max(min(r.end, time + 1) - max(r.begin, time), 0)
            )
        return weights_of(rows, nodes, directed, factor, lambda row: row.begin <= time < row.end)

    def at(time):
        following = next(index for index, change in enumerate(changes) if change > time)
        return weights(time if discrete else changes[following - 1]), changes[following]

    return at
