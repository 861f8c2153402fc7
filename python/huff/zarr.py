"""The codec "huff" for Zarr's format 3. An entry point registers it."""

import asyncio
from dataclasses import dataclass
from typing import Any, Self

from zarr.abc.codec import BytesBytesCodec

from . import compress, decompress
from ._options import checked_level


@dataclass(frozen=True)
class HuffCodec(BytesBytesCodec):  # type: ignore[misc]
    """Each chunk is an archive. Zarr has threads of its own, so a chunk gets one."""

    is_fixed_size = False
    level: int | None = None

    def __post_init__(self) -> None:
        checked_level(self.level)

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        """The codec that an array's metadata describes."""
        return cls(**data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        """The codec, for an array's metadata."""
        return {"name": "huff", "configuration": {"level": self.level}}

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: Any) -> int:
        """The size depends on the data."""
        raise NotImplementedError

    # These two are the ones that Zarr's guide has a codec implement.

    async def _encode_single(self, chunk: Any, chunk_spec: Any) -> Any:
        data = await asyncio.to_thread(compress, chunk.as_numpy_array(), self.level, threads=1)
        return chunk_spec.prototype.buffer.from_bytes(data)

    async def _decode_single(self, chunk: Any, chunk_spec: Any) -> Any:
        data = await asyncio.to_thread(decompress, chunk.as_numpy_array(), threads=1)
        return chunk_spec.prototype.buffer.from_bytes(data)
