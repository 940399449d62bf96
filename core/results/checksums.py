"""The record of the files that were written to a result's folder, which tells them from the user's own."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

CHECKSUMS = ".epiphase-files.json"


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def encoded(checksums: Mapping[str, str]) -> bytes:
    return f"{json.dumps(checksums, indent=1)}\n".encode()


def written_files(folder: Path) -> dict[str, bool]:
    """The recorded files that are still in the folder, each with whether it is as it was written."""
    try:
        recorded = dict(json.loads((folder / CHECKSUMS).read_bytes()))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
    present = (file for file in folder.iterdir() if file.name in recorded and file.is_file())
    return {file.name: checksum(file.read_bytes()) == recorded[file.name] for file in present}
