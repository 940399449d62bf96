"""Which kernel a synchronous point gets. This module compiles nothing, so that the cost model can ask it too."""

from epiphase.core.measurements.probes import Probe, Probes
from epiphase.core.spec.models import Automaton, Continuous
from epiphase.core.spec.point import Point

_NEEDS_FRONTIER = frozenset({Probe.TRACING, Probe.PAIRS, Probe.LATE_PAIRS, Probe.SPACE_TIME, Probe.SPREADING})
# A block of 512 nodes steps in about the time of one infection on the frontier, and most starts grow.
_NODES_PER_SEED = 2048
# A delay line takes a bit for each node and step, and an inbox bit must have a 32-bit number.
_MAX_DELAY_BITS = 2**31
_MAX_NODES = 2**26


def suits_bitplanes(point: Point, probes: Probes, nodes: int) -> bool:
    """Whether the bitplane kernel can, and should, run the point. It also needs a graph without hubs."""
    model = point.model
    if isinstance(model, Continuous) or point.quasi_stationary or probes.kinds & _NEEDS_FRONTIER:
        return False
    if isinstance(model, Automaton):
        delay = 3 + (model.latent_steps or 0)
    else:
        delay = (model.infectious_steps or 1) + (model.fixed_immune_steps or 1)
    infected = point.initial.counts(nodes)[0]
    crowded = infected > 1 and infected * _NODES_PER_SEED >= nodes
    return crowded and nodes <= _MAX_NODES and delay * max(nodes, 512) <= _MAX_DELAY_BITS
