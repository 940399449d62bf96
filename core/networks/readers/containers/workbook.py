"""A sheet of an Excel workbook as CSV, in which a line has the number of its row."""

import warnings
from collections.abc import Iterator
from datetime import timedelta
from itertools import islice
from typing import Any

from epiphase.core.errors import InputError
from epiphase.core.limits import Limits
from epiphase.core.networks.readers.containers.archives import choose, join, uncompressed_zip, zip_members

_MAX_ROWS = 2**20
"""Excel's own limit."""
_SAMPLE_ROWS = 50


def sheet_as_csv(data: bytes, asked: str | None, limits: Limits) -> tuple[bytes, str, list[str]]:
    """Also its name, and those of the other sheets."""
    from openpyxl import load_workbook

    file = uncompressed_zip(zip_members(data, limits))
    try:
        with warnings.catch_warnings(action="ignore"):  # Of styles and extensions, which are not used here.
            book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            tables = [name for name, sheet in sheets.items() if _holds_table(sheet)]
            name = choose("sheet", asked, list(sheets), tables if len(sheets) > 1 else list(sheets), "sheet")
            lines = ((",".join(map(_cell, row)) + "\n").encode() for row in _rows(sheets[name]))
            return join(lines, limits), name, [other for other in sheets if other != name]
    except InputError:
        raise
    except Exception:  # openpyxl has no class of its own for a damaged file.
        raise InputError("", "the workbook is damaged; save it again, or save the sheet as CSV") from None


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    sheet.reset_dimensions()  # Some programs state them wrongly.
    return islice(sheet.iter_rows(values_only=True), _MAX_ROWS)


def _holds_table(sheet: Any) -> bool:
    """A sheet of notes has one cell in a row."""
    return any(len(row) - row.count(None) > 1 for row in islice(_rows(sheet), _SAMPLE_ROWS))


def _cell(value: Any) -> str:
    if isinstance(value, timedelta):
        value = value.total_seconds()
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        value = int(value)
    text = "" if value is None else " ".join(str(value).split())
    return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text else text
