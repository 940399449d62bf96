"""Finds the programs that `epiphase serve` runs."""

import os
import shutil
from pathlib import Path

from epiphase.cli.embedded.conda import installed
from epiphase.store.errors import SetupError

# A data folder opens only under the major version of PostgreSQL that made it.
PACKAGES = ("postgresql 18.*", "valkey-server 9.*")


def find_program(*names: str) -> Path:
    """The first of those in the folders of EPIPHASE_PROGRAMS, or else in conda-forge's builds, installed if need be."""
    named = os.environ.get("EPIPHASE_PROGRAMS")
    folders = [Path(part).expanduser() for part in named.split(os.pathsep)] if named else [installed(PACKAGES)]
    for folder in folders:
        for name in names:
            if shutil.which(folder.absolute() / name):
                return folder.absolute() / name
    if named:
        fix = "Add its folder, or unset the variable to have it installed from conda-forge."
        raise SetupError(f"No folder of EPIPHASE_PROGRAMS={named} holds {' or '.join(names)}. {fix}")
    raise SetupError(f"{folders[0]} has lost {names[0]}. Delete {folders[0].parent}, and run `epiphase setup`.")
