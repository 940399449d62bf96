"""The kernels' cache, through a small kernel in processes of its own."""

import os
import subprocess
import sys

import pytest

from tests.system.disks import filled, small_disk

PROGRAM = """
from epiphase.core.compiled.compiler import kernel

@kernel
def double(number):
    return 2 * number

print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


@pytest.fixture
def run(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)

    def run():
        env = os.environ | {"EPIPHASE_CACHE_DIR": str(tmp_path / "cache")}
        done = subprocess.run([sys.executable, tmp_path / "program.py"], env=env, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    return run


def test_a_damaged_file_is_compiled_again_and_replaced(run, tmp_path):
    def with_zeros(data):
        start = data.index(b"ELF") + 100
        return data[:start] + bytes(400) + data[start + 400 :]

    assert run() == "42 compiled\n"
    for suffix, damage in (("nbi", lambda data: data[:40]), ("nbc", lambda data: data[:999]), ("nbc", with_zeros)):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert run() == "42 compiled\n"
    assert run() == "42 loaded\n"


def test_a_full_disk_costs_only_the_cache(run, tmp_path):
    with small_disk(tmp_path / "cache", 1) as disk:
        with filled(disk):
            assert run().startswith("42 compiled\n") and "No space left on device" in run()
        assert (run(), run()) == ("42 compiled\n", "42 loaded\n")
