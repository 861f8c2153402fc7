"""Writing an archive. As in `gzip`, the native part turns bytes into bytes, and Python writes them."""

from __future__ import annotations

import atexit
import collections
import contextlib
import io
import os
import threading
import weakref
from collections.abc import Callable
from typing import TYPE_CHECKING

from . import _memory, _native
from ._base import OpenBase
from ._output import Output
from ._slabs import allocate

if TYPE_CHECKING:
    from typing_extensions import Buffer

BUFFER = 128 << 10
#: The encoder's output goes to the file in pieces of this size. Smaller ones cost the system more.
OUTBOX = 2 << 20
#: That of the latest writer. Mapping a new one would add a third to the time of a small file.
spare_outbox: collections.deque[memoryview] = collections.deque(maxlen=1)

#: This also keeps each raw writer and its file out of the garbage. In a cycle of references, the
#: collector might close those before it closes the writer that still has bytes for them.
open_writers: dict[RawWriter, weakref.ref[Writer]] = {}


class Writer(io.BufferedWriter):
    """The base class gathers small writes, and lets threads take turns."""

    raw: RawWriter

    def __init__(
        self, output: Output, level: int, threads: int, base: OpenBase, position: int = 0
    ) -> None:
        super().__init__(RawWriter(output, level, threads, base, position), BUFFER)
        #: Closing calls `flush`. That must not end a block, or the bytes would not be the command's.
        self.is_closing = False
        open_writers[self.raw] = weakref.ref(self)

    def flush(self) -> None:
        """Ends the current block, so that a reader can get all that was written so far."""
        super().flush()
        if not self.is_closing:
            self.raw.end_block()

    def close(self) -> None:
        self.is_closing = True
        super().close()

    def abandon(self) -> None:
        """Closes it, and leaves the archive cut."""
        self.raw.has_failed = True
        self.raw.close()

    def prepare_for_exit(self) -> None:
        """Makes the archive whole, now and after each write of an exit handler that is yet to run."""

        def write_frame(data: Buffer, /) -> int:
            length = io.BufferedWriter.write(self, data)
            self.flush()
            return length

        if not self.raw.has_failed:
            self.raw.flush_ends_frame = True
            vars(self)["write"] = write_frame
            self.flush()

    def disown(self) -> None:
        """A forked child has a copy of this object, and must not touch its parent's archive."""

        def refuse(*_: object) -> None:
            # A text file flushes when it is closed.
            if not self.is_closing:
                raise OSError("only the process that opened an archive can write to it")

        self.raw.disown()
        vars(self).update(write=refuse, flush=refuse, close=lambda: None)


class RawWriter(io.RawIOBase):
    """After any failure it never ends its frame, so that a part cannot pass for the whole."""

    mode = "wb"

    def __init__(
        self, output: Output, level: int, threads: int, base: OpenBase, position: int
    ) -> None:
        self.name = output.name
        #: Then a writer that is killed leaves a whole archive, which the next one can append to.
        self.flush_ends_frame = output.is_appending
        self.has_failed = False
        self._position = position
        self._flushed_position: int | None = None
        self._output = output
        self._level = level
        each = _memory.to_compress(level) + base.memory
        self._threads = _memory.threads_that_fit(threads or _native.cores(), each)
        self._base = base
        self._lock = threading.RLock()
        try:
            self._outbox = spare_outbox.pop()
        except IndexError:
            self._outbox = allocate(OUTBOX)
        #: `None` between two frames.
        self._encoder: _native.Encoder | None = self._new_encoder()

    def _new_encoder(self) -> _native.Encoder:
        return _native.Encoder(self._outbox, self._level, self._threads, self._base.native)

    def writable(self) -> bool:
        return True

    def seekable(self) -> bool:
        """As with gzip. `TextIOWrapper` writes the mark of UTF-16 only to such a file."""
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET, /) -> int:
        self._check_open()
        if (offset, whence) != (0, io.SEEK_CUR):
            raise io.UnsupportedOperation("an archive that is being written cannot seek")
        return self._position

    def write(self, data: Buffer, /) -> int:
        may_have_taken = False
        try:
            with self._lock:
                self._check_usable(_native.byte_len(data))
                encoder = self._encoder = self._encoder or self._new_encoder()
                self._run(encoder.make_room)
                may_have_taken = True
                taken = encoder.gather(data)
                self._position += taken
        except BaseException:
            # After Ctrl-C, the caller does not learn what was taken, and would send it again.
            self.has_failed |= may_have_taken
            raise
        return taken

    def end_block(self) -> None:
        with self._lock:
            self._check_usable()
            if self.flush_ends_frame:
                self._end_frame()
            elif self._encoder:
                self._run(self._encoder.flush)
            self._output.flush()
            self._flushed_position = self._position

    def close(self) -> None:
        with self._lock:
            if self.closed:
                return
            try:
                # As with a plain file, a reader may leave once all data has been sent.
                is_sent = self._flushed_position == self._position
                is_unwanted = is_sent and self._output.has_lost_its_reader()
                if self._encoder and not self.has_failed and not is_unwanted:
                    self._check_usable()
                    self._end_frame()
                    self._output.flush()
            finally:
                super().close()
                open_writers.pop(self, None)
                self._encoder = None
                # A mapping cannot be closed while it is a base.
                del self._base
                spare_outbox.append(vars(self).pop("_outbox"))
                self._output.close()

    def disown(self) -> None:
        self.has_failed = True
        # The thread that held the lock does not exist in this process.
        self._lock = threading.RLock()
        self._output.disown()

    def _check_open(self) -> None:
        if self.closed:
            raise ValueError("I/O operation on closed file")

    def _check_usable(self, more: int = 0) -> None:
        self._check_open()
        if self.has_failed:
            raise OSError("an earlier write failed")
        each = _memory.to_compress(self._level, self._position + more) + self._base.memory
        _memory.require(each, self._threads)

    def _end_frame(self) -> None:
        if self._encoder:
            self._run(self._encoder.finish, self._base.check_unchanged)
            self._encoder = None

    def _run(self, step: Callable[[], bool], when_done: Callable[[], None] = lambda: None) -> None:
        """Repeats a step of the encoder until it is done, and writes its output.

        Most time goes to the step itself. Ctrl-C there loses nothing, since the output stays in the
        encoder. The last of that output is written only if `when_done` passes.
        """
        assert self._encoder
        is_done = False
        while not is_done:
            is_done = step()
            # It stays so if anything is raised.
            self.has_failed = True
            if is_done:
                when_done()
            self._output.write(self._outbox[: self._encoder.take()])
            self.has_failed = False


def for_each_writer(action: Callable[[Writer], None]) -> None:
    """One that fails does not stop the others."""
    with contextlib.ExitStack() as actions:
        for reference in list(open_writers.values()):
            if writer := reference():
                actions.callback(action, writer)


# Later on, Python takes its objects apart in no set order, and hides their errors.
atexit.register(for_each_writer, Writer.prepare_for_exit)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: for_each_writer(Writer.disown))
