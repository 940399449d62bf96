"""A threshold of a random family is the family's, and its interval covers the scatter between networks."""

import pytest
from scipy import stats

from tests.core.agreement import FALSE_ALARM, assert_near
from tests.core.studies.thresholds.searches import stderr
from tests.core.studies.thresholds.solvable import of_the_family
from tests.tiers import long

SEARCHES = 16


@pytest.mark.parametrize(
    ("method", "tolerance", "shared"),
    [long("peak", 0.04, {}), long("peak", 0.02, {"realizations": 4}), ("survival", 0.01, {"realizations": 4})],
)
def test_the_interval_holds_the_value_of_the_family(method, tolerance, shared):
    case = of_the_family(method, tolerance, networks=4000, **shared)
    answer, found = case.value, [case.find(seed)["thresholds"][0] for seed in range(SEARCHES)]
    assert sum(one["low"] <= answer <= one["high"] for one in found) >= stats.binom.ppf(FALSE_ALARM, SEARCHES, 0.95)


def test_one_peak_is_that_of_the_family():
    case = of_the_family("peak", 0.04, networks=4000)
    (found,) = case.find()["thresholds"]
    assert_near(found["value"], case.value, stderr(found))
