"""Bytes in, and bytes out.

`bytes` cannot be written to, and a copy from other memory would take longer than the coding. But
a `BytesIO` lends its memory out, and CPython's `getvalue` then gives that very memory away.
"""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from . import _memory, _native
from ._base import open_base
from ._errors import HuffError
from ._options import Base, checked_level, checked_threads
from ._source import PIECE

if TYPE_CHECKING:
    from typing_extensions import Buffer


def compress(
    data: Buffer, level: int | None = None, *, threads: int | None = None, base: Base = None
) -> bytes:
    """Compresses any contiguous buffer, such as `bytes` or a NumPy array.

    `level` is from 1, the fastest, to 9, the smallest. By default there is a thread for each
    core. Their number never changes the result. With a `base`, only what differs from that is
    stored, and every reader needs it too. It is a file, a folder, a buffer, or a list of those.
    """
    level, threads, length = checked_level(level), checked_threads(threads), _native.byte_len(data)
    opened = open_base(base, is_for_writing=True)
    result = io.BytesIO(bytes(_native.max_compressed_len(length)))
    if _memory.is_capped():
        memory = _memory.to_compress(level, length) + opened.memory
        threads = _memory.threads_that_fit(threads, memory)
        _memory.require(memory, threads)
    length = _native.compress_into(data, result.getbuffer(), level, threads, opened.native)
    if base is not None:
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
    if isinstance(data, str):
        raise TypeError("a bytes-like object is required, not 'str'")
    threads, opened = checked_threads(threads), open_base(base)
    if is_capped := _memory.is_capped():
        threads = _memory.threads_to_read(data, threads, opened.memory)
    archive = _native.Archive(data, threads, opened.native)
    # This comes first, so that no memory is taken on the word of the index alone.
    archive.check_frames()
    length = archive.original_len()
    if max_output is not None and length > max_output:
        raise HuffError(f"the output is over the limit of {max_output} bytes")
    result = io.BytesIO(bytes(length))
    if is_capped:
        _memory.require(_memory.to_decompress(length) + opened.memory, threads)
    archive.fill(result.getbuffer(), 0, PIECE)
    return result.getvalue()
