import io
import os
import random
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
