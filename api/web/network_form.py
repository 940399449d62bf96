"""The groups of controls that describe a network, its groups of nodes, and the initial condition on it."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from epiphase.api.services import Services
from epiphase.api.web.controls import OFF_OR_ON, Control, controls_of
from epiphase.api.web.layout import Group, Texts, about, fields_of, flat
from epiphase.core.networks.description import MOST_ATTRIBUTES
from epiphase.core.networks.families.catalog import network_title
from epiphase.core.spec.initial import Initial, PairDensities
from epiphase.core.spec.networks import NETWORK_TYPES
from epiphase.core.spec.population import Population
from epiphase.store import networks
from epiphase.store.errors import NotFoundError

_NETWORKS_OFFERED = 200
_OF_TIMES = ("time_unit", "loop", "loop_period", "start", "aggregate")

Attributes = Mapping[str, list[str] | None] | None
"""The nodes' attributes, each with its values. None stands for what is not known in full."""


class Offered(NamedTuple):
    label: str
    filename: str
    description: dict[str, Any] | None


def offered_networks(services: Services, texts: Texts) -> dict[str, Offered]:
    """The newest uploads, and the one that is chosen, by id."""
    with services.engine.connect() as db:
        rows = networks.newest(db, _NETWORKS_OFFERED)
        if (chosen := texts.get("network.id", "")).isalnum() and all(row.id != chosen for row in rows):
            with suppress(NotFoundError):
                rows.append(networks.get(db, chosen))
    return {
        row.id: Offered(
            f"{row.filename or row.id} ({'; '.join([f'{row.nodes:,} nodes', *row.keeps])})",
            row.filename,
            row.description,
        )
        for row in rows
    }


def network_group(texts: Texts, offered: Mapping[str, Offered]) -> tuple[Group, Attributes]:
    titles = {name: network_title({"type": name}) for name in NETWORK_TYPES}
    kind = Control("network.type", choices=titles, title="type of network").filled(texts)
    shape = NETWORK_TYPES[kind.text]
    own = {name: control.filled(texts) for name, control in controls_of(shape, "network.").items()}
    del own["type"]
    own = dict(sorted(own.items(), key=lambda item: item[0] == "realizations"))  # Few need it, so it comes last.
    attributes: Attributes = dict.fromkeys(shape.node_attributes)
    if "id" in own:
        labels = {id: one.label for id, one in offered.items()} or {"": "none has been uploaded"}
        own["id"] = replace(own["id"], title="file", hint="Upload one on the Networks page").offering(labels, texts)
        own |= {name: replace(own[name], choices=OFF_OR_ON).filled(texts) for name in ("loop", "aggregate")}
        if own["loop_period"].text:
            own["loop"] = replace(own["loop"], choices=OFF_OR_ON | {"": "by the period"})
        described = offered[own["id"].text].description if own["id"].text in offered else None
        attributes = described and _attributes(described["groups"])
        if described and not described["times"]:
            own = {name: control for name, control in own.items() if name not in _OF_TIMES}
    return Group("network", "Network", [kind, *own.values()], about=about(shape)), attributes


def _attributes(groups: Mapping[str, Any]) -> Attributes:
    if len(groups) >= MOST_ATTRIBUTES:
        return None
    return {
        name: list(one["values"]) if len(one["values"]) == one["distinct"] else None for name, one in groups.items()
    }


class Grouping:
    """How the nodes are grouped. Where they have no attribute, no field about groups is shown."""

    def __init__(self, texts: Texts, attributes: Attributes) -> None:
        self._texts, own = texts, controls_of(Population, "population.")
        choices = {} if attributes is None else {"": "nothing"} | {name: name for name in attributes}
        by = replace(own.pop("group_by"), choices=choices, hint="An attribute of the nodes").filled(texts)
        self._grouped, self._names = bool(by.text), (attributes or {}).get(by.text)
        factors = [control.filled(texts) for control in own.values()] * self._grouped
        sentence = "Each group gets its own curve and attack rate."
        self.groups = [Group("population", "Groups", [by, *factors], about=sentence)] * (attributes != {})

    def one_group(self, control: Control) -> list[Control]:
        """For a field that names a group."""
        choices = {"": "any"} | {name: name for name in self._names} if self._names else {}
        return [replace(control, choices=choices).filled(self._texts)] * self._grouped


def initial_groups(texts: Texts, varied: Collection[str], grouping: Grouping, *left_out: str) -> list[Group]:
    """Who is infected, and folded below that the rest."""
    fields = fields_of(Initial, "initial", texts, varied)
    cases = [*fields.pop("infected_nodes"), *grouping.one_group(fields.pop("infected_group")[0])]
    pairs = controls_of(PairDensities, "initial.pair_densities.").values()
    fields["pair_densities"] = [replace(pair, title=f"pair density {pair.label}").filled(texts) for pair in pairs]
    fields["compartments"] = [replace(fields["compartments"][0], title="others at time 0")]
    fields["seed_compartment"] = [replace(fields["seed_compartment"][0], title="compartment of the initial cases")]
    others = flat({name: controls for name, controls in fields.items() if name not in left_out})
    return [
        Group("initial", "Initial condition", cases),
        Group("more-initial", "More of the initial condition", others, folded=True),
    ]
