"""Tensors of NumPy and torch, from bytes and to bytes. Each library is imported when needed."""

import ctypes
import importlib
import sys
from collections.abc import Iterator
from typing import Any, TypeAlias

from ._header import TYPES, malformed

#: A NumPy array or a torch tensor.
Tensor: TypeAlias = Any

#: A tensor that has to be copied to be saved is copied in pieces of about this size.
PIECE = 8 << 20
DTYPE_BY_NAME = {element.name: dtype for dtype, element in TYPES.items()}


class NumPy:
    def __init__(self, device: object) -> None:
        if device not in ("cpu", None):
            raise ValueError(f"NumPy has no device {device!r}")

    def make(self, memory: memoryview, dtype: str, shape: tuple[int, ...], index: Any) -> Tensor:
        """A tensor that uses the memory, or a contiguous copy of the part that `index` selects."""
        whole = numpy_array(memory, dtype, shape)
        part = sys.modules["numpy"].asarray(whole[index])
        return part if part.flags.c_contiguous and part.size == whole.size else part.copy()


class Torch:
    def __init__(self, device: object) -> None:
        self._torch = importlib.import_module("torch")
        self._device = self._torch.device("cpu" if device is None else device)

    def make(self, memory: memoryview, dtype: str, shape: tuple[int, ...], index: Any) -> Tensor:
        """As in `NumPy`. Only the part goes to the device."""
        whole = torch_tensor(memory, dtype, shape)
        part = whole if index is ... else whole[index]
        if not part.is_contiguous() or part.numel() != whole.numel():
            part = part.clone(memory_format=self._torch.contiguous_format)
        return part.to(self._device)


def framework_named(name: str, device: object) -> NumPy | Torch:
    if name in ("np", "numpy"):
        return NumPy(device)
    if name in ("pt", "torch", "pytorch"):
        return Torch(device)
    raise ValueError(f"framework must be 'np' or 'pt', not {name!r}")


def numpy_array(memory: memoryview, dtype: str, shape: tuple[int, ...]) -> Tensor:
    numpy = importlib.import_module("numpy")
    bits, name = TYPES[dtype]
    if bits < 8:
        raise TypeError(f"NumPy has no type for {dtype}")
    if name.startswith(("bfloat", "float8")):
        try:
            # That teaches NumPy the names.
            importlib.import_module("ml_dtypes")
        except ImportError:
            raise TypeError(f"NumPy has no {name}; install ml_dtypes, or use 'pt'") from None
    return numpy.frombuffer(memory, name).reshape(shape)


def torch_tensor(memory: memoryview, dtype: str, shape: tuple[int, ...]) -> Tensor:
    torch = importlib.import_module("torch")
    element = getattr(torch, TYPES[dtype].name, None)
    if element is None:
        raise TypeError(f"this torch has no type for {dtype}")
    if dtype == "F4":
        # One element of torch's is two numbers.
        if shape[-1] % 2:
            raise malformed("a tensor of F4 has rows of an odd length")
        shape = (*shape[:-1], shape[-1] // 2)
    if not memory:
        return torch.empty(shape, dtype=element, device="cpu")
    return torch.frombuffer(memory, dtype=element).reshape(shape)


def is_a(value: object, library: str, class_name: str) -> bool:
    # Whoever has a tensor has imported its library.
    return isinstance(value, getattr(sys.modules.get(library), class_name, ()))


def describe(name: str, tensor: Tensor) -> tuple[str, tuple[int, ...]]:
    """The type and the shape, as safetensors states them."""
    if is_a(tensor, "torch", "Tensor"):
        if str(tensor.layout) != "torch.strided" or tensor.is_meta:
            raise ValueError(f"tensor {name!r} is sparse, or has no data")
        type_name = str(tensor.dtype).removeprefix("torch.")
    elif is_a(tensor, "numpy", "ndarray"):
        type_name = tensor.dtype.name
    else:
        raise TypeError(f"{name!r} is a {type(tensor).__name__}, not an array or a tensor")
    if type_name not in DTYPE_BY_NAME:
        raise TypeError(f"safetensors has no type for the {type_name} of tensor {name!r}")
    dtype, shape = DTYPE_BY_NAME[type_name], tuple(tensor.shape)
    if dtype == "F4":
        shape = (*shape[:-1], 2 * shape[-1]) if shape else (2,)
    return dtype, shape


def pieces(tensor: Tensor) -> Iterator[Any]:
    """Buffers with the tensor's bytes, row by row. Each is valid until the next is taken."""
    if is_a(tensor, "numpy", "ndarray"):
        # A row of a `numpy.matrix` is a matrix again, so it could not be cut any smaller.
        tensor = sys.modules["numpy"].asarray(tensor)
    if tensor.nbytes <= PIECE:
        yield from packed(tensor)
        return
    rows = PIECE // (tensor.nbytes // len(tensor))
    for start in range(0, len(tensor), rows or 1):
        yield from pieces(tensor[start : start + rows] if rows else tensor[start])


def packed(tensor: Tensor) -> Iterator[Any]:
    """This copies only what does not lie in a row in the CPU's memory."""
    if not is_a(tensor, "torch", "Tensor"):
        yield sys.modules["numpy"].ascontiguousarray(tensor, tensor.dtype.newbyteorder("="))
    elif tensor.nbytes:
        # The buffer does not keep the tensor alive, so this variable has to.
        plain = tensor.detach().resolve_conj().resolve_neg().cpu().contiguous()
        yield (ctypes.c_char * plain.nbytes).from_address(plain.data_ptr())
