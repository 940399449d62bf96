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


def summary_of(replicas):
    """The means that are close to normal, which one is once many replicas differ from the commonest."""
    estimates = {}
    for name in replicas[0]:
        values = [replica[name] for replica in replicas if replica[name] is not None]
        if len(values) - max(np.unique(np.round(values, 9), return_counts=True)[1], default=0) >= 100:
            estimates[name] = mean_of(values)
    return estimates


def summary_of_histories(twin, histories):
    return summary_of([naive.measure(twin, history, DURATION, BURN_IN) for history in histories])


def afresh(compute):
    """In place of the fixture `remember`, for a twin that is not stored."""
    return compute()


def assert_matches_summary(result, twin, summary):
    found = result["observables"] | {"incidence": at(result["series"], "incidence", 2)}
    if process_of(spec_of(twin, ring(9)).model).infected_from_outside:
        assert (found.pop("survival")["mean"], found.pop("extinction_time")["mean"]) == (1, None)
    assert compare(found, summary) >= 3


def compare(found, summary):
    """Returns how many could be compared."""
    names = found.keys() & summary.keys()
    for name in names:
        assert_same(found[name], summary[name], name)
    return len(names)
