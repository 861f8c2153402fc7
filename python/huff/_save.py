"""Saving tensors as a compressed safetensors file."""

from __future__ import annotations

import io
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from . import _memory, _native
from ._base import open_base
from ._frameworks import Tensor, describe, pieces
from ._header import METADATA, TYPES, Entry, Header, is_metadata
from ._options import Base, PathOrFile, checked_level, checked_threads
from ._output import Output, whole_or_nothing
from ._writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer


def save_file(
    tensors: Mapping[str, Tensor] | None = None,
    filename: PathOrFile | None = None,
    metadata: Mapping[str, str] | None = None,
    *,
    tensor_dict: Mapping[str, Tensor] | None = None,
    level: int | None = None,
    threads: int | None = None,
    base: Base = None,
) -> None:
    """Saves NumPy arrays or torch tensors as an archive of a safetensors file.

    `tensor_dict` is the name that `safetensors.numpy` has for `tensors`. `filename` is a path, or a
    binary file object, which is left open. A path gets the new file only when that is complete, so
    a failure leaves the old one whole. `base` is as in `compress`.
    """
    if tensors is None:
        tensors, tensor_dict = tensor_dict, None
    if tensors is None or tensor_dict is not None or filename is None:
        raise TypeError("save_file() needs a filename, and either tensors or tensor_dict")
    level, threads = checked_level(level), checked_threads(threads)
    plain = PlainFile(tensors, header_of(tensors, None if metadata is None else dict(metadata)))
    opened = open_base(base, is_for_writing=True)
    opened.refuse_as_output(filename, is_replaced=True)
    if base is not None:
        _memory.require(_memory.to_compress(1) + opened.memory)
        opened.native = opened.native.if_worthwhile(plain, level)
    with whole_or_nothing(filename, is_private=opened.is_private()) as file:
        writer = Writer(Output(file, "w"), level, threads, opened)
        try:
            for piece in plain.pieces():
                writer.write(piece)
            writer.close()
        finally:
            writer.abandon()


class PlainFile:
    """The safetensors file, which is never in memory as a whole. Reading it is for taking samples."""

    def __init__(self, tensors: Mapping[str, Tensor], header: Header) -> None:
        self._header = header.to_bytes()
        self._tensors = [tensors[name] for name in header.entries]
        self._position = 0
        self._rewind()

    def pieces(self) -> Iterator[Buffer]:
        yield self._header
        for tensor in self._tensors:
            yield from pieces(tensor)

    def _rewind(self) -> None:
        self._later = self.pieces()
        self._start, self._piece = 0, next(self._later)

    def read(self, length: int) -> bytes:
        if self._position < self._start:
            self._rewind()
        while self._position >= (end := self._start + _native.byte_len(self._piece)):
            self._start, self._piece = end, next(self._later)
        data = _native.bytes_at(self._piece, self._position - self._start, length)
        self._position += len(data)
        return data

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> None:
        if whence == io.SEEK_END:
            offset += len(self._header) + sum(tensor.nbytes for tensor in self._tensors)
        self._position = offset + (self._position if whence == io.SEEK_CUR else 0)

    def tell(self) -> int:
        return self._position


def header_of(tensors: Mapping[str, Tensor], metadata: dict[str, str] | None) -> Header:
    if metadata is not None and not is_metadata(metadata):
        raise TypeError("metadata must map strings to strings")
    if METADATA in tensors or not all(isinstance(name, str) for name in tensors):
        raise ValueError(f"a tensor's name must be a string, and not {METADATA}")
    described = {name: describe(name, tensor) for name, tensor in tensors.items()}
    order = list(TYPES)
    entries = {}
    end = 0
    for name in sorted(tensors, key=lambda name: (-order.index(described[name][0]), name)):
        start, end = end, end + tensors[name].nbytes
        entries[name] = Entry(*described[name], start, end)
    return Header(entries, metadata)
