import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import networkx as nx
import pandas as pd
import pytest

from epiphase import core
from epiphase.client import Client, ExperimentStoppedError, InputError, RefusedError, UnreachableError
from epiphase.core.inputs import gather
from epiphase.core.limits import Limits
from epiphase.core.theory import answers
from tests.system import specs
from tests.system.processes import kill
from tests.system.waiting import numbers, wait_until
from tests.tiers import long


@pytest.fixture
def lab(served):
    with Client(served.url) as client:
        yield client


def test_the_server_and_this_process_agree_on_a_graph(lab):
    spec = specs.sweep(network=nx.Graph([*nx.karate_club_graph().edges, (0, 0)], name="Karate Club"))
    with pytest.warns(UserWarning, match="Karate Club: dropped 1 self-loop"):
        there, here = lab.run(spec), core.run(spec, workers=1)
        assert lab.estimate(spec)["points"] == 3
    assert numbers(there) == numbers(here)
    assert there["provenance"]["spec"] == here["provenance"]["spec"]


def test_a_file_and_its_graph_are_one_network(lab, tmp_path):
    (tmp_path / "contacts.txt").write_text("20 a b\n40 b c\n60 c c\n")
    uploaded = lab.upload(tmp_path / "contacts.txt", columns=[2, 3], header=False)
    assert (uploaded["nodes"], uploaded["edges"]) == (3, 2)
    assert "dropped 1 self-loop" in uploaded["warnings"]
    assert uploaded["id"] == lab.upload(nx.path_graph("abc"))["id"]


def test_a_table_of_nodes_gives_one_network_however_it_comes(lab):
    edges, roles = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "w": [2, 3]}), pd.Series({"a": "x", "z": "y"})
    whole = lab.upload(edges, weight="w", attributes=roles)
    assert whole["groups"] == {"group": {"values": {"x": 1}, "distinct": 1, "missing": 2}}
    assert any("1 unknown node" in warning for warning in whole["warnings"])
    table = pd.DataFrame({"group": ["x", "y"], "badge": ["a", "z"]})
    assert lab.add_attributes(lab.upload(edges, weight="w")["id"], table, node="badge")["id"] == whole["id"]
    assert lab.network(whole["id"])["filename"] == "DataFrame"
    spec = specs.run(network={"type": "uploaded", "graph": edges, "weight": "w", "attributes": roles})
    assert gather(spec).network.read(Limits()).id == whole["id"]


def test_a_wait_ends_on_a_timeout_and_on_a_cancellation(lab):
    experiment = lab.submit(specs.endless(points=1))
    with pytest.raises(TimeoutError):
        experiment.wait(timeout=0.1)
    with pytest.raises(RefusedError) as refusal:
        experiment.result()
    assert refusal.value.status == 409
    lab.experiment(experiment.id[:8]).cancel()
    with pytest.raises(ExperimentStoppedError, match="cancelled"):
        experiment.wait()
    assert experiment.result(partial=True).to_dataframe().empty
    assert experiment.resume().status == "queued"
    experiment.delete()
    assert experiment.id not in [listed.id for listed in lab.experiments()]


def test_a_faulty_spec_raises_what_it_raises_locally(lab):
    spec = specs.sweep(replicas=0, duration=-1)
    with pytest.raises(InputError) as there:
        lab.submit(spec)
    with pytest.raises(InputError) as here:
        core.run(spec)
    assert there.value.problems == here.value.problems


def test_a_list_goes_through_all_its_pages(lab):
    ids = [lab.submit(specs.run()).id for _ in range(3)][::-1]
    assert [record["id"] for record in lab.connection.items("/v1/experiments", limit=2)][:3] == ids
    assert [experiment.id for experiment in lab.experiments(kind="run", limit=2)] == ids[:2]


def lose_the_next_reply(lab):
    lost = []

    def lose_the_first(reply):
        if not lost:
            lost.append(reply.status_code)
            raise httpx.ReadError("the connection broke")

    lab.connection._http.event_hooks["response"].append(lose_the_first)
    return lost


def test_a_resume_and_a_deletion_whose_replies_are_lost_succeed_and_mistaken_ones_do_not(lab):
    experiment = lab.submit(specs.endless(points=1)).cancel()
    lost = lose_the_next_reply(lab)
    assert experiment.resume().status in ("queued", "running") and lost == [202]
    with pytest.raises(RefusedError, match="only a cancelled or failed"):
        experiment.resume()
    lost = lose_the_next_reply(lab)
    experiment.delete()
    assert lost == [204]
    with pytest.raises(RefusedError, match="no experiment"):
        experiment.delete()


def test_a_submission_whose_reply_is_lost_makes_one_experiment(lab):
    lost = lose_the_next_reply(lab)
    lab.submit(specs.run(name="only once"))
    assert lost == [202]
    assert [experiment.record["name"] for experiment in lab.experiments()].count("only once") == 1


@contextmanager
def without_the_api(served):
    """`epiphase serve` is held still meanwhile, or it would start another at once."""
    supervisor, api = served.family()[0], served.child("API")
    supervisor.suspend()
    try:
        kill([api])
        wait_until(lambda: api.num_threads() == 1)  # Its port is open until its last thread has ended.
        yield
    finally:
        supervisor.resume()


@contextmanager
def without_the_stack(served):
    served.stop(signal.SIGTERM)
    served.command.append(f"--port={httpx.URL(served.url).port}")
    try:
        yield
    finally:
        served.start()


@pytest.mark.parametrize("outage", [without_the_api, long(without_the_stack)])
def test_a_wait_and_a_submission_ride_out_a_restart(lab, served, caplog, outage):
    waited = lab.submit(specs.sweep())
    with ThreadPoolExecutor() as threads, outage(served):
        results = [threads.submit(waited.wait), threads.submit(lab.run, specs.sweep())]
        with pytest.raises(UnreachableError, match="epiphase serve"):
            Client(served.url, patience=0).experiments()
        wait_until(lambda: "does not answer" in caplog.text)
    assert [len(result.result()["points"]) for result in results] == [3, 3]


def test_a_bad_address_is_refused_at_once():
    with pytest.raises(InputError, match="no server's address"):
        Client("ftp://localhost")


def test_the_servers_theory_of_a_graph_is_that_of_this_process(lab):
    request = {"model": {"type": "continuous", "compartments": "sir"}, "network": nx.wheel_graph(9)}
    assert lab.theory("critical-rates", request) == answers.critical_rates(request).model_dump()
    with pytest.raises(InputError, match="did you mean outbreak"):
        lab.theory("outbrake", request)
    with pytest.raises(InputError, match=r"model\.infection_rate"):
        lab.theory("outbreak", request)
