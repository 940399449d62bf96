"""What a finished batch leaves behind, and its stored form."""

import json
import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from epiphase.core.models.probes import MOST_EVENTS

_FORMAT = b"\x01"
_STACKED = frozenset({"replica_series", "space_time", "influence", "sizes"})
_CAPPED = frozenset({"transmissions", "histories"})


@dataclass(frozen=True, eq=False)
class Outcome:
    """`columns` hold one number for each replica. `arrays` hold the rest, such as series summed over replicas."""

    columns: dict[str, NDArray[np.float64]]
    arrays: dict[str, NDArray[Any]]
    cpu_seconds: float = 0.0

    def to_bytes(self) -> bytes:
        """A format byte, then under zlib a line of JSON that lays out the little-endian arrays after it."""
        table = np.array(list(self.columns.values()), np.float64)
        parts = [part.astype(part.dtype.newbyteorder("<"), copy=False) for part in (table, *self.arrays.values())]
        header = {
            "cpu_seconds": self.cpu_seconds,
            "columns": list(self.columns),
            "arrays": list(self.arrays),
            "layout": [(part.dtype.str, part.shape) for part in parts],
        }
        body = b"".join([json.dumps(header).encode(), b"\n", *(part.tobytes() for part in parts)])
        return _FORMAT + zlib.compress(body, 1)

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        if data[:1] != _FORMAT:
            raise ValueError("this outcome was stored by a newer Epiphase; upgrade this one")
        line, _, body = zlib.decompress(data[1:]).partition(b"\n")
        header, parts, offset = json.loads(line), [], 0
        for dtype, shape in header["layout"]:
            parts.append(np.frombuffer(body, dtype, math.prod(shape), offset).reshape(shape))
            offset += parts[-1].nbytes
        return cls(
            dict(zip(header["columns"], parts[0], strict=True)),
            dict(zip(header["arrays"], parts[1:], strict=True)),
            header["cpu_seconds"],
        )


def join(parts: Iterable[Outcome]) -> Outcome:
    """One outcome for the replicas of all. Arrays add up, but for those that have a row for each replica or event."""
    columns, stacks = defaultdict(list), defaultdict(list)
    arrays: dict[str, NDArray[Any]] = {}
    cpu_seconds, listed = 0.0, Counter[str]()
    for part in parts:
        cpu_seconds += part.cpu_seconds
        for name, column in part.columns.items():
            columns[name].append(column)
        for name, array in part.arrays.items():
            if name in _STACKED:
                stacks[name].append(array)
            elif name in _CAPPED:
                if (room := MOST_EVENTS + 1 - listed[name]) > 0:
                    stacks[name].append(array[:room])
                    listed[name] += len(array)
            else:
                arrays[name] = arrays[name] + array if name in arrays else array
    arrays |= {name: np.concatenate(stack) for name, stack in stacks.items()}
    return Outcome(
        {name: np.concatenate(parts) if parts[1:] else parts[0] for name, parts in columns.items()}, arrays, cpu_seconds
    )
