import numpy as np
import pytest

from epiphase.core.papers import page, report
from epiphase.core.papers.catalog import PAPERS
from epiphase.core.papers.claims import (
    Claim,
    Interval,
    Measurement,
    Unjudged,
    about,
    above,
    below,
    between,
    judge,
    on_curve,
)
from epiphase.core.papers.paper import reproduce
from epiphase.core.papers.readings import exact


@pytest.mark.parametrize(
    ("published", "ours", "verdict"),
    [
        (about(0.21, 0.002), Interval(0.209, 0.2086, 0.2094), "agrees"),
        (about(0.21, 0.002), Interval(0.209, 0.2084, 0.2096), "inconclusive"),
        (about(0.21, 0.002), Interval(0.21, 0.2, 0.22), "inconclusive"),
        (about(0.21, 0.002), Interval(0.22, 0.213, 0.227), "inconclusive"),
        (about(0.21, 0.002), Interval(0.22, 0.217, 0.23), "differs"),
        (about(0), exact(0), "agrees"),
        (about(0), exact(1), "differs"),
        (on_curve(0.2), exact(0.203), "agrees"),
        (on_curve(0.2), exact(0.205), "differs"),
        (above(0.5), Interval(0.9, 0.75, 1), "agrees"),
        (above(0.5), Interval(0.9, 0.65, 1), "inconclusive"),
        (above(0), exact(0), "differs"),
        (below(0.5), Interval(0.9, 0.75, 1), "differs"),
        (below(0.5), Interval(0, 0, 0.2), "agrees"),
        (below(0.5), Interval(0, 0, 0.3), "inconclusive"),
        (between(1, 2), Interval(1.5, 1.3, 1.7), "agrees"),
        (between(1, 2), Interval(1.5, 1.3, 1.8), "inconclusive"),
        (about(1), None, "inconclusive"),
    ],
)
def test_a_verdict_needs_twice_the_interval_on_one_side(published, ours, verdict):
    assert judge(published, ours) == verdict


def test_a_value_on_the_edge_of_the_margin_is_not_decided_by_noise():
    values = np.random.default_rng(1).normal(1.1, 0.01, 1000)
    verdicts = [judge(about(1, 0.1), Interval(value, value - 0.0196, value + 0.0196)) for value in values]
    assert verdicts.count("inconclusive") >= 998


def _row(text, published, ours):
    return Measurement(text, published, lambda _: ours)


INSIDE, OUTSIDE = _row("inside", about(1, 0.1), exact(1)), _row("outside", about(1, 0.1), exact(2))
CLOSE, CONTEXT = _row("close", about(1, 0.1), Interval(1.1, 1, 1.2)), _row("context", None, exact(3))


def _reproduced(*evidence, cause="Because."):
    claim = Claim("Fig. 1", "It is one.", evidence, cause, caveat="Only just.")
    apart = Unjudged("Fig. 2", "its size", [OUTSIDE], "open convention", "No size is given.")
    return reproduce(PAPERS["saif-2019"]._replace(presets=[], claims=[claim], unjudged=[apart]), lambda _: {})


@pytest.mark.parametrize(
    ("evidence", "verdict", "deciding", "summary"),
    [
        ((CONTEXT, INSIDE, INSIDE), "agrees", "inside", "**Holds:** It is one. Only just."),
        ((INSIDE, CLOSE), "inconclusive", "close", "**Not settled:** It is one."),
        ((CONTEXT,), "inconclusive", "context", "**Not settled:** It is one."),
        ((INSIDE, CLOSE, OUTSIDE, OUTSIDE), "differs", "outside", "**Does not hold:** It is one. *Why:* Because."),
    ],
)
def test_a_claim_has_one_verdict_which_the_summary_follows(evidence, verdict, deciding, summary):
    done = _reproduced(*evidence)
    (entry,) = report.to_json([done], full=False)["claims"]
    assert (entry["verdict"], entry["measurement"], len(entry["evidence"])) == (verdict, deciding, len(evidence))
    assert page.summary(done).splitlines()[-2:] == [f"- {summary}", "- **Cannot be judged:** its size."]


def test_what_is_set_apart_keeps_its_numbers_and_stays_out_of_the_tally():
    done = _reproduced(INSIDE, INSIDE)
    written = page.to_markdown([done], False, "", "")
    assert "(#saif-2019) | 1 | 0 | 0 | 1 |" in written
    assert "No size is given." in written and "| outside | 1 ± 0.1 | 2 |" in written
    (entry,) = report.to_json([done], full=False)["set_apart"]
    assert "verdict" not in entry and entry["evidence"][0]["value"] == 2


def test_a_difference_is_marked_and_one_without_a_cause_says_so():
    done = _reproduced(INSIDE, OUTSIDE, cause=None)
    assert "| inside | 1 ± 0.1 | 1 |\n| outside | 1 ± 0.1 | **2** |" in page.section(done)
    assert "not known" in done.findings[0].cause
