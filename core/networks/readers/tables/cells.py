"""Turns the cells that name an edge list's nodes into labels, and stops at those that cannot be nodes."""

import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from epiphase.core.decoding import line_error
from epiphase.core.errors import InputError
from epiphase.core.networks.readers.labels import tidy
from epiphase.core.networks.readers.source import Source
from epiphase.core.networks.readers.tables.dialect import unquoted
from epiphase.core.networks.readers.values.numerals import MISSING
from epiphase.core.wording import shown

_is_digits = re.compile(r"-?[0-9]+").fullmatch
# How NumPy, pandas and R write a whole number that was held as a float: 3.0, 3.000000e+00, 1e+05.
_is_float = re.compile(r"-?[0-9]{1,18}[.,]0+|-?[0-9](?:\.[0-9]{1,30})?[eE]\+[0-9]{1,2}").fullmatch
_is_grouped = re.compile(r"[1-9][0-9]{0,2}([., '])[0-9]{3}(?:\1[0-9]{3})*").fullmatch
_has_control = re.compile(r"[\x00-\x1f\x7f]").search
_MAX_LENGTH = 1000
_STRAY_FIX = "mend or remove the row, or set labels=names if that is a node's name"


def to_labels(source: Source, cells: list[str], lines: Sequence[int], pairs: NDArray[np.uint32]) -> list[str]:
    """`cells` are distinct, `lines` says where each first appears, and `pairs` holds places among them."""
    labels = [tidy(unquoted(cell)) for cell in cells]
    as_written = source.options.labels == "names"
    for cell, label, line in zip(cells, labels, lines, strict=True):
        _check(label, line, as_written)
        if "\n" in cell:
            source.warn("a quoted name runs over several lines, and was joined; check the file's quotes")
    if not as_written:
        labels = _whole_numbers(source, labels, lines, pairs)
    warn_of_lookalikes(source, labels, "nodes")
    return labels


def _check(label: str, line: int, as_written: bool) -> None:
    if not label:
        raise line_error(line, "a node's cell is empty, and an edge needs two; complete the row, or set missing=blank")
    if len(label) > _MAX_LENGTH:
        raise line_error(line, f"the name {shown(label)} has over {_MAX_LENGTH:,} characters; check the quotes")
    if _has_control(label):
        raise line_error(line, f"the name {shown(label)} holds a control character; remove it")
    # Taken as a name, a missing value would become a hub.
    if label in MISSING and not as_written:
        raise line_error(
            line, f"{shown(label)} marks a missing value; set missing={label} to skip such rows, or {_STRAY_FIX}"
        )


def _whole_numbers(source: Source, labels: list[str], lines: Sequence[int], pairs: NDArray[np.uint32]) -> list[str]:
    """Read 3.0 as 3 and 1,200 as 1200, but only where every id is whole: beside 1.5, the label 1.0 is a name."""
    grouped = _groups_thousands(labels)
    numbers = [whole_number(label, grouped) for label in labels]
    odd = np.array([number is None for number in numbers])
    odd_rows = int(odd[pairs].any(axis=1).sum())
    if 0 < odd_rows <= max(len(pairs) // 50, 1) and len(pairs) > 2:
        place = int(odd.argmax())
        raise line_error(lines[place], f"{shown(labels[place])} is not a whole number like the other ids; {_STRAY_FIX}")
    if odd.any():
        return labels
    for label, number in zip(labels, numbers, strict=True):
        if label != number:
            source.warn(f"ids such as {label} were read as {number}; to keep them as written, set labels=names")
            break
    return list(map(str, numbers))


def _groups_thousands(labels: list[str]) -> bool:
    """Ids 1.000 and 2.000 have three decimals. Beside 1.001, or alone among plain ids, 1.000 is a thousand."""
    grouped = list(filter(_is_grouped, labels))
    return len(grouped) == 1 or not all(label.endswith("000") for label in grouped)


def whole_number(label: str, grouped: bool) -> str | None:
    if _is_digits(label):
        return label
    if grouped and (found := _is_grouped(label)):
        return label.replace(found[1], "")
    if _is_float(label) and (value := Decimal(label.replace(",", "."))) == int(value):
        return str(int(value))
    return None


def warn_of_lookalikes(source: Source, labels: Sequence[str], noun: str) -> None:
    spellings: dict[str, str] = {}
    for label in labels:
        skeleton = unicodedata.normalize("NFKC", label).casefold().replace("’", "'").lstrip("0").rstrip(".")
        if (other := spellings.setdefault(skeleton, label)) != label:
            source.warn(f"{shown(other)} and {shown(label)} were kept as two {noun}; if they are one, spell them alike")
            return


def refuse_broken_names(source: Source, labels: Sequence[str]) -> None:
    """A bracket that a name opens and does not close was part of the file's syntax."""
    if source.options.labels:
        return
    broken = [label for label in labels if (label[0] in "([{" or label[-1] in ")]}") and not _is_balanced(label)]
    if 4 * len(broken) > len(labels):
        fix = "remove the brackets, put quotes around each name, or set labels=names if those are the names"
        raise InputError("labels", f"names such as {shown(broken[0])} hold half of a pair of brackets; {fix}")


def _is_balanced(label: str) -> bool:
    return all(label.count(opening) == label.count(closing) for opening, closing in ("()", "[]", "{}"))
