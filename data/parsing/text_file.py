"""Reading a text file in whichever encoding it was saved."""

import codecs
import gzip
import logging
import re
import zlib
from pathlib import Path

from ...core.errors import InputError

log = logging.getLogger(__name__)

MAX_BYTES = 1_000_000_000
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, max_bytes: int = MAX_BYTES, verbatim: bool = False) -> str:
    """Return a file's text with Unix line ends. It may be UTF-8, -16, -32 or Windows-1252, and gzipped.

    With ``verbatim``, carriage returns and other control characters stay as they are.
    """
    raw = _read_bytes(path, max_bytes)
    encoding = _wide_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"{path}: the {encoding.upper()} text is damaged or cut short") from error
        text = _legacy_text(raw)
        if "\0" not in text:
            log.warning("%s is not UTF-8, so it was read as Windows-1252. Check any accented letters.", path)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if verbatim and "\n" in text:
        return text
    if text.count("\0") > len(text) / 30 or re.search(r"[\x01-\x06]", text[:1000]):
        raise InputError(f"{path} is not a text file")
    return text.replace("\0", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def check_size(path: Path, max_bytes: int = MAX_BYTES) -> None:
    """Refuse a file that is missing or too large, without reading it."""
    if not path.exists():
        raise InputError(f"{path}: no such file")
    if (size := path.stat().st_size) > max_bytes:
        raise InputError(f"{path} has {size / 1e6:,.0f} MB, and the limit is {max_bytes / 1e6:,.0f} MB")


def _read_bytes(path: Path, max_bytes: int) -> bytes:
    check_size(path, max_bytes)
    try:
        with gzip.open(path) if path.suffix.lower() == ".gz" else path.open("rb") as file:
            raw = bytearray()
            while len(raw) <= max_bytes and (block := file.read(1 << 24)):
                raw += block
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', None) or error}") from error
    if len(raw) > max_bytes:
        raise InputError(f"{path} holds more than the limit of {max_bytes / 1e6:,.0f} MB")
    return bytes(raw)


def _legacy_text(raw: bytes) -> str:
    """Decode as Windows-1252: the whole file, or only the stray bytes of one that is mostly UTF-8."""
    text = raw.decode("utf-8", errors="surrogateescape")
    strays = len(re.findall(r"[\udc80-\udcff]", text))
    if len(raw) - len(text) < strays:
        return raw.decode("cp1252", errors="replace")
    return text.translate(
        {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    )


def _wide_encoding(raw: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 encoding that a byte-order mark, or the pattern of zero bytes, shows."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
