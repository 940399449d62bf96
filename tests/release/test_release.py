"""What was written against release 0.1.0 still works, and what it stored still opens."""

import gzip
import json
import math
import subprocess
from contextlib import nullcontext

import pytest

from epiphase import core
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import from_bytes, network_id
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.study import advance
from epiphase.store import backup, schema
from epiphase.store.database import connect
from epiphase.store.settings import Settings
from tests.core.agreement import assert_near
from tests.release import surface
from tests.release.cases import EDGES, SPECS
from tests.release.cases import FIRST as FOLDER
from tests.system.processes import Command, Served, environment
from tests.system.servers import api_client
from tests.system.waiting import result_of

PROSE = {"note", "notes", "reason", "cpu_seconds", "versions"}
"""Keys that must stay, and whose values may change."""
SAME_NUMBERS = ("run on edges", "latent", "sick", "traced", "quasi-stationary")
"""The cases whose engines still draw as the release's did."""


def unpacked(name):
    return gzip.decompress((FOLDER / f"{name}.gz").read_bytes()).decode()


RECORDED, LAB = json.loads(unpacked("results.json")), json.loads(unpacked("lab.json"))
BATCHES_BEFORE = 2
"""Those of its unfinished sweep that the release had computed."""


def assert_holds(new, old, path="result"):
    """`new` has every key and number of `old`. Theory and fits may differ in their last digits between machines."""
    if isinstance(old, dict):
        assert old.keys() <= new.keys(), path
        for key in old.keys() - PROSE:
            assert_holds(new[key], old[key], f"{path}.{key}")
    elif path.endswith((".estimates", ".omitted")):
        # A method may be added, or come to have a value.
        methods = {entry["method"]: entry for entry in new}
        for entry in old if path.endswith(".estimates") else ():
            assert_holds(methods[entry["method"]], entry, f"{path}[{entry['method']}]")
    elif isinstance(old, list):
        assert len(new) == len(old), path
        for index, part in enumerate(old):
            assert_holds(new[index], part, f"{path}[{index}]")
    else:
        assert new == (pytest.approx(old, rel=1e-7, abs=1e-12) if isinstance(old, float) else old), path


def test_every_public_name_command_route_and_field_is_still_there(client):
    offered = {*surface.names(), *surface.commands(), *surface.routes(client.get("/openapi.json").json())}
    assert set((FOLDER / "surface.txt").read_text().splitlines()) - offered == set()


def keys_of(part, path=""):
    if isinstance(part, dict):
        return {key for name, inner in part.items() for key in (f"{path}.{name}", *keys_of(inner, f"{path}.{name}"))}
    return {key for inner in part for key in keys_of(inner, path)} if isinstance(part, list) else set()


@pytest.mark.parametrize("name", SAME_NUMBERS)
def test_a_seed_gives_the_release_s_numbers_under_its_keys_and_columns(name):
    result, old = core.run(SPECS[name], workers=1), RECORDED[name]
    assert_holds(json.loads(result.to_json()), old["result"])
    assert result.to_csv().startswith(old["columns"])


def assert_same_law(new, old):
    """Each mean of the release's few replicas lies where the spread of ours allows. Each threshold's intervals meet."""
    for now, before in zip(new.get("thresholds", []), old.get("thresholds", []), strict=True):
        assert now["low"] < before["high"] and before["low"] < now["high"]
    points = {str(point.get("parameters")): point for point in new.get("points", [new]) if "observables" in point}
    for before in old.get("points", [old]) if points else ():
        if now := points.get(str(before.get("parameters"))):
            for name in ("prevalence", "total_infections"):
                found = now["observables"][name]
                error = found["stderr"] * math.sqrt(1 + now["replicas"] / before["replicas"])
                assert_near(before["observables"][name]["mean"], found["mean"], error, name)


@pytest.mark.parametrize("name", [name for name in SPECS if name not in SAME_NUMBERS])
def test_other_numbers_name_another_engine_and_follow_the_same_law(name):
    spec, old = SPECS[name], RECORDED[name]["result"]
    result = core.run(spec if spec["kind"] == "threshold" else spec | {"replicas": 200}, workers=1)
    assert int(result["provenance"]["versions"]["engine"]) > int(old["provenance"]["versions"]["engine"])
    assert keys_of(old) <= keys_of(dict(result))
    assert result.to_csv().startswith(RECORDED[name]["columns"])
    assert_same_law(result, old)


@pytest.mark.parametrize("name", SPECS)
def test_no_study_reads_a_batch_of_the_release_s_engine(name):
    pending = advance(parse_spec(SPECS[name]), {}).pending
    assert pending and not {planned.batch.key for planned in pending} & set(RECORDED[name]["batches"])


@pytest.mark.parametrize("name", SPECS)
def test_a_result_of_the_release_gives_its_table_and_every_figure(name):
    result = core.Result(RECORDED[name]["result"])
    assert result.to_csv().partition("\n")[0] == RECORDED[name]["columns"]
    assert all(result.figure(view).axes for view in result.views)


def test_a_saved_result_opens():
    result = core.Result.load(FOLDER)
    assert result.to_json() == (FOLDER / "result.json").read_text()
    assert list(result.to_dataframe()["infected"]) == result["series"]["infected"]


def test_a_stored_network_opens_and_its_file_keeps_its_id():
    network = from_bytes((FOLDER / "network.bin").read_bytes())
    assert (list(network.labels), network.graph.edges) == (["ann", "bob", "cy", "dee", "eve"], 5)
    assert network_id(network) == read_network(EDGES, "friends.txt").id == LAB["network"]


def test_what_a_reader_gives_unpacks_as_it_did():
    (network, warnings, format, id), read = [read_network(EDGES, "friends.txt")] * 2
    assert (network, warnings, format, id) == (read.network, read.warnings, "edge_list", LAB["network"])


def upgrade_database(engine):
    with engine.begin() as db:
        db.connection.execute(unpacked("database.sql"))
    engine.dispose()  # The dump empties its session's search path.
    with engine.begin() as db:
        schema.migrate(db)


def assert_opens_whole(http, worker):
    http.headers["Authorization"] = f"Bearer {LAB['key']}"
    network = http.get(f"/v1/networks/{LAB['network']}").json()
    assert (network["filename"], network["first_rows"][0]) == ("friends.txt", {"source": "ann", "target": "bob"})
    assert len(http.get("/v1/thresholds").json()["items"]) == 1
    for path, result in LAB["results"].items():
        assert http.get(f"{path}/result").json() == result
        assert http.get(path.removeprefix("/v1")).status_code == 200
    with worker:
        result = result_of(http, LAB["unfinished"])
    assert keys_of(LAB["unfinished_result"]) <= keys_of(result)
    assert result["points"] == core.run(result["provenance"]["spec"], workers=1)["points"]
    finished = http.get(LAB["unfinished"]).json()
    # The batches of the release's engine are run again, so that the result holds one version.
    assert finished["batches_computed"] == BATCHES_BEFORE + len(advance(parse_spec(finished["spec"]), {}).pending)


def restore_backup(engine):
    with (FOLDER / "backup.zip").open("rb") as file:
        backup.restore(engine, file)


@pytest.mark.parametrize("fill", [pytest.param(upgrade_database, marks=pytest.mark.verify), restore_backup])
def test_a_lab_s_data_opens_whole_and_its_unfinished_sweep_goes_on(servers, fill):
    settings = Settings(database_url=servers.empty_database(), broker_url=servers.broker_url)
    engine = connect(settings.database_url)
    fill(engine)
    engine.dispose()
    with api_client(settings) as http:
        assert_opens_whole(http, Command("worker", "--workers=1", env=environment(settings)))


def test_so_does_the_data_folder_that_the_release_s_postgresql_wrote(tmp_path):
    subprocess.run(["tar", "-xpf", FOLDER / "data-folder.tar.xz", "-C", tmp_path], check=True)
    with Served(tmp_path, workers=1) as served:
        assert_opens_whole(served.http, nullcontext())
