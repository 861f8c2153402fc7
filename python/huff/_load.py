"""Loading tensors from a compressed safetensors file, straight into their own memory."""

from typing import Any, Self

from . import _header, _memory, _native
from ._base import OpenBase, open_base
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
from ._slabs import Parts, ReadAhead, Slab, allocate, part_of, slabs
from ._source import PIECE, FileSource

#: This much is read for the header, before its length is known.
USUAL_HEADER = 256 << 10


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
        self._file: TensorFile | None = TensorFile(
            filename, framework, device, checked_threads(threads), open_base(base)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the file. The tensors and the slices that were taken stay valid."""
        file, self._file = self._file, None
        if file:
            file.read_ahead.forget()

    def keys(self) -> list[str]:
        """The names of the tensors, sorted."""
        return sorted(self.offset_keys())

    def offset_keys(self) -> list[str]:
        """The names of the tensors, in the order of the file."""
        return list(self._opened().header.entries)

    def metadata(self) -> dict[str, str] | None:
        """The text that was saved beside the tensors."""
        metadata = self._opened().header.metadata
        return None if metadata is None else dict(metadata)

    def get_tensor(self, name: str) -> Tensor:
        """A new tensor, which the caller may change. Raises `KeyError` for an unknown name."""
        return self.get_slice(name)[...]

    def get_tensors(self) -> dict[str, Tensor]:
        """All tensors, in the order of the file."""
        return self._opened().all_tensors()

    def get_slice(self, name: str) -> "Slice":
        """A tensor that is not read until it is indexed, and then only in the rows asked for."""
        file = self._opened()
        if name not in file.header.entries:
            raise KeyError(f"the file has no tensor {name!r}")
        return Slice(file, name)

    def _opened(self) -> "TensorFile":
        file = self._file
        if file is None:
            raise ValueError("I/O operation on closed file")
        return file


class TensorFile:
    """The open archive and its header, which `safe_open` shares with its slices."""

    def __init__(
        self, file: PathOrFile, framework: str, device: object, threads: int, base: OpenBase
    ) -> None:
        self._make = framework_named(framework, device).make
        if isinstance(file, PATH_TYPES):
            source: str | FileSource = seekable_path(file)
        else:
            check_file_object(file, "seek")
            source = FileSource(file)
        #: With one, each read may be a request over a network, and each byte is dear.
        self._source = source if isinstance(source, FileSource) else None
        if _memory.is_capped():
            threads = _memory.threads_to_read(source, threads, base.memory)
        self._archive = _native.Archive(source, threads, base.native)
        length = self._archive.original_len()
        self._threads, self._thread_memory = threads, _memory.to_decompress(length) + base.memory

        start = bytes(self._read(0, min(length, USUAL_HEADER)))
        self._data_start = LENGTH_FIELD + _header.parse_length(start, length)
        if self._data_start > len(start):
            start = bytes(self._read(0, self._data_start))
        text = start[LENGTH_FIELD : self._data_start]
        self.header = _header.parse(text, length - self._data_start)
        self.read_ahead = ReadAhead(self.header.entries)

    def all_tensors(self) -> dict[str, Tensor]:
        tensors = {}
        for slab in slabs(self.header.entries, PIECE):
            for name, memory in self._read_slab(slab).items():
                tensors[name] = self._make(memory, slab[name].dtype, slab[name].shape, ...)
        # That is a read for each block.
        if not self._source:
            self._archive.check_frames()
        return tensors

    def tensor(self, name: str, index: Any) -> Tensor:
        """Decodes all of a tensor, and returns what `index` selects."""
        entry = self.header.entries[name]
        memory = None if self._source else self.read_ahead.take(name, self._read_slab)
        if memory is None:
            memory = self._read(self._data_start + entry.start, entry.end - entry.start)
        return self._make(memory, entry.dtype, entry.shape, index)

    def rows(self, entry: Entry, start: int, end: int, index: Any) -> Tensor:
        """Decodes some rows of a tensor, and returns what `index` selects from those."""
        row = (entry.end - entry.start) // entry.shape[0]
        memory = self._read(self._data_start + entry.start + start * row, (end - start) * row)
        return self._make(memory, entry.dtype, (end - start, *entry.shape[1:]), index)

    def _read_slab(self, slab: Slab) -> Parts:
        start = min(entry.start for entry in slab.values())
        end = max(entry.end for entry in slab.values())
        memory = self._read(self._data_start + start, end - start)
        return {
            name: part_of(memory, it.start - start, it.end - start) for name, it in slab.items()
        }

    def _read(self, position: int, length: int) -> memoryview:
        memory = allocate(length)
        _memory.require(self._thread_memory, self._threads)
        if self._source:
            with self._source.turn():
                # A tensor of any size takes at most three requests.
                self._archive.fill(memory, position, max(PIECE, length // 3 + 1))
        else:
            self._archive.fill(memory, position, PIECE)
        return memory


class Slice:
    """What `get_slice` returns."""

    def __init__(self, file: TensorFile, name: str) -> None:
        self._file = file
        self._name = name
        self._entry = file.header.entries[name]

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
        # A row has to be whole bytes, and a number of 4 or 6 bits is not.
        least_rank = 1 if TYPES[entry.dtype].bits >= 8 else 2
        if not is_by_rows or entry.start == entry.end or len(entry.shape) < least_rank:
            return self._file.tensor(self._name, index)

        rows = range(entry.shape[0])[first]
        if isinstance(rows, int):
            return self._file.rows(entry, rows, rows + 1, (0, *others))
        if len(rows) == entry.shape[0]:
            return self._file.tensor(self._name, index)
        low, high = sorted((rows[0], rows[-1])) if rows else (0, -1)
        return self._file.rows(entry, low, high + 1, (slice(None, None, rows.step), *others))
