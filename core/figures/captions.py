"""The words on a figure: its title and its labels."""

from collections.abc import Iterable
from typing import Any

from matplotlib.axes import Axes

from epiphase.core.figures.style import SYMBOLS, label, plain, short
from epiphase.core.models.process import Process
from epiphase.core.networks.families.catalog import network_title
from epiphase.core.resolve.model import process_of
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.spec.titles import intervention_title, model_title, own_symbol, own_words, settings_in

Result = dict[str, Any]

_LINE, _LONGEST_LINE, _LONGEST_TITLE = 95, 250, 70


def spec_of(result: Result) -> dict[str, Any]:
    spec: dict[str, Any] = result["provenance"]["spec"]
    return spec


def process_in(result: Result) -> Process:
    """The process at the first point. Its shape is that of all points."""
    return process_of(parse_spec(spec_of(result)).model)


def parameter_label(result: Result, parameter: str) -> str:
    if words := own_words(spec_of(result), parameter):
        return plain(words)
    symbol = own_symbol(spec_of(result)["model"], parameter)
    return f"{label(parameter).removesuffix(' λ')} {symbol}" if symbol else label(parameter)


def time_label(result: Result) -> str:
    return "time (steps)" if process_in(result).discrete else "time"


def _symbol(name: str) -> str:
    return SYMBOLS.get(name.split(".", 1)[-1]) or label(name)


def settings(values: dict[str, Any], result: Result | None = None) -> str:
    """The numbers among `values`, as in "λ = 0.1, N = 1000". Those of interventions need their `result`."""
    spec = spec_of(result) if result else {}
    return ", ".join(settings_in(values, lambda name: plain(own_words(spec, name) or "") or _symbol(name)))


def _joined(phrases: Iterable[str]) -> str:
    """As many as suit a title."""
    text = ""
    for phrase in phrases:
        if text and len(text) + len(phrase) > _LONGEST_LINE:
            return f"{text}, …"
        text += f", {phrase}" if text else phrase
    return text


def phrases_about(result: Result) -> list[list[str]]:
    """Those of its model, of its network and of its interventions."""
    spec = spec_of(result)
    model, network = spec["model"], spec["network"]
    filename = (result["provenance"].get("network") or {}).get("filename")
    title = short(filename, _LONGEST_TITLE) if filename else network_title(network)
    return [
        [short(model_title(model), _LONGEST_TITLE), *settings_in(model, _symbol)],
        [title, *settings_in(network, _symbol), *settings_in(spec.get("population", {}), _symbol)],
        [short(intervention_title(one), _LINE) for one in spec.get("interventions", ())],
    ]


def details(phrases: Iterable[Iterable[str]], unfinished: bool) -> str:
    lines = [line for line in map(_joined, phrases) if line]
    return ("; " if sum(map(len, lines)) < _LINE else "\n").join(lines) + " (unfinished)" * unfinished


def say(axes: Axes, words: str) -> None:
    """Write in a panel why it is empty."""
    axes.text(0.5, 0.5, plain(words, 50), transform=axes.transAxes, ha="center", va="center", color="0.4")
