"""Specs and folders for the tests of saved results."""

import json

from epiphase import core

CONTACTS = "from,to,hours\nann,bob,2\nbob,cy,1\ncy,ann,3\ncy,dee,1\ndee,eve,2\neve,ann,1\n"


def spec_on(network, **changes):
    """It has no seed, so only the one that is saved can repeat its numbers."""
    return {
        "kind": "run",
        "model": {"type": "discrete", "compartments": "sis", "infection_prob": 0.3, "infectious_steps": 2},
        "network": network,
        "initial": {"infected_count": 1},
        "duration": 20,
        "burn_in": 10,
        "replicas": 8,
    } | changes


def on_a_file(folder, **options):
    (folder / "contacts.csv").write_text(CONTACTS)
    return spec_on({"type": "uploaded", "path": str(folder / "contacts.csv"), **options})


def save_bare(result, folder, engine=None):
    """A folder with only a result.json, perhaps of another engine."""
    document = json.loads(result.to_json())
    document["provenance"]["versions"] |= {"engine": engine} if engine else {}
    folder.mkdir()
    (folder / "result.json").write_text(core.Result(document).to_json())
    return folder


def timeless(result):
    """All of a result but its CPU time."""
    return {**result, "provenance": result["provenance"] | {"cpu_seconds": None}}


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
