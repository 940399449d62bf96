import json

import pytest

from epiphase.core.papers import report
from epiphase.core.papers.catalog import PAPERS
from epiphase.core.papers.paper import reproduce
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.local import run_experiment
from tests.core.papers.miniature import miniature


@pytest.mark.parametrize("name", PAPERS)
def test_every_claim_is_judged_and_every_figure_drawn_from_scant_results(name):
    done = reproduce(miniature(PAPERS[name]), lambda preset: run_experiment(parse_spec(preset.spec)))
    document = json.loads(json.dumps(report.to_json([done], full=False), allow_nan=False))
    claims, set_apart = document["claims"], document["set_apart"]
    assert [claim["claim"] for claim in claims] == [claim.text for claim in done.paper.claims]
    assert [item["subject"] for item in set_apart] == [item.text for item in done.paper.unjudged]
    assert all(claim["verdict"] == "inconclusive" for claim in claims if claim["value"] is None)
    for row in (row for item in claims + set_apart for row in item["evidence"]):
        assert row["value"] is None or row["low"] <= row["value"] <= row["high"]
    for plate in done.paper.plates:
        assert all(axes.has_data() for axes in done.figure(plate).axes)
