"""From the bytes of an upload to its text: the size limit, decompression and the character set."""

import bz2
import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable

from epiphase.core.errors import InputError, LimitError
from epiphase.core.limits import MIB, Limits
from epiphase.core.networks.readers.options import ReadOptions
from epiphase.core.networks.readers.source import Source
from epiphase.core.text import decode_text, is_encoding

_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    rb"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    rb"BZh[1-9]1AY&SY": bz2.BZ2File,
    rb"\xfd7zXZ\x00": lzma.LZMAFile,
}
_OTHER_FILES = {
    rb"PK\x03\x04": "a zip archive or a workbook; unpack it, or save the sheet as CSV, and give that file",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook; save the sheet as CSV",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive; unpack it and give the network's file, which KONECT names out.*",
    rb"\x1f\x8b": "compressed twice; unpack it once",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,40})["']""")


def unpack(data: bytes, options: ReadOptions, limits: Limits) -> Source:
    limits.enforce("max_upload_bytes", len(data), "", "use a smaller file, or raise the limit")
    for signature, opener in _COMPRESSIONS.items():
        if re.match(signature, data):
            data = _decompress(opener(io.BytesIO(data)), limits.max_upload_bytes)
            break
    for signature, description in _OTHER_FILES.items():
        if re.match(signature, data):
            raise InputError("", f"the file is {description}")
    text, guessed = decode_text(data, options.encoding)
    if guessed and (declared := _declared_encoding(data)):
        text, guessed = decode_text(data, declared)
    source = Source(text, options, limits)
    if guessed:
        source.warn("the file is not UTF-8 and was read as Latin-1 (Windows-1252); if names look wrong, set encoding")
    return source


def _decompress(stream: io.BufferedIOBase, allowed: int) -> bytes:
    """Stop at the limit, since a few kilobytes can unpack to gigabytes."""
    unpacked = io.BytesIO()
    try:
        with stream:
            while unpacked.tell() <= allowed and (block := stream.read(MIB)):
                unpacked.write(block)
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
