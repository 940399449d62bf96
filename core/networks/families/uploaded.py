"""A user's own network."""

from collections.abc import Collection

import numpy as np

from epiphase.core.networks.contacts import Graph, Nodes, Uploads, as_nodes
from epiphase.core.networks.families.family import Family, unknown_node
from epiphase.core.spec import networks


class Uploaded(Family):
    title = "uploaded"
    size_field = "id"

    def __init__(self, fields: networks.Uploaded, uploads: Uploads) -> None:
        self._id, self._uploads = fields.id, uploads

    @property
    def given(self) -> Graph:
        return self._uploads(self._id).graph

    @property
    def nodes(self) -> int:
        return self.given.nodes

    @property
    def edges(self) -> float:
        return self.given.edges

    def build(self, seed: int = 0, realization: int = 0) -> Graph:
        """In the one layout for which the kernels are compiled."""
        return Graph(*(np.require(part, np.uint32, ["C", "A", "W"]) for part in self.given))

    def numbers(self, labels: Collection[str], field: str) -> Nodes:
        wanted = set(labels)
        found = {label: node for node, label in enumerate(self._uploads(self._id).labels) if label in wanted}
        for label in labels:
            if label not in found:
                raise unknown_node(label, field, "use the labels of the uploaded file")
        return as_nodes(found.values())
