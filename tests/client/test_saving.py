"""Saving a result loses nothing that was in its folder."""

import pytest

from epiphase import core
from tests.client.saving import contents, on_a_file, save_bare, spec_on, timeless

SMALL = {"dpi": 20}


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    return core.run(on_a_file(tmp_path_factory.mktemp("data"), weight="hours"), workers=1)


@pytest.fixture(scope="module")
def other():
    return core.run(spec_on({"type": "ring", "nodes": 30, "neighbors_per_side": 2}), workers=1)


def test_the_users_own_files_keep_their_names_and_their_content(result, other, tmp_path):
    own = dict.fromkeys(("spec.yaml", "result.csv", "figure.png", "methods.txt"), b"mine")
    for name, content in own.items():
        (tmp_path / name).write_bytes(content)
    (tmp_path / "figure.pdf").symlink_to("elsewhere.pdf")
    for saved in (other, result):
        with pytest.warns(UserWarning, match="is your own, so it stays"):
            saved.save(tmp_path, **SMALL)
    assert own.items() <= contents(tmp_path).items() and not (tmp_path / "figure.pdf").exists()
    assert sorted(file.name for file in tmp_path.glob("spec*")) == ["spec-2.yaml", "spec.yaml"]
    assert timeless(core.run(tmp_path, workers=1)) == timeless(result)
    assert core.run(tmp_path / "spec-2.yaml", workers=1).to_csv() == result.to_csv()


def test_an_edited_file_and_a_network_outlast_their_result(result, other, tmp_path):
    result.save(tmp_path, **SMALL)
    spec = tmp_path / "spec.yaml"
    spec.write_text(spec.read_text() + "# Figure 2\n")
    with pytest.warns(UserWarning, match="spec-2.yaml"):
        other.save(tmp_path, **SMALL)
    assert core.Result.load(tmp_path) == other
    assert core.run(spec, workers=1).to_csv() == result.to_csv()


def test_a_result_json_that_is_no_result_is_refused(result, tmp_path):
    (tmp_path / "result.json").write_text('{"mine": 1}')
    with pytest.raises(core.InputError, match="is not replaced"):
        result.save(tmp_path)
    assert contents(tmp_path) == {"result.json": b'{"mine": 1}'}


def test_a_result_with_no_record_of_its_files_is_set_aside(result, other, tmp_path):
    folder = save_bare(other, tmp_path / "old")
    (folder / "methods.txt").write_text("As the referee asked")
    before = contents(folder)
    (folder / "notes.txt").write_text("mine")
    with pytest.warns(UserWarning, match="is now in"):
        result.save(folder, **SMALL)
    assert contents(folder / "earlier") == before and (folder / "notes.txt").exists()
    assert (folder / "methods.txt").read_text().strip() == result.methods()


def test_a_result_of_another_engine_is_set_aside_with_its_network(result, tmp_path):
    folder = tmp_path / "out"
    result.save(folder, **SMALL)
    (network,) = folder.glob("*.epinet")
    old = core.Result(core.Result.load(save_bare(result, tmp_path / "old", engine="1")), network.read_bytes())
    old.save(folder, **SMALL)
    with pytest.warns(UserWarning, match="engine 1|is now in"):
        core.run(folder, workers=1).save(folder, **SMALL)
    assert timeless(core.Result.load(folder)) == timeless(result) and core.Result.load(folder / "earlier") == old
    assert (folder / "earlier" / network.name).exists() and network.exists()
