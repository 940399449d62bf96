"""Columns of numbers as people write them, with a decimal point or comma and with thousands set apart."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from epiphase.core.errors import InputError
from epiphase.core.networks.contacts import Floats
from epiphase.core.networks.readers.source import Source
from epiphase.core.wording import shown

SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!")
MISSING = frozenset({"NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "<NA>", "NaT", *SPREADSHEET_ERRORS})

is_number = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?").fullmatch

_SPELLINGS = {
    mark: re.compile(rf"[-+]?(?:[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+|\d*)(?:[{mark}]\d*)?(?:[eE][-+]?\d+)?", re.ASCII)
    for mark, other in (".,", ",.")
}
_PLAIN = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}
_TRUTHS = {"true": "1", "false": "0"}


class Cells(NamedTuple):
    """Some of a column. `where` says where the cell of an index stands, such as `line 7`."""

    texts: Sequence[str]
    where: Callable[[int], str]

    def fault(self, index: int, message: str, field: str = "") -> InputError:
        return InputError(field, f"{self.where(index)}: {message}")


class Numerals:
    """Reads a column a block at a time. The first cell that fits only one decimal mark settles it for the rest."""

    def __init__(self, source: Source, noun: str) -> None:
        self._mark = {"point": ".", "comma": ",", None: ""}[source.options.decimal]
        self._source, self._is_first = source, True
        self._noun, self._or_drop = noun, f", or set {noun}=false"

    def read(self, cells: Cells) -> Floats:
        if self._is_first and not self._mark:
            self._warn_of_points(cells.texts)
        self._is_first = False
        if self._mark != ",":
            with suppress(ValueError):
                if np.isfinite(values := np.array(cells.texts, np.float64)).all():
                    return values
        texts = {text: " ".join(text.replace("−", "-").split()) for text in cells.texts}
        self._mark = self._mark or _decimal_mark(list(texts.values()))
        numbers = {text: self._number(cells, text, tidied) for text, tidied in texts.items()}
        return np.fromiter(map(numbers.__getitem__, cells.texts), np.float64)

    def _warn_of_points(self, texts: Sequence[str]) -> None:
        """Three decimals are too common to stop at, even if every point could as well set thousands apart."""
        pointed = [text.strip() for text in texts if "." in text]
        if pointed and not _decimal_mark(pointed) and not any("," in text for text in texts):
            fix = "if it sets thousands apart, set decimal=comma"
            self._source.warn(f"the point in the {self._noun} {shown(pointed[0])} was read as a decimal point; {fix}")

    def _number(self, cells: Cells, text: str, tidied: str) -> float:
        tidied, mark = _TRUTHS.get(tidied.lower(), tidied), self._mark or "."
        if not tidied or tidied in MISSING:
            raise cells.fault(
                cells.texts.index(text), f"the {self._noun} is missing; give one, remove the edge{self._or_drop}"
            )
        if not self._mark and "," in tidied and _SPELLINGS[","].fullmatch(tidied):
            fault = f"the comma in {shown(tidied)} may mark decimals or thousands; set decimal=comma or decimal=point"
            raise cells.fault(cells.texts.index(text), fault, "decimal")
        # 0.5 among decimal commas can mean nothing else.
        for spelling in (mark, ".", ","):
            with suppress(ValueError):
                value = float(tidied.translate(_PLAIN[spelling]))
                if _SPELLINGS[spelling].fullmatch(tidied) and np.isfinite(value):
                    return value
        fault = f"the {self._noun} {shown(tidied)} is not a finite number; mend it{self._or_drop}"
        raise cells.fault(cells.texts.index(text), fault)


def checked_weights(values: NDArray[np.generic], where: Callable[[int], str]) -> Floats:
    if values.dtype.kind == "c":
        raise InputError("weight", "the values are complex numbers; give real ones, or set weight=false")
    weights = values.astype(np.float64, copy=False)
    for index in np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))[:1].tolist():
        fault = "missing" if np.isnan(weights[index]) else f"{weights[index]:g}"
        fix = "give a finite number that is not negative, or set weight=false"
        raise InputError("", f"{where(index)}: the weight is {fault}; {fix}")
    return weights


def _decimal_mark(texts: list[str]) -> str:
    for text in texts:
        if len(fitting := [mark for mark, spelling in _SPELLINGS.items() if spelling.fullmatch(text)]) == 1:
            return fitting[0]
    return ""
