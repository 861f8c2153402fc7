import contextlib
import io
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import huff


def test_writing_gives_the_commands_archive(command, weights):
    data = weights.tobytes() * 2
    for threads in [1, 3]:
        with huff.open("a.huff", "wb", threads=threads) as file:
            assert file.write(data[:100]) == 100
            file.write(memoryview(data)[100:])
            assert file.tell() == len(data)
        assert Path("a.huff").read_bytes() == command(input=data)
    with huff.open(Path("a.huff")) as file:
        assert file.read() == data


def test_text_append_and_exclusive_modes(command):
    with huff.open("log.huff", "xt", encoding="utf-16-le", newline="\r\n") as file:
        file.write("été\n")
    assert Path("log.huff").read_bytes() == command(input="été\r\n".encode("utf-16-le"))
    with huff.open("log.huff", "at", encoding="utf-16-le", level=2) as file:
        print("two", file=file)
    for mode, options, error in [
        ("x", {}, FileExistsError),
        ("w+", {}, ValueError),
        ("wb", {"encoding": "utf-8"}, ValueError),
        ("wt", {"encoding": "nonsense"}, LookupError),
        ("wb", {"level": 99}, ValueError),
    ]:
        with pytest.raises(error):
            huff.open("log.huff", mode, **options)
    with huff.open("log.huff", "rt", encoding="utf-16-le") as file:
        assert list(file) == ["été\n", "two\n"]


def test_a_flush_lets_a_reader_see_all_so_far():
    with huff.open("live.huff", "w") as file:
        file.write(b"first line\n")
        file.flush()
        assert huff.open("live.huff").readline() == b"first line\n"


@pytest.mark.parametrize("is_path", [True, False])
def test_it_seeks_like_a_plain_file(weights, is_path):
    plain = io.BytesIO(weights.tobytes())
    Path("a").write_bytes(huff.compress(weights))
    rng = random.Random(1)
    with huff.open("a" if is_path else io.BytesIO(Path("a").read_bytes())) as file:
        for _ in range(200):
            target = rng.randrange(weights.nbytes + 999)
            whence = rng.randrange(3)
            offset = target - [0, plain.tell(), weights.nbytes][whence]
            assert file.seek(offset, whence) == plain.seek(offset, whence)
            buffer = bytearray(1 << rng.randrange(21))
            assert buffer[: file.readinto(buffer)] == plain.read(len(buffer))
            assert file.tell() == plain.tell()
        with pytest.raises(ValueError):
            file.seek(-1)


def test_a_file_object_stays_open_and_may_be_a_pipe():
    reading, writing = os.pipe()
    with open(writing, "wb") as pipe:
        with huff.open(pipe, "wb") as file:
            file.write(b"through a pipe")
        assert not pipe.closed
    with open(reading, "rb") as pipe, huff.open(pipe) as file:
        assert not file.seekable() and file.read() == b"through a pipe"


def test_a_closed_file_raises():
    writer = huff.open("a", "wb")
    writer.close()
    writer.close()
    reader = huff.open("a")
    reader.close()
    for call in [lambda: writer.write(b"x"), writer.flush, writer.tell, reader.read, reader.tell]:
        with pytest.raises(ValueError, match="closed"):
            call()


def test_a_cut_archive_gives_its_start_and_then_raises(weights):
    with huff.open(io.BytesIO(huff.compress(weights)[:-1])) as file:
        assert file.read(4000) == weights[:1000].tobytes()
        with pytest.raises(huff.HuffError, match="cut short"):
            file.read()


@pytest.mark.parametrize("error", [ZeroDivisionError, InterruptedError, KeyboardInterrupt])
def test_the_exception_of_a_file_object_comes_through(error):
    class Failing(io.BytesIO):
        def read(self, *_):
            raise error("mine")

        write = read

    for call in [
        huff.open(Failing()).read,
        huff.open(Failing(), "wb").close,
        lambda: huff.load_file(Failing(), "np"),
        lambda: huff.save_file({}, Failing()),
    ]:
        with pytest.raises(error, match="mine"):
            call()


def test_after_a_failed_write_the_archive_stays_cut(weights):
    class FailsOnce(io.BytesIO):
        def write(self, data):
            if self.tell() > 1000 and not hasattr(self, "has_failed"):
                self.has_failed = True
                raise OSError("full")
            return super().write(data)

    target = FailsOnce()
    with huff.open(target, "wb") as file:
        for message in ["full", "earlier write failed"]:
            with pytest.raises(OSError, match=message):
                file.write(weights)
    with pytest.raises(huff.HuffError, match="cut short"):
        huff.decompress(target.getvalue())


def test_an_odd_file_object_raises():
    class Generous(io.BytesIO):
        def read(self, length):
            return bytes(length + 1)

    for file, error in [(Generous(), OSError), (io.StringIO("text"), TypeError), (5, TypeError)]:
        with pytest.raises(error):
            huff.open(file).read()


def test_a_file_object_may_keep_what_it_is_given(weights):
    class Keeping(list):
        write = list.append

    with huff.open(pieces := Keeping(), "wb") as file:
        file.write(weights)
    assert b"".join(pieces) == huff.compress(weights)


def test_threads_share_a_writer():
    lines = [b"%d\n" % number * 5000 for number in range(400)]
    with huff.open("a", "wb") as file, ThreadPoolExecutor(8) as pool:
        list(pool.map(file.write, lines))
    assert sorted(huff.open("a").read().split()) == sorted(b"".join(lines).split())


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_disturbs_neither_a_reader_nor_a_writer(weights):
    Path("a").write_bytes(huff.compress(weights))
    with huff.open("a") as reader, huff.open("b", "wb") as writer:
        writer.write(reader.read(1000))
        if (child := os.fork()) == 0:
            try:
                writer.close()
                os._exit(0 if reader.read() == weights[250:].tobytes() else 1)
            finally:
                os._exit(2)
        assert os.waitpid(child, 0)[1] == 0
        writer.write(reader.read())
    assert huff.open("b").read() == weights.tobytes()


KILLED = "import huff, os; f = huff.open('log', {mode!r}); {steps}; os._exit(1)"


def test_a_log_goes_on_after_its_writer_was_killed():
    steps = "print('one', file=f, flush=True); print('never flushed', file=f)"
    for _ in range(2):
        subprocess.run([sys.executable, "-c", KILLED.format(mode="at", steps=steps)], check=False)
    with huff.open("log", "at") as log:
        log.write("two\n")
    assert huff.open("log", "rt").read() == "one\none\ntwo\n"


def test_nothing_is_appended_where_no_reader_would_get(weights):
    subprocess.run(
        [sys.executable, "-c", KILLED.format(mode="w", steps="f.write(b'x'); f.flush()")],
        check=False,
    )
    small, large = huff.compress(b"one"), huff.compress(weights)
    for content in [Path("log").read_bytes(), small[:-1], large[:-999], small + bytes(9), b"text"]:
        Path("log").write_bytes(content)
        with open("log", "ab") as opened:
            for file in ["log", opened]:
                with pytest.raises(huff.HuffError, match="cannot append"):
                    huff.open(file, "ab")
        assert Path("log").read_bytes() == content


@pytest.mark.parametrize("first_mode", ["wb", "ab"])
def test_a_second_writer_is_refused(first_mode):
    os.symlink("log", "link")
    with huff.open("log", first_mode) as first, open("log", "ab") as opened:
        first.write(b"one")
        first.flush()
        for file, mode in [("log", "a"), ("link", "w"), (opened, "a")]:
            with pytest.raises(BlockingIOError, match="another writer"):
                huff.open(file, mode)
    with huff.open("log", "ab") as second:
        second.write(b"two")
    assert huff.open("log").read() == b"onetwo"


def test_appended_text_has_one_mark():
    for line in ["one\n", "two\n"]:
        with huff.open("log", "at", encoding="utf-16") as file:
            file.write(line)
    assert huff.open("log").read() == "one\ntwo\n".encode("utf-16")


@pytest.mark.parametrize(
    "script",
    [
        # A function makes the globals a cycle, in which the collector closes files in any order.
        "def f(): pass\nfile = huff.open('a', 'wt'); file.write('last')",
        "c = [huff.open(open('a', 'wb'), 'wt')]; c.append(c); c[0].write('last'); del c; gc.collect()",
        (
            "def f(): file.write('st')\natexit.register(f); import huff as h; file = h.open('a', 'wt')"
            "; file.write('la')"
        ),
        (
            "file = huff.open('a', 'wb'); file.write(b'last')"
            "\nthreading.Thread(target=lambda: time.sleep(99), daemon=True).start()"
        ),
    ],
)
def test_an_open_file_is_finished_in_any_order_of_exit(script):
    imports = "import atexit, gc, threading, time" + ("" if "import huff" in script else ", huff")
    subprocess.run([sys.executable, "-c", f"{imports}\n{script}"], check=True)
    assert huff.open("a").read() == b"last"


def test_a_failure_at_exit_is_told():
    script = "import huff; file = huff.open('/dev/full', 'wb'); file.write(b'last')"
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).stderr
    assert b"No space left" in said


def test_a_full_pipe_that_does_not_block_is_an_error(weights):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    with open(reading, "rb"), open(writing, "wb", buffering=0) as pipe:
        file = huff.open(pipe, "wb")
        with pytest.raises(BlockingIOError):
            file.write(weights)
            file.close()


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_cannot_write():
    with huff.open("a", "wt") as writer:
        if (child := os.fork()) == 0:
            try:
                writer.write("child")
            except OSError:
                os._exit(0)
            finally:
                os._exit(1)
        assert os.waitpid(child, 0)[1] == 0
        with pytest.raises(BlockingIOError):
            huff.open("a", "at")


@pytest.mark.parametrize("is_flushed", [True, False])
def test_a_reader_that_leaves_is_an_error_only_if_it_misses_data(is_flushed):
    reading, writing = os.pipe()
    with open(writing, "wb", buffering=0) as pipe:
        file = huff.open(pipe, "wb")
        file.write(b"line")
        if is_flushed:
            file.flush()
        os.close(reading)
        with contextlib.nullcontext() if is_flushed else pytest.raises(BrokenPipeError):
            file.close()
