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
    needed = {canonicalize_name(Requirement(line).name) for line in PROJECT["project"]["dependencies"]}
    assert needed <= {line.partition("==")[0] for line in runtime.splitlines()}


@pytest.mark.verify
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_it_serves_when_installed_outside_the_checkout(origin, wheel, tmp_path):
    scripts = tmp_path / "my environment/bin"
    subprocess.run([sys.executable, "-m", "venv", scripts.parent], check=True)
    package = wheel if origin == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([scripts / "python", "-m", "pip", "install", "-qc", ROOT / "requirements.txt", package], check=True)
    with Served(tmp_path / "data", program=[scripts / "epiphase"], cwd=tmp_path) as served:
        path = submit(served.http, specs.sweep())
        assert len(result_of(served.http, path)["points"]) == 3
        assert served.http.get(f"{path}/figure.png").content.startswith(b"\x89PNG")
