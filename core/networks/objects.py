"""Python's graphs and matrices as the bytes of a file, so that they are read the same way here and on a server."""

import io
import json
import math
import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from decimal import Decimal
from numbers import Real
from typing import Any, Protocol, runtime_checkable

import numpy as np

from epiphase.core.errors import InputError
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.wording import shown


@runtime_checkable
class GraphLike(Protocol):
    """What a graph needs. Of a networkx graph, its directions and the data of its nodes and edges are used too."""

    @property
    def nodes(self) -> Iterable[Hashable]: ...

    @property
    def edges(self) -> Iterable[Sequence[Hashable]]: ...


def is_pandas(value: object, *kinds: str) -> bool:
    """Whoever holds such an object has imported its library, so nobody else needs to."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, kind) for kind in kinds))


def is_matrix(value: object) -> bool:
    sparse = sys.modules.get("scipy.sparse")
    return isinstance(value, np.ndarray) or (sparse is not None and sparse.issparse(value))


def matrix_file(matrix: Any) -> bytes:
    """NumPy's .npy, or SciPy's .npz."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        fix = "give a square matrix of numbers, or the edges as a DataFrame"
        raise InputError("", f"its shape is {matrix.shape} and it holds {matrix.dtype}; {fix}")
    file = io.BytesIO()
    if isinstance(matrix, np.ndarray):
        np.save(file, np.ma.filled(matrix, 0), allow_pickle=False)
    else:
        from scipy.sparse import csr_array, save_npz

        save_npz(file, csr_array(matrix), compressed=False)
    return file.getvalue()


def graph_file(graph: GraphLike, options: ReadOptions) -> bytes:
    """Node-link JSON, in which a node's id is its `str`."""
    of_node = _plain if options.attributes or options.labels == "names" else _outline
    of_edge = _plain if options.value_columns else _outline
    ids = dict(zip(nodes := list(dict.fromkeys(graph.nodes)), labels_of(nodes), strict=True))
    try:
        edges = [_fields(data, of_edge, source=ids[one], target=ids[other]) for one, other, data in _edges(graph)]
    except KeyError as error:
        raise InputError(
            "", f"an edge names {shown(str(error.args[0]))}, which is not among its nodes; add it"
        ) from None
    data = graph.nodes if isinstance(graph.nodes, Mapping) else {}
    document = {
        "directed": _answers(graph, "is_directed"),
        "multigraph": _answers(graph, "is_multigraph"),
        "nodes": [_fields(data.get(node), of_node, id=label) for node, label in ids.items()],
        "edges": edges,
    }
    return json.dumps(document, separators=(",", ":")).encode()


def labels_of(nodes: Sequence[Hashable]) -> list[str]:
    """Of distinct nodes, which must stay distinct."""
    labels = [str(node) for node in nodes]
    if len(set(labels)) < len(labels):
        ((label, _),) = Counter(labels).most_common(1)
        one, other, *_ = (repr(node)[:60] for node in nodes if str(node) == label)
        raise InputError("", f"the nodes {one} and {other} read the same as text; rename one")
    return labels


def _answers(graph: GraphLike, question: str) -> bool:
    method = getattr(graph, question, None)
    return callable(method) and bool(method())


def _edges(graph: GraphLike) -> Iterator[tuple[Hashable, Hashable, object]]:
    edges: Any = graph.edges
    for edge in edges.data() if callable(getattr(edges, "data", None)) else edges:
        yield edge[0], edge[1], edge[2] if len(edge) > 2 else None


def _fields(data: object, plain: Callable[[Any], Any], **own: str) -> dict[str, Any]:
    """An attribute that has the name of one of the format's own fields gains an underscore."""
    if not data or not isinstance(data, Mapping):
        return own
    values = {f"{name}_" if name in own else str(name): plain(value) for name, value in data.items()}
    return own | {name: value for name, value in values.items() if value is not None}


def _outline(value: Any) -> Any:
    """Of a value that no option names, enough to see a weight or a time. It may be as large as an array or a map."""
    if isinstance(value, str):
        return value if len(value) < 100 and value.isprintable() else "..."
    return _plain(value) if isinstance(value, Real | Decimal | date | timedelta | np.generic | None) else "..."


def _plain(value: Any) -> Any:
    """A value as JSON holds it, or None for a missing one. Dates and lengths of time count in seconds."""
    if value is None or isinstance(value, str | int):
        return value
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _plain(value.astype("M8[us]" if isinstance(value, np.datetime64) else "m8[us]").item())
    if isinstance(value, np.bool_ | np.integer):
        return value.item()
    if isinstance(value, Real | Decimal):
        number = float(value)
        return number if math.isfinite(number) else None if math.isnan(number) else str(number)
    if (pandas := sys.modules.get("pandas")) and (value is pandas.NA or value is pandas.NaT):
        return None
    if isinstance(value, timedelta):
        return value.total_seconds()
    return value.isoformat() if isinstance(value, date) else str(value)
