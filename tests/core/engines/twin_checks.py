"""Holds a run to the histories that a slow twin gave."""

import numpy as np

from epiphase.core.resolve.model import process_of
from tests.core.agreement import assert_same, mean_of
from tests.core.harness import at, ring, spec_of
from tests.core.naive import custom as naive

DURATION, BURN_IN = 6, 2
FIELDS = {"duration": DURATION, "burn_in": BURN_IN, "sample_interval": 1}


def measures_of(twin):
    by_compartment = [f"{kind}_{name}" for name in twin["compartments"] for kind in ("fraction", "final")]
    return ["peak_prevalence", "attack_rate", *by_compartment]


def assert_matches_histories(result, twin, histories):
    assert_matches_replicas(result, twin, [naive.measure(twin, history, DURATION, BURN_IN) for history in histories])


def assert_matches_replicas(result, twin, replicas):
    found = result["observables"] | {"incidence": at(result["series"], "incidence", 2)}
    if process_of(spec_of(twin, ring(9)).model).infected_from_outside:
        assert (found.pop("survival")["mean"], found.pop("extinction_time")["mean"]) == (1, None)
    assert compare(found, replicas) >= 3


def compare(found, replicas):
    """Returns how many could be compared. A mean is close to normal once many replicas differ from the commonest."""
    compared = 0
    for name in found.keys() & replicas[0].keys():
        values = [replica[name] for replica in replicas if replica[name] is not None]
        if len(values) - max(np.unique(np.round(values, 9), return_counts=True)[1], default=0) >= 100:
            assert_same(found[name], mean_of(values), name)
            compared += 1
    return compared
