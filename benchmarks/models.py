"""Models beyond the papers': beside their peers, and beside the built-in ones. Timed as in `kernels`."""

import time

from benchmarks import peers
from benchmarks.kernels import CONTINUOUS_SIRS, REGULAR, RING, SAIF, Fields, Race, one_point, ours, run_race
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.local import run_experiment
from epiphase.core.studies.warm_up import warm_up

LARGE = REGULAR | {"nodes": 100_000}
SEIRS = SAIF | {"compartments": "seirs", "latent_steps": 3}
SEIR = SEIRS | {"compartments": "seir", "immune_steps": None}
SIR = {"type": "continuous", "compartments": "sir", "infection_rate": 1.5}
GAMMA_SIR = SIR | {"infectious_period": {"distribution": "gamma", "mean": 1, "shape": 4}}
GAMMA_SEIR = GAMMA_SIR | {"compartments": "seir", "latent_period": {"distribution": "gamma", "mean": 1, "shape": 2.5}}
_OUTBREAK = {"burn_in": 0, "initial": {"infected_fraction": 0.01}}


def _custom(time: str, names: str, beta: float, transmissions: list[Fields], transitions: list[Fields]) -> Fields:
    moves = {"transmissions": transmissions, "transitions": transitions}
    return {"type": "custom", "time": time, "compartments": list(names), "parameters": {"beta": beta}, **moves}


def _move(source: str, target: str | Fields, **more: object) -> Fields:
    return {"from": source, "to": target, **more}


SILENT_CARRIERS = _custom(
    "continuous",
    "SEAIR",
    2.5,
    [_move("S", "E", by="I", rate="beta"), _move("S", "E", by="A", rate="beta / 2")],
    [
        _move("E", {"A": 0.4, "I": 0.6}, rate=2),
        *(_move(name, "R", rate=1) for name in "AI"),
        _move("R", "S", rate=2.5),
    ],
)
_SPELLED_OUT = {
    "Saif's ring": (
        SAIF,
        _custom(
            "discrete",
            "SIR",
            0.1,
            [_move("S", "I", by="I", prob="beta")],
            [_move("I", "R", after=11), _move("R", "S", after=12)],
        ),
        (RING, 10_000, 8),
    ),
    "Continuous SIRS": (
        CONTINUOUS_SIRS,
        _custom(
            "continuous",
            "SIR",
            2.5,
            [_move("S", "I", by="I", rate="beta")],
            [_move("I", "R", rate=1), _move("R", "S", rate=2.5)],
        ),
        (REGULAR, 10, 32),
    ),
}


def _races() -> list[Race]:
    return [
        Race("Saif's SIRS, for comparison", one_point(SAIF, RING, 10_000, 16), peers.plain_loop, 16, 40),
        Race("SEIRS on Saif's ring", one_point(SEIRS, RING, 10_000, 16), peers.plain_loop, 16, 40),
        Race("SEIR on Saif's ring", one_point(SEIR, RING, 10_000, 1024, burn_in=0), peers.plain_loop, 1024, 40),
        Race("Markov silent carriers", one_point(SILENT_CARRIERS, REGULAR, 10, 64), peers.eon_simple_contagion, 2, 100),
        Race("Gamma SIR, N = 10⁵", one_point(GAMMA_SIR, LARGE, 100, 32, **_OUTBREAK), peers.eon_non_markov_sir, 3, 50),
    ]


def _in_turns(one: Spec, other: Spec) -> list[tuple[float, Fields]]:
    """The least time of each, with its observables. They take turns, because a shared machine's speed drifts."""
    turns = [[ours(spec) for spec in (one, other)] for _ in range(3)]
    return [min(timings, key=lambda timing: timing[0]) for timings in zip(*turns, strict=True)]


def _spelled_out() -> None:
    for title, (built_in, custom, sizes) in _SPELLED_OUT.items():
        (one, _), (other, _) = _in_turns(one_point(built_in, *sizes), one_point(custom, *sizes))
        print(f"{title}, spelled out: {other / one:.2f} times the built-in model's time (target: at most 1.2)")


def _for_each_event() -> None:
    timings = _in_turns(*(one_point(model, LARGE, 100, 8, **_OUTBREAK) for model in (SIR, GAMMA_SEIR)))
    markov, gamma = (
        seconds / (8 * moves * observables["total_infections"]["mean"]) * 1e9
        for (seconds, observables), moves in zip(timings, (2, 3), strict=True)
    )
    print(
        f"Gamma SEIR, N = 10⁵: {gamma / markov:.2f} times the cost of an event of Markov SIR (target: under 3); "
        f"{gamma:.0f} and {markov:.0f} ns"
    )


def _a_new_model() -> None:
    warm_up()
    began = time.process_time()
    run_experiment(one_point(SILENT_CARRIERS, RING, 1, 1))
    print(f"A model that this process has not seen: {time.process_time() - began:.2f} s (target: a few)")


def main() -> None:
    _a_new_model()
    agreed = [run_race(race) for race in _races()]
    _spelled_out()
    _for_each_event()
    if not all(agreed):
        raise SystemExit("A peer found another prevalence, so its ratio means nothing")
