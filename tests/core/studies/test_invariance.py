"""Neither the unit of time nor the order of a model's moves changes an answer under the defaults."""

import math
from itertools import count, islice

import numpy as np
import pytest

from epiphase import core
from tests.core.agreement import assert_near
from tests.core.studies.test_defaults import custom, regular
from tests.core.studies.thresholds.searches import stderr
from tests.tiers import quick_only

NETWORK = regular(60)
TIMES = ("extinction_time",)


def drawn_model(rng):
    """One or two strains. Each may have a latent stage, and silent carriers; immunity may wane."""
    compartments, transmissions, transitions = ["S", "R"], [], []

    def rate(low, high):
        return round(rng.uniform(low, high), 2)

    for strain in "12"[: rng.integers(1, 3)]:
        infectious = [f"{kind}{strain}" for kind in "IA"[: rng.integers(1, 3)]]
        entries = [f"E{strain}"] if rng.random() < 0.5 else infectious
        compartments += dict.fromkeys([*entries, *infectious])
        transmissions += [("S", entry, by, rate(0.05, 1.2)) for entry in entries for by in infectious]
        transitions += [(entries[0], kind, rate(0.3, 2)) for kind in infectious if entries != infectious]
        transitions += [(kind, "R", rate(0.5, 2)) for kind in infectious]
    return custom(
        " ".join(compartments), transmissions, transitions + [("R", "S", rate(0.5, 2))] * (rng.random() < 0.3)
    )


def changed(model, rng, factor):
    """Every rate is multiplied by the factor, and the moves and all compartments but the first are shuffled."""
    moves = {
        name: [move | {"rate": move["rate"] * factor} for move in rng.permutation(model[name])]
        for name in ("transmissions", "transitions")
    }
    return model | moves | {"compartments": ["S", *rng.permutation(model["compartments"][1:]).tolist()]}


@pytest.mark.parametrize("seed", quick_only(range(10), 0, 3, 9))
def test_a_run_gives_the_same_observables(seed):
    rng = np.random.default_rng(seed)
    model, factor = drawn_model(rng), 10.0 ** rng.choice([-3, -2, 2, 3])
    measure = ["peak_prevalence", *(f"fraction_{name}" for name in model["compartments"])]
    spec = {"kind": "run", "network": NETWORK, "measure": measure}
    one, other = (
        core.run(spec | {"model": own, "seed": own_seed}, workers=1)["observables"]
        for own, own_seed in ((model, 1), (changed(model, rng, factor), 2))
    )
    compared = 0
    for name, first in one.items():
        second, scale = other[name], factor if name in TIMES else 1
        if first["stderr"] and second["stderr"] and min(first.get("replicas", 99), second.get("replicas", 99)) > 9:
            error = math.hypot(first["stderr"], scale * second["stderr"])
            assert_near(first["mean"], scale * second["mean"], error, name)
            compared += 1
    assert compared >= 3


def of_one_strain_and_wave(models):
    return (model for model in models if "I2" not in model["compartments"] and len(model["transmissions"]) > 1)


@pytest.mark.verify
@pytest.mark.parametrize("index", range(2))
def test_a_search_gives_the_same_threshold(index):
    models = of_one_strain_and_wave(drawn_model(np.random.default_rng(seed)) for seed in count())
    model = next(islice((model for model in models if model["transitions"][-1]["from"] != "R"), index, None))
    found = []
    for own, factor in ((model, 1), (changed(model, np.random.default_rng(index), 0.01), 0.01)):
        sent = [move | {"rate": f"{move['rate']:.12g} * strength"} for move in own["transmissions"]]
        search = {"parameter": "model.parameters.strength", "low": 0.05, "high": 5, "tolerance": 0.05}
        spec = {"kind": "threshold", "model": own | {"transmissions": sent}, "network": NETWORK, "search": search}
        found += core.run(spec | {"seed": round(1 / factor)}, workers=1)["thresholds"]
    one, other = found
    assert one["converged"] and other["converged"]
    assert_near(one["value"], other["value"], math.hypot(stderr(one), stderr(other)))
