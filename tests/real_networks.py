"""Public network files whose licences keep them out of the repository. Tests that need one skip without it."""

import os
from pathlib import Path
from typing import NamedTuple

import pytest

from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network

FOLDER = Path(os.environ.get("EPIPHASE_REAL_NETWORKS", Path(__file__).resolve().parents[2] / "shared" / "networks"))
CONTACTS_FOLDER = Path(os.environ.get("EPIPHASE_REAL_CONTACTS", FOLDER.parent / "contacts"))


class RealNetwork(NamedTuple):
    """The counts of the simple undirected graph and its largest adjacency eigenvalue, from networkx and SciPy."""

    filename: str
    nodes: int
    edges: int
    eigenvalue: float


REAL_NETWORKS = [
    RealNetwork("CA-GrQc.txt", 5242, 14484, 45.6166),
    RealNetwork("out.ego-facebook", 2888, 2981, 27.8031),
    RealNetwork("out.sociopatterns-infectious", 410, 2765, 23.3823),
    RealNetwork("InVS13.dat", 92, 755, 19.8892),
    RealNetwork("soc-dolphins.mtx", 62, 159, 7.1936),
    RealNetwork("football.gml", 115, 613, 10.7806),
    RealNetwork("jazz.net", 198, 2742, 40.0274),
    RealNetwork("tasmanian-devil-905.graphml", 22, 40, 5.6853),
    RealNetwork("quaker-edges.csv", 96, 162, 7.3555),
]


def real_network_path(filename: str) -> Path:
    return _present(FOLDER / filename, "EPIPHASE_REAL_NETWORKS")


def read_plain(filename: str) -> LabelledGraph:
    options = ReadOptions(time="false", weight="false", directed=False)
    return read_network(real_network_path(filename).read_bytes(), filename, options).network


def real_contacts_path(filename: str) -> Path:
    """One of SocioPatterns' files of timed contacts, diaries or departments."""
    return _present(CONTACTS_FOLDER / filename, "EPIPHASE_REAL_CONTACTS")


def _present(path: Path, variable: str) -> Path:
    if not path.is_file():
        pytest.skip(f"{path.name} is not distributed with Epiphase; set {variable} to a folder that has it")
    return path
