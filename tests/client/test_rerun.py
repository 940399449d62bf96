"""A saved result gives its numbers again, wherever it is taken."""

import pickle
import shutil

import networkx as nx
import pytest

from epiphase import core
from epiphase.client import Client
from epiphase.core.spec.files import decode_document
from tests.client.saving import CONTACTS, on_a_file, save_bare, spec_on, timeless
from tests.docs.manual import ROOT
from tests.system.waiting import numbers

RING = {"type": "ring", "nodes": 30, "neighbors_per_side": 2}
SCHOOL = {
    "type": "uploaded",
    "path": ROOT / "examples/school_contacts.csv",
    "time": "begin",
    "end": "end",
    "attributes": ROOT / "examples/school_classes.csv",
    "time_unit": 3600,
}
SEARCH = {"parameter": "model.infection_prob", "low": 0.1, "high": 0.9, "tolerance": 0.2, "method": "survival"}
SPECS = {
    "generated": spec_on(RING, name="no: 1.000 # λ"),
    "graph": spec_on(nx.grid_2d_graph(4, 4), initial={"infected_nodes": [(0, 0)]}),
    "timed": spec_on(SCHOOL, population={"group_by": "class"}),
    "search": spec_on(RING, kind="threshold", search=SEARCH)
    | {"model": {"type": "discrete", "compartments": "sis", "infectious_steps": 2}},
}


def run(source):
    return core.run(source, workers=1)


def rerun(source):
    return timeless(run(source))


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """A result, and its folder in another place. The file of its network is gone."""
    home = tmp_path_factory.mktemp("home")
    result = run(on_a_file(home, weight="hours", directed=True))
    result.save(home / "out", dpi=20)
    folder = (home / "out").rename(tmp_path_factory.mktemp("colleague") / "from ann")
    shutil.rmtree(home)
    return result, folder


def test_a_folder_gives_the_same_result_without_the_original_file(sent, recwarn):
    result, folder = sent
    assert rerun(folder) == rerun(str(folder / "result.json")) == timeless(result)
    assert numbers(run(folder / "spec.yaml")) == numbers(result)
    assert core.estimate(folder).replicas == 8
    assert decode_document((folder / "spec.yaml").read_bytes())["seed"] == result["provenance"]["seed"]
    assert not [warning for warning in recwarn if warning.category is UserWarning]


@pytest.mark.parametrize("name", SPECS)
def test_the_folder_and_its_spec_repeat_any_result(name, tmp_path):
    result = run(SPECS[name])
    result.save(tmp_path, dpi=20)
    assert rerun(tmp_path) == timeless(result)
    assert run(tmp_path / "spec.yaml").to_csv() == result.to_csv()


def test_a_loaded_or_pickled_result_keeps_its_network(sent, tmp_path):
    result, folder = sent
    loaded = core.Result.load(shutil.copytree(folder, tmp_path / "copy"))
    shutil.rmtree(tmp_path / "copy")
    pickle.loads(pickle.dumps(loaded)).save(tmp_path / "again", dpi=20)
    assert rerun(tmp_path / "again") == timeless(result)


def test_a_zip_that_a_user_made_of_the_folder_runs(sent, tmp_path):
    result, folder = sent
    assert rerun(shutil.make_archive(tmp_path / "sent", "zip", folder.parent, folder.name)) == timeless(result)


def test_what_is_no_saved_result_is_refused(tmp_path):
    with pytest.raises(core.InputError, match=r"holds no result\.json"):
        run(tmp_path)
    with pytest.raises(core.InputError, match="holds 0 files"):
        run(shutil.make_archive(tmp_path / "examples", "zip", ROOT / "examples"))
    (tmp_path / "cut.zip").write_bytes((tmp_path / "examples.zip").read_bytes()[:100])
    with pytest.raises(core.InputError, match="cannot be unpacked"):
        run(tmp_path / "cut.zip")


def test_a_changed_spec_is_not_passed_over_in_silence(sent, tmp_path):
    result, folder = sent
    spec = shutil.copytree(folder, tmp_path / "copy") / "spec.yaml"
    spec.write_text(spec.read_text().replace("replicas: 8", "replicas: 3"))
    with pytest.warns(UserWarning, match="spec.yaml has been changed"):
        assert rerun(spec.parent) == timeless(result)
    assert run(spec)["replicas"] == 3


def test_a_damaged_network_is_named(sent, tmp_path):
    (network,) = shutil.copytree(sent[1], tmp_path / "copy").glob("*.epinet")
    network.write_bytes(network.read_bytes()[:-9])
    with pytest.raises(core.InputError, match=rf"(?s)damaged.*{network.name}"):
        run(network.parent)


def test_a_result_of_an_earlier_engine_is_rerun_with_a_word_on_its_numbers():
    folder = ROOT / "tests/release/2a48062"
    with pytest.warns(UserWarning, match="engine 1, .* only within their errors"):
        again = run(folder)
    assert again["provenance"]["seed"] == core.Result.load(folder)["provenance"]["seed"]


def test_a_bare_result_asks_for_its_file_and_takes_no_other(tmp_path):
    result = run(on_a_file(tmp_path, weight="hours"))
    folder = save_bare(result, tmp_path / "bare")
    with pytest.raises(core.InputError, match=r"(?s)copy contacts\.csv into .*epiphase networks download"):
        run(folder)
    with pytest.warns(UserWarning, match="came without its network"):
        core.Result.load(folder).save(tmp_path / "again", dpi=20)
    (folder / "contacts.csv").write_text(CONTACTS + "ann,dee,1\n")
    with pytest.raises(core.InputError, match="holds another network"):
        run(folder)
    (folder / "contacts.csv").write_text(CONTACTS)
    assert rerun(folder) == timeless(result)


def test_a_folder_passes_to_a_server_and_back(sent, served, tmp_path):
    result, folder = sent
    bare = save_bare(result, tmp_path / "bare")
    with Client(served.url) as lab:
        with pytest.raises(core.InputError, match=r"copy contacts\.csv into"):
            lab.submit(bare)
        assert lab.estimate(folder)["replicas"] == 8
        there = lab.run(folder)
        assert numbers(lab.run(bare)) == numbers(there) == numbers(result)
    there.save(tmp_path / "back", dpi=20)
    assert rerun(tmp_path / "back") == timeless(there)
