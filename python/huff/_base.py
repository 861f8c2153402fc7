"""The base of a call, and the checks that keep an archive from being lost with it."""

from __future__ import annotations

import os
import pathlib
from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import _memory, _native
from ._errors import HuffError
from ._options import Base, BasePart, PathOrFile, seekable_path
from ._output import acl_of, path_of, status_of
from ._source import MAGIC, PIECE

if TYPE_CHECKING:
    from typing_extensions import Buffer

#: Two originals are compared in windows of this size.
WINDOW = 4 << 20
#: So many bytes tell where one may start within the other.
NEEDLE = 4096


class OpenBase:
    """Any number of files, folders and buffers. With none, it is no base at all."""

    def __init__(self, parts: Sequence[BasePart], *, is_for_writing: bool = False) -> None:
        self._named = [absolute(it) for it in parts if isinstance(it, str | os.PathLike)]
        self._buffers = [it for it in parts if not isinstance(it, str | os.PathLike)]
        self._version = self._current_version() if is_for_writing else None
        if parts:
            _memory.require(_memory.LEAST)
        self.native = _native.Base(self._named, self._buffers)
        #: What it adds to the memory of each thread: its keys, and the kept blocks of archives.
        self.memory = 0
        if parts and _memory.is_capped():
            length = packed = 0
            for original in map(Original, self.native.paths + self._buffers):
                length += original.length
                packed += original.length if original.archive else 0
            blocks = 2 * _memory.to_decompress(packed) if packed else 0
            self.memory = _memory.LEAST + length // 200 + blocks

    def _current_version(self) -> object:
        """The library watches the files below a folder, since it knows which of them were used."""
        files = [os.stat(path) for path in self._named if not os.path.isdir(path)]
        return (
            # A program can set the time of modification back, but not that of the last change.
            [(it.st_ino, it.st_size, it.st_mtime_ns, it.st_ctime_ns) for it in files],
            [_native.digest(it) for it in self._buffers if not isinstance(it, bytes)],
        )

    def check_unchanged(self) -> None:
        """An archive that was made against two versions of a base would open with neither."""
        if self._version is not None and self._current_version() != self._version:
            raise HuffError("the base has changed while the archive was made against it")

    def _statuses(self) -> dict[str, os.stat_result]:
        """A file below a folder may have gone since."""
        paths = self._named + self.native.paths
        return {path: status for path in paths if (status := status_of(path))}

    def is_private(self) -> bool:
        """Whether someone may not read all of it. An ACL may shut out a single user."""
        return any(
            status.st_mode & 0o044 != 0o044 or acl_of(path) is not None
            for path, status in self._statuses().items()
        )

    def refuse_as_output(self, output: PathOrFile, *, is_replaced: bool) -> None:
        """A buffer has no name, so an output that `is_replaced` is searched for its contents."""
        status = status_of(output)
        if status and any(os.path.samestat(status, it) for it in self._statuses().values()):
            raise ValueError("the output is the same file as the base, or one of its files")
        path = path_of(output) if self._buffers and is_replaced else None
        if path and any(holds(path, buffer) for buffer in self._buffers):
            raise ValueError("the output holds the base, which would be lost with it")


NO_BASE = OpenBase([])


def open_base(base: Base, *, is_for_writing: bool = False) -> OpenBase:
    """Every `base=` comes through here."""
    if base is None:
        return NO_BASE
    if isinstance(base, OpenBase):
        return base
    parts = base if isinstance(base, list | tuple) else [base]
    return OpenBase(parts, is_for_writing=is_for_writing)


def absolute(path: str | os.PathLike[str]) -> str:
    """The working folder may change before the last look at the base."""
    return str(pathlib.Path(path if os.path.isdir(path) else seekable_path(path)).absolute())


class Original:
    """What a path or a buffer stands for as a base: its bytes, or an archive's original."""

    def __init__(self, source: str | Buffer) -> None:
        self._source = source
        self.archive: _native.Archive | None = None
        self.length = (
            os.path.getsize(source) if isinstance(source, str) else _native.byte_len(source)
        )
        if self.read(0, len(MAGIC)) == MAGIC:
            _memory.require(_memory.LEAST)
            self.archive = _native.Archive(source, 1, NO_BASE.native)
            self.length = self.archive.original_len()

    def read(self, start: int, length: int) -> bytes | bytearray:
        if self.archive:
            out = bytearray(min(length, self.length - start))
            _memory.require(_memory.to_decompress(self.length))
            self.archive.fill(out, start, PIECE)
            return out
        if not isinstance(self._source, str):
            return _native.bytes_at(self._source, start, length)
        with open(self._source, "rb") as file:
            file.seek(start)
            return file.read(length)


def holds(path: str, buffer: Buffer) -> bool:
    """Whether all of the buffer lies in the file, as a mapping of it or one of its tensors does."""
    try:
        whole, part = Original(path), Original(buffer)
        needle = part.read(0, NEEDLE)
        for window in range(0, whole.length - part.length + 1, WINDOW):
            found = whole.read(window, WINDOW + NEEDLE).find(needle)
            if needle and found >= 0 and lies_at(whole, window + found, part):
                return True
    except (HuffError, PermissionError):
        # A file that is damaged, closed, or needs a base itself cannot have given the buffer.
        pass
    return False


def lies_at(whole: Original, start: int, part: Original) -> bool:
    return all(
        whole.read(start + at, min(WINDOW, part.length - at)) == part.read(at, WINDOW)
        for at in range(0, part.length, WINDOW)
    )
