"""The words on a figure: its title, its labels and its legend."""

import re
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from epiphase.core.figures.style import label, plain

Result = dict[str, Any]

_AUTOMATON_LABELS = {
    "model.infection_prob": "infection probability $p_1$",
    "model.waning_prob": "waning probability $p_2$",
}
_SYMBOLS = {
    "infection_prob": "λ",
    "infection_rate": "λ",
    "recovery_rate": "δ",
    "waning_rate": "γ",
    "infectious_steps": r"$\tau_I$",
    "immune_steps": r"$\tau_R$",
    "immune_excess_steps": r"$\tau_R - \tau_I$",
    "nodes": "N",
    "rewiring_prob": "p",
    "mean_degree": "⟨k⟩",
}
_NETWORK_NAMES = {
    "watts_strogatz": "Watts–Strogatz",
    "newman_watts": "Newman–Watts",
    "erdos_renyi": "Erdős–Rényi",
    "barabasi_albert": "Barabási–Albert",
}


def spec_of(result: Result) -> dict[str, Any]:
    spec: dict[str, Any] = result["provenance"]["spec"]
    return spec


def parameter_label(result: Result, parameter: str) -> str:
    automaton = spec_of(result)["model"]["type"] == "automaton"
    return (_AUTOMATON_LABELS.get(parameter) if automaton else None) or label(parameter)


def time_label(result: Result) -> str:
    return "time" if spec_of(result)["model"]["type"] == "continuous" else "time (steps)"


def settings(values: dict[str, Any]) -> str:
    """The numbers among `values`, as in "λ = 0.1, N = 1000"."""
    numbers = {name.rpartition(".")[2]: value for name, value in values.items() if type(value) in (int, float)}
    return ", ".join(f"{_SYMBOLS.get(name, label(name))} = {value:.7g}" for name, value in numbers.items())


def add_title(figure: Figure, result: Result) -> None:
    spec = spec_of(result)
    model, network = spec["model"], spec["network"]
    automaton = model["type"] == "automaton"
    disease = (
        f"{label(model['variant'])} automaton" if automaton else f"{model['type']} {model['compartments'].upper()}"
    )
    place = _NETWORK_NAMES.get(network["type"], label(network["type"]))
    lines = [", ".join(filter(None, pair)) for pair in ((disease, settings(model)), (place, settings(network)))]
    detail = "; ".join(lines) if sum(map(len, lines)) < 95 else "\n".join(lines)
    heading = [plain(spec["name"], 90)] if spec.get("name") else []
    figure.suptitle("\n".join([*heading, detail + (" (unfinished)" if result["partial"] else "")]), fontsize=9)


def add_legend(figure: Figure) -> None:
    """One legend for all panels, below them, so that it never hides data."""
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    if entries:
        longest = max(len(re.sub(r"\\[a-zA-Z]+|[${}_^]", "", entry)) for entry in entries)
        room = int(figure.get_figwidth() * 16 // (longest + 7))
        columns = max(1, min(len(entries), room, 5))
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)


def say(axes: Axes, words: str) -> None:
    """Write in a panel why it is empty."""
    axes.text(0.5, 0.5, plain(words, 50), transform=axes.transAxes, ha="center", va="center", color="0.4")
