"""Text files, however an editor has saved them."""

import codecs
import re
from pathlib import Path

from hpc_schelling.errors import InputError

# UTF-32 first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def decode(raw: bytes) -> str:
    """With plain newlines and spaces, and without marks that no editor shows."""
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        # Some legacy code page. Which one cannot matter, for all that has meaning is ASCII.
        text = raw.removeprefix(codecs.BOM_UTF8).decode("latin-1")
    text = re.sub("[\ufeff\u200b\x1a]", "", text).replace("\xa0", " ")
    return re.sub("\r*\n|\r", "\n", text)


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    if raw.count(0) > len(raw) // 4:
        return "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    return "utf-8"
