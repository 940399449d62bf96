"""Markov models on the networks that labs bring, beside release 0.1.0. Timed as in `kernels`, and in turns.

The release is taken from the history of this clone. EPIPHASE_SIR names the program of Holme's sir, if you have it.
"""

import io
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from benchmarks import lab_networks
from benchmarks.kernels import CONTINUOUS_SIRS, OWN, REGULAR, Fields, once, one_point, uploads_of
from benchmarks.peers import SEED, edges_of
from epiphase.core.networks.contacts import LabelledGraph
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.admission import admit

_RELEASE = "2a48062"
_TURNS = 7
_OUTBREAKS_OF_SIR = 100_000
Peer = Callable[[Spec, Path | None], tuple[float, Fields]]
"""Takes a spec and the file of its network, and gives the seconds for one replica and the observables."""


class Case(NamedTuple):
    title: str
    target: float | None
    spec: Spec
    network: LabelledGraph | None = None


def cases() -> list[Case]:
    def outbreaks(rate: float, replicas: int) -> Spec:
        model = {"type": "continuous", "compartments": "sir", "infection_rate": rate}
        return one_point(model, OWN, 1000, replicas, initial={"infected_count": 1})

    sis = {"type": "continuous", "compartments": "sis", "infection_rate": 0.2}
    return [
        Case("SIR from one seed, conference", 2, outbreaks(0.2, 10_000), lab_networks.conference()),
        Case("The same on Iceland, λ = 0.2", None, outbreaks(0.2, 100_000), lab_networks.iceland()),
        Case("The same on Iceland, λ = 1", None, outbreaks(1, 100_000), lab_networks.iceland()),
        Case("SIS on the co-authors", 2.5, one_point(sis, OWN, 200, 16), lab_networks.coauthors()),
        Case("SIRS, random regular", 1, one_point(CONTINUOUS_SIRS, REGULAR, 20, 16)),
    ]


@contextmanager
def at_commit(commit: str, folder: Path) -> Iterator[Peer]:
    """The core as it was then. It runs in a process of its own, which stays for all the turns."""
    archive = subprocess.run(["git", "archive", commit, "core"], capture_output=True)
    if archive.returncode:
        raise SystemExit(f"This benchmark needs the commit {commit}; run it in a full clone")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder / "epiphase", filter="data")
    (folder / "epiphase" / "__init__.py").touch()
    command = [sys.executable, "-P", Path(__file__).with_name("release_peer.py")]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(folder)}, text=True, **pipes) as process:

        def run(spec: Spec, file: Path | None) -> tuple[float, Fields]:
            network = {"network": {"type": "uploaded", "path": str(file)}} if file else {}
            burn_in = {"burn_in": spec.point({}).burn_in}  # The release takes only a number.
            print(json.dumps(spec.to_dict() | network | burn_in), file=process.stdin, flush=True)
            return json.loads(process.stdout.readline())

        yield run


def _holme(spec: Spec, file: Path | None) -> tuple[float, Fields]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
    rate = spec.point({}).model.infection_rate
    printed = subprocess.check_output([os.environ["EPIPHASE_SIR"], file, str(rate), str(SEED)], text=True)
    size, error = (float(word.strip("()")) for word in printed.splitlines()[0].split()[-2:])
    seconds = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before
    return seconds / _OUTBREAKS_OF_SIR, {"total_infections": {"mean": size, "stderr": error}}


def _race(case: Case, name: str, peer: Peer, target: float | None, file: Path | None) -> bool:
    """Print its row, and return whether both sides found as many infections."""
    turns = [(peer(case.spec, file), once(case.spec, case.network)) for _ in range(_TURNS + 1)][1:]
    ratios = sorted(theirs[0] * case.spec.replicas / ours[0] for theirs, ours in turns)
    seconds = statistics.median(ours[0] for _, ours in turns)
    theirs, ours = (observables["total_infections"] for _, observables in turns[0])
    same = abs(ours["mean"] - theirs["mean"]) < 4 * math.hypot(ours["stderr"], theirs["stderr"])
    print(
        f"{case.title}: {statistics.median(ratios):.2f}× {name}, from {ratios[0]:.2f} to {ratios[-1]:.2f} "
        f"(target: {target or 'none'}); an infection takes {seconds / case.spec.replicas / ours['mean'] * 1e9:.0f} ns; "
        f"the estimate is {admit(case.spec, uploads_of(case.network)).cpu_seconds / seconds:.2f} of the time; "
        f"infections {ours['mean']:.2f} and {theirs['mean']:.2f}" + ("" if same else ", WHICH DIFFER"),
        flush=True,
    )
    return same


def main() -> None:
    agreed = []
    with tempfile.TemporaryDirectory() as folder, at_commit(_RELEASE, Path(folder)) as release:
        for case in cases():
            file = case.network and Path(folder, "network.txt")
            if file:
                file.write_bytes(lab_networks.edge_list(edges_of(case.network.graph)))
            agreed.append(_race(case, "the release", release, case.target, file))
            if "EPIPHASE_SIR" in os.environ and case.spec.initial.infected_count:
                agreed.append(_race(case, "Holme's sir", _holme, 1, file))
    if not all(agreed):
        raise SystemExit("A peer found another number of infections, so its ratio means nothing")
