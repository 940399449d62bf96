"""A result as Python users get it, from `epiphase.core.run` and from the client alike."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from warnings import warn

from epiphase.core.errors import ResultWarning
from epiphase.core.figures.formats import MEDIA_TYPES
from epiphase.core.results.tables import result_csv, result_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure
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

    def to_dataframe(self) -> DataFrame:
        """One row for each time of a run, each point or each threshold, with the columns of `result.csv`."""
        from pandas import DataFrame

        rows = result_rows(self._document)
        if not rows:
            return DataFrame(columns=self.to_csv().strip().split(","))
        # As None, an observable that is undefined at every point would make a column of objects.
        return DataFrame([{name: float("nan") if cell is None else cell for name, cell in row.items()} for row in rows])

    def to_json(self) -> str:
        from pydantic_core import to_json

        return to_json(self._document, inf_nan_mode="null").decode() + "\n"

    def to_csv(self) -> str:
        return result_csv(self._document)

    def save(self, folder: str | PathLike[str]) -> None:
        """Write `result.json`, `result.csv`, the figure as PNG, SVG and PDF, and each other view as a PNG."""
        from epiphase.core.figures.render import render

        Path(folder).mkdir(parents=True, exist_ok=True)
        Path(folder, "result.json").write_bytes(self.to_json().encode())
        Path(folder, "result.csv").write_bytes(self.to_csv().encode())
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
