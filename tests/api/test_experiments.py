import json

import pytest

from tests.system import specs
from tests.system.servers import api_client
from tests.system.waiting import ended, numbers, result_of, submit, wait_for


def test_a_submitted_experiment_is_queued_with_a_seed_and_its_defaults(idle_client):
    reply = idle_client.post("/v1/experiments", json=specs.sweep(seed=None))
    experiment = reply.json()
    assert reply.status_code == 202
    assert (experiment["status"], experiment["progress"], experiment["error"]) == ("queued", 0, None)
    assert isinstance(experiment["spec"]["seed"], int)
    assert experiment["spec"]["initial"]["infected_fraction"] == 0.1
    assert idle_client.get(reply.headers["Location"]).json() == experiment


def test_the_body_is_json_even_when_curl_calls_it_a_form(client):
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    reply = client.post("/v1/experiments/estimate", content=json.dumps(specs.sweep()), headers=headers)
    assert reply.json()["points"] == 3


def test_an_idempotency_key_makes_a_retry_safe(idle_client):
    spec, headers = specs.sweep(seed=None), {"Idempotency-Key": "monday"}
    assert submit(idle_client, spec, headers=headers) == submit(idle_client, spec, headers=headers)
    other = idle_client.post("/v1/experiments", json=specs.sweep(), headers=headers)
    assert (other.status_code, other.json()["errors"][0]["field"]) == (422, "Idempotency-Key")
    assert len(idle_client.get("/v1/experiments").json()["items"]) == 1


def test_the_list_is_paged_and_filtered(idle_client):
    paths = [submit(idle_client, specs.sweep(name=str(number))) for number in range(6)]
    idle_client.post(f"{paths[2]}/cancel")
    names, following = [], "/v1/experiments?limit=2&status=queued"
    while following:
        page = idle_client.get(following).json()
        submit(idle_client, specs.sweep(name="late"))
        names, following = names + [item["name"] for item in page["items"]], page["next"]
    assert names == ["5", "4", "3", "1", "0"]


def test_cancel_resume_and_delete(idle_client):
    path = submit(idle_client, specs.sweep())
    assert idle_client.post(f"{path}/resume").status_code == 409
    assert [idle_client.post(f"{path}/cancel").json()["status"] for _ in range(2)] == ["cancelled"] * 2
    assert idle_client.post(f"{path}/resume").json()["status"] == "queued"
    assert idle_client.delete(path).status_code == 204
    assert idle_client.get(path).status_code == 404


def test_open_experiments_are_limited(servers):
    with api_client(servers.new_settings(max_open_experiments=1)) as client:
        first = submit(client, specs.sweep())
        refusal = client.post("/v1/experiments", json=specs.sweep())
        assert refusal.status_code == 429
        assert "max_open_experiments" in refusal.json()["detail"]
        client.post(f"{first}/cancel")
        submit(client, specs.sweep())
        assert client.post(f"{first}/resume").status_code == 429


@pytest.mark.usefixtures("worker")
class TestWithWorker:
    def test_events_follow_an_experiment_to_its_end(self, client):
        path = submit(client, specs.sweep())
        reply = client.get(f"{path}/events")
        events = [json.loads(line[5:]) for line in reply.text.splitlines() if line.startswith("data:")]
        assert reply.headers["Content-Type"].startswith("text/event-stream")
        assert (events[-1]["status"], events[-1]["progress"]) == ("succeeded", 1)
        assert client.post(f"{path}/cancel").status_code == 409

    def test_a_repeated_or_widened_sweep_computes_only_what_is_new(self, client):
        narrow = specs.sweep([0.1, 0.2])
        wide = specs.sweep([0.1, 0.15, 0.2], seed=narrow["seed"])
        first, again, wider = (ended(client, submit(client, spec)) for spec in (narrow, narrow, wide))
        per_point = first["batches_computed"] // 2
        assert (again["batches_computed"], again["batches_reused"], again["cpu_seconds"]) == (0, 2 * per_point, 0)
        assert (wider["batches_computed"], wider["batches_reused"]) == (per_point, 2 * per_point)
        points = [result_of(client, f"/v1/experiments/{found['id']}")["points"] for found in (first, again, wider)]
        assert points[0] == points[1] == points[2][::2]

    def test_a_cancelled_sweep_keeps_its_points_and_resumes(self, client):
        spec = specs.lengthy()
        path = submit(client, spec)
        wait_for(client, path, lambda experiment: experiment["batches_computed"])
        assert client.post(f"{path}/cancel").json()["status"] == "cancelled"
        assert client.get(f"{path}/result").status_code == 409
        early = client.get(f"{path}/result?partial=true").json()["points"]
        client.post(f"{path}/resume")
        whole = result_of(client, path)
        assert early
        assert all(point in whole["points"] for point in early)
        assert client.get(path).json()["batches_computed"] == len(whole["points"])
        assert numbers(result_of(client, submit(client, spec))) == numbers(whole)

    def test_the_log_names_the_experiment(self, client, worker):
        experiment = ended(client, submit(client, specs.run()))
        assert worker.wait_for_output(f"experiment={experiment['id']} succeeded")
