"""How a stored spec's `model` is named in a figure, a page or a listing. It may lack the fields that vary."""

from collections.abc import Mapping
from typing import Any

_AUTOMATON_SYMBOLS = {"model.infection_prob": "$p_1$", "model.waning_prob": "$p_2$"}


def model_title(model: Mapping[str, Any]) -> str:
    if model["type"] == "automaton":
        return f"{model['variant'].replace('_', ' ')} automaton"
    return f"{model['type']} {model['compartments'].upper()}"


def own_symbol(model: Mapping[str, Any], parameter: str) -> str | None:
    """The symbol, in Matplotlib's notation, by which the model's paper knows the parameter if it is not the usual."""
    return _AUTOMATON_SYMBOLS.get(parameter) if model["type"] == "automaton" else None
