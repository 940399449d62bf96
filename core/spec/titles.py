"""A stored spec in words, for a figure, a page or a listing. It may lack the fields that vary.

The words may hold a user's own names, so whoever shows them must keep them text.
"""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

_AUTOMATON_SYMBOLS = {"model.infection_prob": "$p_1$", "model.waning_prob": "$p_2$"}
_OF_A_NAME = {
    "model.parameters.": "",
    "initial.compartments.": "initial fraction in ",
    "population.susceptibility.": "susceptibility of ",
    "population.infectivity.": "infectivity of ",
    "fraction_": "fraction in ",
    "final_": "final fraction in ",
}


def words(name: str) -> str:
    """A dotted parameter, an observable or any other name of ours. A user's own name within it stays as it is."""
    for prefix, phrase in _OF_A_NAME.items():
        if name.startswith(prefix):
            return phrase + name.removeprefix(prefix)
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


def own_symbol(model: Mapping[str, Any], parameter: str) -> str | None:
    """The symbol, in Matplotlib's notation, by which the model's paper knows the parameter if it is not the usual."""
    return _AUTOMATON_SYMBOLS.get(parameter) if model["type"] == "automaton" else None
