"""Runs what the manual tells its reader to run."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.system.processes import environment

ROOT = Path(__file__).parents[2]

_BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# These set up what the test has already: the installed package and a server. The system tests cover them.
_SET_UP = re.compile(r"^(make|git|cd|docker|source|\S*pip|\S*epiphase (serve|keys))\b.*$", re.MULTILINE)
_CAPS = {"nodes": 2000, "duration": 200, "burn_in": 100, "replicas": 2, "budget": 1e6}
_SIZE = re.compile(rf"\b({'|'.join(_CAPS)})(\"?\s*[:=]\s*)(\d[\d_]*(?:e\d+)?)(?![\d.*])")


def shrunk(text):
    """A spec or a script with its sizes capped, in JSON, YAML or Python."""
    return _SIZE.sub(lambda found: f"{found[1]}{found[2]}{min(float(found[3]), _CAPS[found[1]]):.0f}", text)


def copy_examples(folder, whole):
    shutil.copytree(ROOT / "examples", folder / "examples", ignore=shutil.ignore_patterns("__pycache__"))
    for file in () if whole else (folder / "examples").iterdir():
        if file.suffix in (".json", ".yaml", ".py"):
            file.write_text(shrunk(file.read_text()))


def run(command, folder, url):
    """What the command printed."""
    env = environment(url=url) | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout[-2000:]}\n{done.stderr[-4000:]}"
    return done.stdout


def save_files(text, folder):
    """The blocks of a page that are no scripts, and begin with a file's name."""
    for language, block in _BLOCK.findall(text):
        if language not in ("sh", "python") and (named := re.match(r"# (\S+\.\w+)\n", block)):
            (folder / named[1]).write_text(block)


def follow(page, folder, url, whole):
    """Save a page's files, and run its shell blocks as one script and its Python blocks as another."""
    text = re.sub(r"(http://)?(127\.0\.0\.1|localhost):8000", url, (ROOT / page).read_text())
    save_files(text, folder)
    scripts = {"sh": "", "python": ""}
    for language, block in _BLOCK.findall(text):
        if language in scripts:
            scripts[language] += block
    shell = _SET_UP.sub("", scripts["sh"]).replace(".venv/bin/", "")
    if not whole:
        shell = shell.replace("epiphase reproduce", "epiphase reproduce --help")
    strict = 'curl() { command curl --fail --noproxy "*" "$@"; }\n'
    printed = run(["bash", "-euo", "pipefail", "-c", strict + shell], folder, url)
    return printed + run([sys.executable, "-c", scripts["python"]], folder, url)
