"""From the bytes of an upload to its content: the size limit, compression, archives, workbooks and character sets."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator
from dataclasses import replace

from epiphase.core.decoding import decode_text, is_encoding
from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import MIB, Limits
from epiphase.core.networks.readers.containers.archives import blocks, extract, is_tar, is_zip, join, zip_names
from epiphase.core.networks.readers.containers.workbook import sheet_as_csv
from epiphase.core.networks.readers.source import Source

# An xz file names the memory that unpacking it takes. The strongest preset, -9, needs 65 MiB.
_XZ_MEMORY = 288 * MIB
_AS_CSV = "save the edges as CSV"
_OTHER_FILES = {
    rb"\x1f\x8b|BZh[1-9]1AY&SY|\xfd7zXZ\x00": "compressed twice; unpack it once",
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": "packed with 7-Zip, RAR or Zstandard; unpack it, or use zip or gzip",
    rb"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook; save it as .xlsx with no password, or as CSV",
    rb"\x80[\x02-\x05]": f"a Python pickle, which is never loaded; {_AS_CSV}",
    rb"RD[XA][23]\n|X\n\x00\x00": f"R's own data; {_AS_CSV}",
    rb"PAR1\x15|ARROW1\x00|\x89HDF|SQLite format 3\x00": f"Parquet, Arrow, HDF5 or SQLite; {_AS_CSV}",
    rb"%PDF-\d|\x89PNG|\xff\xd8\xff": f"a document or a picture; {_AS_CSV}",
}
_NOT_DATA = {
    r"version https://\S*(?:git-lfs|hawser)": "Git LFS's pointer, not the data; run `git lfs pull`",
    r"(?:\.\./|\.git)*/annex/objects/": "git-annex's pointer, not the data; run `git annex get`",
    r"(?i)<!doctype html|<html": "a web page, not the data; download the raw file",
}
_FENCED = re.compile(r"(\s*)```\w*(\n.*\n)```\s*", re.DOTALL)
_XZ_STREAM = re.compile(rb"\x00*+(\xfd)")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")


def unpack(source: Source, data: bytes, filename: str) -> tuple[Source, bytes, str]:
    """The content and its name, and a source without the options that chose it. An archive may not hold another."""
    source.limits.enforce("max_upload_bytes", len(data), "", "use a smaller file, or raise the limit")
    data = _decompress(data, source.limits)
    if (kind := _container(data)) == "archive":
        asked = source.options.member or ""
        filename, data = extract(data, asked, source.limits)
        source = source.without(member=found[1] if (found := re.search(r"\.(?:mat|npz)/([^/]+)$", asked)) else None)
        data = _decompress(data, source.limits)
        if (kind := _container(data)) == "archive":
            raise InputError("", "the archive holds another archive; unpack it, and give the network's file")
    if kind == "workbook":
        data, name, others = sheet_as_csv(data, source.options.sheet, source.limits)
        source.warn_of_choice("sheet", name, others)
        source.options.refuse("delimiter", "encoding", reason="does not apply to a workbook")
        source = source.without("sheet", delimiter="comma")
    return source, data, filename


def decode(source: Source, data: bytes) -> Source:
    for signature, description in _OTHER_FILES.items():
        if re.match(signature, data):
            raise InputError("", f"the file is {description}")
    source.options.refuse("member", "sheet", reason="does not apply to this file, which holds no such part")
    text, guessed = decode_text(data, source.options.encoding)
    if guessed and (declared := _declared_encoding(data)):
        text, guessed = decode_text(data, declared)
    if guessed:
        source.warn("the file is not UTF-8 and was read as Latin-1 (Windows-1252); if names look wrong, set encoding")
    if fenced := _FENCED.fullmatch(text):
        text = fenced[1] + fenced[2]  # Its lines keep their numbers.
    if not text or text.isspace():
        raise InputError("", "the file is empty; give one that holds the data")
    for opening, description in _NOT_DATA.items():
        if re.match(opening, text[:1000].lstrip()):
            raise InputError("", f"the file is {description}")
    return replace(source, text=text)


def _container(data: bytes) -> str | None:
    """Workbooks and NumPy's .npz are zip archives too."""
    if not is_zip(data):
        return "archive" if is_tar(data) else None
    names = zip_names(data)
    if "xl/workbook.xml" in names:
        return "workbook"
    if {"[Content_Types].xml", "mimetype"}.intersection(names):
        raise InputError("", "the file is an office document, but no .xlsx workbook; save it as one, or as CSV")
    return None if names and all(name.endswith(".npy") for name in names) else "archive"


def _decompress(data: bytes, limits: Limits) -> bytes:
    try:
        if re.match(rb"\x1f\x8b", data):
            return join(blocks(gzip.GzipFile(fileobj=io.BytesIO(data))), limits)
        if re.match(rb"BZh[1-9]1AY&SY", data):
            return join(blocks(bz2.BZ2File(io.BytesIO(data))), limits)
        return join(_xz_blocks(data), limits) if re.match(rb"\xfd7zXZ\x00", data) else data
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError("", "the compressed file is damaged or cut short; download or compress it again") from None


def _xz_blocks(data: bytes) -> Iterator[bytes]:
    """`LZMAFile` takes no limit on memory. A file may hold several streams, with zeros between them."""
    packed = io.BytesIO(data)
    while found := _XZ_STREAM.match(data, packed.tell()):
        packed.seek(found.start(1))
        stream = lzma.LZMADecompressor(lzma.FORMAT_XZ, _XZ_MEMORY)
        while not stream.eof:
            block = packed.read(2**14) if stream.needs_input else b""
            if stream.needs_input and not block:
                raise EOFError
            try:
                yield stream.decompress(block, MIB)
            except lzma.LZMAError as error:
                if "limit" not in str(error):
                    raise
                fault = f"unpacking this xz file takes over {_XZ_MEMORY // MIB} MiB, for its very large dictionary"
                raise LimitError("", f"{fault}; compress it again with a preset up to `xz -9`, or with gzip") from None
        packed.seek(-len(stream.unused_data), io.SEEK_CUR)


def _declared_encoding(data: bytes) -> str | None:
    """XML's declaration outlives a change of encoding in an editor, so it counts only where UTF-8 does not fit."""
    name = found[1].decode() if (found := _XML_ENCODING.match(data)) else ""
    return name if is_encoding(name) and not name.lower().startswith(("utf", "us-ascii", "ascii")) else None
