"""Zip and tar archives, and the choice of one member among several."""

import io
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import IO

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import MIB, Limits
from epiphase.core.wording import shown

_MAX_MEMBERS = 10_000
_LITTER = re.compile(
    r"(?:^|/)(?:__MACOSX/|\.[^/.]|(?:read_?me|licen[cs]e|copying|citation|changelog|thumbs\.db|desktop\.ini)[^/]*$)"
    r"|\.(?:md|rst|pdf|docx?|rtf|html?|png|jpe?g|svg|bib|py|r|m|sh|ipynb)$",
    re.IGNORECASE,
)
# Beside its edges in out.*, KONECT ships these.
_KONECT_EXTRAS = re.compile(r"(?:^|/)(?:meta|ent|rel)\.[^/]*$")
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, OSError, EOFError, ValueError, OverflowError, RuntimeError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def is_tar(data: bytes) -> bool:
    return data[257:263] in (b"ustar\x00", b"ustar ")


def zip_names(data: bytes) -> list[str]:
    with _open_zip(data) as archive:
        return archive.namelist()


def extract(data: bytes, asked: str | None, limits: Limits) -> tuple[str, bytes]:
    """The name and the content of the member that was asked for, or of the only one that may hold data."""
    if is_zip(data):
        with _open_zip(data) as archive:
            name = _choose_file([name for name in archive.namelist() if not name.endswith("/")], asked)
            return name, _zip_member(archive, name, limits.max_upload_bytes, limits)
    with _blaming("tar"), tarfile.open(fileobj=io.BytesIO(data), mode="r:") as tar:
        files = {}
        for count, member in enumerate(tar):
            _admit_members(count)
            if member.isfile():
                files[member.name] = member
        name = _choose_file(list(files), asked)
        return name, join(blocks(tar.extractfile(files[name]) or io.BytesIO()), limits)


def zip_members(data: bytes, limits: Limits) -> dict[str, bytes]:
    """All of them, within one limit."""
    members, room = {}, limits.max_upload_bytes
    with _open_zip(data) as archive:
        for name in dict.fromkeys(archive.namelist()):
            members[name] = _zip_member(archive, name, room, limits)
            room -= len(members[name])
    return members


def uncompressed_zip(members: dict[str, bytes]) -> io.BytesIO:
    """For a library, which would trust the sizes that the user's archive claims."""
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name or "unnamed", content)
    file.seek(0)
    return file


def choose(option: str, asked: str | None, names: Sequence[str], likely: Sequence[str], noun: str) -> str:
    """The one of `names` that the option asks for, or else the only one that is `likely`."""
    if asked:
        fitting = [name for name in names if name == asked]
        likely = fitting or [name for name in names if f"/{name.lower()}".endswith(f"/{asked.lower()}")]
    if len(likely) == 1:
        return likely[0]
    if not names:
        raise InputError("", f"the file holds no {noun} with data; check its content")
    fault = f"there is no one {noun} named {shown(asked)}" if asked else f"it is not clear which {noun} holds the data"
    raise InputError(option, f"{fault}; set {option} to one of {', '.join(map(shown, (likely or names)[:12]))}")


def blocks(stream: IO[bytes] | io.BufferedIOBase) -> Iterator[bytes]:
    with stream:
        while block := stream.read(MIB):
            yield block


def join(parts: Iterable[bytes], limits: Limits, room: int | None = None) -> bytes:
    """Stop at the limit, since a few kilobytes can unpack to gigabytes. `room` is what is left of it."""
    unpacked = io.BytesIO()
    for part in parts:
        unpacked.write(part)
        if unpacked.tell() > (limits.max_upload_bytes if room is None else room):
            fault = f"once decompressed, the file is over the limit max_upload_bytes of {limits.max_upload_bytes:,}"
            raise LimitError("", f"{fault}; use a smaller file, or raise the limit")
    return unpacked.getvalue()


def _choose_file(names: list[str], asked: str | None) -> str:
    likely = [name for name in names if not _LITTER.search(name)]
    if any(name.rpartition("/")[2].startswith("out.") for name in likely):
        likely = [name for name in likely if not _KONECT_EXTRAS.search(name)]
    # In `data.mat/A`, the rest names an array within the member.
    if asked and asked not in names and re.search(r"\.(mat|npz)/[^/]+$", asked):
        asked = asked.rpartition("/")[0]
    return choose("member", asked, names, likely, "file")


def _zip_member(archive: zipfile.ZipFile, name: str, room: int, limits: Limits) -> bytes:
    member = archive.getinfo(name)
    # zipfile puts no bound on what one read of the other methods unpacks.
    if member.flag_bits & 1 or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise InputError("", f"{shown(name)} is encrypted, or not compressed by deflate; unpack it and give that file")
    return join(blocks(archive.open(member)), limits, room)


@contextmanager
def _open_zip(data: bytes) -> Iterator[zipfile.ZipFile]:
    _admit_members(data.count(b"PK\x01\x02"))
    with _blaming("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        yield archive


@contextmanager
def _blaming(kind: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("", f"the {kind} archive is damaged or cut short; download or pack it again") from None


def _admit_members(count: int) -> None:
    if count > _MAX_MEMBERS:
        raise LimitError("", f"the archive has over {_MAX_MEMBERS:,} members; unpack it and give the network's file")
