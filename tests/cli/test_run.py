import json
import subprocess
import sys

import pytest

from epiphase import core
from epiphase.core.errors import InputError
from tests.system import specs
from tests.system.processes import environment, epiphase, epiphase_here

ON_A_FILE = """
kind: run
name: "[/bold] a path"
model: {type: discrete, compartments: sis, infection_prob: 1, infectious_steps: 1e3}
network: {type: uploaded, path: contacts.txt, columns: [2, 3]}
initial: {infected_nodes: [a]}
duration: 10
"""


def test_a_spec_runs_on_the_network_file_beside_it(tmp_path):
    (tmp_path / "spec.yaml").write_text(ON_A_FILE)
    (tmp_path / "contacts.txt").write_text("20 a b\n40 b c\n60 c d\n80 d d\n")
    run = epiphase("run", tmp_path / "spec.yaml", "--workers=1", "--out", tmp_path / "out")
    result = json.loads((tmp_path / "out/result.json").read_text())
    assert result["series"]["infected"][:4] == [0.25, 0.5, 0.75, 1]
    assert "self-loop" in run.stderr
    assert "prevalence" in run.stdout
    assert {"result.csv", "figure.png"} < {path.name for path in (tmp_path / "out").iterdir()}


@pytest.mark.parametrize(
    ("content", "fault"), [(None, "network.path.*is no file"), ("1 a b\n2 b c\n3\n", "contacts.txt.*line 3")]
)
def test_a_fault_in_the_network_file_names_it(tmp_path, content, fault):
    (tmp_path / "spec.yaml").write_text(ON_A_FILE)
    if content:
        (tmp_path / "contacts.txt").write_text(content)
    with pytest.raises(InputError, match=fault):
        core.run(tmp_path / "spec.yaml")


def test_a_bad_spec_gets_the_servers_message_and_no_traceback(client):
    spec = specs.sweep(replicas=0, durration=5)
    run = epiphase_here("run", "-", input=json.dumps(spec))
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.strip() == client.post("/v1/experiments", json=spec).json()["detail"]


def test_limits_come_from_the_environment():
    run = epiphase_here("run", "-", input=json.dumps(specs.sweep()), env=environment(max_points=2))
    assert (run.returncode, "max_points" in run.stderr) == (2, True)


def test_help_loads_nothing_heavy():
    script = "import sys, epiphase.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numpy", "pydantic", "sqlalchemy", "fastapi", "celery"} & set(loaded)


def test_warnings_go_once_to_standard_error_and_leave_the_json_whole(tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(specs.CUT_SHORT))
    estimate, run = (
        epiphase(*command, tmp_path / "spec.json", "--json") for command in (["estimate"], ["run", "--workers=1"])
    )
    for done in (estimate, run):
        (warning,) = json.loads(done.stdout)["warnings"]
        assert done.stderr.count(warning) == done.stderr.count(f"Warning: {warning}") == 1
