"""What a result records of where it came from."""

from typing import Any

from epiphase.core.networks.contacts import Uploads
from epiphase.core.networks.families.catalog import family_of
from epiphase.core.networks.looping import period_of
from epiphase.core.spec.experiment import Spec
from epiphase.core.version import versions


def provenance(spec: Spec, uploads: Uploads) -> dict[str, Any]:
    found: dict[str, Any] = {"spec": spec.to_dict(), "seed": spec.seed, "versions": versions()}
    if given := family_of(spec.network, uploads).given:
        found["network"] = {"id": spec.network_id, "filename": given.name}
        kinds = {"weighted": given.weighted, "directed": given.directed, "timed": given.times is not None}
        readings = [{"filename": name, "dropped": list(dropped)} for name, dropped in given.readings]
        found["contacts"] = {"nodes": given.graph.nodes, "edges": given.edges, **kinds, "readings": readings}
        if times := given.times:
            written = found["spec"]["network"]
            period = period_of(times, written.get("loop"), written.get("loop_period"))
            found["contacts"]["times"] = {
                "count": len(times.begins),
                "span": times.span,
                "resolution": times.resolution,
                "dated": times.since_monday is not None,
                "loop_period": None if "network.loop_period" in spec.varied else period,
            }
    return found
