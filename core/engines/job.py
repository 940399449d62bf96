"""What every kernel is given."""

from typing import NamedTuple

from epiphase.core.compiled.compiler import inlined
from epiphase.core.compiled.machine import StopWord, Words
from epiphase.core.compiled.random import Rng, seed
from epiphase.core.engines.recorder import Recorder
from epiphase.core.engines.start import Start
from epiphase.core.networks.contacts import Graph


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
    restarts: bool
    stop: StopWord


@inlined
def begin_stream(streams: Streams, replica: int) -> None:
    seed(streams.rng, streams.key, streams.first + replica * streams.stride)
