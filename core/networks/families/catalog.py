"""The family of each `network.type`. A new one is its fields in `spec/networks.py`, a class, and a line here."""

from collections.abc import Mapping
from typing import Any

from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.networks.families import blocks, regular, small_world, tree_like, uploaded
from epiphase.core.networks.families.family import Family
from epiphase.core.networks.families.generated import Generated
from epiphase.core.spec.networks import AnyNetwork

_FAMILIES: dict[str, type[Generated[Any] | uploaded.Uploaded]] = {
    "ring": regular.Ring,
    "lattice": regular.Lattice,
    "tree": regular.Tree,
    "complete": regular.Complete,
    "watts_strogatz": small_world.WattsStrogatz,
    "newman_watts": small_world.NewmanWatts,
    "erdos_renyi": tree_like.ErdosRenyi,
    "random_regular": tree_like.RandomRegular,
    "barabasi_albert": tree_like.BarabasiAlbert,
    "scale_free": tree_like.ScaleFree,
    "configuration": tree_like.Configuration,
    "stochastic_block": blocks.StochasticBlock,
    "uploaded": uploaded.Uploaded,
}


def family_of(network: AnyNetwork, uploads: Uploads = no_uploads) -> Family:
    """An upload is looked up only when something is asked that needs it."""
    fields: Any = network
    return _FAMILIES[network.type](fields, uploads)


def network_title(network: Mapping[str, Any]) -> str:
    """The name of a stored spec's `network`, which may lack the fields that vary."""
    return _FAMILIES[network["type"]].title
