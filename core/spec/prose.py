"""The model, the initial condition and the interventions of a stored spec in sentences, for a paper.

Every number is named. One that an axis or a search sets has been replaced by `VARIED`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from epiphase.core.spec.titles import words

Fields = Mapping[str, Any]

VARIED = "varied"
_MOST_LISTED = 12
_TERMS = {
    "infection_prob": "infection probability per step",
    "recovery_prob": "recovery probability per step",
    "waning_prob": "waning probability per step",
    "onset_prob": "onset probability per step",
    "immune_excess_steps": "immune steps beyond the infectious ones",
    "rewiring_prob": "rewiring probability",
    "shortcut_prob": "shortcut probability",
    "detection_prob": "detection probability",
    "neighbors_per_side": "neighbours per side",
    "prob": "probability per step",
    "sd": "standard deviation",
    "at": "at time",
    "until": "until time",
}
_RULES = {
    "per_contact": "each infectious neighbour transmits independently",
    "any_contact": "the risk is the same for any number of infectious neighbours",
    "fraction": "the risk is proportional to the fraction of neighbours that are infectious",
    "threshold": "the risk is zero below a threshold of infectious neighbours",
}
_TARGETS = {
    "degree": "in order of falling degree",
    "acquaintance": "as random neighbours of random nodes",
}
_INTERVENTIONS = {
    "scale_transmission": "a scaling of transmission",
    "seasonal": "a sinusoidal season",
    "ring_vaccination": "ring vaccination around detected cases",
    "isolation": "isolation of detected cases",
}


def number(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(number, value))}]" if len(value) <= _MOST_LISTED else f"a list of {len(value):,}"
    if isinstance(value, dict):
        pairs = [f"{key}: {number(part)}" for key, part in value.items()]
        return f"{{{', '.join(pairs)}}}" if len(pairs) <= _MOST_LISTED else f"a table of {len(pairs):,}"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def listed(phrases: Iterable[str]) -> str:
    *others, last = phrases
    return f"{', '.join(others)} and {last}" if others else last


def in_brackets(fields: Fields, *left_out: str) -> str:
    """With a space before them, or else empty."""
    found = "; ".join(_setting(name, value) for name, value in fields.items() if name not in left_out)
    return f" ({found})" if found else ""


def _setting(name: str, value: Any) -> str:
    term = _TERMS.get(name) or words(name)
    return f"{term} {_period(value)}" if name.endswith("_period") else f"{term} {number(value)}"


def _period(period: Any) -> str:
    if not isinstance(period, dict):
        return f"fixed and {VARIED}" if period == VARIED else f"fixed at {number(period)}"
    numbers = listed(_setting(name, value) for name, value in period.items() if name != "distribution")
    law = {"weibull": "Weibull", "table": "tabulated"}.get(period["distribution"], period["distribution"])
    return f"from the {law} distribution with {numbers}"


def model_phrase(model: Fields, discrete: bool) -> str:
    """It follows "We simulated"."""
    time = "in discrete time with synchronous updates" if discrete else "exactly in continuous time"
    if model["type"] == "custom":
        return f"a model with the compartments {listed(model['compartments'])} {time}"
    numbers = in_brackets(model, "type", "compartments", "contagion", "variant", "waning")
    if model["type"] == "automaton":
        return f"the {words(model['variant'])} cellular automaton of Agiza, Elgazzar and Youssef (2003){numbers} {time}"
    return f"the {model['compartments'].upper()} model{numbers} {time}"


def model_sentences(model: Fields, discrete: bool) -> list[str]:
    periods = [value for name, value in model.items() if name.endswith("_period")]
    periods += [move["after"] for move in model.get("transitions", ()) if "after" in move]
    rounded = ["Periods were rounded to whole steps, and lasted at least one."] * (
        discrete and any(not isinstance(period, float | int) or period % 1 for period in periods)
    )
    if model["type"] != "custom":
        waning = {"same_step": " Immunity can wane in the step of recovery."}.get(model.get("waning", ""), "")
        rule = _RULES[model.get("contagion", "per_contact")]
        return [f"In this model {rule}.{waning}", *rounded]
    moves = [*map(_transmission, model["transmissions"]), *map(_transition, model["transitions"])]
    values = [f"{name} {'' if value == VARIED else '= '}{number(value)}" for name, value in model["parameters"].items()]
    return [f"Its moves were: {'; '.join(moves)}{f', with {listed(values)}' if values else ''}.", *rounded]


def _transmission(move: Fields) -> str:
    rule = "per neighbour" if move["contagion"] == "per_contact" else f"where {_RULES[move['contagion']]}"
    numbers = in_brackets(move, "from", "to", "by", "contagion")
    return f"{move['from']} → {move['to']} by neighbours in {' or '.join(move['by'])}{numbers[:-1]}" + (
        f" {rule})" if numbers else f" ({rule})"
    )


def _transition(move: Fields) -> str:
    to = move["to"]
    if not isinstance(to, str):
        to = " or ".join(f"{name} (fraction {number(share)})" for name, share in to.items())
    if "after" in move:
        return f"{move['from']} → {to}, after a period {_period(move['after'])}"
    return (
        f"{move['from']} → {to}, at {_setting(*next((name, move[name]) for name in ('rate', 'prob') if name in move))}"
    )


def initial_sentence(initial: Fields) -> str:
    if "infected_nodes" in initial:
        cases = _nodes(initial["infected_nodes"])
    elif "infected_count" in initial:
        count = initial["infected_count"]
        cases = {1: "one random node", VARIED: "a varied number of random nodes"}.get(count, f"{count} random nodes")
    else:
        cases = _fraction(initial["infected_fraction"])
    cases += f" in the group {initial['infected_group']}" if "infected_group" in initial else ""
    cases += ", each at a random point of its cycle" if initial.get("phases") == "random" else ""
    parts = [
        f"put {cases} in {initial['seed_compartment']}" if "seed_compartment" in initial else f"made {cases} infectious"
    ] * (0 not in (initial.get("infected_count"), initial.get("infected_fraction")) or not initial.get("compartments"))
    if "recovered_nodes" in initial:
        parts.append(f"made {_nodes(initial['recovered_nodes'])} immune")
    if "recovered_fraction" in initial:
        parts.append(f"made {_fraction(initial['recovered_fraction'])} immune")
    parts += [f"put {_fraction(share)} in {name}" for name, share in initial.get("compartments", {}).items()]
    if "pair_densities" in initial:
        parts.append(f"arranged them to have set pair densities{in_brackets(initial['pair_densities'])}")
    return f"At time 0 we {listed(parts)}."


def _fraction(value: Any) -> str:
    return f"a {'varied random fraction' if value == VARIED else f'random fraction {number(value)}'} of the nodes"


def _nodes(labels: list[str]) -> str:
    if not 0 < len(labels) <= _MOST_LISTED:
        return f"{len(labels):,} named nodes"
    return f"the node{'s' * (len(labels) > 1)} {listed(labels)}"


def interventions_sentence(interventions: Iterable[Fields]) -> str:
    return f"We applied {listed(map(_intervention, interventions))}."


def _intervention(one: Fields) -> str:
    numbers = in_brackets(one, "type", "target", "nodes", "group")
    if "target" not in one:
        return _INTERVENTIONS[one["type"]] + numbers
    pool = f" among {_nodes(one['nodes'])}" if "nodes" in one else ""
    pool += f" in the group {one['group']}" if "group" in one else ""
    chosen = f"nodes chosen {_TARGETS.get(one['target'], 'at random')}{pool}"
    return f"an all-or-nothing vaccine to {chosen}{numbers}"
