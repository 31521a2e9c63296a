"""Reads and writes users' files, turning the system's errors and encodings into plain terms."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from os import PathLike
from pathlib import Path

from sandboil.errors import InputError

AnyPath = str | PathLike[str]

MOST_BYTES = 2 * 1024**3
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SNIFFED_BYTES = 4096


@contextmanager
def explained(path: Path, action: str) -> Iterator[None]:
    """Report an OSError as bad input. `action` completes "cannot be ...", as in "read"."""
    try:
        yield
    except OSError as error:
        if path.is_dir():
            cause = "it is a folder, not a file"
        elif isinstance(error, FileNotFoundError):
            cause = "there is no such file" if path.parent.is_dir() else "there is no such folder"
        else:
            cause = (error.strerror or str(error)).lower()
        raise InputError(f"{path}: cannot be {action}: {cause}.") from error


def read_text(path: Path) -> str:
    """Return a text file's content, whatever its encoding, with newlines as line ends."""
    with explained(path, "read"):
        if path.stat().st_size > MOST_BYTES:
            raise InputError(f"{path}: is over the limit of 2 GiB. Split it, or log less often.")
        data = path.read_bytes()
    text = _decode(data).rstrip("\x00\x1a")
    if "\x00" in text[:_SNIFFED_BYTES]:
        raise InputError(f"{path}: is not a text file. Save it as CSV or plain text.")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    head = data[:_SNIFFED_BYTES]
    for half, encoding in ((head[1::2], "utf-16-le"), (head[::2], "utf-16-be")):
        if half.count(0) > 0.9 * len(half):
            return data.decode(encoding, errors="replace")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.decode(_code_page(data), errors="replace")


def _code_page(data: bytes) -> str:
    """Choose a legacy code page. It decides how names look; digits are the same in all."""
    from charset_normalizer import from_bytes

    telling = b"\n".join(
        line for line in data[: 16 * _SNIFFED_BYTES].splitlines() if not line.isascii()
    )
    best = from_bytes(telling, cp_isolation=["cp1252", "cp932", "gb18030", "cp1251"]).best()
    return best.encoding if best else "cp1252"


def make_folder(path: Path) -> None:
    if path.is_file():
        raise InputError(f"{path}: is a file. Name a folder.")
    with explained(path, "made"):
        path.mkdir(parents=True, exist_ok=True)


def unused(path: Path) -> Path:
    """Return the path, or the first of name-2, name-3 and so on that does not exist."""
    numbered = (path.with_name(f"{path.stem}-{n}{path.suffix}") for n in count(2))
    return next(name for name in numbered if not name.exists()) if path.exists() else path
