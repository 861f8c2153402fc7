"""An archive as a file object."""

from __future__ import annotations

import builtins
import io
import os
from typing import IO, TYPE_CHECKING, Literal, overload

from . import _memory, _native
from ._base import OpenBase, open_base
from ._options import (
    PATH_TYPES,
    Base,
    PathOrFile,
    check_file_object,
    checked_level,
    checked_threads,
)
from ._output import Output, name_of
from ._source import PositionalFile, Stream
from ._writer import Writer

if TYPE_CHECKING:
    from typing_extensions import Buffer

READ_BUFFER = 128 << 10


@overload
def open(
    file: PathOrFile,
    mode: Literal["r", "rb", "w", "wb", "a", "ab", "x", "xb"] = "rb",
    *,
    level: int | None = None,
    threads: int | None = None,
    base: Base = None,
) -> io.BufferedIOBase: ...
@overload
def open(
    file: PathOrFile,
    mode: Literal["rt", "wt", "at", "xt"],
    *,
    level: int | None = None,
    threads: int | None = None,
    base: Base = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.TextIOWrapper: ...
def open(
    file: PathOrFile,
    mode: str = "rb",
    *,
    level: int | None = None,
    threads: int | None = None,
    base: Base = None,
    encoding: str | None = None,
    errors: str | None = None,
    newline: str | None = None,
) -> io.BufferedIOBase | io.TextIOWrapper:
    """Opens an archive, as `gzip.open` does.

    `file` is a path, or a binary file object, which is left open. `mode` is "r", "w", "x" or "a",
    with "t" for text. `level` and `threads` are for writing, as in `compress`. A file that is
    being read can `seek`, and then decodes only the blocks that it needs. `base` is as in
    `compress`, for both directions.

    It refuses to write to a file that another writer has open, and to append to one that is cut.
    """
    if mode[:1] not in ("r", "w", "a", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    is_text = mode.endswith("t")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are only for text mode")
    options = checked_level(level), checked_threads(threads)
    opened_base = open_base(base, is_for_writing=mode[0] != "r")
    if is_text:
        encoding = io.text_encoding(encoding)
        # A wrong argument must show before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)

    if mode[0] == "r":
        reader = io.BufferedReader(Reader(file, opened_base), READ_BUFFER)
        return TextFile(reader, mode, encoding, errors, newline) if is_text else reader

    opened_base.refuse_as_output(file, is_replaced=mode[0] == "w")
    output = Output(file, mode[0], is_private=opened_base.is_private())
    # Text starts with the mark of its encoding only at position 0.
    writer = Writer(output, *options, opened_base, output.earlier_length if is_text else 0)
    return TextFile(writer, mode, encoding, errors, newline) if is_text else writer


class Reader(io.RawIOBase):
    """It has no `fileno`, on purpose: NumPy and torch would read the compressed bytes from that."""

    mode = "rb"
    _owned: IO[bytes] | None = None
    _decoder: _native.Decoder | None = None

    def __init__(self, file: PathOrFile, base: OpenBase) -> None:
        self.name = name_of(file)
        if isinstance(file, PATH_TYPES):
            # The native part has a buffer of its own.
            file = self._owned = builtins.open(file, "rb", buffering=0)  # noqa: SIM115
        check_file_object(file, "read")
        self._is_seekable = hasattr(file, "seekable") and file.seekable()
        source: _native.Readable = file
        if not self._is_seekable:
            source = Stream(file)
        elif self._owned and hasattr(os, "pread"):
            source = PositionalFile(file)
        self._decoder = _native.Decoder(source, base.native)
        self._memory = _memory.to_decompress() + base.memory
        #: It is kept here, because the decoder may be busy with another thread's read.
        self._position = 0

    def _opened(self) -> _native.Decoder:
        if self._decoder is None:
            raise ValueError("I/O operation on closed file")
        return self._decoder

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return self._is_seekable

    def readinto(self, buffer: Buffer, /) -> int:
        _memory.require(self._memory)
        length = self._opened().readinto(buffer)
        self._position += length
        return length

    def readall(self) -> bytes:
        # The inherited one would take 8 KiB at a time.
        result = io.BytesIO()
        while data := self.read(READ_BUFFER):
            result.write(data)
        return result.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        _memory.require(_memory.LEAST)
        if whence == io.SEEK_END:
            self._position = self._opened().seek_from_end(offset)
            return self._position
        if whence not in (io.SEEK_SET, io.SEEK_CUR):
            raise ValueError(f"unsupported whence: {whence}")
        position = offset + (self._position if whence == io.SEEK_CUR else 0)
        if position < 0:
            raise ValueError(f"negative seek position {position}")
        self._position = self._opened().seek_to(position)
        return self._position

    def tell(self) -> int:
        self._opened()
        return self._position

    def close(self) -> None:
        super().close()
        # That lets go of the caller's file object, and of the base.
        self._decoder = None
        if self._owned:
            self._owned.close()


class TextFile(io.TextIOWrapper):
    """It holds no text back, so that its writer alone can finish the archive."""

    def __init__(
        self,
        binary: io.BufferedReader[Reader] | Writer,
        mode: str,
        encoding: str | None,
        errors: str | None,
        newline: str | None,
    ) -> None:
        super().__init__(binary, encoding, errors, newline, write_through=True)
        vars(self)["mode"] = mode

    def close(self) -> None:
        buffer: object = self.buffer
        if isinstance(buffer, Writer):
            buffer.is_closing = True
        super().close()
