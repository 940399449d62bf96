"""Searches whose answers are known exactly, and which differ in kind."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from tests.core.studies.thresholds import exact, percolation
from tests.core.studies.thresholds.searches import LAMBDA, PAIR, discrete, find, ring

SIR = discrete("sir")
RATE = "model.infection_rate"
IDLE = {"type": "scale_transmission", "factor": 1}


class Solvable(NamedTuple):
    model: dict
    network: dict
    low: float
    high: float
    answer: object
    """A number, or the curve whose peak it is. For `survival`, a curve that crosses the cutoff there."""
    method: str = "scaling"
    tolerance: float = 0.02
    fields: dict | None = None

    @property
    def value(self):
        if not callable(self.answer):
            return self.answer
        if self.method == "survival":
            return brentq(lambda x: self.answer(x) - self.fields["cutoffs"]["survival"], self.low, self.high)
        return exact.top(self.answer, self.low, self.high)

    def find(self, seed=1, search=None, **fields):
        search = {"method": self.method, "tolerance": self.tolerance, "budget": 3e8} | (search or {})
        parameter = RATE if self.model["type"] == "continuous" else LAMBDA
        fields = {"parameter": parameter, "seed": seed, "search": search} | (self.fields or {}) | fields
        return find(self.model, self.network, self.low, self.high, **fields)


def continuous(compartments, **fields):
    return {"type": "continuous", "compartments": compartments, **fields}


def erdos_renyi(mean_degree, nodes=10**6):
    return {"type": "erdos_renyi", "nodes": nodes, "mean_degree": mean_degree}


def regular(degree, nodes=10**6):
    return {"type": "random_regular", "nodes": nodes, "degree": degree}


def complete(nodes):
    return {"type": "complete", "nodes": nodes}


def star(leaves):
    return {"type": "tree", "branching": leaves, "depth": 1}


def power_law(exponent, least, most, nodes=10**6):
    network = {"type": "scale_free", "nodes": nodes, "exponent": exponent, "min_degree": least, "max_degree": most}
    return _around(SIR, network, exact.power_law_percolation(exponent, least, most))


def small_world(per_side, shortcut_prob):
    network = ring(10**6, per_side) | {"type": "newman_watts", "shortcut_prob": shortcut_prob}
    return _around(SIR, network, exact.small_world_percolation(per_side, shortcut_prob))


def tree_like(network, period, latent=None):
    """Continuous SIR or SEIR, at T = 1/(κ − 1)."""
    stages = {"infectious_period": period} | ({"latent_period": latent} if latent else {})
    branching = network.get("mean_degree") or network["degree"] - 1
    return _around(continuous("seir" if latent else "sir", **stages), network, exact.rate_for(1 / branching, period))


def immunized(case, fraction=0.05, built=True):
    """One step of SIR on an uncorrelated network. A second intervention makes `scaling` build it."""
    fields = {"interventions": [{"type": "immunize", "fraction": fraction}, *[IDLE] * built]}
    return case._replace(answer=case.answer / (1 - fraction), fields=fields)


def sis_peak(network, curve, recovery_rate, low, high, tolerance=0.04):
    """`curve`, `low` and `high` are those for a recovery rate of 1."""
    model, ends = continuous("sis", recovery_rate=recovery_rate), (low * recovery_rate, high * recovery_rate)
    return Solvable(model, network, *ends, lambda rate: curve(rate / recovery_rate), "peak", tolerance)


def leaning(side, orders):
    """On a lattice the variability falls much faster above its peak than below."""
    network = {"type": "lattice", "side": side}
    return Solvable(SIR, network, 0.05, 0.9, percolation.variability(network, 1, orders), "peak", 0.01)


def of_the_family(method, tolerance, networks=40_000, **shared):
    """The answer is that of so many networks, none of which a search sees."""
    network = {"type": "scale_free", "nodes": 1000, "exponent": 2.5, "min_degree": 2}
    if method == "peak":
        return Solvable(
            SIR, network | shared, 0.05, 0.6, percolation.variability(network, networks, 2), method, tolerance
        )

    def large(chance):
        return percolation.moments(network, chance, networks, 2, 51)[2]

    return Solvable(
        SIR, network | shared, 0.05, 0.6, large, method, tolerance, _ONE_SEED | {"cutoffs": {"survival": 0.1}}
    )


def _around(model, network, value):
    """From a range that is more than a factor of 2 wide, and not centred on the answer."""
    high = float(f"{1.9 * value:.2g}")
    return Solvable(model, network, float(f"{0.45 * value:.2g}"), min(high, 1) if model is SIR else high, value)


def _law(rng):
    mean, shape = float(f"{10 ** rng.uniform(-2, 2):.2g}"), round(rng.uniform(1, 5), 1)
    return {"distribution": str(rng.choice(["gamma", "weibull"])), "mean": mean, "shape": shape}


def drawn(seed):
    """One case from each of four families."""
    rng = np.random.default_rng(seed)
    degree, period, latent = round(rng.uniform(1.5, 8), 1), _law(rng), round(rng.uniform(0.5, 3), 1)
    exponent, least, most = round(rng.uniform(2.3, 3.3), 1), int(rng.integers(2, 4)), int(rng.integers(20, 60))
    per_side, shortcuts = int(rng.integers(1, 3)), float(f"{10 ** rng.uniform(-2, -0.7):.2g}")
    leaves, recovery = int(rng.integers(10, 60)), float(f"{10 ** rng.uniform(-3, 3):.2g}")
    law = "{distribution} period of mean {mean:g} and shape {shape}".format_map(period)
    return {
        f"SEIR, {law}, Erdős–Rényi, ⟨k⟩ {degree}": tree_like(erdos_renyi(degree), period, latent * period["mean"]),
        f"Scale-free, exponent {exponent}, degrees {least} to {most}": power_law(exponent, least, most),
        f"Newman–Watts, {per_side} per side, p {shortcuts}": small_world(per_side, shortcuts),
        f"SIS, star of {leaves}, recovery rate {recovery:g}": sis_peak(
            star(leaves), exact.sis_on_a_star(leaves), recovery, 0.05, 1.5
        ),
    }


_LOGNORMAL = {"distribution": "lognormal", "mean": 1, "sd": 1.5}
_GAMMA = {"distribution": "gamma", "mean": 3, "shape": 4}
_ONE_SEED = {"initial": {"infected_count": 1}}
SPARSE = Solvable(SIR, erdos_renyi(1.1), 0.5, 1, 1 / 1.1, tolerance=0.01)
CHAINS = small_world(1, 0.001)
SLOW_STAR = sis_peak(star(100), exact.sis_on_a_star(100), 0.05, 0.04, 0.6)
NARROW_STAR = sis_peak(star(100), exact.sis_on_a_star(100), 1, 0.12, 0.3)
CHOSEN = {
    "Sparse: Erdős–Rényi, ⟨k⟩ 1.1": SPARSE,
    "Long chains: Newman–Watts, 1 per side, p 0.001": CHAINS,
    "Clustered: Newman–Watts, 2 per side, p 0.01": small_world(2, 0.01),
    "Heavy-tailed: exponent 3.5, degrees 2 to 200, 2 × 10⁵ nodes": power_law(3.5, 2, 200, 200_000),
    "Tiny: Erdős–Rényi, ⟨k⟩ 4, 5000 nodes": _around(SIR, erdos_renyi(4, 5000), 1 / 4),
    "Lognormal period, sd 1.5 × mean, random regular": tree_like(regular(5), _LOGNORMAL)._replace(tolerance=0.03),
    "Erdős–Rényi, ⟨k⟩ 4, half immunized": immunized(
        _around(SIR, erdos_renyi(4), 1 / 4)._replace(high=0.95), 0.5, False
    ),
    "Built: Erdős–Rényi, ⟨k⟩ 1.5, 5% immunized": immunized(_around(SIR, erdos_renyi(1.5), 1 / 1.5)),
    "Built: the heavy-tailed network, 5% immunized": immunized(power_law(3.5, 2, 200, 200_000)),
    "Built: Erdős–Rényi, ⟨k⟩ 4, 20,000 nodes, 5% immunized": immunized(_around(SIR, erdos_renyi(4, 20_000), 1 / 4)),
    "Built: site percolation, as the immunized fraction of the square lattice": Solvable(
        SIR | {"infection_prob": 1},
        {"type": "lattice", "side": 1000},
        0.25,
        0.6,
        1 - 0.59274605,
        fields={"parameter": "interventions.0.fraction", "interventions": [{"type": "immunize"}]},
    ),
    "Discrete SEIR, cubic lattice": Solvable(
        discrete("seir", latent_steps=2), {"type": "lattice", "side": 100, "dimensions": 3}, 0.15, 0.5, 0.2488126
    ),
    "Fixed period in continuous time, square lattice": Solvable(
        continuous("sir", infectious_period=2),
        {"type": "lattice", "side": 1000},
        0.2,
        0.6,
        np.log(2) / 2,
        tolerance=0.04,
    ),
    "Slow: the contact process at recovery rate 0.001": Solvable(
        continuous("sis", recovery_rate=0.001), ring(10**5), 0.001, 0.003, 0.001648925
    ),
    "Bond directed percolation": Solvable(discrete("sis"), ring(10**5), 0.4, 0.9, 0.644700185, tolerance=0.01),
    "Slow: SIS, star of 100, recovery rate 0.05": SLOW_STAR,
    "Near the range's end: that star at recovery rate 1": NARROW_STAR,
    "Tiny: SIRS, complete graph of 15": Solvable(
        continuous("sirs", waning_rate=0.5),
        complete(15),
        0.03,
        3,
        exact.sirs_on_a_complete_graph(15, 0.5),
        "peak",
        0.05,
    ),
    "Tiny: SIR, complete graph of 20": Solvable(
        SIR, complete(20), 0.01, 0.2, lambda x: exact.variability(exact.reed_frost_sizes(20, x)), "peak"
    ),
    "Leaning: periodic 12 × 12 lattice": leaning(12, 10**6),
    "Leaning: periodic 30 × 30 lattice": leaning(30, 10**5),
    "Family: scale-free, 1000 nodes": of_the_family("peak", 0.02),
    "Family: the same, from 4 networks": of_the_family("peak", 0.02, realizations=4),
    "Family: 10% of outbreaks are large, from 4 networks": of_the_family("survival", 0.01, realizations=4),
    "Family: the same, from 30 networks": of_the_family("survival", 0.02, realizations=30),
    "SIS between two nodes, for 10 steps": Solvable(
        discrete("sis"), PAIR, 0.5, 1, 0.5**0.1, "survival", 0.002, _ONE_SEED | {"duration": 10}
    ),
    "SEIR between two nodes, gamma period": Solvable(
        continuous("seir", latent_period=1, infectious_period=_GAMMA),
        PAIR,
        0.05,
        1,
        exact.rate_for(0.5, _GAMMA),
        "survival",
        0.01,
        _ONE_SEED,
    ),
}
CASES = CHOSEN | {f"Drawn: {name}": case for name, case in drawn(0).items()}
