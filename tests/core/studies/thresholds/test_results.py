"""A search as its user sees it: checked at the door, partial on the way, and then in every form."""

import csv
import io
import json

import pytest

from epiphase.core.errors import InputError, LimitError
from epiphase.core.figures.render import draw, render, views
from epiphase.core.results.schema import Result
from epiphase.core.results.tables import result_csv
from epiphase.core.studies.admission import admit
from epiphase.core.studies.kinds import advance
from epiphase.core.studies.simulate import run_batch
from tests.core.studies.thresholds.searches import discrete, ring, search_spec

AXES = [{"parameter": "network.neighbors_per_side", "values": [1, 2, 3]}]


def steps(spec):
    finished = {}
    while (step := advance(spec, finished)).pending:
        yield step
        finished |= {planned.batch.key: run_batch(planned.batch) for planned in step.pending}
    yield step


@pytest.mark.parametrize("method", ["survival", "scaling", "peak"])
def test_every_round_has_a_valid_result_and_progress_only_rises(method):
    search = {"method": method, "tolerance": 0.1}
    spec = search_spec(
        discrete("sis"), ring(1000 if method == "scaling" else 60), 0.1, 0.9, duration=256, search=search, axes=AXES
    )
    results, marks = [], []
    for step in steps(spec):
        results.append(json.loads(json.dumps(step.result(), allow_nan=False)))
        marks += step.progress_range
        Result.model_validate(results[-1])
    assert marks == sorted(marks)
    assert [result["partial"] for result in results] == [True] * (len(results) - 1) + [False]
    assert views(results[-1]) == ["critical_line", "evidence"]
    for result in (results[0], results[len(results) // 2]):
        assert all(draw(result, view).axes[0].get_xlabel() for view in views(result))
    assert all(render(results[-1], "png", view).startswith(b"\x89PNG") for view in views(results[-1]))
    rows = list(csv.DictReader(io.StringIO(result_csv(results[-1]))))
    assert [(row["network.neighbors_per_side"], row["method"]) for row in rows] == [(k, method) for k in "123"]
    assert float(rows[0]["low"]) > float(rows[1]["high"])


@pytest.mark.parametrize(
    ("compartments", "fields", "message"),
    [
        ("sis", {"measure": ["clustering"]}, "measure: .*not to a threshold"),
        ("sis", {"sample_interval": 2}, "sample_interval: matters only"),
        ("sis", {"search": {"high": 1.5}}, "model.infection_prob: must be at most 1"),
        ("sis", {"search": {"high": 0.1}}, "search.high: must be above low"),
        ("sis", {"search": {"method": "peak", "criterion": "outbreak"}}, "search.criterion"),
        ("sir", {"search": {"criterion": "oscillation"}}, "cannot oscillate"),
    ],
)
def test_a_search_that_makes_no_sense_is_refused(compartments, fields, message):
    with pytest.raises(InputError, match=message):
        admit(search_spec(discrete(compartments), ring(100), 0.1, 0.9, **fields))


def test_a_line_of_too_many_searches_is_refused():
    axes = [{"parameter": "initial.infected_fraction", "start": 0.1, "stop": 0.9, "num": 5000}]
    with pytest.raises(LimitError, match="max_points"):
        admit(search_spec(discrete("sis"), ring(100), 0.1, 0.9, axes=axes))
