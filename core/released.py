"""The import paths of earlier releases. Each is served from the module that now holds its names."""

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
    "simulate": "studies.simulate",
    "spec.inputs": "inputs",
    "studies.outcome": "measurements.outcome",
}


class _Finder(MetaPathFinder, Loader):
    """It loads nothing until an old path is imported."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name.startswith(_CORE) and name.removeprefix(_CORE) in _MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(_CORE + _MOVED[module.__name__.removeprefix(_CORE)])
        vars(module).update({name: value for name, value in vars(home).items() if not name.startswith("_")})


def serve_old_paths() -> None:
    sys.meta_path.append(_Finder())
