"""The figures of what befalls each group, and each node."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from numpy.typing import NDArray

from epiphase.core.figures.canvas import Canvas
from epiphase.core.figures.captions import Result, parameter_label, process_in, settings, spec_of, time_label
from epiphase.core.figures.runs import band, curve_of, last_time, mark_interventions
from epiphase.core.figures.style import COLORS, DASHES, VERMILION, label, plain, short
from epiphase.core.figures.sweeps import with_errors
from epiphase.core.networks.contacts import Floats
from epiphase.core.tables import along

_MOST_GROUPS = 2 * len(COLORS)
_LONGEST_NAME = 24

_RANKED, _MOST_POINTS = 20, 2000
_MOST_LABELS, _NAMED = 40, 5
"""In a larger network only the highest few are named."""


def _largest_groups(groups: Result) -> dict[str, str]:
    """Return the largest groups in their own order, each with its label."""
    largest = set(sorted(groups, key=lambda name: -groups[name]["size"])[:_MOST_GROUPS])
    return {name: f"{short(name, _LONGEST_NAME)} ({groups[name]['size']:,})" for name in groups if name in largest}


def _say_which(axes: Axes, result: Result, groups: Result) -> None:
    which = f", the {_MOST_GROUPS} largest of {len(groups)} groups" * (len(groups) > _MOST_GROUPS)
    attribute = spec_of(result)["population"]["group_by"][:_LONGEST_NAME]
    axes.set_title(plain(f"by {attribute}{which}; mean ± s.e., with sizes in brackets", 100), fontsize=8)


def _observable(result: Result) -> str:
    """Where nodes are reinfected, nearly all are attacked in the end."""
    return "prevalence" if process_in(result).reinfects else "attack_rate"


def groups_of_a_run(canvas: Canvas, result: Result) -> None:
    curves, bars = canvas.panels(2, size=(6.6, 6.0))
    groups, series, observable = result["groups"], result["series"], _observable(result)
    drawn = _largest_groups(groups)
    for index, (name, legend) in enumerate(drawn.items()):
        style, shade = divmod(index, len(COLORS))
        band(curves, curve_of(series, "groups", name), COLORS[shade], legend, DASHES[style])
        found = groups[name][observable]
        bars.barh(index, found["mean"], xerr=found["stderr"], color=COLORS[shade], hatch="//" * style, capsize=2)
    curves.set(xlabel=time_label(result), ylabel="infectious fraction of the group")
    curves.set(xlim=(0, last_time(result, canvas.options)), ylim=(0, None))
    bars.set_yticks(range(len(drawn)), drawn.values(), fontsize=8)
    bars.set(xlabel=f"{label(observable)} of the group", xlim=(0, None), ylim=(len(drawn) - 0.4, -0.6))
    _say_which(curves, result, groups)
    mark_interventions(curves, result)


def groups_of_a_sweep(canvas: Canvas, result: Result) -> None:
    """Draw each group along the first axis, with any other axes at their first values."""
    (axes,) = canvas.panels()
    axis, first, observable = spec_of(result)["axes"][0], result["points"][0], _observable(result)
    ((others,), points), *_ = along(axis["parameter"], result["points"]).items()
    for index, (name, legend) in enumerate(_largest_groups(first["groups"]).items()):
        style, shade = divmod(index, len(COLORS))
        found = [(point["parameters"][axis["parameter"]], point["groups"][name][observable]) for point in points]
        with_errors(axes, found, COLORS[shade], legend)
        axes.containers[-1][0].set_linestyle(DASHES[style])
    across = parameter_label(result, axis["parameter"]) + (f", at {settings(dict(others), result)}" if others else "")
    axes.set(xlabel=across, ylabel=f"{label(observable)} of the group", xscale=axis["scale"])
    _say_which(axes, result, first["groups"])


def of_nodes(name: str, words: str, canvas: Canvas, result: Result) -> None:
    """A small network is drawn, and of a large one all the values in their order. Beside it stand the highest."""
    whole, highest = canvas.panels(2, 2, (9.0, 5.2), widths=(2, 1), least_height=2.9)
    labels = result["nodes"]["label"]
    values, errors = (np.array(result["nodes"][key], float) for key in (name, f"{name}_stderr"))
    order = np.argsort(-values, kind="stable")
    if "edges" in result:
        _network(whole, result, values, order[: None if len(order) <= _MOST_LABELS else _NAMED], words)
    else:
        ranks = np.unique(np.linspace(0, len(order) - 1, _MOST_POINTS).astype(int))
        whole.plot(ranks + 1, values[order[ranks]], color=VERMILION)
        whole.set(xlabel="nodes, from the highest down", ylabel=words, ylim=(0, None))
    top = order[:_RANKED]
    highest.barh(range(len(top)), values[top], xerr=errors[top], color=VERMILION, error_kw={"linewidth": 0.8})
    highest.set_yticks(range(len(top)), [short(labels[node], 20) for node in top], fontsize=7)
    highest.set(ylim=(len(top) - 0.4, -0.6), xlim=(0, None), xlabel=f"{name.replace('_', ' ')} ± s.e.")
    highest.set_title(f"the highest {len(top)} of {len(labels):,} nodes", fontsize=8)
    highest.tick_params(axis="y", length=0)


def _network(axes: Axes, result: Result, values: Floats, named: NDArray[np.intp], words: str) -> None:
    labels = result["nodes"]["label"]
    number = {label: node for node, label in enumerate(labels)}
    pairs = [(number[a], number[b]) for a, b in zip(result["edges"]["source"], result["edges"]["target"], strict=True)]
    spots = _layout(len(labels), pairs)
    alpha = min(1, 12 / math.sqrt(len(pairs) + 1))
    axes.add_collection(
        LineCollection([spots[list(pair)] for pair in pairs], colors="0.6", linewidths=0.5, alpha=alpha, zorder=1)
    )
    size = min(130, 9000 / len(labels))
    dots = axes.scatter(
        spots[:, 0], spots[:, 1], s=size, c=values, cmap="YlOrBr", vmin=0, edgecolors="0.3", linewidths=0.4, zorder=2
    )
    for node in named:
        axes.annotate(
            short(labels[node], 14), tuple(spots[node]), (0, 7), textcoords="offset points", fontsize=7, ha="center"
        )
    axes.set_axis_off()
    axes.figure.colorbar(dots, ax=axes, label=words, location="bottom", shrink=0.6, aspect=35)


def _layout(nodes: int, pairs: list[tuple[int, int]]) -> Floats:
    """Lay out by Kamada and Kawai's method, with any two components as far apart as the ends of the widest."""
    import networkx as nx

    graph = nx.empty_graph(nodes)
    graph.add_edges_from(pairs)
    lengths = dict(nx.shortest_path_length(graph))
    apart = 1 + max(max(row.values()) for row in lengths.values()) / 2
    distances = {a: {b: lengths[a].get(b, apart) for b in graph} for a in graph}
    return np.array(list(nx.kamada_kawai_layout(graph, distances).values()))
