"""The header of a safetensors file: its length in 8 bytes, and then JSON that lists the tensors."""

import json
import math
from dataclasses import dataclass
from typing import Any, NamedTuple

from ._errors import HuffError

LENGTH_FIELD = 8
#: The limit of safetensors itself.
MAX_LENGTH = 100_000_000
METADATA = "__metadata__"


class ElementType(NamedTuple):
    bits: int
    #: What NumPy, ml_dtypes and torch call it. None of them can hold packed numbers of 6 bits.
    name: str


#: In safetensors' own order. It stores the tensors of later types first, which aligns them all.
TYPES = {
    "BOOL": ElementType(8, "bool"),
    "F4": ElementType(4, "float4_e2m1fn_x2"),
    "F6_E2M3": ElementType(6, "packed float6_e2m3"),
    "F6_E3M2": ElementType(6, "packed float6_e3m2"),
    "U8": ElementType(8, "uint8"),
    "I8": ElementType(8, "int8"),
    "F8_E5M2": ElementType(8, "float8_e5m2"),
    "F8_E4M3": ElementType(8, "float8_e4m3fn"),
    "F8_E8M0": ElementType(8, "float8_e8m0fnu"),
    "F8_E4M3FNUZ": ElementType(8, "float8_e4m3fnuz"),
    "F8_E5M2FNUZ": ElementType(8, "float8_e5m2fnuz"),
    "I16": ElementType(16, "int16"),
    "U16": ElementType(16, "uint16"),
    "F16": ElementType(16, "float16"),
    "BF16": ElementType(16, "bfloat16"),
    "I32": ElementType(32, "int32"),
    "U32": ElementType(32, "uint32"),
    "F32": ElementType(32, "float32"),
    "C64": ElementType(64, "complex64"),
    "F64": ElementType(64, "float64"),
    "I64": ElementType(64, "int64"),
    "U64": ElementType(64, "uint64"),
}


@dataclass(frozen=True)
class Entry:
    """Where a tensor is. `start` and `end` count from the end of the header."""

    dtype: str
    shape: tuple[int, ...]
    start: int
    end: int


@dataclass(frozen=True)
class Header:
    #: In the order of their bytes.
    entries: dict[str, Entry]
    metadata: dict[str, str] | None

    def to_bytes(self) -> bytes:
        """With the length before it, and padded to a multiple of 8, as safetensors writes it."""
        fields: dict[str, object] = {} if self.metadata is None else {METADATA: self.metadata}
        for name, entry in self.entries.items():
            offsets = [entry.start, entry.end]
            fields[name] = {"dtype": entry.dtype, "shape": entry.shape, "data_offsets": offsets}
        text = json.dumps(fields, separators=(",", ":"), ensure_ascii=False).encode()
        text += b" " * (-len(text) % 8)
        if len(text) > MAX_LENGTH:
            raise ValueError(f"the header is over the limit of {MAX_LENGTH} bytes")
        return len(text).to_bytes(LENGTH_FIELD, "little") + text


def malformed(cause: str) -> HuffError:
    return HuffError(f"the archive holds no valid safetensors file: {cause}")


def parse_length(first_bytes: bytes, file_length: int) -> int:
    length = int.from_bytes(first_bytes[:LENGTH_FIELD], "little")
    if LENGTH_FIELD + length > file_length:
        raise malformed("its header is longer than the file")
    if length > MAX_LENGTH:
        raise malformed(f"its header is over the limit of {MAX_LENGTH} bytes")
    return length


def parse(text: bytes, data_length: int) -> Header:
    """The tensors must fill the `data_length` bytes after the header, with no gap or overlap."""
    try:
        fields = json.loads(text.decode())
    except (ValueError, RecursionError) as error:
        raise malformed(f"its header is not JSON ({error})") from None
    if not isinstance(fields, dict):
        raise malformed("its header is not a JSON object")
    metadata = fields.pop(METADATA, None)
    if metadata is not None and not is_metadata(metadata):
        raise malformed("its metadata is not a map of strings")

    listed = [(name, parse_entry(name, field)) for name, field in fields.items()]
    entries = dict(sorted(listed, key=lambda item: (item[1].start, item[1].end)))
    end = 0
    for name, entry in entries.items():
        if entry.start != end:
            raise malformed(f"tensor {name!r} does not start where the one before it ends")
        end = entry.end
    if end != data_length:
        raise malformed(f"its tensors take {end} bytes, but it has {data_length}")
    return Header(entries, metadata)


def is_metadata(value: object) -> bool:
    return isinstance(value, dict) and all(isinstance(it, str) for it in [*value, *value.values()])


def parse_entry(name: str, field: Any) -> Entry:
    match field:
        case {"dtype": str(dtype), "shape": list(shape), "data_offsets": [start, end]}:
            pass
        case _:
            raise malformed(f"tensor {name!r} lacks its dtype, shape or data_offsets")
    if dtype not in TYPES:
        raise malformed(f"tensor {name!r} has the unknown dtype {dtype!r}")
    # NumPy's limit on dimensions also keeps their product quick to work out.
    numbers = [*shape, start, end]
    if len(shape) > 64 or not all(type(it) is int and 0 <= it < 1 << 63 for it in numbers):
        raise malformed(f"tensor {name!r} has an impossible shape or offset")
    # An empty tensor takes no bytes, but its other dimensions still give its strides.
    is_too_large = math.prod(size or 1 for size in shape) >= 1 << 60
    if is_too_large or math.prod(shape) * TYPES[dtype].bits != 8 * (end - start):
        raise malformed(f"the shape of tensor {name!r} does not fit its {end - start} bytes")
    return Entry(dtype, tuple(shape), start, end)
