"""How far each theory lies from the simulation, for the table in docs/theory.md. It takes about three minutes."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import networkx as nx

from benchmarks.specs import written_out
from epiphase import core
from epiphase.core.theory import answers

Fields = dict[str, Any]
Row = tuple[str, float, float, float]
"""The theory's name and value, and the simulated mean with its standard error."""

REGULAR = {"type": "random_regular", "nodes": 10**5, "degree": 4}
POISSON = {"type": "erdos_renyi", "nodes": 10**5, "mean_degree": 4}
SQUARE = {"type": "lattice", "side": 1000, "dimensions": 2}
SCHOOL = {
    "type": "uploaded",
    "path": Path(__file__).parents[1] / "examples" / "school_contacts.csv",
    "time": "begin",
    "end": "end",
    "time_unit": 3600,
    "loop_period": "span",
}
SIS = {"type": "continuous", "compartments": "sis"}
SIR = {
    "type": "continuous",
    "compartments": "sir",
    "infectious_period": {"distribution": "gamma", "mean": 1, "shape": 2},
}
STEPS = {"type": "discrete", "compartments": "sis", "infectious_steps": 2}


def run(kind: str, model: Fields, network: Any, **fields: Any) -> core.Result:
    return core.run(
        written_out({"kind": kind, "model": model, "network": network, "seed": 1, **fields}), progress=False
    )


def threshold(
    model: Fields, network: Fields, low: float, high: float, tolerance: float = 0.005, **fields: Any
) -> Iterator[Row]:
    parameter = "model.infection_prob" if model["type"] == "discrete" else "model.infection_rate"
    search = {"parameter": parameter, "low": low, "high": high, "method": "survival" if fields else "scaling"}
    found = run("threshold", model, network, search=search | {"tolerance": tolerance}, **fields)["thresholds"][0]
    assert found["converged"], found["evidence"]["reason"]
    for estimate in found["theory"]:
        yield estimate["method"], estimate["value"], found["value"], (found["high"] - found["low"]) / 3.92


def outbreak(rate: float, network: Any) -> Iterator[Row]:
    result = run("run", SIR | {"infection_rate": rate}, network, initial={"infected_count": 1}, replicas=20_000)
    (theory,), split = result["theory"]["outbreaks"], result["major_outbreaks"]
    nodes = len(network) if isinstance(network, nx.Graph) else network["nodes"]
    yield "probability", theory["probability"], split["probability"]["mean"], split["probability"]["stderr"]
    yield "final_size", theory["final_size"], split["size"]["mean"] / nodes, split["size"]["stderr"] / nodes


def at_the_threshold(network: Any, cases: int) -> Iterator[Row]:
    estimates = answers.critical_rates({"model": SIR, "network": network}).estimates
    rates = {estimate.method: estimate.value for estimate in estimates}
    model = SIR | {"infection_rate": rates.get("non_backtracking") or rates["percolation"]}
    fields = {"initial": {"infected_count": cases}, "replicas": 50_000, "duration": 200, "sample_interval": 50}
    result = run("run", model, network, measure=["attack_rate"], **fields)
    (theory,), simulated = result["theory"]["outbreaks"], result["observables"]["attack_rate"]
    yield "attack_rate", theory["attack_rate"], simulated["mean"], simulated["stderr"]


def prevalence(rate: float, network: Any) -> Iterator[Row]:
    result = run("run", SIS | {"infection_rate": rate}, network, duration=200, replicas=32)
    simulated = result["observables"]["prevalence"]
    for found in result["theory"]["trajectories"]:
        yield found["closure"], found["series"]["infected"][-1], simulated["mean"], simulated["stderr"]


def reinfection(prob: float) -> Iterator[Row]:
    fields = {"initial": {"infected_count": 100}, "replicas": 2000, "measure": ["reinfection_probability"]}
    result = run("run", STEPS | {"infection_prob": prob}, POISSON | {"realizations": 20}, **fields)
    simulated, (theory,) = result["observables"]["reinfection_probability"], result["theory"]["reinfection"]["points"]
    for name in ("pi_pair", "pi"):
        yield name, theory[name], simulated["mean"], simulated["stderr"]


def main() -> None:
    large = {"nodes": 10**7}
    geometric = {"type": "discrete", "compartments": "sis", "recovery_prob": 0.01}
    cases = {
        "λc, gamma SIR, regular": threshold(SIR, REGULAR | large, 0.3, 0.7),
        "λc, gamma SIR, square lattice": threshold(SIR, SQUARE, 0.6, 1.4, 0.03),
        "λc, Markov SIS, regular": threshold(SIS, REGULAR | large, 0.2, 0.5),
        "λc, two-step SIS, Erdős–Rényi": threshold(STEPS, POISSON | large, 0.07, 0.16),
        "λc, school": threshold(geometric, SCHOOL, 0.01, 1, duration=10_000, initial={"infected_fraction": 1}),
        "π at λ 0.1": reinfection(0.1),
        "Outbreak, Erdős–Rényi": outbreak(0.6, POISSON | {"nodes": 10**4, "realizations": 200}),
        "Outbreak, Barabási–Albert": outbreak(0.4, nx.barabasi_albert_graph(5000, 3, 1)),
        "Outbreak, Watts–Strogatz": outbreak(0.5, nx.watts_strogatz_graph(5000, 6, 0.1, 1)),
        "R = 1, Erdős–Rényi, one case": at_the_threshold(POISSON | {"nodes": 10**4, "realizations": 200}, 1),
        "R = 1, Erdős–Rényi, ten cases": at_the_threshold(POISSON | {"nodes": 10**4, "realizations": 200}, 10),
        "R = 1, Barabási–Albert, one case": at_the_threshold(nx.barabasi_albert_graph(5000, 3, 1), 1),
        "Prevalence, regular": prevalence(0.45, REGULAR),
        "Prevalence, Barabási–Albert": prevalence(0.2, nx.barabasi_albert_graph(5000, 3, 1)),
    }
    print("| Case | Theory | Value | Simulated | Error |\n|---|---|---|---|---|")
    with warnings.catch_warnings(action="ignore"):
        for case, rows in cases.items():
            for name, value, mean, error in rows:
                gap = f"{100 * (value / mean - 1):+.2f} ± {100 * error * value / mean**2:.2f}%"
                print(f"| {case} | {name} | {value:.5g} | {mean:.5g} ± {error:.1g} | {gap} |", flush=True)


if __name__ == "__main__":
    main()
