import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path
from zipfile import ZipFile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.system import specs
from tests.system.processes import Served
from tests.system.waiting import result_of, submit

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
FOLDERS = list(PROJECT["tool"]["setuptools"]["package-dir"].values())
DEPENDENCIES = PROJECT["project"]["dependencies"]
# Between them, these use every dependency.
TESTED_AT_THE_BOUNDS = [
    "tests/docs/test_manual.py::test_the_readme[shrunk]",
    "tests/docs/test_manual.py::test_the_tutorial_shows_what_it_says",
    "tests/docs/test_manual.py::test_the_page_on_theory",
    "tests/docs/test_manual.py::test_the_examples_of_the_python_reference",
    "tests/core/figures/test_options.py",
    "tests/core/readers/test_containers.py",
    "tests/core/readers/test_formats.py",
    "tests/core/readers/test_times.py",
    "tests/core/test_spec_files.py",
    "tests/api/test_operation.py",
    "tests/api/test_results.py",
    "tests/cli/test_remote.py",
    "tests/client/test_rerun.py",
]


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """A copy, so that nothing left from an earlier build can slip into the wheel."""
    copy = tmp_path_factory.mktemp("source")
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__", ".*"))
    for file in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / file, copy)
    return copy


@pytest.fixture(scope="module")
def wheel(source):
    subprocess.run([sys.executable, "-P", "-m", "build", "--wheel", "--no-isolation"], cwd=source, check=True)
    return next((source / "dist").glob("*.whl"))


def test_the_wheel_holds_every_source_and_data_file(source, wheel):
    files = [path for folder in FOLDERS for path in (source / folder).rglob("*") if path.is_file()]
    assert {f"epiphase/{path.relative_to(source)}" for path in files} - set(ZipFile(wheel).namelist()) == set()


def test_every_dependency_is_pinned_without_urls():
    runtime, development = ((ROOT / name).read_text() for name in ("requirements.txt", "requirements-dev.txt"))
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; .*)?", line) for line in development.splitlines())
    assert set(re.findall(r"\S+==\S+", runtime)) <= set(re.findall(r"\S+==\S+", development))
    needed = {canonicalize_name(Requirement(line).name) for line in DEPENDENCIES}
    assert needed <= {line.partition("==")[0] for line in runtime.splitlines()}


def test_every_dependency_has_a_lower_bound_that_its_pin_meets():
    pins = re.findall(r"(\S+)==(\S+)", (ROOT / "requirements.txt").read_text())
    for dependency in map(Requirement, DEPENDENCIES):
        assert ">=" in {clause.operator for clause in dependency.specifier}, dependency
        pinned = [version for name, version in pins if name == canonicalize_name(dependency.name)]
        assert all(version in dependency.specifier for version in pinned), dependency


def new_environment(folder, *packages):
    """The folder of its programs."""
    subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    subprocess.run([folder / "bin/python", "-m", "pip", "install", "--quiet", *packages], check=True)
    return folder / "bin"


@pytest.mark.verify
def test_it_works_with_every_dependency_at_its_lower_bound(wheel, tmp_path):
    lowest = [re.sub(r"^([^;]*?)>=", r"\1==", line) for line in DEPENDENCIES]
    tools = re.findall(r"(?m)^(?:pytest|pytest-timeout|hypothesis)==.*", (ROOT / "requirements-dev.txt").read_text())
    scripts = new_environment(tmp_path / "lowest", wheel, *lowest, *tools)
    for command in ([], ["run"], ["upload"], ["networks"]):
        subprocess.run([scripts / "epiphase", *command, "--help"], check=True)
    tests = ["--basetemp", tmp_path / "tests", "-p", "no:cacheprovider", "-m", "", *TESTED_AT_THE_BOUNDS]
    subprocess.run([scripts / "python", "-m", "pytest", "--timeout=3600", *tests], cwd=ROOT, check=True)


@pytest.mark.verify
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_serves_when_installed_outside_the_checkout(origin, wheel, tmp_path):
    package = wheel if origin == "wheel" else f"git+{ROOT.as_uri()}"
    scripts = new_environment(tmp_path / "my environment", "--constraint", ROOT / "requirements.txt", package)
    with Served(tmp_path / "data", program=[scripts / "epiphase"], cwd=tmp_path) as served:
        path = submit(served.http, specs.sweep())
        assert len(result_of(served.http, path)["points"]) == 3
        assert served.http.get(f"{path}/figure.png").content.startswith(b"\x89PNG")
