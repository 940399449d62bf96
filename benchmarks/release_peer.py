"""Runs under another commit. For each line with a spec, it prints the seconds for one replica, and the observables."""

import json
import os
import sys
import time

from epiphase import core

assert core.__file__.startswith(os.environ["PYTHONPATH"])


def timed(spec: dict) -> tuple[float, core.Result]:
    began = time.process_time()
    result = core.run(spec, workers=1, progress=False)
    return time.process_time() - began, result


for line in sys.stdin:
    spec = json.loads(line)
    # A run of one replica stands for reading the file, which is not counted.
    (reading, _), (seconds, result) = timed(spec | {"replicas": 1}), timed(spec)
    print(json.dumps([(seconds - reading) / (spec["replicas"] - 1), result["points"][0]["observables"]]), flush=True)
