"""Reading a file at any offset, without disturbing its other readers."""

from __future__ import annotations

import contextlib
import io
import os
import threading
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

from . import _memory, _native

if TYPE_CHECKING:
    from ._base import OpenBase

#: A long read is cut into pieces of this size. Between two of them, Python notices Ctrl-C.
PIECE = 64 << 20


class Archive:
    """A native archive, on as many of the threads as a cap on memory has room for."""

    def __init__(
        self,
        open_native: Callable[[int, _native.Base], _native.Archive],
        threads: int,
        base: OpenBase,
    ) -> None:
        is_capped = _memory.is_capped()
        if is_capped:
            _memory.require(_memory.LEAST)
        self.native = open_native(threads, base.native)
        self.length = self.native.original_len()
        self._memory = _memory.to_decompress(self.length) + base.memory
        self._threads = threads
        if is_capped:
            self._threads = _memory.threads_that_fit(threads, self._memory, beside=self.length)
        if self._threads != threads:
            self.native = open_native(self._threads, base.native)

    def fill(self, out: memoryview, position: int, piece: int = PIECE) -> None:
        """Fills fresh memory with the original's bytes from `position` on, all of which exist."""
        _native.ask_for_huge_pages(out)
        for start in range(0, len(out), piece):
            _memory.require(self._memory, self._threads)
            with out[start : start + piece] as part:
                self.native.read_at(part, position + start)


class FileSource:
    """A file object, as `Archive` reads it. Each of its reads may be a request over a network."""

    #: A longer range is not fetched at once. Only a damaged index or a huge tensor gives one.
    MOST_FETCHED = 1 << 30
    #: Fetched bytes are kept up to this size, since the next tensor may be among them.
    MOST_KEPT = 4 << 20

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._lock = threading.Lock()
        #: An offset, and the bytes from there on. It is replaced as a whole, so it needs no lock.
        self._fetched = (0, memoryview(b""))

    def size(self) -> int:
        with self._lock:
            self._file.seek(0, io.SEEK_END)
            return self._file.tell()

    def read_at(self, offset: int, length: int) -> bytes | memoryview:
        start, fetched = self._fetched
        if start <= offset < start + len(fetched):
            return fetched[offset - start :][:length]
        with self._lock:
            self._file.seek(offset)
            return self._file.read(length)

    def will_read(self, start: int, end: int) -> None:
        kept_start, kept = self._fetched
        is_kept = kept_start <= start and end <= kept_start + len(kept)
        if not is_kept and end - start <= self.MOST_FETCHED:
            del kept
            self._fetched = (0, memoryview(b""))
            self._fetched = (start, memoryview(self.read_at(start, end - start)))

    def trim(self) -> None:
        if len(self._fetched[1]) > self.MOST_KEPT:
            self._fetched = (0, memoryview(b""))


class PositionalFile:
    """A regular file with a position of its own.

    After a `fork`, parent and child share the position of every open file. `pread` does not use it.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._position = 0

    def read(self, length: int) -> bytes:
        data = os.pread(self._file.fileno(), length, self._position)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> None:
        if whence == io.SEEK_END:
            self._position = self._file.seek(offset, whence)
        else:
            self._position = offset + (self._position if whence == io.SEEK_CUR else 0)

    def tell(self) -> int:
        return self._position


class Stream:
    """A pipe or a socket. A buffered one's `read` would wait for more than has been sent."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file

    def read(self, length: int) -> bytes:
        with contextlib.suppress(AttributeError, io.UnsupportedOperation):
            # Only `read` tells the end from a non-blocking file that has nothing yet.
            if data := self._file.read1(length):  # type: ignore[attr-defined]
                return bytes(data)
        return self._file.read(length)
