"""A result as Python users get it, from `epiphase.core.run` and from the client alike."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from warnings import warn

from epiphase.core.errors import InputError, ResultWarning
from epiphase.core.results.saved import Saved, read_saved
from epiphase.core.results.tables import result_csv, result_rows, table_named, tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from networkx import DiGraph
    from pandas import DataFrame

    from epiphase.core.figures.canvas import Target

# pandas and Matplotlib take a second to import, so each waits for the method that needs it.


class Result(Mapping[str, Any]):
    """What an experiment found. It reads like the dictionary of its [JSON](measurements.md#results).

    As the last line of a notebook's cell, it shows its figure.

    Args:
        document: That JSON, decoded. `core.run` and the client make a result for you.
        network: The bytes of the `.epinet` file of your own network, if it ran on one. `save` writes them.

    Example:
        >>> result["provenance"]["seed"]
        1
    """

    def __init__(self, document: Mapping[str, Any], network: bytes | None = None) -> None:
        self._document = dict(document)
        self._network = network

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Open a saved result.

        Args:
            path: A `result.json`, the folder that `save` or `--out` wrote, or a zip of that folder.

        Example:
            >>> result.save("outbreak")
            >>> core.Result.load("outbreak") == result
            True
        """
        return cls(*read_saved(Path(path)))

    @property
    def warnings(self) -> list[str]:
        """Why a number may not mean what it seems to, and what to change. A sound study has none."""
        return list(self._document.get("warnings", ()))

    def warned(self) -> Self:
        """Issue each of the `warnings` as a `ResultWarning`, as `run` and `wait` do.

        Returns:
            This result.

        Example:
            >>> checked = result.warned()
        """
        for sentence in self.warnings:
            warn(sentence, ResultWarning, stacklevel=3)
        return self

    @property
    def views(self) -> list[str]:
        """The [figures](figures.md#views) that this result has. The first is the default."""
        from epiphase.core.figures.render import views

        return views(self._document)

    def figure(
        self, view: str | None = None, observable: str | None = None, *, ax: Target = None, **options: Any
    ) -> Figure:
        """Draw the result.

        Args:
            view: One of `views`. By default the first.
            observable: What to plot, in a view of a sweep or a phase diagram.
            ax: Matplotlib axes to draw in, in place of a new figure. One takes the view's first panel, and a list of
                them as many panels.
            **options: The [figure options](figures.md#options), such as `width` and `height` in inches, `dpi`,
                `title`, `xscale`, `yscale` and `theory=False`.

        Returns:
            The Matplotlib figure. It shows in a notebook, and its `savefig` writes a file.

        Example:
            >>> result.figure(width=3.4, title="", theory=False).savefig("outbreak.pdf")
        """
        from epiphase.core.figures.render import draw

        return draw(self._document, view, observable, ax=ax, **options)

    def methods(self) -> str:
        """Write a paragraph of methods for a paper.

        Returns:
            The model, the network, the replicas and the errors in sentences, with the version and the seed.

        Example:
            >>> print(result.methods())
            We simulated the SIR model (infection rate 0.5; recovery rate 1) exactly in continuous time, on ...
        """
        from epiphase.core.results.methods import methods

        return methods(self._document)

    @property
    def tables(self) -> list[str]:
        """Those that `to_dataframe` and `to_csv` give beside the main one, such as `nodes` or `transmissions`."""
        return list(tables(self._document))

    def to_dataframe(self, table: str | None = None) -> DataFrame:
        """Give the numbers as a pandas DataFrame, with all their digits. An undefined value is NaN.

        Args:
            table: One of `tables`. By default the main one, with a row for each time of a run, each point or each
                threshold.

        Example:
            >>> result.to_dataframe()[["time", "infected"]].iloc[0].tolist()
            [0.0, 0.01]
        """
        from pandas import DataFrame

        if table is not None:
            frame = DataFrame(table_named(self._document, table))
            return frame.astype({name: float for name in frame if name != "source" and frame[name].isna().all()})
        rows = result_rows(self._document)
        if not rows:
            return DataFrame(columns=self.to_csv().strip().split(","))
        # As None, an observable that is undefined at every point would make a column of objects.
        return DataFrame([{name: float("nan") if cell is None else cell for name, cell in row.items()} for row in rows])

    def to_json(self) -> str:
        """Give the whole result as the text of a JSON file.

        Example:
            >>> result.to_json()[:13]
            '{"kind":"run"'
        """
        from pydantic_core import to_json

        return to_json(self._document, inf_nan_mode="null").decode() + "\n"

    def to_csv(self, table: str | None = None) -> str:
        """Give a table as the text of a CSV file.

        Args:
            table: As for `to_dataframe`.

        Example:
            >>> result.to_csv()[:16]
            'time,susceptible'
        """
        return result_csv(self._document, table)

    def transmission_tree(self, replica: int = 0) -> DiGraph:
        """Give who infected whom, in a run that measured `transmissions`.

        Args:
            replica: Which one, counted from 0.

        Returns:
            A networkx `DiGraph` with a root for each initial case. A case is its node's label, or `(label, 2)` for the
            node's second infection, and so on. It has the attributes `label`, `time` and `generation`, and the edge
            that leads to it has its `time`.

        Example:
            >>> tree = core.run(spec | {"measure": ["transmissions"]}).transmission_tree()
            >>> sum(generation == 0 for _, generation in tree.nodes(data="generation"))
            10
        """
        from networkx import DiGraph

        from epiphase.core.measurements.reading import cases_of

        listed = table_named(self._document, "transmissions")
        if not 0 <= replica < self["replicas"]:
            raise InputError("replica", f"there is no replica {replica}; use one from 0 to {self['replicas'] - 1:,}")
        if (cut := self.get("truncated", {}).get("transmissions")) is not None:
            if replica != cut and replica not in listed["replica"]:
                raise InputError("replica", f"the list reached its cap without replica {replica}; use one that it has")
            if replica == cut:
                warn(f"The list reached its cap in replica {cut}, so its tree is not whole.", ResultWarning, 2)
        tree, names = DiGraph(replica=replica), list[object]()
        for case in cases_of(listed, replica):
            names.append(case.label if case.episode == 1 else (case.label, case.episode))
            tree.add_node(names[-1], label=case.label, time=case.time, generation=case.generation)
            if case.infector is not None:
                tree.add_edge(names[case.infector], names[-1], time=case.time)
        return tree

    def save(self, folder: str | PathLike[str], **options: Any) -> None:
        """Write the result to a [folder](commands.md#a-saved-result), in place of any result that was there.

        It then holds `result.json`, the spec, your own network, each table as CSV, `methods.txt`, the figure as PNG,
        SVG and PDF, and each other view as a PNG. `core.run` takes the folder, and gives the same numbers. No file of
        your own is replaced or removed.

        Args:
            folder: It is made if it is missing.
            **options: The [figure options](figures.md#options).

        Example:
            >>> result.save("outbreak", width=3.4, dpi=300)
        """
        from epiphase.core.figures.options import figure_options
        from epiphase.core.results.folder import save

        save(Path(folder), Saved(self._document, self._network), figure_options(options))

    def __getitem__(self, name: str) -> Any:
        return self._document[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._document)

    def __len__(self) -> int:
        return len(self._document)

    def __repr__(self) -> str:
        state = "partial " if self["partial"] else ""
        head = f"<Result of a {state}{self['kind']}, seed {self['provenance']['seed']}: {', '.join(self)}>"
        return "\nWarning: ".join([head, *self.warnings])

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return self.figure()._repr_png_()  # type: ignore[attr-defined,no-any-return]


def compare(
    results: Iterable[Mapping[str, Any]] | Mapping[str, Mapping[str, Any]],
    labels: Sequence[str] | None = None,
    *,
    ax: Target = None,
    **options: Any,
) -> Figure:
    """Draw several results of one kind [on one pair of axes](figures.md#comparisons).

    Args:
        results: Up to 12, as a list, or as a dictionary by their labels.
        labels: What the legend calls them. By default their names, or else what differs between their specs.
        ax: Matplotlib axes to draw in, in place of a new figure.
        **options: The [figure options](figures.md#options), but for `view`.

    Returns:
        The Matplotlib figure.

    Example:
        >>> vaccinated = core.run(spec | {"interventions": [{"type": "immunize", "fraction": 0.3}]})
        >>> core.compare({"none": result, "30% vaccinated": vaccinated}, width=3.4).savefig("both.pdf")
    """
    from epiphase.core.figures.comparison import draw_comparison

    if isinstance(results, Mapping):
        labels, results = labels or list(results), results.values()
    listed, labels = list(results), labels if labels is None or isinstance(labels, str) else list(labels)
    if not all(isinstance(result, Mapping) and "provenance" in result for result in listed):
        raise InputError("results", "must be a list of results, as `run`, `wait` and `Result.load` give them")
    return draw_comparison([dict(result) for result in listed], labels, ax=ax, **options)
