import math

import pytest

from epiphase.core.papers.claims import Claim, Finding, Interval, about, above, below, judge, on_curve
from epiphase.core.papers.readings import estimate_at, exact, propagate
from epiphase.core.papers.report import our_text, published_text


@pytest.mark.parametrize(
    ("published", "ours", "verdict"),
    [
        (about(0.21, 0.002), Interval(0.208, 0.204, 0.213), "agrees"),
        (about(0.21, 0.002), Interval(0.17, 0.167, 0.174), "differs"),
        (about(0.21, 0.002), Interval(0.22, 0.213, 0.23), "differs"),
        (about(0.21, 0.002), Interval(0.21, 0.15, 0.27), "inconclusive"),
        (about(0.14, 0.04), Interval(0.15, 0.12, 0.18), "agrees"),
        (about(-1, 0.001), Interval(-1.01, -1.05, -0.97), "agrees"),
        (about(0), exact(0), "agrees"),
        (about(0), exact(1), "differs"),
        (about(2), Interval(2, 2, 3), "inconclusive"),
        (on_curve(0.2), exact(0.203), "agrees"),
        (on_curve(0.2), exact(0.205), "differs"),
        (above(0.5), Interval(0.9, 0.7, 1), "agrees"),
        (above(0.5), Interval(0.6, 0.4, 0.8), "inconclusive"),
        (above(0), exact(0), "differs"),
        (below(0.5), Interval(0.9, 0.7, 1), "differs"),
        (below(0.5), Interval(0, 0, 0.3), "agrees"),
        (None, exact(1), "inconclusive"),
        (about(1), None, "inconclusive"),
    ],
)
def test_the_verdict_follows_from_the_two_values(published, ours, verdict):
    assert judge(published, ours) == verdict


def test_a_cause_is_given_for_a_difference_and_decides_nothing():
    explained = Claim("Fig. 1", "x", about(1, 0.1), lambda _: None, "Because.")
    assert (Finding(explained, exact(1)).verdict, Finding(explained, exact(1)).cause) == ("agrees", None)
    assert Finding(explained, exact(2)).cause == "Because."
    assert "not known" in Finding(explained._replace(cause=None), exact(2)).cause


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
        "lost",
    ]
