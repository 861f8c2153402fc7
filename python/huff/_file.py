"""An archive as a file object."""

from __future__ import annotations

import builtins
import contextlib
import io
import os
import threading
from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from . import _native
from ._options import (
    PATH_TYPES,
    Base,
    PathOrFile,
    check_file_object,
    checked_level,
    checked_threads,
    opened_base,
    refuse_base_as_output,
)
from ._source import PositionalFile

if TYPE_CHECKING:
    from typing_extensions import Buffer

CLOSED = "I/O operation on closed file"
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
    """
    if mode[:1] not in ("r", "w", "a", "x") or mode[1:] not in ("", "b", "t"):
        raise ValueError(f"invalid mode: {mode!r}")
    is_text = mode.endswith("t")
    if not is_text and (encoding, errors, newline) != (None, None, None):
        raise ValueError("encoding, errors and newline are only for text mode")
    options = checked_level(level), checked_threads(threads)
    native_base = opened_base(base)
    if mode[0] != "r":
        refuse_base_as_output(base, file)
    if is_text:
        encoding = io.text_encoding(encoding)
        # A wrong argument must show before a file is emptied.
        io.TextIOWrapper(io.BytesIO(), encoding, errors, newline)

    if isinstance(file, PATH_TYPES):
        # The native part has buffers of its own, and a forked child would write this one again.
        opened: IO[bytes] = builtins.open(file, mode[0] + "b", buffering=0)  # noqa: SIM115
    else:
        check_file_object(file, "read" if mode[0] == "r" else "write")
        opened = file
    owns_file = opened is not file
    binary: Any
    if mode[0] == "r":
        binary = io.BufferedReader(Reader(opened, owns_file, native_base), READ_BUFFER)
    else:
        binary = Writer(opened, owns_file, *options, native_base)
    return TextFile(binary, encoding, errors, newline) if is_text else binary


class Reader(io.RawIOBase):
    """It has no `fileno`, on purpose: NumPy and torch would read the compressed bytes from that."""

    def __init__(self, file: IO[bytes], owns_file: bool, base: _native.Base) -> None:
        self._file = file
        self._owns_file = owns_file
        is_positional = owns_file and file.seekable() and hasattr(os, "pread")
        self._decoder = _native.Decoder(PositionalFile(file) if is_positional else file, base)

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return hasattr(self._file, "seekable") and self._file.seekable()

    def readinto(self, buffer: Buffer, /) -> int:
        return self._decoder.readinto(buffer)

    def readall(self) -> bytes:
        # The inherited one would take 8 KiB at a time.
        result = io.BytesIO()
        while data := self.read(READ_BUFFER):
            result.write(data)
        return result.getvalue()

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        if whence == io.SEEK_END:
            return self._decoder.seek_from_end(offset)
        if whence not in (io.SEEK_SET, io.SEEK_CUR):
            raise ValueError(f"unsupported whence: {whence}")
        position = offset + (self.tell() if whence == io.SEEK_CUR else 0)
        if position < 0:
            raise ValueError(f"negative seek position {position}")
        return self._decoder.seek_to(position)

    def tell(self) -> int:
        if self.closed:
            raise ValueError(CLOSED)
        return self._decoder.tell()

    def close(self) -> None:
        super().close()
        if self._owns_file:
            self._file.close()


class Writer(io.BufferedIOBase):
    """After any failure it never ends its frame, so that a part cannot pass for the whole."""

    def __init__(
        self, file: IO[bytes], owns_file: bool, level: int, threads: int, base: _native.Base
    ) -> None:
        self._file = file
        self._owns_file = owns_file
        self._encoder = _native.Encoder(file, level, threads, base)
        self._lock = threading.RLock()
        self._position = 0
        self._has_failed = False
        self._process = os.getpid()
        #: Closing calls `flush`. That must not end a block, or the bytes would not be the command's.
        self.is_closing = False

    def writable(self) -> bool:
        return True

    def write(self, data: Buffer, /) -> int:
        length = _native.byte_len(data)
        with self._step():
            self._encoder.write(data)
            self._position += length
        return length

    def tell(self) -> int:
        if self.closed:
            raise ValueError(CLOSED)
        return self._position

    def flush(self) -> None:
        """Ends the current block, so that a reader can get all that was written so far."""
        if self.is_closing and not self.closed:
            return
        with self._step():
            self._encoder.flush()
            if hasattr(self._file, "flush"):
                self._file.flush()

    def abandon(self) -> None:
        """Closes it, and leaves the archive cut."""
        self._has_failed = True
        self.close()

    def close(self) -> None:
        # A forked child has a copy of this object, and must not end its parent's archive.
        if self._process != os.getpid():
            return
        with self._lock, contextlib.ExitStack() as last_steps:
            if self.closed:
                return
            self.is_closing = True
            last_steps.callback(super().close)
            if self._owns_file:
                last_steps.callback(self._file.close)
            if not self._has_failed:
                self._encoder.finish()

    @contextlib.contextmanager
    def _step(self) -> Iterator[None]:
        if self._process != os.getpid():
            raise OSError("only the process that opened an archive can write to it")
        with self._lock:
            if self.closed:
                raise ValueError(CLOSED)
            if self._has_failed:
                raise OSError("an earlier write failed")
            # It stays so if the step raises anything.
            self._has_failed = True
            yield
            self._has_failed = False


class TextFile(io.TextIOWrapper):
    def close(self) -> None:
        buffer: object = self.buffer
        if isinstance(buffer, Writer):
            buffer.is_closing = True
        super().close()
