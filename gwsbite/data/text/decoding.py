"""Text as editors and spreadsheets save it."""

import codecs
import gzip
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedReader, TextIOWrapper
from pathlib import Path
from typing import NamedTuple

from gwsbite.data.limits import MAX_TEXT_BYTES
from gwsbite.errors import InputError

# The mark of little-endian UTF-32 begins with that of UTF-16, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def decode_text(path: str | Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """A file's text with "\\n" line ends, from UTF-8, -16, -32 or Windows-1252, gzipped or not."""
    with _open_bytes(Path(path)) as file:
        raw = file.read(max_bytes + 1)
    if len(raw) > max_bytes:
        raise InputError(f"{path}: more than the limit of {max_bytes / 2**20:g} MB of text")
    try:
        text = raw.decode(_encoding(raw))
    except UnicodeDecodeError:
        text = raw.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file; check its name and its format")
    # Files that were joined keep their marks, and DOS ends a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")


def as_text(value: object) -> str:
    """A string, whether HDF5 stored it as one or as bytes."""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


class Head(NamedTuple):
    """The start of a file, unpacked if it is gzipped, and the same decoded as well as may be."""

    raw: bytes
    text: str
    gzipped: bool


def first_bytes(path: Path, count: int) -> Head:
    if path.is_fifo():
        raise InputError(f"{path}: is a pipe, which can be read only once; save it to a file")
    with _open_bytes(path) as file:
        raw = file.read(count)
        gzipped = isinstance(file, gzip.GzipFile)
    return Head(raw, raw.decode(_encoding(raw), errors="replace"), gzipped)


@contextmanager
def stream_text(path: Path) -> Iterator[TextIOWrapper]:
    """The lines of a file that may be too long to hold. Letters of a code page are lost."""
    with _open_bytes(path) as file:
        encoding = _encoding(file.peek(4))
        yield TextIOWrapper(file, encoding, errors="replace")


def _encoding(head: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte of each Latin letter.
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8-sig"


@contextmanager
def _open_bytes(path: Path) -> Iterator[BufferedReader | gzip.GzipFile]:
    try:
        with path.open("rb") as file:
            yield gzip.GzipFile(fileobj=file) if file.peek(2).startswith(b"\x1f\x8b") else file
    except (EOFError, zlib.error, gzip.BadGzipFile) as error:
        raise InputError(f"{path}: truncated or damaged gzip file; copy it again") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from error
