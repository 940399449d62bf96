"""The pair closure oscillates where the master equation and a simulation settle down.

Continuous SIRS on a random regular network at k = 4, λ = 2.5 and γ = 0.025, from start A of Rozhnova and Nunes 2009,
Fig. 3. Usage: python examples/closures_oscillation.py [closures.png]
"""

import sys
from pathlib import Path

from epiphase.core.figures.style import BLUE, VERMILION, encode, new_figure
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.local import run_experiment

SPEC = {
    "kind": "run",
    "model": {"type": "continuous", "compartments": "sirs", "infection_rate": 2.5, "waning_rate": 0.025},
    "network": {"type": "random_regular", "nodes": 1_000_000, "degree": 4},
    "initial": {
        "infected_fraction": 0.0287,
        "recovered_fraction": 0.4824,  # s = 0.4889
        "pair_densities": {"si": 0.0104, "sr": 0.2369, "ri": 0.0129},
    },
    "duration": 500,
    "sample_interval": 0.25,
    "replicas": 1,  # Replicas drift out of phase, so their mean would look damped even if each one oscillated.
    "seed": 1,
}


def main(target: Path) -> None:
    result = run_experiment(parse_spec(SPEC))
    closures = {entry["closure"]: entry["series"] for entry in result["theory"]["trajectories"]}
    curves = [
        ("pair closure", closures["pair"], BLUE, 0.9),
        ("master equation", closures["master_equation"], "black", 0.9),
        ("simulation, N = 10⁶", result["series"], VERMILION, 0.7),
    ]
    figure, (over_time, portrait) = new_figure(columns=2, size=(10.5, 4.0))
    for label, series, color, width in curves:
        over_time.plot(series["time"], series["infected"], color=color, linewidth=width, label=label)
        portrait.plot(series["susceptible"], series["infected"], color=color, linewidth=0.6 * width)
    portrait.plot(result["series"]["susceptible"][0], result["series"]["infected"][0], "ko", label="start A")
    over_time.set(xlabel="time", ylabel="infected fraction i", xlim=(0, SPEC["duration"]), ylim=(0, None))
    portrait.set(xlabel="susceptible fraction s", ylabel="infected fraction i", ylim=(0, None))
    figure.suptitle("Continuous SIRS on a random regular network: k = 4, λ = 2.5, γ = 0.025")
    figure.legend(loc="outside lower center", ncols=4, frameon=False)
    target.write_bytes(encode(figure, "png"))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "closures.png"))
