"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import csv
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rbfmu.errors import ModelError, warn
from rbfmu.support import limits

FilePath = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def is_file(path: Path) -> bool:
    """Whether it is a file. A name that is too long, or a closed folder, raises no exception."""
    return os.path.isfile(path)  # noqa: PTH113


def in_any_case(folder: Path, *names: str) -> Path | None:
    """What lies at these names below `folder`. Names from Windows come in any case."""
    for name in names:
        if not os.path.exists(folder / name):  # noqa: PTH110
            try:
                name = min(other.name for other in folder.iterdir() if other.name.lower() == name.lower())
            except (OSError, ValueError):
                return None
        folder = folder / name
    return folder


def expand_home(path: FilePath) -> Path:
    """A name that starts with ~ but is nobody's home stays as it is."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def read_bytes(path: Path, limit: int = limits.DATA_FILE_BYTES) -> bytes:
    try:
        size = path.stat().st_size
        if not path.is_file():
            raise ModelError(f"{path}: not a regular file")
        if size > limit:
            raise ModelError(f"{path}: {size / 1e6:.1f} MB is over the limit of {limit / 1e6:g} MB")
        return path.read_bytes()
    except OSError as error:
        raise ModelError(f"{path}: cannot be read: {error.strerror}") from None


def read_text(path: Path, limit: int = limits.DATA_FILE_BYTES) -> str:
    return decoded(path, read_bytes(path, limit), warn)


def decoded(path: Path, data: bytes, warning: Callable[[str], None]) -> str:
    """A file's text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            warning(f"{path}: not UTF-8, so read as Windows-1252; if accents look wrong, save it as UTF-8")
    if "\0" in text:
        raise ModelError(f"{path}: not a text file, or a damaged one")
    # A final Ctrl-Z is the end-of-file mark of old DOS programs.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero in every other byte.
    start = data[:400]
    if start[1::2].count(0) > len(start) / 4:
        return "utf-16-le"
    if start[0::2].count(0) > len(start) / 4:
        return "utf-16-be"
    return "utf-8"


@contextmanager
def replacing(path: FilePath) -> Iterator[Path]:
    """A scratch path to write to, which takes the place of `path` only once it is complete."""
    if Path(path).exists() and not Path(path).is_file():
        yield Path(path)  # a device or a pipe cannot be replaced, only written to
        return
    target = Path(path).resolve()
    scratch = target.with_name(f".{os.urandom(6).hex()}{target.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if target.exists():
            scratch.chmod(target.stat().st_mode)
        scratch.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), os.fspath(path)) from None
    finally:
        scratch.unlink(missing_ok=True)


def write_csv(path: FilePath, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
    """Writes a table in which text stays text. None is an empty cell."""
    with replacing(path) as scratch, scratch.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_as_text, header))
        writer.writerows(map(_as_text, row) for row in rows)


def _as_text(cell: object) -> object:
    """The cell, behind a quote if it is text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")) else cell
