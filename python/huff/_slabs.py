"""The memory of loaded tensors.

Most tensors are too small for huge pages and for threads, and share a block with their neighbours.
So neighbours are decoded together into a *slab*: one piece of memory, which one call fills.
"""

import contextlib
import ctypes
import mmap
import os
import sys
import threading
import weakref
from collections.abc import Callable
from typing import TypeAlias

from ._header import TYPES, Entry

#: Tensors that follow each other, by name.
Slab: TypeAlias = dict[str, Entry]
#: The memory of each.
Parts: TypeAlias = dict[str, memoryview]

HUGE_PAGE = 2 << 20
#: A smaller tensor is not worth the system call that would free it alone.
LEAST_FREED = 64 << 10


def slabs(entries: dict[str, Entry], length: int) -> list[Slab]:
    """A slab of several tensors has at most `length` bytes, and each is aligned for its type."""
    groups: list[Slab] = []
    start = 0
    for name, entry in entries.items():
        is_aligned = 8 * (entry.start - start) % max(TYPES[entry.dtype].bits, 8) == 0
        if not groups or not is_aligned or entry.end - start > length:
            groups.append({})
            start = entry.start
        groups[-1][name] = entry
    return groups


def allocate(length: int) -> memoryview:
    """Memory of this process alone. Unlike a `bytearray`, a mapping is not filled beforehand."""
    if length < 1 << 20:
        return memoryview(bytearray(length))
    try:
        # Linux starts a mapping at a huge page if it is whole ones. The spare end is never touched.
        mapping = mmap.mmap(-1, length + -length % HUGE_PAGE, access=mmap.ACCESS_COPY)
        return memoryview(mapping)[:length]
    except (OSError, OverflowError):
        raise MemoryError(f"no room for {length} bytes of tensors") from None


def part_of(memory: memoryview, start: int, end: int) -> memoryview:
    """A tensor's part of a slab. On Linux, its pages are freed as soon as nothing refers to it.

    Otherwise a loader that converts most tensors and keeps a few would hold the model twice.
    """
    mapping = memory.obj
    if sys.platform != "linux" or not isinstance(mapping, mmap.mmap) or end - start < LEAST_FREED:
        return memory[start:end]
    # A view of a view refers only to their owner, so the part needs an owner of its own.
    owner = (ctypes.c_char * (end - start)).from_buffer(mapping, start)
    # Other exit handlers may still want the tensor.
    weakref.finalize(owner, free_pages, mapping, start, end).atexit = False
    return memoryview(owner)


def free_pages(mapping: mmap.mmap, start: int, end: int) -> None:
    """Frees the pages that lie wholly in a range."""
    start += -start % mmap.PAGESIZE
    end -= end % mmap.PAGESIZE
    # Linux refuses for memory that is locked, and the second call if it has no huge pages.
    with contextlib.suppress(OSError):
        mapping.madvise(mmap.MADV_DONTNEED, start, end - start)
        # Or else it would fill the gap again by and by, to make a huge page.
        mapping.madvise(mmap.MADV_NOHUGEPAGE)


class ReadAhead:
    """Decodes slabs for a caller that takes tensors one by one, each slab at most once."""

    #: A caller that has taken so many tensors is likely to want their neighbours too.
    STARTS_AFTER = 2
    SLAB = 32 << 20
    #: A file has layer 10 before layer 2, so a loader comes back to some slabs late.
    SLABS_KEPT = 4

    def __init__(self, entries: dict[str, Entry]) -> None:
        self._slabs = slabs(entries, self.SLAB)
        self._number_of = {name: number for number, it in enumerate(self._slabs) for name in it}
        self._locks = [threading.Lock() for _ in self._slabs]
        self._process = os.getpid()
        # Each step on these is a single call, which is safe among threads without a lock.
        self._read_alone: set[str] = set()
        self._decoded: dict[int, Parts] = {}

    def take(self, name: str, read_slab: Callable[[Slab], Parts]) -> memoryview | None:
        """The tensor's memory, or `None` if the caller has to read that alone."""
        if len(self._read_alone) < self.STARTS_AFTER:
            self._read_alone.add(name)
        # A forked child may have inherited a lock closed.
        if name in self._read_alone or os.getpid() != self._process:
            return None
        number = self._number_of[name]
        with self._locks[number]:
            if number not in self._decoded:
                self.forget(but=self.SLABS_KEPT - 1)
                slab = self._slabs[number]
                wanted = {it: slab[it] for it in slab if it == name or it not in self._read_alone}
                self._decoded[number] = read_slab(wanted)
            return self._decoded[number].pop(name, None)

    def forget(self, but: int = 0) -> None:
        """Frees the tensors that wait to be taken, `but` for those of the latest slabs."""
        waiting = [parts for parts in list(self._decoded.values()) if parts]
        for parts in waiting[::-1][but:]:
            parts.clear()
