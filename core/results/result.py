"""A result as Python users get it, from `epiphase.core.run` and from the client alike."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from warnings import warn

from epiphase.core.errors import InputError, ResultWarning
from epiphase.core.figures.formats import MEDIA_TYPES
from epiphase.core.results.tables import result_csv, result_rows, table_named, tables

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from networkx import DiGraph
    from pandas import DataFrame

# pandas and Matplotlib take a second to import, so each waits for the method that needs it.

_PIXELS_PER_INCH = 100


class Result(Mapping[str, Any]):
    """The result's JSON, read like a dictionary. As the last line of a notebook's cell, it shows its figure."""

    def __init__(self, document: Mapping[str, Any]) -> None:
        self._document = dict(document)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> Self:
        """Open a `result.json`, or the folder that `save` wrote."""
        file = Path(path, "result.json") if Path(path).is_dir() else Path(path)
        return cls(json.loads(file.read_bytes()))

    @property
    def warnings(self) -> list[str]:
        """Why a number may not mean what it seems to, and what to change. A sound study has none."""
        return list(self._document.get("warnings", ()))

    def warned(self) -> Self:
        """This result, once each of its warnings has been issued as a `ResultWarning` to whoever asked for it."""
        for sentence in self.warnings:
            warn(sentence, ResultWarning, stacklevel=3)
        return self

    @property
    def views(self) -> list[str]:
        """The figures that this result has. The first is the default."""
        from epiphase.core.figures.render import views

        return views(self._document)

    def figure(self, view: str | None = None, observable: str | None = None) -> Figure:
        """A Matplotlib figure, which shows in a notebook and can be changed before `savefig`."""
        from epiphase.core.figures.render import draw

        figure = draw(self._document, view, observable)
        # A notebook knows how to show a figure only once pyplot has made one.
        vars(figure)["_repr_png_"] = partial(_for_notebook, figure)
        return figure

    @property
    def tables(self) -> list[str]:
        """Those that `to_dataframe` and `to_csv` give beside the main one, such as `nodes` or `transmissions`."""
        return list(tables(self._document))

    def to_dataframe(self, table: str | None = None) -> DataFrame:
        """One row for each time of a run, each point or each threshold, or else one of `tables`, as in its CSV."""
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
        from pydantic_core import to_json

        return to_json(self._document, inf_nan_mode="null").decode() + "\n"

    def to_csv(self, table: str | None = None) -> str:
        return result_csv(self._document, table)

    def transmission_tree(self, replica: int = 0) -> DiGraph:
        """Who infected whom in one replica of a run that measured `transmissions`, with a root for each seed.

        A case is its node's label, or `(label, 2)` for the node's second infection, and so on. It has the attributes
        `label`, `time` and `generation`, and the edge that leads to it has its `time`.
        """
        from networkx import DiGraph

        from epiphase.core.measurements.trees import cases_of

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

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `result.json`, each table as CSV, the figure as PNG, SVG and PDF, and each other view as a PNG."""
        from epiphase.core.figures.render import render

        Path(folder).mkdir(parents=True, exist_ok=True)
        Path(folder, "result.json").write_bytes(self.to_json().encode())
        Path(folder, "result.csv").write_bytes(self.to_csv().encode())
        for table in self.tables:
            Path(folder, f"{table}.csv").write_bytes(self.to_csv(table).encode())
        for format in MEDIA_TYPES:
            Path(folder, f"figure.{format}").write_bytes(render(self._document, format))
        for view in self.views[1:]:
            Path(folder, f"{view}.png").write_bytes(render(self._document, "png", view))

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
        return _for_notebook(self.figure())


def _for_notebook(figure: Figure) -> tuple[bytes, dict[str, int]]:
    from epiphase.core.figures.style import encode

    return encode(figure, "png"), {"width": round(figure.get_figwidth() * _PIXELS_PER_INCH)}
