"""The arguments that several calls share."""

import io
import operator
import os
from typing import IO, TYPE_CHECKING, Any, TypeAlias

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Buffer

    from ._base import OpenBase

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
PathOrFile: TypeAlias = Path | IO[bytes]
#: Here `bytes` are the contents, and not a path.
BasePart: TypeAlias = "str | os.PathLike[str] | Buffer"
#: `Any`, because to a type checker a `list[str]` is no `list[BasePart]`.
Base: TypeAlias = "BasePart | list[Any] | tuple[BasePart, ...] | OpenBase | None"
#: For `isinstance`.
PATH_TYPES = (str, bytes, os.PathLike)

#: Memory is the limit beyond this many, and each further thread would take buffers of its own.
MOST_DEFAULT_THREADS = 16
#: Asking for the cores takes as long as decoding a kilobyte, so it is done once.
DEFAULT_THREADS = 0 if (os.cpu_count() or 1) <= MOST_DEFAULT_THREADS else MOST_DEFAULT_THREADS


def checked_level(level: int | None) -> int:
    if level is None:
        return _native.DEFAULT_LEVEL
    if not 1 <= operator.index(level) <= 9:
        raise ValueError(f"level must be from 1 to 9, not {level}")
    return level


def checked_threads(threads: int | None) -> int:
    """As in the library, 0 means one for each core."""
    if threads is None:
        return DEFAULT_THREADS
    if operator.index(threads) < 0:
        raise ValueError(f"threads must not be negative, but is {threads}")
    return threads


def seekable_path(path: Path) -> str:
    """Tries the file first, because Python's own errors name it."""
    with open(path, "rb") as opened:
        if not opened.seekable():
            raise io.UnsupportedOperation(f"{os.fsdecode(path)!r} cannot seek")
    return os.fsdecode(path)


def check_file_object(file: object, method: str) -> None:
    if not hasattr(file, method):
        raise TypeError(f"expected a path or a binary file object, not {type(file).__name__}")
