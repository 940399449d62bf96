"""Opens a saved result: a folder, a zip of one, or a result.json."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from epiphase.core.errors import InputError

RESULT, SPEC = "result.json", "spec.yaml"


class Saved(NamedTuple):
    """A result's JSON, decoded, and the stored form of the user's own network if that was saved with it."""

    document: dict[str, Any]
    network: bytes | None


def network_id(result: Mapping[str, Any]) -> str | None:
    """The id of the user's own network, or None for a generated one."""
    found: str | None = result["provenance"]["spec"].get("network", {}).get("id")
    return found


def network_file(id: str) -> str:
    """The name holds the id, so that a spec which names the file never comes to mean another network."""
    return f"network-{id[:8]}.epinet"


def is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def read_saved(path: Path) -> Saved:
    if path.is_dir():
        if not (path / RESULT).exists():
            raise InputError(str(path), f"holds no {RESULT}; name a folder that --out wrote, or a file in this one")
        return _read(path, RESULT)
    if not is_zip(path):
        return _read(path.parent, path.name)
    try:
        with zipfile.ZipFile(path) as archive:
            found = [name for name in archive.namelist() if Path(name).name == RESULT]
            if len(found) != 1:
                raise InputError(str(path), f"holds {len(found)} files called {RESULT}; unpack it, and name a folder")
            return _read(zipfile.Path(archive, found[0].removesuffix(RESULT)), RESULT)
    except (zipfile.BadZipFile, zlib.error, RuntimeError) as error:
        raise InputError(str(path), f"cannot be unpacked ({error}); fetch it again, or name a folder") from None


def _read(folder: Path | zipfile.Path, name: str) -> Saved:
    file = folder / name
    try:
        document = json.loads(file.read_bytes())
    except ValueError as error:
        raise InputError(str(file), f"is not whole JSON ({error}); name a result.json, or its folder") from None
    provenance = document.get("provenance") if isinstance(document, dict) and "kind" in document else None
    if not (isinstance(provenance, dict) and isinstance(provenance.get("spec"), dict)):
        raise InputError(str(file), "holds no result; run the spec with --out, and name that folder")
    if (id := network_id(document)) and (beside := folder / network_file(id)).exists():
        return Saved(document, beside.read_bytes())
    return Saved(document, None)
