"""The epidemic within each group of a `population`. Every fraction is one of the group's own nodes."""

from typing import Any

import numpy as np

from epiphase.core.measurements.sample import Sample


def by_group(sample: Sample) -> dict[str, dict[str, Any]]:
    """A replica that restarts has no attack rate."""
    found = {}
    for number, (name, size) in enumerate(sample.groups.items()):
        attack_rate = sample.mean(sample[f"group_attacked_{number}"] / size)
        found[name] = {
            "size": size,
            "prevalence": sample.mean(sample[f"group_area_{number}"] / size, sample.windows),
            "attack_rate": dict.fromkeys(attack_rate) if sample.point.quasi_stationary else attack_rate,
        }
    return found


def series_by_group(sample: Sample) -> dict[str, dict[str, list[float | None]]]:
    """The infectious fraction."""
    (means, errors), sizes = sample.mean_curve("group_series"), np.array(list(sample.groups.values()))
    parts = {"groups": means / sizes, "groups_stderr": np.full(means.shape, None) if errors is None else errors / sizes}
    return {key: dict(zip(sample.groups, part.T.tolist(), strict=True)) for key, part in parts.items()}
