import json

import pytest

from tests.system.processes import environment, epiphase, epiphase_here

REQUEST = """
model: {type: continuous, compartments: sir, infection_rate: 1}
network: {type: uploaded, path: five.txt}
"""


@pytest.fixture
def request_file(tmp_path):
    (tmp_path / "five.txt").write_text("".join(f"[b]{a} [b]{b}\n" for a in range(5) for b in range(a)))
    (tmp_path / "request.yaml").write_text(REQUEST)
    return tmp_path / "request.yaml"


def test_an_answer_is_printed_and_saved_with_no_server(request_file, tmp_path):
    done = epiphase("theory", "outbreak", request_file, "--out", tmp_path / "out")
    assert all(text in done.stdout for text in ("final_size", "0.854102", "[b]3", "short loops"))
    assert json.loads((tmp_path / "out/theory.json").read_text())["probability"] == pytest.approx(0.662742, abs=5e-7)
    assert {"theory.csv", "theory_nodes.csv", "theory.pdf"} < {path.name for path in (tmp_path / "out").iterdir()}


def test_a_request_in_braces_and_its_faults():
    done = epiphase_here("theory", "critical-rates", "{model: {type: continuous, compartments: sis}, kappa: 4}")
    assert "first wave only" in done.stdout and "0.333333" in done.stdout
    for arguments, words in ((("critical", "{}"), "did you mean critical-rates"), (("loops", "{}"), "model: missing")):
        refused = epiphase_here("theory", *arguments)
        assert refused.returncode == 2 and words in refused.stderr


def test_a_server_answers_for_its_uploads(request_file, served):
    here = json.loads(epiphase_here("theory", "outbreak", request_file, "--json").stdout)
    assert json.loads(epiphase_here("theory", "outbreak", request_file, "--json", "--url", served.url).stdout) == here
    network = {"type": "uploaded", "id": served.http.get("/v1/networks").json()["items"][0]["id"]}
    request = json.dumps(
        {"model": {"type": "continuous", "compartments": "sir", "infection_rate": 1}, "network": network}
    )
    asked = epiphase_here("theory", "outbreak", "-", "--json", input=request, env=environment(url=served.url))
    assert json.loads(asked.stdout) == here
