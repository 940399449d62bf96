"""Opens a saved result (a folder, a zip of one, or a result.json), and reads its spec as today's engine must."""

import hashlib
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from epiphase.core.errors import InputError
from epiphase.core.spec.earlier import LAST_ENGINE, with_its_meaning

RESULT = "result.json"
CHECKSUMS = ".epiphase-files.json"
"""The record of the files that were written to a result's folder, which tells them from the user's own."""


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


def engine_of(result: Mapping[str, Any]) -> int:
    return int(result["provenance"].get("versions", {}).get("engine", 0))


def stored_spec(result: Mapping[str, Any]) -> dict[str, Any]:
    """Return a spec that asks for the same experiment, though a default may have changed since it ran."""
    spec: dict[str, Any] = result["provenance"]["spec"]
    return with_its_meaning(spec) if engine_of(result) <= LAST_ENGINE else spec


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def written_files(folder: Path) -> dict[str, bool]:
    """Return the recorded files that are still in the folder, each with whether it is as it was written."""
    try:
        recorded = dict(json.loads((folder / CHECKSUMS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    present = (file for file in folder.iterdir() if file.name in recorded and file.is_file())
    return {file.name: checksum(file.read_bytes()) == recorded[file.name] for file in present}
