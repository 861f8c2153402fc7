"""A writer and a reader for `torch.distributed.checkpoint`. Each item of a rank's file is an archive.

They use torch's stream extensions, which torch marks as experimental.
"""

import io
import os
from typing import IO, Any, Self

from torch.distributed.checkpoint import FileSystemReader, FileSystemWriter
from torch.distributed.checkpoint._extension import ExtensionRegistry, StreamTransformExtension
from torch.distributed.checkpoint.filesystem import SerializationFormat

from . import decompress, open
from ._options import checked_level, checked_threads

__all__ = ["Reader", "Writer"]


class Writer(FileSystemWriter):  # type: ignore[misc]
    """`level` and `threads` are as in `compress`. The other options are torch's own."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        *,
        level: int | None = None,
        threads: int | None = None,
        **options: Any,
    ) -> None:
        if options.get("serialization_format") == SerializationFormat.SAFETENSORS:
            # torch writes that past the extension, and the file would open with no reader.
            raise ValueError("torch cannot compress a checkpoint in the format of safetensors")
        super().__init__(path, _extensions=[Extension(level, threads)], **options)


class Reader(FileSystemReader):  # type: ignore[misc]
    """It reads checkpoints that are not compressed too."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        registry = ExtensionRegistry()
        registry.register(Extension)
        super().__init__(path, _extension_registry=registry)


class Extension(StreamTransformExtension):  # type: ignore[misc]
    def __init__(self, level: int | None = None, threads: int | None = None) -> None:
        self._level, self._threads = checked_level(level), checked_threads(threads)

    @staticmethod
    def registry_name() -> str:
        return "stream.huff"

    def get_descriptor(self) -> str:
        return f"{self.registry_name()}/1"

    @classmethod
    def from_descriptor(cls, version: str) -> Self:
        if version != "1":
            raise ValueError("the checkpoint needs a newer huff")
        return cls()

    def transform_to(self, output: IO[bytes]) -> io.BufferedIOBase:
        return open(output, "wb", level=self._level, threads=self._threads)

    def transform_from(self, input: IO[bytes]) -> IO[bytes]:
        # `torch.load` seeks back and forth, and `open` would decode on one thread.
        return io.BytesIO(decompress(input.read()))
