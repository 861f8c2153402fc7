"""The base of a call, and the checks that keep an archive from being lost with it."""

from __future__ import annotations

import functools
import os
import pathlib
from typing import TYPE_CHECKING

from . import _memory, _native
from ._errors import HuffError
from ._options import Base, PathOrFile, seekable_path
from ._output import acl_of, path_of, status_of
from ._source import Archive

if TYPE_CHECKING:
    from typing_extensions import Buffer

MAGIC = b"\x89HUF"
#: Two originals are compared in windows of this size.
WINDOW = 4 << 20
#: So many bytes tell where one may start within the other.
NEEDLE = 4096


class OpenBase:
    """A path, a buffer, or no base at all."""

    def __init__(self, base: Base, *, is_for_writing: bool = False) -> None:
        if isinstance(base, str | os.PathLike):
            # The working folder may change before the last look at it.
            base = str(pathlib.Path(seekable_path(base)).absolute())
        self.source: str | Buffer | None = base
        self._version = self._current_version() if is_for_writing else None
        #: What it adds to the memory of each thread: its keys, and the kept blocks of an archive.
        self.memory = 0
        if base is not None and _memory.is_capped():
            original = Original(base)
            blocks = 2 * _memory.to_decompress(original.length) if original.archive else 0
            self.memory = _memory.LEAST + original.length // 200 + blocks

        if base is None:
            self.native = _native.Base()
        elif isinstance(base, str):
            self.native = _native.Base.of_path(base)
        else:
            self.native = _native.Base.of_bytes(base)

    def _current_version(self) -> object:
        if isinstance(self.source, str):
            status = os.stat(self.source)
            # A program can set the time of modification back, but not that of the last change.
            return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
        if self.source is None or isinstance(self.source, bytes):
            return None
        return _native.digest(self.source)

    def check_unchanged(self) -> None:
        """An archive that was made against two versions of a base would open with neither."""
        if self._current_version() != self._version:
            raise HuffError("the base has changed while the archive was made against it")

    def is_private(self) -> bool:
        """Whether it is a file that someone may not read. An ACL may shut out a single user."""
        if not isinstance(self.source, str):
            return False
        return os.stat(self.source).st_mode & 0o044 != 0o044 or acl_of(self.source) is not None

    def refuse_as_output(self, output: PathOrFile, *, is_replaced: bool) -> None:
        """A buffer has no name, so an output that `is_replaced` is searched for its contents."""
        if isinstance(self.source, str):
            status = status_of(output)
            if status and os.path.samestat(status, os.stat(self.source)):
                raise ValueError("the output is the same file as the base")
        elif self.source is not None and is_replaced:
            path = path_of(output)
            if path and holds(path, self.source):
                raise ValueError("the output holds the base, which would be lost with it")


class Original:
    """What a path or a buffer stands for as a base: its bytes, or an archive's original."""

    def __init__(self, source: str | Buffer) -> None:
        self._source = source
        self.archive: Archive | None = None
        if isinstance(source, str):
            self.length = os.path.getsize(source)
            open_native = functools.partial(_native.Archive.of_path, source)
        else:
            self.length = _native.byte_len(source)
            open_native = functools.partial(_native.Archive.of_bytes, source)
        if self.read(0, len(MAGIC)) == MAGIC:
            self.archive = Archive(open_native, 1, OpenBase(None))
            self.length = self.archive.length

    def read(self, start: int, length: int) -> bytes | bytearray:
        if self.archive:
            out = bytearray(min(length, self.length - start))
            self.archive.fill(memoryview(out), start)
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
