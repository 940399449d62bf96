"""The slow twins' summaries are stored in `twins/`, so that `make test` need not simulate them.

`make verify` computes them afresh, and fails where they differ. After a change to a twin or a case, store them again:

    STORE_TWINS=1 make verify ARGS="tests/core/engines -k afresh"
"""

import json
import os

import pytest

from tests.tiers import long

_AGAIN = "store the twins again, as tests/core/engines/conftest.py says"


@pytest.fixture(params=["stored", long("afresh")])
def remember(request):
    """Takes a function that gives a twin's estimates by name, and gives those estimates. Call it once in a test."""
    file = request.path.parent / "twins" / f"{request.path.stem}.json"
    case = request.node.name.replace("[afresh-", "[").replace("[stored-", "[")

    def estimates(compute):
        stored = json.loads(file.read_text()) if file.exists() else {}
        if request.param == "afresh":
            fresh = {
                name: [float(f"{one[part]:.7g}") for part in ("mean", "stderr")] for name, one in compute().items()
            }
            if os.environ.get("STORE_TWINS"):
                stored[case] = fresh
                lines = (f"{json.dumps(key)}: {json.dumps(stored[key], sort_keys=True)}" for key in sorted(stored))
                file.write_text("{\n" + ",\n".join(lines) + "\n}\n")
            assert stored.get(case) == {name: pytest.approx(pair, rel=1e-5) for name, pair in fresh.items()}, _AGAIN
        assert case in stored, _AGAIN
        return {name: {"mean": mean, "stderr": stderr} for name, (mean, stderr) in stored[case].items()}

    return estimates
