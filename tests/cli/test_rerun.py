import json

from epiphase import core
from tests.client.saving import contents, on_a_file, save_bare, timeless
from tests.system.processes import environment, epiphase_here
from tests.system.waiting import numbers


def printed(*arguments, **options):
    done = epiphase_here(*arguments, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_a_folder_is_rerun_into_itself_and_on_a_server(served, tmp_path):
    (tmp_path / "spec.yaml").write_text(own := json.dumps(on_a_file(tmp_path, weight="hours")))
    first = printed("run", "spec.yaml", "--workers=1", "--out=.", "--dpi=20", cwd=tmp_path)
    (tmp_path / "contacts.csv").unlink()
    before = contents(tmp_path)
    assert timeless(printed("run", tmp_path, "--workers=1", "--out", tmp_path, "--dpi=20")) == timeless(first)
    assert contents(tmp_path).keys() == before.keys() and (tmp_path / "spec.yaml").read_text() == own
    there = printed("submit", tmp_path, "--out", tmp_path / "back", "--dpi=20", env=environment(url=served.url))
    assert numbers(there) == numbers(core.run(tmp_path / "back", workers=1)) == numbers(first)


def test_the_spec_of_a_saved_result_is_printed(tmp_path):
    result = core.run(on_a_file(tmp_path, weight="hours"), workers=1)
    assert printed("spec", save_bare(result, tmp_path / "bare")) == result["provenance"]["spec"]


def test_a_result_json_of_the_users_own_is_refused_before_the_work(tmp_path):
    (tmp_path / "result.json").write_text("mine")
    done = epiphase_here("run", "-", "--out", tmp_path, input="{}")
    assert (done.returncode, done.stdout) == (2, "") and "is not replaced" in done.stderr
