"""What a result records of where it came from."""

from typing import Any

from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.families.uploaded import Uploaded
from epiphase.core.spec.experiment import Spec
from epiphase.core.version import versions


def provenance(spec: Spec, uploads: Uploads) -> dict[str, Any]:
    found: dict[str, Any] = {"spec": spec.to_dict(), "seed": spec.seed, "versions": versions()}
    family = family_of(spec.network, uploads)
    if isinstance(family, Uploaded):
        given = family.given
        found["network"] = {"id": spec.network_id, "filename": given.name}
        kinds = {"weighted": given.weighted, "directed": given.directed, "timed": given.times is not None}
        readings = [{"filename": name, "dropped": list(dropped)} for name, dropped in given.readings]
        found["contacts"] = {"nodes": given.graph.nodes, "edges": given.edges, **kinds, "readings": readings}
        if times := given.times:
            found["contacts"]["times"] = {
                "count": len(times.begins),
                "span": times.span,
                "resolution": times.resolution,
                "dated": times.since_monday is not None,
                "loop_period": None if "network.loop_period" in spec.varied else family.loop_period,
            }
    return found
