import resource

import psutil
import pytest

from epiphase.worker.resources import cgroup_limits
from tests.system import specs
from tests.system.processes import Command, environment, epiphase, patched
from tests.system.servers import api_client
from tests.system.waiting import result_of, submit, wait_until
from tests.tiers import long

GIB = 2**30
LITTLE_MEMORY = """
import psutil, resource
from epiphase.worker import app
def warm_up(load=app.warm_up):
    load()
    resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500 * 2**20,) * 2)
app.warm_up = warm_up
"""


def limits(tmp_path, memberships, mounts, files):
    (tmp_path / "cgroup").write_text(memberships)
    mounts = mounts.format(str(tmp_path / "c groups").replace(" ", "\\040"))
    (tmp_path / "mountinfo").write_bytes(mounts.encode() + b"40 1 8:1 / /media/donn\xe9es rw - vfat /dev/sdb1 rw\n")
    for name, value in files.items():
        (tmp_path / "c groups" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "c groups" / name).write_text(f"{value}\n")
    return min(cgroup_limits(tmp_path), default=None)


def test_a_limit_on_a_parent_group_counts_under_cgroups_2(tmp_path):
    files = {"lab.slice/memory.max": 4 * GIB, "lab.slice/job/memory.max": "max", "other.slice/memory.max": GIB}
    assert limits(tmp_path, "0::/lab.slice/job\n", "30 1 0:9 / {0} rw shared:4 - cgroup2 none rw\n", files) == 4 * GIB


def test_a_scheduler_s_nested_groups_count_under_cgroups_1(tmp_path):
    mounts = "31 1 0:9 / {0}/cpu rw - cgroup cgroup rw,cpu\n32 1 0:8 / {0}/memory rw - cgroup cgroup rw,memory\n"
    files = {"memory/slurm/job/memory.limit_in_bytes": 2 * GIB, "memory/slurm/job/step/memory.limit_in_bytes": 2**63}
    assert limits(tmp_path, "4:memory:/slurm/job/step\n1:cpu,cpuacct:/\n0::/\n", mounts, files) == 2 * GIB


@pytest.mark.parametrize("root", ["/docker/a1", "/"])
def test_a_container_s_own_group_is_at_the_top_of_its_mount(tmp_path, root):
    mounts = f"32 1 0:8 {root} {{0}} ro - cgroup cgroup rw,memory\n"
    assert limits(tmp_path, "4:memory:/docker/a1\n", mounts, {"memory.limit_in_bytes": GIB}) == GIB


def test_without_cgroups_there_is_no_limit(tmp_path):
    assert list(cgroup_limits(tmp_path)) == []


@pytest.mark.verify
def test_a_batch_goes_to_the_worker_that_can_hold_it(servers):
    settings = servers.new_settings(max_attempts=1)
    env, ring = environment(settings), {"type": "ring", "nodes": 10**7, "neighbors_per_side": 6}
    with (
        Command("worker", "--workers=3", env=env, program=patched(LITTLE_MEMORY)) as small,
        Command("worker", "--workers=1", env=env),
        api_client(settings) as http,
    ):
        workers = wait_until(lambda: len(items := http.get("/v1/workers").json()["items"]) == 2 and items)
        assert min(worker["memory_bytes"] for worker in workers) < GIB
        assert result_of(http, submit(http, specs.sweep([0.3], network=ring, duration=2, replicas=1)))["points"]
        assert "out of memory" not in small.output()


def with_open_files(soft, hard):
    return {"preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (soft, hard))}


@pytest.mark.parametrize("command", [long("worker"), "serve"])
def test_too_many_workers_for_the_open_files_are_refused_with_the_fix(command, lab_settings, tmp_path):
    env = environment(lab_settings, data_dir=tmp_path)
    refusal = epiphase(command, "--workers=200", env=env, **with_open_files(1024, 1024))
    assert refusal.returncode == 1
    assert "limit of 1024 open files" in refusal.stderr and "--workers 158 or fewer" in refusal.stderr


@pytest.mark.parametrize(
    ("cores", "soft", "hard", "processes"),
    [
        (8, 130, 130, 11),
        pytest.param(96, 1024, 1024, 160, marks=pytest.mark.verify),
        pytest.param(96, 1024, 4096, 196, marks=pytest.mark.verify),
    ],
)
def test_a_worker_raises_its_limit_on_files_or_keeps_fewer_spares(settings, idle_client, cores, soft, hard, processes):
    with Command("worker", f"--workers={cores}", env=environment(settings), **with_open_files(soft, hard)) as worker:
        worker.wait_for_output("is ready")
        assert len(psutil.Process(worker.process.pid).children()) == processes
        assert result_of(idle_client, submit(idle_client, specs.sweep()))["points"]


def test_a_worker_that_celery_gives_up_on_does_not_report_success(lab_settings):
    no_pool = (
        "import billiard.pool\nfrom epiphase.worker import app\napp.warm_up = int\nbilliard.pool.Pool.__init__ = None"
    )
    with Command("worker", "--workers=1", env=environment(lab_settings), program=patched(no_pool)) as worker:
        assert worker.process.wait(120) == 1
