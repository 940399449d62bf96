"""Writes down what a release offers and stores. In a checkout of that release: python -m tests.release.record

The files of a release are written once, and never again. This wrote those of the latest.
"""

import gzip
import json
import subprocess
import tempfile
from pathlib import Path

from epiphase import core
from epiphase.cli.embedded.programs import find_program
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.read import read_network
from epiphase.core.networks.readers.stored import to_bytes
from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.kinds import advance
from epiphase.store import backup, keys
from epiphase.store.database import connect
from tests.release import surface
from tests.release.cases import EDGES, LEFT_OUT, SPECS, TIMED, TIMED_OPTIONS, UNFINISHED, looped, sweep
from tests.release.cases import SECOND as FOLDER
from tests.system.processes import Command, environment
from tests.system.servers import api_client, embedded_servers
from tests.system.waiting import result_of, submit, wait_for


def pack(name, value):
    (FOLDER / f"{name}.gz").write_bytes(gzip.compress(value.encode(), mtime=0))


def record_lab(settings):
    """A database with a key, both kinds of network, finished experiments, one cut short, and some not yet begun."""
    with api_client(settings) as http:
        lines = {*surface.names(), *surface.commands(), *surface.routes(http.get("/openapi.json").json())}
        network = http.post("/v1/networks?filename=friends.txt", content=EDGES).json()["id"]
        timed = http.post("/v1/networks", params={"filename": "day.csv", **TIMED_OPTIONS}, content=TIMED).json()["id"]
        own = sweep(SPECS["run"]["model"], {"type": "uploaded", "id": network})
        with Command("worker", "--workers=1", env=environment(settings)):
            paths = [submit(http, spec) for spec in (SPECS["run"], SPECS["survival"], own, looped(timed))]
            lab = {"network": network, "timed": timed, "results": {path: result_of(http, path, 600) for path in paths}}
            lab["unfinished"] = submit(http, UNFINISHED)
            wait_for(http, lab["unfinished"], lambda experiment: experiment["batches_computed"])
        lab["batches_before"] = http.get(lab["unfinished"]).json()["batches_computed"]
        lab["queued"] = {name: submit(http, LEFT_OUT[name]) for name in ("strains", "immunized")}
    lab["unfinished_result"] = dict(core.run(UNFINISHED))
    engine = connect(settings.database_url)
    with engine.begin() as db:
        lab["key"] = keys.create(db, "lab", admin=True)
    with (FOLDER / "backup.zip").open("wb") as file:
        backup.write(engine, file)
    engine.dispose()
    program = find_program("pg_dump")
    options = ["--inserts", "--no-owner", "--exclude-table-data=workers"]
    dump = subprocess.check_output([program, *options, settings.database_url], text=True)
    pack("database.sql", "".join(line for line in dump.splitlines(True) if not line.startswith(("\\", "--"))))
    pack("lab.json", json.dumps(lab))
    (FOLDER / "surface.txt").write_text("".join(f"{line}\n" for line in sorted(lines)))


def main():
    FOLDER.mkdir()
    results = {name: core.run(spec, workers=1) for name, spec in LEFT_OUT.items()}
    recorded = {
        name: {
            "result": dict(result),
            "columns": result.to_csv().partition("\n")[0],
            "methods": result.methods(),
            "batches": [planned.batch.key for planned in advance(parse_spec(LEFT_OUT[name]), {}).pending],
        }
        for name, result in results.items()
    }
    pack("results.json", json.dumps(recorded))
    (FOLDER / "result.json").write_text(results["immunized"].to_json())
    (FOLDER / "network.bin").write_bytes(to_bytes(read_network(EDGES, "friends.txt").network))
    (FOLDER / "timed.bin").write_bytes(to_bytes(read_network(TIMED, "day.csv", ReadOptions(**TIMED_OPTIONS)).network))
    with tempfile.TemporaryDirectory() as folder, embedded_servers(Path(folder)) as servers:
        record_lab(servers.new_settings())


if __name__ == "__main__":
    main()
