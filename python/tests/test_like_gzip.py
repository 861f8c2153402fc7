"""Each test runs on `gzip.open` too, which shows that it asks for what gzip's users have."""

import gzip
import io
import os
import subprocess
import sys
import tarfile
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import fsspec
import pytest

import huff


@pytest.fixture(params=[gzip, huff], ids=lambda module: module.__name__)
def module(request):
    return request.param


def contents(module, path="a"):
    return module.decompress(Path(path).read_bytes())


@pytest.mark.parametrize(
    "script",
    [
        "file = open('a', 'wb'); file.write(b'last')",
        "file = open('a', 'at'); file.write('last')",
        "file = open('a', 'xt'); file.write('la'); file.flush(); file.write('st'); sys.exit(3)",
        "file = open('a', 'wt'); file.write('last'); raise KeyboardInterrupt",
        "file = io.TextIOWrapper(open('a', 'wb')); file.write('last')",
        "file = open(io.FileIO('a', 'w'), 'wb'); file.write(b'last')",
        "sys.stdout = open('a', 'wt'); print('last', end='')",
        "open('a', 'wb').write(b'last')",
    ],
)
def test_a_file_that_is_left_open_is_finished(module, script):
    if module is gzip and sys.version_info >= (3, 12):
        pytest.skip("gzip itself leaves some of these cut, as seen in 3.14")
    imports = f"import io, sys; from {module.__name__} import open"
    subprocess.run([sys.executable, "-c", f"{imports}; {script}"], capture_output=True, check=False)
    assert contents(module) == b"last"


@pytest.mark.parametrize("mode", ["wb", "wt", "rb", "rt"])
def test_close_lets_go_of_the_file_object(module, mode):
    if module is gzip and "r" in mode:
        pytest.skip("gzip keeps a file that it has read")
    inner = io.BytesIO(module.compress(b""))
    reference = weakref.ref(inner)
    file = module.open(inner, mode)
    file.close()
    assert not inner.closed
    del inner
    assert reference() is None


@pytest.mark.parametrize("system", ["file", "memory"])
def test_a_file_of_fsspec_is_whole_after_close(module, system, tmp_path):
    fsspec.compression.register_compression("tried", module.open, "tried", force=True)
    files, path = fsspec.filesystem(system), str(tmp_path / "a.tried")
    with files.open(path, "wt", compression="infer") as file:
        file.write("text")
    assert module.decompress(files.cat(path)) == b"text"


@pytest.mark.parametrize("encoding", ["utf-16", "utf-32", "utf-8-sig", "utf-16-be"])
def test_text_has_the_mark_of_its_encoding(module, encoding):
    with module.open("a", "wt", encoding=encoding) as file:
        file.writelines(["hé", "llo\n"])
    with io.TextIOWrapper(module.open("b", "wb"), encoding) as file:
        file.write("héllo\n")
    assert contents(module, "a") == contents(module, "b") == "héllo\n".encode(encoding)
    with module.open("a", "rt", encoding=encoding) as file:
        assert file.read() == "héllo\n"


@pytest.mark.parametrize("mode", ["wb", "ab", "wt", "rb", "rt"])
def test_a_file_has_a_name_and_a_mode(module, mode):
    Path("a").write_bytes(module.compress(b""))
    with open("a", mode[0] + "b") as opened:
        for given, name in [("a", "a"), (Path("a"), "a"), (opened, "a"), (io.BytesIO(), "")]:
            with module.open(given, mode) as file:
                binary = getattr(file, "buffer", file)
                assert file.name == name
                # Before Python 3.13, gzip's are numbers.
                assert binary.mode in (("rb", gzip.READ) if "r" in mode else ("wb", gzip.WRITE))


def test_tell_counts_the_original(module):
    for mode in ["wb", "ab"]:
        with module.open("a", mode) as file:
            assert (file.tell(), file.write(b"four"), file.tell()) == (0, 4, 4)
            with pytest.raises(OSError):
                file.seek(0)
    with module.open("a") as file:
        assert (file.read(5), file.tell()) == (b"fourf", 5)


def test_tell_works_while_another_thread_reads(module):
    is_reading, may_go_on = threading.Event(), threading.Event()

    class Slow(io.BytesIO):
        def read(self, length=-1):
            is_reading.set()
            may_go_on.wait(1)
            return super().read(length)

    with module.open(Slow(module.compress(b"hello"))) as file, ThreadPoolExecutor() as pool:
        read = pool.submit(file.read)
        is_reading.wait()
        assert 0 <= file.tell() <= 5
        may_go_on.set()
        assert read.result() == b"hello"


@pytest.mark.parametrize("buffering", [0, -1])
@pytest.mark.parametrize("mode", ["b", "t"])
def test_a_flushed_line_gets_through_a_pipe(module, mode, buffering):
    if module is gzip and buffering:
        pytest.skip("gzip waits for a full buffer")
    line = "ready\n" if mode == "t" else b"ready\n"
    reading, writing = os.pipe()
    with (
        ThreadPoolExecutor() as pool,
        open(reading, "rb", buffering) as source,
        open(writing, "wb") as pipe,
        module.open(pipe, "w" + mode) as writer,
    ):
        reader = module.open(source, "r" + mode)
        for _ in range(3):
            writer.write(line)
            writer.flush()
            assert pool.submit(reader.readline).result(30) == line


def test_many_small_writes_make_the_archive_of_one_large_write(module):
    lines = [b"line %d\n" % number for number in range(100_000)]
    with module.open("a", "wb") as file:
        assert [file.write(line) for line in lines] == list(map(len, lines))
    with module.open("b", "wb") as file:
        file.write(b"".join(lines))
    assert contents(module) == b"".join(lines)
    assert Path("a").stat().st_size == Path("b").stat().st_size


def test_tarfile_writes_and_reads_through_it(module):
    Path("member").write_text("text")
    with module.open("a", "wb") as file, tarfile.open(fileobj=file, mode="w") as tar:
        tar.add("member")
    with module.open("a") as file, tarfile.open(fileobj=file) as tar:
        assert tar.extractfile("member").read() == b"text"
