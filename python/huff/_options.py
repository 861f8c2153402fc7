"""The arguments that several calls share."""

import operator
import os
from typing import IO, TypeAlias

Path: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]
PathOrFile: TypeAlias = Path | IO[bytes]
#: For `isinstance`.
PATH_TYPES = (str, bytes, os.PathLike)

DEFAULT_LEVEL = 1
#: Memory is the limit beyond this many, and each further thread would take buffers of its own.
MOST_DEFAULT_THREADS = 16


def checked_level(level: int | None) -> int:
    if level is None:
        return DEFAULT_LEVEL
    if not 1 <= operator.index(level) <= 9:
        raise ValueError(f"level must be from 1 to 9, not {level}")
    return level


def checked_threads(threads: int | None) -> int:
    """As in the library, 0 means one for each core."""
    if threads is None:
        return 0 if (os.cpu_count() or 1) <= MOST_DEFAULT_THREADS else MOST_DEFAULT_THREADS
    if operator.index(threads) < 0:
        raise ValueError(f"threads must not be negative, but is {threads}")
    return threads


def check_file_object(file: object, method: str) -> None:
    if not hasattr(file, method):
        raise TypeError(f"expected a path or a binary file object, not {type(file).__name__}")
