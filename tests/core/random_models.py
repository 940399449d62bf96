"""Small custom models, drawn from a seed, that between them use every feature."""

import random

from epiphase.core.errors import InputError
from epiphase.core.spec.custom import Custom
from epiphase.core.spec.validation import validate

SHORT_PERIODS = [
    0,
    1,
    1.5,
    2,
    {"distribution": "table", "values": [1, 2, 3], "weights": [2, 0, 1]},
    {"distribution": "uniform", "low": 0.2, "high": 2.2},
]
ANY_PERIODS = [
    *SHORT_PERIODS,
    {"distribution": "exponential", "mean": 1.2},
    {"distribution": "gamma", "mean": 1.5, "shape": 2},
    {"distribution": "gamma", "mean": 1, "shape": 0.6},
    {"distribution": "weibull", "mean": 2, "shape": 1.7},
    {"distribution": "lognormal", "mean": 1.5, "sd": 0.8},
]
_RULES = [
    {},
    {},
    {},
    {"contagion": "any_contact"},
    {"contagion": "fraction"},
    {"contagion": "threshold", "at_least": 2},
    {"contagion": "threshold", "at_least_fraction": 0.5},
]


def random_model(seed, time, periods, most_compartments=5):
    """`periods` are those that a transition may have. The seeds belong in B."""
    rng = random.Random(f"{seed} {time}")
    while True:
        model = _draw(rng, time, periods, most_compartments)
        try:
            validate(Custom, model)
        except InputError:
            continue
        return model


def _draw(rng, time, periods, most_compartments):
    names = list("ABCDE"[: rng.randint(3, most_compartments)])

    def strength(most):
        return (
            {"prob": round(rng.uniform(0.1, most), 2)}
            if time == "discrete"
            else {"rate": round(rng.uniform(0.2, 2 * most), 2)}
        )

    def transmission(source, target, by):
        return {"from": source, "to": target, "by": by, **strength(0.9), **rng.choice(_RULES)}

    def transition(source, target):
        other = rng.choice(names)
        to = {target: 0.7, other: 0.3} if other != target and rng.random() < 0.4 else target
        timing = {"after": rng.choice(periods)} if periods and rng.random() < 0.6 else strength(0.5)
        return {"from": source, "to": to, **timing}

    transmissions = [transmission("A", rng.choice(names[1:]), ["B"]), transmission("A", "B", rng.sample(names[1:], 2))]
    transmissions += [transmission(*rng.choices(names, k=2), rng.sample(names, 2)) for _ in range(rng.randint(0, 2))]
    transitions = [transition(source, target) for source, target in zip(names[1:], [*names[2:], "A"], strict=True)]
    transitions = transitions[: len(transitions) - rng.randint(0, 1)]
    transitions += [transition(*rng.choices(names, k=2)) for _ in range(rng.randint(0, 2))]
    infectious = sorted({"B", rng.choice(names[1:])})
    return {
        "type": "custom",
        "time": time,
        "compartments": names,
        "transmissions": transmissions,
        "transitions": transitions,
        "infectious": infectious,
        "infected": sorted({*infectious, rng.choice(names[1:])}),
    }


def spelled_out(model):
    """A built-in model as a custom one."""
    names, discrete = list(dict.fromkeys(model["compartments"].upper())), model["type"] == "discrete"
    kind, transitions = "prob" if discrete else "rate", []
    for name, stage, exit in (("E", "latent", "onset"), ("I", "infectious", "recovery"), ("R", "immune", "waning")):
        timings = {
            "after": model.get(f"{stage}_steps", model.get(f"{stage}_period")),
            kind: model.get(f"{exit}_{kind}"),
        }
        for field, value in timings.items():
            if value is not None:
                transitions.append({"from": name, "to": names[(names.index(name) + 1) % len(names)], field: value})
    rule = {name: model[name] for name in ("contagion", "at_least", "at_least_fraction") if name in model}
    return {
        "type": "custom",
        "time": model["type"],
        "compartments": names,
        "transmissions": [{"from": "S", "to": names[1], "by": ["I"], kind: model[f"infection_{kind}"], **rule}],
        "transitions": transitions,
        "infectious": ["I"],
        "infected": [name for name in names if name in "EI"],
    }
