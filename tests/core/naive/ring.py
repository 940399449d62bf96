"""The plain loop for the `fraction` rule on a ring, compiled so that it can run at the papers' size."""

import numba
import numpy as np


@numba.njit
def survives(nodes, per_side, infectious_steps, immune_steps, duration, rng):
    clocks = np.zeros(nodes, np.int64)
    clocks[rng.permutation(nodes)[: nodes // 10]] = 1
    for _ in range(duration):
        infectious = (clocks >= 1) & (clocks <= infectious_steps)
        if not infectious.any():
            return False
        for node in range(nodes):
            if clocks[node]:
                clocks[node] = clocks[node] + 1 if clocks[node] < infectious_steps + immune_steps else 0
                continue
            m = 0
            for step in range(1, per_side + 1):
                # A negative index wraps round the ring.
                m += int(infectious[node - step]) + int(infectious[node + step - nodes])
            if m and rng.random() < m / (2 * per_side):
                clocks[node] = 1
    return ((clocks >= 1) & (clocks <= infectious_steps)).any()
