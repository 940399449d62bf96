"""A saved result in place of a spec, to be run again."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any
from warnings import warn

from epiphase.core.errors import InputError, LimitError
from epiphase.core.inputs import Inputs, SpecSource, gather
from epiphase.core.networks.contacts import Reading
from epiphase.core.networks.own import File, OwnNetwork, own_network
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.results.saved import (
    RESULT,
    Saved,
    engine_of,
    is_zip,
    network_file,
    network_id,
    read_saved,
    stored_spec,
    written_files,
)
from epiphase.core.spec.ambiguities import as_warnings
from epiphase.core.version import ENGINE_VERSION
from epiphase.core.wording import printable

_OF_THE_FILE = {"network", *(f"network.{name}" for name in ("id", "path", *ReadOptions.model_fields))}
_CALLER = 4
"""The stack level of the code that called the function which entered `gathered`."""


@contextmanager
def gathered(source: SpecSource) -> Iterator[tuple[Inputs, list[str]]]:
    """Give the inputs of a spec or a saved result, and their warnings. A refusal in the block says what may help."""
    if (path := _saved_at(source)) is None:
        with as_warnings((inputs := gather(source)).ambiguities) as ambiguities:
            yield inputs, ambiguities
        return
    saved = read_saved(path)
    for remark in _remarks(path, saved.document):
        warn(remark, stacklevel=_CALLER)
    try:
        yield Inputs(stored_spec(saved.document), _network(path, saved), []), []
    except InputError as error:
        id, field = network_id(saved.document), error.problems[0].field
        if not id or field not in _OF_THE_FILE or isinstance(error, LimitError):
            raise
        cause = "it is not there" if field == "network.id" else error.reason
        raise InputError("network", _how_to_supply(path, _filename(saved.document), id, cause)) from None


def _saved_at(source: SpecSource) -> Path | None:
    """The folder or the zip, if the source is a saved result."""
    if not isinstance(source, str | PathLike):
        return None
    path = Path(source)
    if path.is_dir() or is_zip(path):
        return path
    return path.parent if path.name == RESULT else None


def _remarks(path: Path, result: Mapping[str, Any]) -> Iterator[str]:
    if (engine := engine_of(result)) != ENGINE_VERSION:
        yield (
            f"{path} was computed by engine {engine}, and this is engine {ENGINE_VERSION}, "
            "so the numbers will agree only within their errors."
        )
    for name, intact in written_files(path).items() if path.is_dir() else ():
        if name.endswith(".yaml") and not intact:
            yield f"{path / name} has been changed. The result is rerun as it was; to run the change, name that file."


def _network(path: Path, saved: Saved) -> OwnNetwork | None:
    """The saved network, or else the file that it was read from, if that is in the folder. A server may have it too."""
    name, kept = _filename(saved.document), saved.document["provenance"].get("contacts", {})
    if saved.network is not None:
        readings = tuple(Reading(one["filename"], tuple(one["dropped"])) for one in kept.get("readings", ()))
        return OwnNetwork(File(name, saved.network, ReadOptions()), None, readings)
    if name and (path / name).is_file():
        options = {"weight": bool(kept.get("weighted")), "directed": bool(kept.get("directed")), "time": False}
        return own_network(path / name, options)
    return None


def _filename(result: Mapping[str, Any]) -> str:
    return Path(printable((result["provenance"].get("network") or {}).get("filename") or "")).name


def _how_to_supply(path: Path, name: str, id: str, cause: str) -> str:
    folder = path.with_suffix("") if path.is_file() else path
    original, target = name or "its original file", shlex.quote(str(folder / network_file(id)))
    ways = [
        *([f"copy {name} into {folder}, if that is a file which needs no options to be read"] if name else []),
        f"fetch it from a server that has it: epiphase networks download {id} {target}",
        f"save what `epiphase spec {shlex.quote(str(folder))}` prints, and run that with the `path` and the options of "
        f"{original} in place of the network's `id`",
    ]
    first = f"Unpack it into {folder}, and do" if path.is_file() else "Do"
    head = f"{path} needs the network {f'of {name} ' * bool(name)}with the id {id}, but {cause}. {first} one of these:"
    return "\n- ".join([head, *ways])
