"""What every kernel is given."""

from typing import NamedTuple

from epiphase.core.dynamics.recorder import Recorder
from epiphase.core.dynamics.start import Start
from epiphase.core.kernels.compiler import inlined
from epiphase.core.kernels.machine import StopWord, Words
from epiphase.core.kernels.random import Rng, seed
from epiphase.core.networks.graph import Graph


class Streams(NamedTuple):
    """The recorder's replica i draws from stream `first` + i × `stride` of `key`."""

    key: Words
    first: int
    stride: int
    rng: Rng


class Job(NamedTuple):
    """Some replicas on one graph."""

    graph: Graph
    start: Start
    recorder: Recorder
    streams: Streams
    revives: bool
    stop: StopWord


@inlined
def begin_stream(streams: Streams, replica: int) -> None:
    seed(streams.rng, streams.key, streams.first + replica * streams.stride)
