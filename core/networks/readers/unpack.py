"""From the bytes of an upload to its text: the size limit, decompression and the character set."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Iterator

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import MIB, Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.source import Source
from epiphase.core.text import decode_text, is_encoding

# An xz file names the memory that unpacking it takes. The strongest preset, -9, needs 65 MiB.
_XZ_MEMORY = 288 * MIB
_OTHER_FILES = {
    rb"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV, and give that file",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive; unpack it and give the network's file, which KONECT names out.*",
    rb"\x1f\x8b": "compressed twice; unpack it once",
}
_XZ_STREAM = re.compile(rb"\x00*+(\xfd)")
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")


def unpack(data: bytes, limits: Limits) -> bytes:
    limits.enforce("max_upload_bytes", len(data), "", "use a smaller file, or raise the limit")
    if re.match(rb"\x1f\x8b", data):
        data = _join(_blocks(gzip.GzipFile(fileobj=io.BytesIO(data))), limits.max_upload_bytes)
    elif re.match(rb"BZh[1-9]1AY&SY", data):
        data = _join(_blocks(bz2.BZ2File(io.BytesIO(data))), limits.max_upload_bytes)
    elif re.match(rb"\xfd7zXZ\x00", data):
        data = _join(_xz_blocks(data), limits.max_upload_bytes)
    for signature, description in _OTHER_FILES.items():
        if re.match(signature, data):
            raise InputError("", f"the file is {description}")
    return data


def decode(data: bytes, options: ReadOptions, limits: Limits) -> Source:
    text, guessed = decode_text(data, options.encoding)
    if guessed and (declared := _declared_encoding(data)):
        text, guessed = decode_text(data, declared)
    source = Source(text, options, limits)
    if guessed:
        source.warn("the file is not UTF-8 and was read as Latin-1 (Windows-1252); if names look wrong, set encoding")
    return source


def _blocks(stream: io.BufferedIOBase) -> Iterator[bytes]:
    with stream:
        while block := stream.read(MIB):
            yield block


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


def _join(blocks: Iterator[bytes], allowed: int) -> bytes:
    """Stop at the limit, since a few kilobytes can unpack to gigabytes."""
    unpacked = io.BytesIO()
    try:
        for block in blocks:
            unpacked.write(block)
            if unpacked.tell() > allowed:
                break
    except (OSError, EOFError, zlib.error, lzma.LZMAError):
        raise InputError("", "the compressed file is damaged or cut short; download or compress it again") from None
    if unpacked.tell() > allowed:
        fault = f"once decompressed, the file is over the limit max_upload_bytes of {allowed:,}"
        raise LimitError("", f"{fault}; use a smaller file, or raise the limit")
    return unpacked.getvalue()


def _declared_encoding(data: bytes) -> str | None:
    """XML's declaration outlives a change of encoding in an editor, so it counts only where UTF-8 does not fit."""
    name = found[1].decode() if (found := _XML_ENCODING.match(data)) else ""
    return name if is_encoding(name) and not name.lower().startswith(("utf", "us-ascii", "ascii")) else None
