"""Loading tensors from a compressed safetensors file, straight into their own memory.

Most of the time would go to page faults, and most tensors are too small for the huge pages that
avoid them. So neighbours share a *slab*: one piece of memory, which one call fills on all threads.
"""

import collections
import functools
import mmap
from typing import Any, Self

from . import _header, _native
from ._base import OpenBase
from ._frameworks import Tensor, framework_named
from ._header import LENGTH_FIELD, TYPES, Entry
from ._options import (
    PATH_TYPES,
    Base,
    PathOrFile,
    check_file_object,
    checked_threads,
    seekable_path,
)
from ._source import PIECE, Archive, FileSource

#: A slab of several tensors has at most so many bytes. It is freed with the last of them.
SLAB = 64 << 20
HUGE_PAGE = 2 << 20
#: This much is read for the header, before its length is known.
USUAL_HEADER = 256 << 10
#: A caller that has taken so many tensors is likely to want their neighbours too.
READ_AHEAD_AFTER = 2


def load_file(
    filename: PathOrFile,
    framework: str,
    device: object = "cpu",
    *,
    backend: str = "mmap",
    threads: int | None = None,
    base: Base = None,
) -> dict[str, Tensor]:
    """Loads all tensors of a `.safetensors.huff` file, by name.

    `framework` is "np" for NumPy or "pt" for torch. `base` is the one that the file was saved
    against. Raises `HuffError` if the archive is cut or damaged, or holds no valid safetensors file.
    """
    with safe_open(
        filename, framework, device, backend=backend, threads=threads, base=base
    ) as opened:
        return opened.get_tensors()


class safe_open:
    """Opens a `.safetensors.huff` file, as `safetensors.safe_open` does a plain one.

    `filename` is a path, or a binary file object that can seek, which is left open. Only the blocks
    that hold a tensor are read for it. Threads can share the object. So can forked processes, if
    it was opened by its path. `backend` changes nothing: an archive is read in its own way.
    """

    def __init__(
        self,
        filename: PathOrFile,
        framework: str,
        device: object = "cpu",
        *,
        backend: str = "mmap",
        threads: int | None = None,
        base: Base = None,
    ) -> None:
        if backend not in ("mmap", "pread"):
            raise ValueError(f"backend must be 'mmap' or 'pread', not {backend!r}")
        self._make = framework_named(framework, device).make
        self._source: FileSource | None = None
        self._archive: Archive | None = self._open(
            filename, checked_threads(threads), OpenBase(base)
        )

        length = self._archive.length
        start = bytes(self._read(0, min(length, USUAL_HEADER)))
        self._data_start = LENGTH_FIELD + _header.parse_length(start, length)
        if self._data_start > len(start):
            start = bytes(self._read(0, self._data_start))
        text = start[LENGTH_FIELD : self._data_start]
        self._header = _header.parse(text, length - self._data_start)

        self._slabs = slabs(self._header.entries)
        self._slab_of = {name: number for number, slab in enumerate(self._slabs) for name in slab}
        # Each step on these is a single call, which is safe among threads without a lock.
        self._taken = 0
        self._never_read_ahead = dict(enumerate(self._slabs))
        self._ahead: collections.deque[dict[str, memoryview]] = collections.deque(maxlen=2)

    def _open(self, file: PathOrFile, threads: int, base: OpenBase) -> Archive:
        if isinstance(file, PATH_TYPES):
            return Archive(
                functools.partial(_native.Archive.of_path, seekable_path(file)), threads, base
            )
        check_file_object(file, "seek")
        self._source = FileSource(file)
        return Archive(functools.partial(_native.Archive.of_source, self._source), threads, base)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the file. The tensors that were taken stay valid."""
        self._archive = None
        self._ahead.clear()

    def keys(self) -> list[str]:
        """The names of the tensors, sorted."""
        return sorted(self.offset_keys())

    def offset_keys(self) -> list[str]:
        """The names of the tensors, in the order of the file."""
        self._opened()
        return list(self._header.entries)

    def metadata(self) -> dict[str, str] | None:
        """The text that was saved beside the tensors."""
        self._opened()
        return None if self._header.metadata is None else dict(self._header.metadata)

    def get_tensor(self, name: str) -> Tensor:
        """A new tensor, which the caller may change. Raises `KeyError` for an unknown name."""
        entry = self._entry(name)
        self._taken += 1
        # Over a network, bytes that nobody has asked for would be dear.
        if self._taken > READ_AHEAD_AFTER and self._source is None:
            slab = self._never_read_ahead.pop(self._slab_of[name], None)
            if slab:
                self._ahead.append(self._read_slab(slab))
        for ahead in list(self._ahead):
            if (memory := ahead.pop(name, None)) is not None:
                return self._make(memory, entry.dtype, entry.shape, ...)
        return self._read_tensor(entry)

    def get_tensors(self) -> dict[str, Tensor]:
        """All tensors, in the order of the file."""
        tensors = {}
        for slab in self._slabs:
            for name, memory in self._read_slab(slab).items():
                tensors[name] = self._make(memory, slab[name].dtype, slab[name].shape, ...)
        # That is a read for each block, so it is left out where each may be a request.
        if self._source is None:
            self._opened().native.check_frames()
        return tensors

    def get_slice(self, name: str) -> "Slice":
        """A tensor that is not read until it is indexed, and then only in the rows asked for."""
        return Slice(self, self._entry(name))

    def _opened(self) -> Archive:
        archive = self._archive
        if archive is None:
            raise ValueError("I/O operation on closed file")
        return archive

    def _entry(self, name: str) -> Entry:
        self._opened()
        if name not in self._header.entries:
            raise KeyError(f"the file has no tensor {name!r}")
        return self._header.entries[name]

    def _read_tensor(self, entry: Entry, index: Any = ...) -> Tensor:
        memory = self._read(self._data_start + entry.start, entry.end - entry.start)
        return self._make(memory, entry.dtype, entry.shape, index)

    def _read_slab(self, slab: dict[str, Entry]) -> dict[str, memoryview]:
        start = min(entry.start for entry in slab.values())
        end = max(entry.end for entry in slab.values())
        memory = self._read(self._data_start + start, end - start)
        return {name: memory[it.start - start : it.end - start] for name, it in slab.items()}

    def _read(self, position: int, length: int) -> memoryview:
        memory = allocate(length)
        if self._source is None:
            self._opened().fill(memory, position)
        else:
            # A tensor of any size takes at most three requests.
            self._opened().fill(memory, position, piece=max(PIECE, length // 3 + 1))
            self._source.trim()
        return memory


class Slice:
    """What `get_slice` returns."""

    def __init__(self, file: safe_open, entry: Entry) -> None:
        self._file = file
        self._entry = entry

    def get_shape(self) -> list[int]:
        """The shape of the whole tensor."""
        return list(self._entry.shape)

    def get_dtype(self) -> str:
        """The name that safetensors has for the type, such as "BF16"."""
        return self._entry.dtype

    def __getitem__(self, index: Any) -> Tensor:
        entry = self._entry
        first, *others = index if isinstance(index, tuple) and index else [index]
        is_by_rows = isinstance(first, slice) or type(first) is int
        if not is_by_rows or entry.start == entry.end or len(entry.shape) < self._least_rank():
            return self._file._read_tensor(entry, index)

        rows = range(entry.shape[0])[first]
        if isinstance(rows, int):
            return self._read_rows(rows, rows + 1, (0, *others))
        low, high = sorted((rows[0], rows[-1])) if rows else (0, -1)
        return self._read_rows(low, high + 1, (slice(None, None, rows.step), *others))

    def _least_rank(self) -> int:
        """A row has to be whole bytes, and a number of 4 or 6 bits is not."""
        return 1 if TYPES[self._entry.dtype].bits >= 8 else 2

    def _read_rows(self, start: int, end: int, index: Any) -> Tensor:
        whole = self._entry
        row = (whole.end - whole.start) // whole.shape[0]
        shape = (end - start, *whole.shape[1:])
        part = Entry(whole.dtype, shape, whole.start + start * row, whole.start + end * row)
        return self._file._read_tensor(part, index)


def slabs(entries: dict[str, Entry]) -> list[dict[str, Entry]]:
    """Groups tensors that follow each other. Within its slab, each is aligned for its type."""
    groups: list[dict[str, Entry]] = []
    start = 0
    for name, entry in entries.items():
        is_aligned = 8 * (entry.start - start) % max(TYPES[entry.dtype].bits, 8) == 0
        if not groups or not is_aligned or entry.end - start > SLAB:
            groups.append({})
            start = entry.start
        groups[-1][name] = entry
    return groups


def allocate(length: int) -> memoryview:
    """Memory of this process alone. Unlike a `bytearray`, a mapping is not filled beforehand."""
    if length < 1 << 20:
        return memoryview(bytearray(length))
    try:
        # Linux starts a mapping at a huge page if it is whole ones. The spare end is never touched.
        mapping = mmap.mmap(-1, length + -length % HUGE_PAGE, access=mmap.ACCESS_COPY)
        return memoryview(mapping)[:length]
    except (OSError, OverflowError):
        raise MemoryError(f"no room for {length} bytes of tensors") from None
