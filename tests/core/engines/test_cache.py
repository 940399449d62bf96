"""The kernels' cache, through a small kernel in processes of its own."""

import os
import subprocess
import sys

import pytest

from epiphase.core.compiled.fingerprint import fingerprint
from tests.system.disks import filled, small_disk
from tests.tiers import long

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


def with_zeros(data):
    start = data.index(b"ELF") + 100
    return data[:start] + bytes(400) + data[start + 400 :]


@pytest.mark.parametrize("damage", [with_zeros, long(lambda data: data[:20]), long(lambda data: data[:999])])
def test_a_damaged_file_is_compiled_again_and_replaced(run, tmp_path, damage):
    assert run() == "42 compiled\n"
    (file,) = tmp_path.rglob("*.double-*")
    file.write_bytes(damage(file.read_bytes()))
    assert run() == "42 compiled\n"
    assert run() == "42 loaded\n"


ENGINE = """
import sys
from contextlib import nullcontext
from epiphase.core.compiled.compiler import kernel_of
from epiphase.core.compiled.first_use import NotCompiled, only_loading

@kernel_of("doubling")
def double(number):
    return 2 * number

try:
    with only_loading() if sys.argv[1:] else nullcontext():
        print(double(21))
except NotCompiled:
    print("missing")
"""


def test_one_process_compiles_an_engine_for_all_and_says_so(tmp_path):
    (tmp_path / "program.py").write_text(ENGINE)

    def start(*arguments):
        command, env = [sys.executable, tmp_path / "program.py", *arguments], {"EPIPHASE_CACHE_DIR": str(tmp_path)}
        return subprocess.Popen(
            command, env=os.environ | env, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )

    assert start("only loading").communicate() == ("missing\n", "")
    outputs, errors = zip(*[process.communicate() for process in [start(), start(), start()]], strict=True)
    assert outputs == ("42\n",) * 3
    assert "".join(errors).count("Compiling the doubling engine") == len("".join(errors).splitlines()) == 1


def test_a_full_disk_costs_only_the_cache(run, tmp_path):
    with small_disk(tmp_path / "cache", 1) as disk:
        with filled(disk):
            assert run().startswith("42 compiled\n") and "No space left on device" in run()
        assert (run(), run()) == ("42 compiled\n", "42 loaded\n")


def kernels_of(source):
    namespace = {}
    exec(f"from epiphase.core.compiled.compiler import inlined\n{source}", namespace)
    return {name: fingerprint(namespace[name]) for name in ("first", "second")}


TWO_KERNELS = """
from typing import NamedTuple
import numpy as np
LONGEST, ROW = 63, np.dtype([("a", np.int64)])
class Pair(NamedTuple):
    left: int
    right: int
@inlined
def callee(x):
    return Pair(x + 1, LONGEST * ROW.itemsize)
def first(x):
    return callee(x)
def second(x):
    return 2 * x
"""


@pytest.mark.parametrize(("old", "new"), [("63", "31"), ("x + 1", "x + 2"), ("np.int64", "np.int32"), ("left", "top")])
def test_an_edit_recompiles_just_the_kernels_that_it_reaches(old, new):
    before, after = kernels_of(TWO_KERNELS), kernels_of("# A comment.\n" + TWO_KERNELS.replace(old, new))
    assert before["first"] != after["first"] and before["second"] == after["second"]
