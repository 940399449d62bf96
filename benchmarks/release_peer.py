"""Runs under release 0.1.0. For each line with a spec, it prints the seconds for one replica, and the observables."""

import json
import sys
import time

from epiphase import core


def timed(spec: dict) -> tuple[float, core.Result]:
    began = time.process_time()
    result = core.run(spec, workers=1, progress=False)
    return time.process_time() - began, result


for line in sys.stdin:
    spec = json.loads(line)
    # A run of one replica stands for reading the file, which is not counted.
    (reading, _), (seconds, result) = timed(spec | {"replicas": 1}), timed(spec)
    assert result["provenance"]["versions"]["engine"] == "1"
    print(json.dumps([(seconds - reading) / (spec["replicas"] - 1), result["points"][0]["observables"]]), flush=True)
