import psutil
import pytest
from sqlalchemy import select

from epiphase.store.database import connect
from epiphase.store.tables import tasks
from tests.system import specs
from tests.system.processes import Command, environment, kill
from tests.system.servers import api_client
from tests.system.waiting import ended, result_of, submit, wait_for, wait_until


@pytest.fixture(scope="module")
def settings(servers):
    return servers.new_settings(max_attempts=3)


@pytest.fixture(scope="module")
def http(settings):
    """The worker allows a batch far less memory than the API admits, as if the estimate had been wrong."""
    env = environment(settings, max_batch_memory_bytes=60 * 2**20)
    with Command("worker", "--workers=2", env=env) as worker, api_client(settings) as client:
        worker.wait_for_output("is ready")
        yield client


def simulating_pid(settings, path):
    engine = connect(settings.database_url)
    own = (tasks.c.experiment_id == path.rpartition("/")[2]) & tasks.c.batches.is_not(None)
    with engine.connect() as db:
        pid = db.scalar(select(tasks.c.pid).where(own))
    engine.dispose()
    return pid


def test_a_batch_that_always_crashes_fails_its_experiment_and_no_other(http, settings):
    doomed, other = submit(http, specs.endless(points=1)), submit(http, specs.lengthy())
    killed = [None]
    for _ in range(settings.max_attempts):
        assert http.get(doomed).json()["error"] is None
        killed.append(wait_until(lambda: (pid := simulating_pid(settings, doomed)) not in killed and pid))
        kill([psutil.Process(killed[-1])])
    assert "SIGKILL" in ended(http, doomed)["error"]
    assert result_of(http, other)["points"]

    assert http.post(f"{doomed}/resume").json()["error"] is None
    wait_for(http, doomed, lambda experiment: experiment["status"] == "running")
    http.delete(doomed)


def test_a_batch_that_runs_out_of_memory_fails_with_that_reason(http):
    large = specs.endless(points=1, network={"type": "ring", "nodes": 10**7, "neighbors_per_side": 3})
    assert "max_batch_memory_bytes" in ended(http, submit(http, large))["error"]


def test_a_start_that_cannot_be_met_fails_with_its_field(http):
    spec = specs.run(
        model={"type": "continuous", "compartments": "sirs", "infection_rate": 1, "waning_rate": 1},
        network={"type": "complete", "nodes": 50},
        initial={"infected_fraction": 0.3, "recovered_fraction": 0.3, "pair_densities": {"si": 0, "sr": 0, "ri": 0}},
    )
    assert ended(http, submit(http, spec))["error"].startswith("initial.pair_densities")
