"""Saving tensors as a compressed safetensors file."""

import builtins
import contextlib
import os
import stat
from collections.abc import Iterator, Mapping
from typing import IO

from ._file import Writer
from ._frameworks import Tensor, describe, pieces
from ._header import METADATA, TYPES, Entry, Header, is_metadata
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


def save_file(
    tensors: Mapping[str, Tensor],
    file: PathOrFile,
    metadata: Mapping[str, str] | None = None,
    *,
    level: int | None = None,
    threads: int | None = None,
    base: Base = None,
) -> None:
    """Saves NumPy arrays or torch tensors as an archive of a safetensors file.

    `file` is a path, or a binary file object, which is left open. A path gets the new file only
    when that is complete, so a failure leaves the old one whole. `base` is as in `compress`.
    """
    options = checked_level(level), checked_threads(threads), opened_base(base)
    refuse_base_as_output(base, file)
    header = header_of(tensors, None if metadata is None else dict(metadata))
    with destination(file) as output:
        writer = Writer(output, False, *options)
        try:
            writer.write(header.to_bytes())
            for name in header.entries:
                for piece in pieces(tensors[name]):
                    writer.write(piece)
            writer.close()
        finally:
            writer.abandon()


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


@contextlib.contextmanager
def destination(file: PathOrFile) -> Iterator[IO[bytes]]:
    """As the command does, it follows a link, and writes to a FIFO or a device in place."""
    if not isinstance(file, PATH_TYPES):
        check_file_object(file, "write")
        yield file
    elif os.path.exists(file) and not os.path.isfile(file):
        with builtins.open(file, "wb") as output:
            yield output
    else:
        with replacement(os.path.realpath(os.fsdecode(file))) as output:
            yield output


@contextlib.contextmanager
def replacement(path: str) -> Iterator[IO[bytes]]:
    """A new file beside `path`, which takes its name and its mode if the block ends well."""
    mode = stat.S_IMODE(os.stat(path).st_mode) if os.path.exists(path) else None
    # `huff -r` knows names of this form, and leaves them alone.
    temporary = os.path.join(os.path.dirname(path), ".huff-" + os.urandom(3).hex())

    def create(name: str, flags: int) -> int:
        return os.open(name, flags, 0o666 if mode is None else 0o600)

    try:
        output = builtins.open(temporary, "xb", opener=create)  # noqa: SIM115
    except OSError as error:
        raise OSError(error.errno, error.strerror, path) from None
    try:
        with output:
            yield output
        if mode is not None:
            os.chmod(temporary, mode)
        os.replace(temporary, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.remove(temporary)
        raise
