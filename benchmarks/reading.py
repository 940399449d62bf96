"""The time and the peak memory of reading a file, from its bytes to its id, at one size and at ten times that."""

import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.memory import in_a_new_process, peak_bytes
from epiphase.core.limits import MIB, Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network

_ROWS_PER_NODE = 100
_START = 1_700_000_000


def _contacts(rows: int) -> pd.DataFrame:
    """Uniformly random pairs, in the order of time, three to a second."""
    generator = np.random.default_rng(1)
    sources, targets = generator.integers(rows // _ROWS_PER_NODE, size=(2, rows))
    return pd.DataFrame({"t": _START + np.sort(generator.integers(rows // 3, size=rows)), "i": sources, "j": targets})


def _plain(table: pd.DataFrame, path: Path) -> None:
    table[["i", "j"]].to_csv(path, sep=" ", header=False, index=False)


def _weighted(table: pd.DataFrame, path: Path) -> None:
    table[["i", "j"]].assign(weight=(1 + table["t"] % 1000) / 8).to_csv(path, index=False)


def _timed(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, sep=" ", header=False, index=False)


def _dated(table: pd.DataFrame, path: Path) -> None:
    names = {end: "p" + table[end].astype(str) for end in ("i", "j")}
    table.assign(t=pd.to_datetime(table["t"], unit="s"), **names).to_csv(path, index=False)


_CASES: dict[str, tuple[Callable[[pd.DataFrame, Path], None], dict[str, Any]]] = {
    "Edges between integers": (_plain, {}),
    "Weighted edges": (_weighted, {"weight": True}),
    "Timed rows of integers (target: 30 s and 2 GB)": (_timed, {"time": 1, "resolution": 20}),
    "Timed rows of names and ISO dates": (_dated, {"time": "t", "resolution": 20}),
}


def _measure(path: Path, options: dict[str, Any]) -> tuple[float, int]:
    data, began = path.read_bytes(), time.process_time()
    read_network(data, path.name, ReadOptions(**options), Limits(max_upload_bytes=len(data)))
    return time.process_time() - began, peak_bytes()


def main() -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "contacts"
        for title, (write, options) in _CASES.items():
            print(title)
            for rows in (10**6, 10**7):
                write(_contacts(rows), path)
                seconds, peak = in_a_new_process(_measure, path, options)
                size = path.stat().st_size / MIB
                print(
                    f"  {rows:>10,} rows, {size:3.0f} MiB: {seconds:4.1f} CPU seconds, {peak / 1e9:.2f} GB", flush=True
                )


if __name__ == "__main__":
    main()
