"""What was written against an earlier release still works, and what each stored still opens."""

import gzip
import json
import math
import subprocess
from contextlib import nullcontext

import pytest

from epiphase import core
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import from_bytes, network_id
from epiphase.core.results.saved import stored_spec
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.kinds import advance
from epiphase.store import backup, schema
from epiphase.store.database import connect
from epiphase.store.settings import Settings
from tests.core.agreement import assert_near, assert_same
from tests.release import surface
from tests.release.cases import EDGES, FIRST, LEFT_OUT, SECOND, SPECS, TIMED, TIMED_OPTIONS
from tests.system.processes import Command, Served, environment
from tests.system.servers import api_client
from tests.system.waiting import result_of, submit
from tests.tiers import long

PROSE = {"note", "notes", "reason", "cpu_seconds", "versions"}
"""Keys that must stay, and whose values may change."""
SAME_THEORY = ("run on edges", "latent", "sick", "traced", "quasi-stationary")
"""No correction has changed the theory of these cases."""

RELEASES = pytest.mark.parametrize("folder", [FIRST, SECOND], ids=lambda folder: folder.name)


def unpacked(folder, name):
    return gzip.decompress((folder / f"{name}.gz").read_bytes()).decode()


RECORDED, LEANING_ON_DEFAULTS = (json.loads(unpacked(folder, "results.json")) for folder in (FIRST, SECOND))
LABS = {folder: json.loads(unpacked(folder, "lab.json")) for folder in (FIRST, SECOND)}
LABS[FIRST] |= {"batches_before": 2, "queued": {}}


@RELEASES
def test_every_public_name_command_route_and_field_is_still_there(client, folder):
    offered = {*surface.names(), *surface.commands(), *surface.routes(client.get("/openapi.json").json())}
    assert set((folder / "surface.txt").read_text().splitlines()) - offered == set()


def keys_of(part, path=""):
    if isinstance(part, dict):
        return {key for name, inner in part.items() for key in (f"{path}.{name}", *keys_of(inner, f"{path}.{name}"))}
    return {key for inner in part for key in keys_of(inner, path)} if isinstance(part, list) else set()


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


def assert_same_law(new, old, spread):
    """Each mean of the release's few replicas lies where the spread of ours allows. Each threshold's intervals meet."""
    for now, before in zip(new.get("thresholds", []), old.get("thresholds", []), strict=True):
        assert now["low"] < before["high"] and before["low"] < now["high"]
    points, spreads = (
        {str(point.get("parameters")): point for point in one.get("points", [one]) if "observables" in point}
        for one in (new, spread)
    )
    for before in old.get("points", [old]) if points else ():
        if now := points.get(at := str(before.get("parameters"))):
            for name in ("prevalence", "total_infections"):
                error = spreads[at]["observables"][name]["stderr"] * math.sqrt(1 + now["replicas"] / before["replicas"])
                assert_near(before["observables"][name]["mean"], now["observables"][name]["mean"], error, name)


def on_fresh_networks(spec, result):
    """An error over two or three shared networks has too few degrees of freedom to tell the replicas' spread."""
    if spec["kind"] == "threshold" or spec["network"].get("realizations", 1) == 1:
        return result
    return core.run(spec | {"replicas": 200, "network": spec["network"] | {"realizations": None}}, workers=1)


@pytest.mark.parametrize("name", SPECS)
def test_other_numbers_name_another_engine_and_follow_the_same_law(name):
    spec = stored_spec(old := RECORDED[name]["result"])
    result = core.run(spec if spec["kind"] == "threshold" else spec | {"replicas": 200}, workers=1)
    assert int(result["provenance"]["versions"]["engine"]) > int(old["provenance"]["versions"]["engine"])
    assert keys_of(old) <= keys_of(dict(result))
    assert result.to_csv().startswith(RECORDED[name]["columns"])
    assert_same_law(result, old, on_fresh_networks(spec, result))
    if name in SAME_THEORY:
        assert_holds(json.loads(result.to_json())["theory"], old["theory"])


@pytest.mark.parametrize("name", SPECS)
def test_no_study_reads_a_batch_of_the_release_s_engine(name):
    pending = advance(parse_spec(SPECS[name]), {}).pending
    assert pending and not {planned.batch.key for planned in pending} & set(RECORDED[name]["batches"])


@pytest.mark.parametrize("name", LEFT_OUT)
def test_a_stored_spec_keeps_the_meaning_that_it_had(name):
    old = LEANING_ON_DEFAULTS[name]["result"]
    assert_same_answers(core.run(stored_spec(old), workers=1), old)


def assert_same_answers(new, old):
    for now, before in zip(new.get("thresholds", []), old.get("thresholds", []), strict=True):
        assert now["method"] == before["method"] and now["low"] < before["high"] and before["low"] < now["high"]
    for now, before in zip(new.get("points", [new]), old.get("points", [old]), strict=True):
        assert (now.get("replicas"), now.get("phase")) == (before.get("replicas"), before.get("phase"))
        for name, estimate in before.get("observables", {}).items():
            if estimate["stderr"] is not None and now["observables"][name]["stderr"] is not None:
                assert_same(now["observables"][name], estimate, name)


@pytest.mark.parametrize("recorded", [*RECORDED.values(), *LEANING_ON_DEFAULTS.values()], ids=[*RECORDED, *LEFT_OUT])
def test_a_result_of_the_release_gives_its_table_and_every_figure(recorded):
    result = core.Result(recorded["result"])
    assert result.to_csv().partition("\n")[0] == recorded["columns"]
    assert all(result.figure(view).axes for view in result.views) and "Epiphase 0.1.0" in result.methods()


@RELEASES
def test_a_saved_result_opens_and_is_run_again(folder):
    result = core.Result.load(folder)
    assert result.to_json() == (folder / "result.json").read_text()
    assert list(result.to_dataframe()["infected"]) == result["series"]["infected"]
    with pytest.warns(UserWarning, match="agree only within their errors"):
        assert_same_answers(core.run(folder, workers=1), result)


@RELEASES
def test_a_stored_network_opens_and_its_file_keeps_its_id(folder):
    network = from_bytes((folder / "network.bin").read_bytes())
    assert (list(network.labels), network.graph.edges) == (["ann", "bob", "cy", "dee", "eve"], 5)
    assert network_id(network) == read_network(EDGES, "friends.txt").id == LABS[folder]["network"]


def test_stored_contacts_open_with_their_weights_directions_and_times():
    stored = from_bytes((SECOND / "timed.bin").read_bytes())
    read = read_network(TIMED, "day.csv", ReadOptions(**TIMED_OPTIONS)).network
    assert network_id(stored) == LABS[SECOND]["timed"] and stored.directed
    for column in ("sources", "targets", "begins", "ends", "weights"):
        assert list(getattr(stored.times, column)) == list(getattr(read.times, column))


def upgrade_database(engine, folder):
    with engine.begin() as db:
        db.connection.execute(unpacked(folder, "database.sql"))
    engine.dispose()  # The dump empties its session's search path.
    with engine.begin() as db:
        schema.migrate(db)


def assert_opens_whole(http, worker, lab):
    http.headers["Authorization"] = f"Bearer {lab['key']}"
    network = http.get(f"/v1/networks/{lab['network']}").json()
    assert (network["filename"], network["first_rows"][0]) == ("friends.txt", {"source": "ann", "target": "bob"})
    assert len(http.get("/v1/thresholds").json()["items"]) == 1
    for path, result in lab["results"].items():
        assert http.get(f"{path}/result").json() == result
        assert http.get(path.removeprefix("/v1")).status_code == 200
    with worker:
        result = result_of(http, lab["unfinished"])
        for name, path in lab["queued"].items():
            assert_same_answers(result_of(http, path), LEANING_ON_DEFAULTS[name]["result"])
        for path, before in lab["results"].items():
            if before["provenance"]["spec"]["network"].get("loop"):
                assert_same_answers(result_of(http, submit(http, http.get(path).json()["spec"])), before)
    assert keys_of(lab["unfinished_result"]) <= keys_of(result)
    assert result["points"] == core.run(result["provenance"]["spec"], workers=1)["points"]
    finished = http.get(lab["unfinished"]).json()
    # The batches of the release's engine are run again, so that the result holds one version.
    assert finished["batches_computed"] == lab["batches_before"] + len(
        advance(parse_spec(finished["spec"]), {}).pending
    )


def restore_backup(engine, folder):
    with (folder / "backup.zip").open("rb") as file:
        backup.restore(engine, file)


@pytest.mark.parametrize(
    ("fill", "folder"),
    [
        long(upgrade_database, FIRST),
        long(upgrade_database, SECOND),
        long(restore_backup, FIRST),
        (restore_backup, SECOND),
    ],
    ids=lambda part: getattr(part, "name", None),
)
def test_a_lab_s_data_opens_whole_and_its_unfinished_sweep_goes_on(servers, fill, folder):
    settings = Settings(database_url=servers.empty_database(), broker_url=servers.broker_url)
    engine = connect(settings.database_url)
    fill(engine, folder)
    engine.dispose()
    with api_client(settings) as http:
        assert_opens_whole(http, Command("worker", "--workers=1", env=environment(settings)), LABS[folder])


def test_so_does_the_data_folder_that_the_release_s_postgresql_wrote(tmp_path):
    subprocess.run(["tar", "-xpf", FIRST / "data-folder.tar.xz", "-C", tmp_path], check=True)
    with Served(tmp_path, workers=1) as served:
        assert_opens_whole(served.http, nullcontext(), LABS[FIRST])
