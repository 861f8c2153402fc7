"""Reading a file at any offset, without disturbing its other readers."""

import contextlib
import io
import itertools
import os
import threading
from collections.abc import Iterator
from typing import IO, Any

MAGIC = b"\x89HUF"
#: A long read is cut into pieces of this size. Between two of them, Python notices Ctrl-C.
PIECE = 64 << 20


class FileSource:
    """A file object, as a native `Archive` reads it. Each of its reads may be a request over a network.

    Neighbouring tensors share a block, so the latest ranges are kept, and not fetched again.
    """

    #: A longer range is not fetched at once. Only a damaged index or a huge tensor gives one.
    MOST_FETCHED = 1 << 30
    MOST_KEPT = 32 << 20
    #: Each read looks through all that are kept.
    MOST_RANGES = 100
    #: A read of at most this length is for the index, which the next tensor needs too.
    INDEX_READ = 128 << 10

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._file_lock = threading.Lock()
        self._turn = threading.Lock()
        #: Offsets with the bytes from there on, the latest first. It is replaced as a whole.
        self._kept: list[tuple[int, memoryview]] = []

    def size(self) -> int:
        with self._file_lock:
            self._file.seek(0, io.SEEK_END)
            return self._file.tell()

    def read_at(self, offset: int, length: int) -> bytes | memoryview:
        for start, kept in self._kept:
            if start <= offset < start + len(kept):
                return kept[offset - start :][:length]
        return self._fetch(offset, offset + length, keep=length <= self.INDEX_READ)

    def will_read(self, start: int, end: int) -> None:
        """Fetches the range in one request, without those ends of it that are kept."""
        self._trim()
        ranges = sorted((offset, offset + len(kept)) for offset, kept in self._kept)
        for low, high in ranges:
            start = high if low <= start < high else start
        for low, high in reversed(ranges):
            end = low if low < end <= high else end
        if 0 < end - start <= self.MOST_FETCHED:
            self._fetch(start, end, keep=True)

    @contextlib.contextmanager
    def turn(self) -> Iterator[None]:
        """Callers take turns, or else one would drop the range that another is decoding."""
        with self._turn:
            yield
            self._trim()

    def _trim(self) -> None:
        fitting = [it for it in self._kept if len(it[1]) <= self.MOST_KEPT]
        totals = itertools.accumulate(len(kept) for _, kept in fitting)
        self._kept = fitting[: sum(total <= self.MOST_KEPT for total in totals)]

    def _fetch(self, start: int, end: int, *, keep: bool) -> bytes:
        cache: Any = getattr(self._file, "cache", None)
        with self._file_lock:
            # These are fsspec's defaults, which add megabytes to each read. Any other cache is
            # the user's choice.
            if getattr(cache, "name", None) in ("readahead", "bytes", "adaptive"):
                end = min(end, cache.size)
                data: bytes = cache.fetcher(start, end) if start < end else b""
            else:
                self._file.seek(start)
                data = self._file.read(end - start)
            if keep and data:
                self._kept = [(start, memoryview(data)), *self._kept[: self.MOST_RANGES]]
        return data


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
