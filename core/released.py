"""The import paths of earlier releases. Each is served from the modules that now hold its names."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

_CORE = "epiphase.core."
_MOVED = {
    "measurements.estimates": "estimates",
    "measurements.probes": "engines.probes",
    "networks.extent": "networks.contacts",
    "networks.graph": "networks.contacts",
    "simulate": "studies.simulate studies.warm_up",
    "spec.inputs": "inputs",
    "studies.outcome": "measurements.outcome",
}


class _Finder(MetaPathFinder, Loader):
    """It loads nothing until an old path is imported."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(_CORE) and name.removeprefix(_CORE) in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        for path in _MOVED[module.__name__.removeprefix(_CORE)].split():
            home = vars(import_module(_CORE + path))
            vars(module).update({name: value for name, value in home.items() if not name.startswith("_")})


def serve_old_paths() -> None:
    sys.meta_path.append(_Finder())
