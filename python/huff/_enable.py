"""Letting safetensors read archives, and with it every library that loads models.

All of its readers come down to two public names: `safe_open` for a file, and `deserialize` for
bytes. Each gets a wrapper that looks at the first four bytes. No plain file starts with huff's,
since as the length of a header they are over safetensors' limit.
"""

import abc
import contextlib
import functools
import importlib
import os
import sys
import threading
import types
from typing import Any

from . import _load
from ._base import NO_BASE, OpenBase, open_base
from ._bytes import decompress
from ._options import PATH_TYPES, Base
from ._source import MAGIC

#: For each call of `enable` that is in force, from the oldest on: its base.
in_force: dict[object, OpenBase] = {}
#: The modules in which it found nothing. Undoing skips them, since a search takes milliseconds.
passed_over: set[str] = set()
lock = threading.Lock()


def enable(base: Base = None) -> contextlib.ExitStack:
    """Makes safetensors' `safe_open`, `load_file` and `load` read archives too.

    That holds in all threads, and also in modules that were imported earlier. Plain files go to
    safetensors as before. `base` is what the archives were stored against, as in `compress`. It is
    opened once, and the latest that was given counts.

    The result undoes this call at the end of a `with` block, or by `close()`. `disable` undoes all.
    """
    call, opened = object(), open_base(base)
    with lock:
        if not in_force:
            passed_over.clear()
            rebind(wrappers(), is_undoing=False)
        in_force[call] = opened
    undo = contextlib.ExitStack()
    undo.callback(withdraw, call)
    return undo


def disable() -> None:
    """Undoes every call of `enable`."""
    for call in list(in_force):
        withdraw(call)


def withdraw(call: object) -> None:
    with lock:
        if call in in_force:
            del in_force[call]
            if not in_force:
                rebind({wrapper: plain for plain, wrapper in wrappers().items()}, is_undoing=True)


def rebind(replacements: dict[Any, Any], *, is_undoing: bool) -> None:
    """Replaces objects in every module, since `from safetensors import ...` has copied them there.

    A private name is only ever given back what it would have had.
    """
    by_id = {id(old): new for old, new in replacements.items()}
    for module_name, module in list(sys.modules.items()):
        if module_name in passed_over or not issubclass(type(module), types.ModuleType):
            continue
        # Any other way to its names would make a lazy module load itself.
        names = object.__getattribute__(module, "__dict__")
        if by_id.keys().isdisjoint(map(id, list(names.values()))):
            # The program itself may import more at any time.
            if module_name != "__main__":
                passed_over.add(module_name)
            continue
        for name, value in list(names.items()):
            is_private = name.startswith("_") or module_name == "safetensors._safetensors_rust"
            if id(value) in by_id and (is_undoing or not is_private):
                names[name] = by_id[id(value)]


@functools.cache
def wrappers() -> dict[Any, Any]:
    """Each of safetensors' two readers, with its wrapper."""
    safetensors = importlib.import_module("safetensors")
    plain_open, plain_deserialize = safetensors.safe_open, safetensors.deserialize

    class OpenArchive(_load.safe_open):
        def get_slice(self, name: str) -> _load.Slice:
            try:
                return super().get_slice(name)
            except KeyError as error:
                # Loaders catch this one, to try another name.
                raise safetensors.SafetensorError(*error.args) from None

    # It is a class, as the original is, so that `isinstance` and annotations go on working.
    class safe_open(metaclass=abc.ABCMeta):  # noqa: B024
        """safetensors' `safe_open`, which reads huff's archives too."""

        def __new__(cls, filename: Any, *args: Any, **options: Any) -> Any:
            if not in_force or not is_archive(filename):
                return plain_open(filename, *args, **options)
            return OpenArchive(filename, *args, **options, base=latest_base())

    def deserialize(bytes: Any) -> Any:
        """safetensors' `deserialize`, which reads huff's archives too."""
        if in_force and bytes[: len(MAGIC)] == MAGIC:
            bytes = decompress(bytes, base=latest_base())
        return plain_deserialize(bytes)

    safe_open.register(plain_open)
    safe_open.register(OpenArchive)
    return {plain_open: safe_open, plain_deserialize: deserialize}


def is_archive(path: Any) -> bool:
    """For anything that cannot be read, safetensors gets to raise its own error."""
    if isinstance(path, PATH_TYPES) and os.path.isfile(path):
        with contextlib.suppress(OSError), open(path, "rb", buffering=0) as file:
            return file.read(len(MAGIC)) == MAGIC
    return False


def latest_base() -> OpenBase:
    bases = [base for base in list(in_force.values()) if base is not NO_BASE]
    return bases[-1] if bases else NO_BASE
