"""What a result must name to be reproducible."""

import platform
from functools import cache
from importlib import metadata

ENGINE_VERSION = 8
"""Part of every batch's key. Raise it whenever a seed gives other numbers, or an outcome changes its shape."""


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("epiphase", "numba", "numpy", "scipy")}
    return {**libraries, "engine": str(ENGINE_VERSION), "python": platform.python_version()}
