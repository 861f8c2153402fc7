"""Working under a cap on memory, such as `ulimit -v`.

Rust aborts the process when an allocation fails. So under a cap, each native call is preceded by a
trial: the most that it may need is mapped, and given back. `docs/limits.md` has the figures.
"""

from __future__ import annotations

import mmap
import sys
from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Buffer

    from ._source import FileSource

if sys.platform != "win32":
    from resource import RLIM_INFINITY, RLIMIT_AS, RLIMIT_DATA, getrlimit

MIB = 1 << 20
#: What any call may need, however little data it has. Opening an archive needs no more.
LEAST = 8 * MIB
#: The GNU C library reserves so many addresses for each further thread's heap.
THREAD_HEAP = 130 * MIB
#: The most that a decoder holds: a block, its body and its dictionary, and their room to grow.
FOR_BLOCKS = 96 * MIB


def to_compress(level: int, length: int = sys.maxsize) -> int:
    """The most memory of one thread."""
    chunk = {1: MIB // 2, 2: 4 * MIB, 3: 8 * MIB}.get(level, 16 * MIB)
    return LEAST + 24 * min(chunk, length)


def to_decompress(length: int = sys.maxsize) -> int:
    """The most memory of one thread, for an original of this length."""
    return LEAST + min(FOR_BLOCKS, 6 * length)


def threads_that_fit(wanted: int, each: int, beside: int = 0) -> int:
    """`wanted`, or fewer. Half of the room is for the later trials, when the threads hold theirs."""
    if not is_capped():
        return wanted
    threads = wanted or _native.cores()
    while threads > 1 and not has_room(beside + 2 * threads * (each + THREAD_HEAP)):
        threads //= 2
    return threads


def threads_to_read(source: Buffer | str | FileSource, wanted: int, for_base: int) -> int:
    """`wanted`, or as many as fit beside the original of an archive."""
    require(LEAST)
    length = _native.Archive(source, 1, _native.Base()).original_len()
    return threads_that_fit(wanted, to_decompress(length) + for_base, beside=length)


def require(each: int, threads: int = 1) -> None:
    if is_capped():
        # Without a cap at the start, their number may have been left open.
        threads = threads or _native.cores()
        length = threads * each + (threads - 1) * THREAD_HEAP
        if not has_room(length):
            raise MemoryError(f"the cap on memory leaves no room for {length // MIB} MiB more")


def is_capped() -> bool:
    if sys.platform == "win32":
        return False
    return not getrlimit(RLIMIT_AS)[0] == getrlimit(RLIMIT_DATA)[0] == RLIM_INFINITY


def has_room(length: int) -> bool:
    try:
        mmap.mmap(-1, length, access=mmap.ACCESS_COPY).close()
    except (OSError, OverflowError):
        return False
    return True
