"""The papers' equations as printed, for the tuned forms to be held to."""

import mpmath
import numpy as np


def transmissibility(prob, infectious):
    return 1 - (1 - mpmath.mpf(prob)) ** infectious


def pi_time(prob, infectious, immune):
    q = 1 - mpmath.mpf(prob)
    terms = (prob * q ** (t - 1) * (1 - q ** (t - immune)) for t in range(immune + 1, infectious + 1))
    return mpmath.fsum(terms) / transmissibility(prob, infectious)


def pi(prob, infectious, immune, kappa):
    alone = pi_time(prob, infectious, immune)
    rival = transmissibility(prob, infectious) * alone
    return alone * mpmath.fsum(
        mpmath.binomial(kappa - 1, n) * rival**n * (1 - rival) ** (kappa - 1 - n) / (n + 1) for n in range(kappa)
    )


def pair_equations(state, k, infection, recovery, waning):
    """Rozhnova and Nunes 2009, Eq. 2."""
    s, i, si, sr, ri = state
    onward = (k - 1) * infection * si / s
    return [
        waning * (1 - i - s) - k * infection * si,
        k * infection * si - recovery * i,
        waning * ri - (infection + recovery) * si + onward * (s - sr - 2 * si),
        recovery * si + waning * (1 - s - i - ri - 2 * sr) - onward * sr,
        recovery * (i - si) - (waning + 2 * recovery) * ri + onward * sr,
    ]


def pair_eigenvalues(state, *parameters):
    """Of the Jacobian of `pair_equations`, which a complex step gives to full precision."""
    columns = [np.imag(pair_equations(state + 1e-30j * unit, *parameters)) / 1e-30 for unit in np.eye(5)]
    return np.linalg.eigvals(np.array(columns).T)


def non_backtracking_eigenvalue(network, entry=lambda a, b: 1.0):
    arcs = list(network.to_directed().edges)
    matrix = np.array([[(b == c and d != a) * entry(c, d) for c, d in arcs] for a, b in arcs], dtype=float)
    return np.linalg.eigvals(matrix).real.max()
