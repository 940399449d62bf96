"""Schemathesis makes requests from the OpenAPI document, and holds the replies to it."""

import subprocess
import sys

import pytest

from tests.system import specs
from tests.system.processes import Served, environment
from tests.system.waiting import result_of, submit

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
SEARCH = {"parameter": "model.infection_prob", "low": 0.02, "high": 0.5, "tolerance": 0.1}
SECOND_AXIS = {"parameter": "model.infectious_steps", "values": [2, 4]}


@pytest.fixture(scope="module")
def small_lab(tmp_path_factory):
    """Low limits keep whatever is generated small."""
    env = environment(max_nodes=2000, max_edges=20_000, max_points=200)
    with Served(tmp_path_factory.mktemp("contract"), workers=1, env=env) as served:
        yield served


def fuzz(served, folder, *options, ids=None):
    pinned = "".join(f'"path.{name}" = "{value}"\n' for name, value in (ids or {}).items())
    (folder / "schemathesis.toml").write_text(f"[parameters]\n{pinned}")
    command = [sys.executable, "-m", "schemathesis.cli", "run", f"{served.url}/openapi.json", f"--checks={CHECKS}"]
    common = ["--seed=1", "--suppress-health-check=all", "--request-timeout=200", "--no-color"]
    run = subprocess.run([*command, *common, *options], cwd=folder, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-8000:] + run.stderr


def test_generated_requests_get_documented_replies(small_lab, tmp_path):
    fuzz(small_lab, tmp_path, "--phases=examples,fuzzing", "--max-examples=3", "--exclude-path-regex=events|theory")


@pytest.mark.verify
def test_many_generated_requests_get_documented_replies(small_lab, tmp_path):
    # The events of a generated experiment may go on for years, so they are read from finished ones below.
    fuzz(small_lab, tmp_path, "--max-examples=50", "--exclude-path-regex=events")


@pytest.mark.verify
@pytest.mark.parametrize(
    "spec",
    [
        specs.run(),
        specs.sweep(),
        specs.sweep(kind="phase_diagram", axes=[*specs.sweep()["axes"], SECOND_AXIS]),
        specs.sweep(kind="threshold", axes=[], search=SEARCH),
    ],
    ids=lambda spec: spec["kind"],
)
def test_a_finished_experiment_of_each_kind_gets_documented_replies(small_lab, tmp_path, spec):
    path = submit(small_lab.http, spec)
    result_of(small_lab.http, path)
    reads = ["--include-path-regex=experiments/.id|thresholds", "--exclude-method=DELETE", "--max-examples=5"]
    fuzz(small_lab, tmp_path, "--phases=coverage,fuzzing", *reads, ids={"id": path.rpartition("/")[2]})
