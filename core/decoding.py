"""Turns the bytes of a file into text, however it was saved."""

import codecs
from typing import NamedTuple

from epiphase.core.errors import InputError

# The little-endian mark of UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Windows-1252 agrees with Latin-1 on every letter. The five bytes that it leaves out keep their Latin-1 meaning.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_NOT_CHARACTER_SETS = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}


class Decoded(NamedTuple):
    """Text whose lines end in a line feed. `guessed` says that it was not Unicode, and was taken as Windows-1252."""

    text: str
    guessed: bool


def decode_text(data: bytes, encoding: str | None = None) -> Decoded:
    """Decode by the byte-order mark, else by `encoding`, else as UTF-16, UTF-8 or Windows-1252, whichever fits."""
    known = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _unmarked_utf16(data)
    try:
        return Decoded(_tidy(data.decode(known or "utf-8")), guessed=False)
    except UnicodeDecodeError as error:
        if known:
            line = data[: error.start].decode(known, "replace").count("\n") + 1
            raise line_error(line, f"is not valid {known}; save the file again as UTF-8") from None
    return Decoded(_tidy(_western(data)), guessed=True)


def is_encoding(name: str) -> bool:
    """Whether `name` is a character set, and not one of Python's other codecs."""
    try:
        return codecs.lookup(name).name not in _NOT_CHARACTER_SETS and bool("a".encode(name))
    except (LookupError, ValueError):
        return False


def line_error(line: int, message: str, field: str = "") -> InputError:
    """A fault on a line of a file, counted from 1. `field` is the option that mends it, if one does."""
    return InputError(field, f"line {line}: {message}")


def line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _unmarked_utf16(data: bytes) -> str | None:
    """Digits, separators and Latin letters have a zero high byte, so every other byte of such a file is zero."""
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) * 5 < len(head) or min(even, odd) * 4 >= max(even, odd):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _western(data: bytes) -> str:
    """A file pasted together from two sources is part UTF-8. In one that is not, valid sequences are rare accidents."""
    valid = data.decode("utf-8", "ignore")
    strays = len(data) - len(valid.encode())
    sequences = len(valid) - len(valid.encode("ascii", "ignore"))
    if 10 * sequences < strays:
        return codecs.charmap_decode(data, "strict", _WESTERN)[0]
    escaped = {0xDC00 + byte: _WESTERN[byte] for byte in range(128, 256)}
    return data.decode("utf-8", "surrogateescape").translate(escaped)


def _tidy(text: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Files joined end to end keep their marks, and DOS tools close a file with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if (position := text.find("\x00")) >= 0:
        raise line_error(line_at(text, position), "holds a NUL byte, so this is no text file; save it as UTF-8 text")
    return text
