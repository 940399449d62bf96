"""A stored spec in words, for a figure, a page or a listing. It may lack the fields that vary.

The words may hold a user's own names, so whoever shows them must keep them text.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

_AUTOMATON_SYMBOLS = {"model.infection_prob": "$p_1$", "model.waning_prob": "$p_2$"}
_INTERVENTIONS = {"immunize": "immunization", "scale_transmission": "scaled transmission", "seasonal": "the season"}
_OF_INTERVENTIONS = {"at": "start", "until": "end", "detection_prob": "detection probability"}
_OF_A_NAME = {
    "model.parameters.": "",
    "initial.compartments.": "initial fraction in ",
    "population.susceptibility.": "susceptibility of ",
    "population.infectivity.": "infectivity of ",
    "major_outbreaks.minor_size": "size of a minor outbreak",
    "major_outbreaks.size": "size of a major outbreak",
    "major_outbreaks.probability": "chance of a major outbreak",
    "fraction_": "fraction in ",
    "final_": "final fraction in ",
}


def words(name: str) -> str:
    """A dotted parameter, an observable or any other name of ours. A user's own name within it stays as it is."""
    for prefix, phrase in _OF_A_NAME.items():
        if name.startswith(prefix):
            return phrase + name.removeprefix(prefix)
    if name.startswith("interventions."):
        _, index, field = name.split(".")
        return f"{words(field)} of intervention {index}"
    return name.split(".", 1)[-1].replace("_", " ").replace(".", " ")


def settings_in(values: Mapping[str, Any], label: Callable[[str], str] = words) -> Iterator[str]:
    """The numbers of a section, or of a point's parameters, each as "name = value"."""
    for name, value in values.items():
        if type(value) in (int, float):
            yield f"{label(name)} = {value:.10g}"
        elif name == "parameters":
            yield from settings_in({f"model.parameters.{key}": number for key, number in value.items()}, label)
        elif value is True and name in ("loop", "aggregate"):
            yield {"loop": "looped", "aggregate": "aggregated"}[name]
        elif value == "span" and name == "loop_period":
            yield from ["looped"] * (not values.get("loop"))
        elif value == "random" and name == "start":
            yield "random start"
        elif f"population.{name}." in _OF_A_NAME:
            yield from settings_in({f"population.{name}.{key}": factor for key, factor in value.items()}, label)
        elif isinstance(value, dict) and "distribution" in value:
            numbers = ", ".join(settings_in(value))
            yield f"{value['distribution']} {label(name)}" + (f" ({numbers})" if numbers else "")


def model_title(model: Mapping[str, Any]) -> str:
    if model["type"] == "automaton":
        return f"{model['variant'].replace('_', ' ')} automaton"
    if model["type"] == "custom":
        return f"{model['time']} model ({', '.join(model['compartments'])})"
    return f"{model['type']} {model['compartments'].upper()}"


def _whom(immunize: Mapping[str, Any]) -> str:
    """Nothing for other types."""
    among = f" in {immunize['group']}" if "group" in immunize else ""
    among = f" of {len(immunize['nodes']):,} named" if "nodes" in immunize else among
    target = immunize.get("target")
    how = {"degree": " by degree", "acquaintance": " by acquaintance", "random": " at random" * (not among)}
    return how.get(target or "", "") + among


def intervention_title(one: Mapping[str, Any]) -> str:
    """With its numbers, less those that leave it as strong and as early as it can be."""
    numbers = {name: value for name, value in one.items() if (name, value) not in (("at", 0), ("efficacy", 1))}
    name, settings = one["type"].replace("immunize", "immunization"), ", ".join(settings_in(numbers))
    return words(name) + _whom(one) + f" ({settings})" * bool(settings)


def own_words(spec: Mapping[str, Any], parameter: str) -> str | None:
    """For a number of an intervention, which says what that is."""
    if not parameter.startswith("interventions.") or "interventions" not in spec:
        return None
    _, index, field = parameter.split(".")
    one = spec["interventions"][int(index)]
    if field == "fraction":
        return f"fraction immunized{_whom(one)}"
    return (
        f"{_OF_INTERVENTIONS.get(field, field)} of {_INTERVENTIONS.get(one['type']) or words(one['type'])}{_whom(one)}"
    )


def own_symbol(model: Mapping[str, Any], parameter: str) -> str | None:
    """The symbol, in Matplotlib's notation, by which the model's paper knows the parameter if it is not the usual."""
    return _AUTOMATON_SYMBOLS.get(parameter) if model["type"] == "automaton" else None
