from tests.system import specs
from tests.system.waiting import result_of, submit


def test_a_threshold_can_be_found_again_until_its_experiment_is_deleted(client, worker):
    search = {"parameter": "model.infection_prob", "low": 0.02, "high": 0.5, "tolerance": 0.1}
    path = submit(client, specs.sweep(kind="threshold", axes=[], search=search))
    (found,) = result_of(client, path)["thresholds"]

    def stored(query):
        items = client.get(f"/v1/thresholds?{query}").json()["items"]
        return [item for item in items if path.endswith(item["experiment_id"])]

    (row,) = stored("model=discrete&network=watts_strogatz&method=survival")
    del found["evidence"]
    assert {name: row[name] for name in found} == found
    assert row["model"]["compartments"] == "sis"
    assert stored("model=continuous") == stored("network=ring") == stored("method=peak") == []
    client.delete(path)
    assert stored("") == []
