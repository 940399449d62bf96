import math

import pytest

from epiphase.core.papers.claims import Interval, about, above, our_text, published_text
from epiphase.core.papers.readings import estimate_at, propagate


def test_errors_add_in_quadrature_and_keep_their_sides():
    difference = propagate(lambda a, b: a - b, Interval(10, 7, 10), Interval(1, 0, 5))
    assert difference == pytest.approx((9, 9 - 5, 9 + 1))
    assert propagate(math.sqrt, None) is None


@pytest.mark.parametrize(("network", "quantile"), [({}, 2.0930), ({"realizations": 4}, 3.1824)])
def test_few_replicas_or_networks_widen_an_interval(network, quantile):
    run = {"replicas": 20, "observables": {"x": {"mean": 0, "stderr": 1}}, "provenance": {"spec": {"network": network}}}
    assert estimate_at(run, run, "x").high == pytest.approx(quantile, abs=1e-4)


def test_numbers_are_printed_with_the_digits_they_have():
    assert our_text(Interval(0.208412, 0.204812, 0.213649)) == "0.2084 [0.2048, 0.2136]"
    assert our_text(Interval(2, 2, 3)) == "2 [2, 3]"
    assert [published_text(each) for each in (about(0.21, 0.002), above(10), None)] == [
        "0.21 ± 0.002",
        "above 10",
        "–",
    ]
