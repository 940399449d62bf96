"""What the readers' tests share."""

import io

from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network


def read(content, filename="network", **options):
    return read_network(content if isinstance(content, bytes) else content.encode(), filename, ReadOptions(**options))


def written(write, *arguments, **keywords):
    write(file := io.BytesIO(), *arguments, **keywords)
    return file.getvalue()


def warns(result, words):
    return any(words in warning for warning in result.warnings)


def dropped(result):
    (reading,) = result.network.readings
    return list(reading.dropped)


def arcs(result):
    """The weight from each node to each that it can infect, by their labels."""
    network = result.network
    weights = [1] * len(network.graph.neighbors) if network.weights is None else network.weights.tolist()
    ends = zip(network.graph.owners.tolist(), network.graph.neighbors.tolist(), weights, strict=True)
    return {(network.labels[source], network.labels[target]): weight for source, target, weight in ends if weight}


def contacts(result):
    labels, times = result.network.labels, result.network.times
    columns = (column.tolist() for column in (times.sources, times.targets, times.begins, times.ends))
    return [(labels[source], labels[target], begin, end) for source, target, begin, end in zip(*columns, strict=True)]


def groups(result, name="group"):
    values, codes = result.network.attributes[name]
    return {label: values[code] for label, code in zip(result.network.labels, codes, strict=True) if code >= 0}
