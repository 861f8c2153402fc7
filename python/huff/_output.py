"""The file that an archive goes to, with the habits that `docs/shell.md` lists for the command."""

import contextlib
import errno
import io
import os
import re
import select
import stat
import sys
from collections.abc import Iterator
from typing import IO, Any

from . import _memory, _native
from ._errors import HuffError
from ._options import PATH_TYPES, Path, PathOrFile, check_file_object

if sys.platform != "win32":
    import fcntl

#: The extended attribute in which Linux keeps a file's access control list.
ACL = "system.posix_acl_access"
#: Systems give up sooner than this, so only a loop of links reaches it.
MOST_LINKS = 64


class Output:
    """A file that is written in place. `mode` is "w", "x" or "a".

    A regular file is locked, because the blocks of two writers would end up in each other's frames.
    """

    def __init__(self, file: PathOrFile, mode: str, *, is_private: bool = False) -> None:
        self.name = name_of(file)
        self.is_appending = mode == "a"
        #: The length of the original that it holds already.
        self.earlier_length = 0
        self._owned: IO[bytes] | None = None
        self._is_locked = False
        try:
            self._open(file, mode, is_private)
        except BaseException:
            self.close()
            raise

    def _open(self, file: PathOrFile, mode: str, is_private: bool) -> None:
        if not isinstance(file, PATH_TYPES):
            check_file_object(file, "write")
            self._file = file
            if self.is_appending and (path := path_of(file)):
                self._owned = open(path, "ab", buffering=0)  # noqa: SIM115
                self._lock(self._owned)
                self._check_end(path)
        elif descriptor := open_descriptor(file):
            self._file = self._owned = descriptor
        else:
            self._open_path(file, mode, is_private)

    def _open_path(self, path: Path, mode: str, is_private: bool) -> None:
        def without_emptying(name: str, flags: int) -> int:
            return os.open(name, flags & ~os.O_TRUNC, 0o600 if is_private else 0o666)

        # It has no buffer, which a forked child would write again.
        file = open(path, mode + "b", buffering=0, opener=without_emptying)  # noqa: SIM115
        self._file = self._owned = file
        status = os.fstat(file.fileno())
        if not stat.S_ISREG(status.st_mode):
            return
        self._lock(file)
        if self.is_appending:
            self._check_end(os.fsdecode(path))
        if is_private and status.st_mode & 0o077:
            os.chmod(path, status.st_mode & 0o700)
        # After any truncation, ext4 starts to write the file out when it is closed.
        if mode == "w" and os.fstat(file.fileno()).st_size:
            file.truncate(0)

    def _lock(self, file: IO[bytes]) -> None:
        if sys.platform == "win32":
            return
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            self._is_locked = True
        except BlockingIOError:
            raise BlockingIOError(errno.EAGAIN, "another writer has it open", self.name) from None
        except OSError:
            # Some file systems of clusters have no locks.
            pass

    def _check_end(self, path: str) -> None:
        """No reader would get to a frame that follows a cut one."""
        if os.path.getsize(path) == 0:
            return
        _memory.require(_memory.LEAST)
        try:
            self.earlier_length = _native.Archive(path, 1, _native.Base()).original_len()
        except HuffError as error:
            advice = "move it aside; `huff -d --salvage` saves what is left of an archive"
            raise HuffError(f"cannot append to {path!r}: {error}; {advice}", error.offset) from None

    def write(self, view: memoryview) -> None:
        # A home-made file may keep what it is given, and the view is about to be written over.
        is_standard = type(self._file) in (io.FileIO, io.BufferedWriter, io.BytesIO)
        data = view if is_standard else bytes(view)
        while data:
            taken = self._file.write(data)
            if taken is None and isinstance(self._file, io.RawIOBase):
                raise BlockingIOError(errno.EAGAIN, "the file has no room", self.name)
            # A raw file may take only some. Many home-made ones take all, and return nothing.
            data = b"" if taken is None else data[taken:]

    def flush(self) -> None:
        if hasattr(self._file, "flush"):
            self._file.flush()

    def has_lost_its_reader(self) -> bool:
        """Whether it is a pipe whose other end is closed."""
        file: object = getattr(self._file, "raw", self._file)
        if sys.platform == "win32" or not isinstance(file, io.FileIO) or file.closed:
            return False
        poll = select.poll()
        # Errors are reported without being asked for.
        poll.register(file, 0)
        return any(events & select.POLLERR for _, events in poll.poll(0))

    def close(self) -> None:
        """Also lets go of the caller's file object, which fsspec needs to close it."""
        self._file = io.BytesIO()
        if self._owned is not None:
            with self._owned:
                # Closing is not enough while a child that was just forked has a copy.
                if sys.platform != "win32" and self._is_locked:
                    fcntl.flock(self._owned, fcntl.LOCK_UN)

    def disown(self) -> None:
        """Closes a forked child's copy, so that the lock ends with the parent."""
        if self._owned is not None:
            self._owned.close()
            self._owned = None


def name_of(file: PathOrFile) -> Any:
    """As gzip has it."""
    return os.fspath(file) if isinstance(file, PATH_TYPES) else getattr(file, "name", "")


def status_of(file: PathOrFile) -> os.stat_result | None:
    try:
        return os.stat(file if isinstance(file, PATH_TYPES) else file.fileno())
    except (OSError, AttributeError):
        return None


def path_of(file: PathOrFile) -> str | None:
    """The path of a regular file that exists. A file object's name counts if it still leads there."""
    name, status = name_of(file), status_of(file)
    if status is None or not stat.S_ISREG(status.st_mode) or not isinstance(name, str | bytes):
        return None
    named = status_of(name)
    return os.fsdecode(name) if named and os.path.samestat(named, status) else None


def open_descriptor(path: Path) -> IO[bytes] | None:
    """Opens a path that leads to the name of a descriptor, as `/dev/stdout` does.

    The process's own is duplicated, so that the writing goes on where that stands.
    """
    step = os.fsdecode(path)
    for _ in range(MOST_LINKS):
        folder, name = os.path.split(step)
        if name.isdecimal():
            listing = re.fullmatch(r"/dev/fd|/proc/(\d+)(/task/\d+)?/fd", os.path.realpath(folder))
            if listing:
                is_own = listing[1] in (None, str(os.getpid()))
                return io.FileIO(os.dup(int(name)), "w") if is_own else io.FileIO(path, "a")
        if not os.path.islink(step):
            break
        step = os.path.join(folder, os.readlink(step))
    return None


@contextlib.contextmanager
def whole_or_nothing(file: PathOrFile, *, is_private: bool) -> Iterator[PathOrFile]:
    """A new file, which takes the place of `file` if the block ends well. A link is followed.

    A file object, a descriptor, a FIFO or a device cannot be replaced, and is written in place.
    """
    if not isinstance(file, PATH_TYPES) or (os.path.exists(file) and not os.path.isfile(file)):
        yield file
    elif descriptor := open_descriptor(file):
        with descriptor:
            yield descriptor
    else:
        with replacement(os.path.realpath(os.fsdecode(file)), is_private) as output:
            yield output


@contextlib.contextmanager
def replacement(path: str, is_private: bool) -> Iterator[IO[bytes]]:
    folder = os.path.dirname(path)
    # `huff -r` knows names of this form, and leaves them alone.
    temporary = os.path.join(folder, ".huff-" + os.urandom(3).hex())
    mode = 0o600 if is_private or os.path.exists(path) else 0o666
    try:
        output = io.FileIO(temporary, "x", opener=lambda name, flags: os.open(name, flags, mode))
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    try:
        with output:
            yield output
            is_replacing = os.path.exists(path)
            if is_replacing:
                copy_access(path, output.fileno(), is_private)
                # Otherwise a power cut could leave neither the old contents nor the new.
                sync(output.fileno())
        os.replace(temporary, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.remove(temporary)
        raise
    if is_replacing:
        # Either version is whole, so a folder that cannot be opened or synced is no failure.
        with contextlib.suppress(OSError), contextlib.ExitStack() as cleanup:
            descriptor = os.open(folder, os.O_RDONLY)
            cleanup.callback(os.close, descriptor)
            os.fsync(descriptor)


def sync(descriptor: int) -> None:
    try:
        os.fsync(descriptor)
    except OSError as error:
        # These say that the file system has no such thing, and not that bytes are lost.
        if error.errno not in (errno.EINVAL, errno.ENOTSUP, errno.ENOSYS):
            raise


def copy_access(path: str, descriptor: int, is_private: bool) -> None:
    """Copies the group, the ACL or the mode, and the owner. A refusal leaves the file more closed."""
    if sys.platform == "win32":
        return
    old, acl = os.stat(path), acl_of(path)
    mode = old.st_mode & (0o700 if is_private else 0o777)
    with contextlib.suppress(OSError):
        os.fchown(descriptor, -1, old.st_gid)
    has_group = os.fstat(descriptor).st_gid == old.st_gid
    if not has_group:
        # Anyone may have moved between "group" and "others", so both get only what both had.
        shared = 0 if acl else mode >> 3 & mode & 0o7
        mode = mode & 0o700 | shared << 3 | shared

    with contextlib.suppress(OSError):
        if acl and has_group and not is_private:
            os.setxattr(descriptor, ACL, acl)
        elif acl_of(descriptor):
            # It is the folder's default ACL, which a mode would switch on.
            os.removexattr(descriptor, ACL)
        os.fchmod(descriptor, mode)
    if not is_private:
        # This comes last, because a file that was given away can no longer be changed.
        with contextlib.suppress(OSError):
            os.fchown(descriptor, old.st_uid, -1)


def acl_of(file: str | int) -> bytes | None:
    if sys.platform != "linux":
        return None
    try:
        return os.getxattr(file, ACL)
    except OSError as error:
        if error.errno not in (errno.ENODATA, errno.ENOTSUP, errno.ENOSYS):
            raise
        return None
