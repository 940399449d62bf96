"""The family of each `network.type`. A new one is its fields in the spec, a generator, a class, and a line here."""

from collections.abc import Mapping
from typing import Any

from epiphase.core.networks.contacts import Uploads, no_uploads
from epiphase.core.networks.families import ensembles, generated, uploaded
from epiphase.core.networks.families.family import Family
from epiphase.core.spec.networks import AnyNetwork

_FAMILIES: dict[str, type[generated.Generated[Any] | uploaded.Uploaded]] = {
    "ring": generated.Ring,
    "lattice": generated.Lattice,
    "tree": generated.Tree,
    "complete": generated.Complete,
    "watts_strogatz": ensembles.WattsStrogatz,
    "newman_watts": ensembles.NewmanWatts,
    "erdos_renyi": ensembles.ErdosRenyi,
    "random_regular": ensembles.RandomRegular,
    "barabasi_albert": ensembles.BarabasiAlbert,
    "scale_free": ensembles.ScaleFree,
    "configuration": ensembles.Configuration,
    "stochastic_block": ensembles.StochasticBlock,
    "uploaded": uploaded.Uploaded,
}


def family_of(network: AnyNetwork, uploads: Uploads = no_uploads) -> Family:
    """An upload is looked up only when something is asked that needs it."""
    fields: Any = network
    return _FAMILIES[network.type](fields, uploads)


def network_title(network: Mapping[str, Any]) -> str:
    """The name of a stored spec's `network`, which may lack the fields that vary."""
    return _FAMILIES[network["type"]].title
