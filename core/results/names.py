"""What a list calls an experiment, and the words by which a search finds it. Both come from its stored spec."""

from collections.abc import Mapping
from typing import Any

from epiphase.core.networks.families.catalog import network_title
from epiphase.core.spec.titles import intervention_title, model_title, own_words, settings_in, words
from epiphase.core.wording import cut_short

_LONGEST_NAME, _LONGEST_PART = 200, 50
_MOST_NUMBERS = 3
_STRENGTHS = ("infection_prob", "infection_rate", "parameters")


def default_name(spec: Mapping[str, Any], network_name: str | None = None) -> str:
    """Such as `Continuous SIR on lattice (side = 100, dimensions = 2): sweep of infection rate`."""
    model, network = spec["model"], spec["network"]
    numbers = [*settings_in(network, lambda field: "N" if field == "nodes" else words(field))][:_MOST_NUMBERS]
    size = f" ({', '.join(numbers)})" if numbers and "id" not in network else ""
    titles = model_title(model), network_name or network_title(network)
    name = " on ".join(cut_short(title, _LONGEST_PART) for title in titles)
    varied = [one["parameter"] for one in ([spec["search"]] if "search" in spec else spec["axes"])]
    if varied:
        names = " and ".join(own_words(spec, parameter) or words(parameter) for parameter in varied)
        detail = f"{words(spec['kind'])} of {names}"
    else:
        detail = ", ".join(settings_in({field: model[field] for field in _STRENGTHS if field in model}))
    unsaid = [
        intervention_title(one)
        for index, one in enumerate(spec.get("interventions", ()))
        if not any(parameter.startswith(f"interventions.{index}.") for parameter in varied)
    ]
    detail = ", with ".join(filter(None, (detail, ", ".join(unsaid))))
    return cut_short(name[0].upper() + name[1:] + size + f": {detail}" * bool(detail), _LONGEST_NAME)


def description(spec: Mapping[str, Any], network_name: str | None = None) -> str:
    """Its kind, model, network and interventions, with all their numbers."""

    def part(title: str, section: Mapping[str, Any]) -> str:
        return title + (f" ({numbers})" if (numbers := ", ".join(settings_in(section))) else "")

    model = part(model_title(spec["model"]), spec["model"])
    network = part(network_name or network_title(spec["network"]), spec["network"])
    interventions = [f", with {intervention_title(one)}" for one in spec.get("interventions", ())]
    return f"{words(spec['kind'])} of {model} on {network}{''.join(interventions)}"


def renamed(result: Mapping[str, Any], name: str | None) -> dict[str, Any]:
    """For a figure, which is headed by the name that its experiment has now."""
    provenance = result["provenance"]
    return {**result, "provenance": provenance | {"spec": provenance["spec"] | {"name": name}}}
