"""The codec "huff" for numcodecs, and so for Zarr's format 2. An entry point registers it."""

from typing import Any

from numcodecs.abc import Codec
from numcodecs.compat import ensure_contiguous_ndarray, ndarray_copy

from . import compress, decompress
from ._options import checked_level


class Huff(Codec):  # type: ignore[misc]
    """Each chunk is an archive. Zarr has threads of its own, so a chunk gets one."""

    codec_id = "huff"

    def __init__(self, level: int | None = None) -> None:
        checked_level(level)
        self.level = level

    def encode(self, buf: Any) -> bytes:
        """Compresses a chunk."""
        return compress(ensure_contiguous_ndarray(buf), self.level, threads=1)

    def decode(self, buf: Any, out: Any = None) -> Any:
        """Decompresses a chunk, into `out` if that is given."""
        return ndarray_copy(decompress(ensure_contiguous_ndarray(buf), threads=1), out)
