"""Bytes in, and bytes out.

`bytes` cannot be written to, and a copy from other memory would take longer than the coding. But
a `BytesIO` lends its memory out, and CPython's `getvalue` then gives that very memory away.
"""

from __future__ import annotations

import functools
import io
from typing import TYPE_CHECKING

from . import _memory, _native
from ._base import OpenBase
from ._errors import HuffError
from ._options import Base, checked_level, checked_threads
from ._source import Archive

if TYPE_CHECKING:
    from typing_extensions import Buffer


def compress(
    data: Buffer, level: int | None = None, *, threads: int | None = None, base: Base = None
) -> bytes:
    """Compresses any contiguous buffer, such as `bytes` or a NumPy array.

    `level` is from 1, the fastest, to 9, the smallest. By default there is a thread for each
    core. Their number never changes the result. With a `base`, which is a path or a buffer, only
    what differs from that is stored, and every reader needs the same `base`.
    """
    level, threads, length = checked_level(level), checked_threads(threads), _native.byte_len(data)
    opened = OpenBase(base, is_for_writing=True)
    result = io.BytesIO(bytes(_native.max_compressed_len(length)))
    with result.getbuffer() as out:
        if _memory.is_capped():
            memory = _memory.to_compress(level, length) + opened.memory
            threads = _memory.threads_that_fit(threads, memory)
            _memory.require(memory, threads)
        _native.ask_for_huge_pages(out)
        length = _native.compress_into(data, out, level, threads, opened.native)
    opened.check_unchanged()
    result.truncate(length)
    return result.getvalue()


def decompress(
    data: Buffer, *, max_output: int | None = None, threads: int | None = None, base: Base = None
) -> bytes:
    """Decompresses an archive, or several that were joined.

    A small archive can stand for gigabytes, so give `max_output` for one that you do not trust.
    Raises `HuffError` if the archive is cut or damaged, or the original is over that limit.
    """
    open_native = functools.partial(_native.Archive.of_bytes, data)
    archive = Archive(open_native, checked_threads(threads), OpenBase(base))
    # This comes first, so that no memory is taken on the word of the index alone.
    archive.native.check_frames()
    if max_output is not None and archive.length > max_output:
        raise HuffError(f"the output is over the limit of {max_output} bytes")
    result = io.BytesIO(bytes(archive.length))
    with result.getbuffer() as out:
        archive.fill(out, 0)
    return result.getvalue()
