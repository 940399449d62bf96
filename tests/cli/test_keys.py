import json

from tests.system import specs
from tests.system.processes import environment, epiphase_here


def test_the_key_comes_from_the_environment(locked):
    key = locked.new_key("holder")
    refusal = epiphase_here("list", env=environment(url=locked.url))
    assert refusal.returncode == 1 and "EPIPHASE_KEY" in refusal.stderr
    done = epiphase_here(
        "submit", "-", "--json", input=json.dumps(specs.run()), env=environment(url=locked.url, key=key)
    )
    assert (done.returncode, json.loads(done.stdout)["owner"]) == (0, "holder")
