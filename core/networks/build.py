"""Builds the network that a spec names."""

from collections.abc import Callable
from typing import Any

from epiphase.core.kernels.random import Rng, stream_key
from epiphase.core.networks import configuration, growth, regular, small_world
from epiphase.core.networks.assembly import Pairs, assemble
from epiphase.core.networks.graph import Graph
from epiphase.core.spec.networks import Generated

_FIXED: dict[str, Callable[[Any], Pairs]] = {
    "ring": regular.ring,
    "lattice": regular.lattice,
    "tree": regular.tree,
    "complete": regular.complete,
}
_RANDOM: dict[str, Callable[[Any, Rng], Pairs]] = {
    "watts_strogatz": small_world.watts_strogatz,
    "newman_watts": small_world.newman_watts,
    "erdos_renyi": growth.erdos_renyi,
    "barabasi_albert": growth.barabasi_albert,
    "random_regular": configuration.random_regular,
    "scale_free": configuration.scale_free,
}


def build_network(network: Generated, seed: int = 0, realization: int = 0) -> Graph:
    """One realization. It depends on nothing but these arguments, and not on `network.realizations`."""
    if network.type in _FIXED:
        return assemble(network.node_count, _FIXED[network.type](network))
    fields = network.model_dump(exclude={"realizations"}, exclude_none=True)
    rng = stream_key("network", seed, fields, realization)
    return assemble(network.node_count, _RANDOM[network.type](network, rng))
