import array
import mmap
import pickle
import runpy
import subprocess
import sys
import sysconfig
import threading
import time

import ml_dtypes
import numpy
import pytest
import setuptools

import huff


def test_the_archives_are_the_commands(command, weights):
    for data in [b"", b"go go gophers " * 999, weights.tobytes()]:
        assert huff.compress(data) == command(input=data)
        for level, threads in [(1, 1), (2, 3)]:
            archive = huff.compress(data, level, threads=threads)
            assert type(archive) is bytes and archive == command(f"-{level}", input=data)
            padded = archive + bytes(-len(archive) % 512)
            assert huff.decompress(padded + archive, threads=threads) == data * 2


def test_every_released_archive_opens(command, project):
    archives = list(project.glob("testdata/archives/[0-9]*/*.huff"))
    assert len(archives) > 20
    for path in archives:
        assert huff.decompress(path.read_bytes()) == command("-dc", path)


def test_any_contiguous_buffer_goes_in():
    square = numpy.arange(64).reshape(8, 8)
    for data in [square, square.astype(">f2"), square.astype(ml_dtypes.bfloat16), square[:0]]:
        assert huff.decompress(huff.compress(data)) == data.tobytes()
    for data in [
        bytearray(b"abc"),
        memoryview(b"abcd")[1:],
        array.array("i", [1]),
        mmap.mmap(-1, 9),
    ]:
        assert huff.decompress(bytearray(huff.compress(data))) == bytes(data)
    for data in ["text", None, 5, square.T, memoryview(b"abcd")[::2]]:
        with pytest.raises((TypeError, ValueError, BufferError)):
            huff.compress(data)
        with pytest.raises((TypeError, ValueError, BufferError)):
            huff.decompress(data)


@pytest.mark.parametrize("options", [{"level": 0}, {"level": 10}, {"threads": -1}])
def test_a_wrong_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        huff.compress(b"", **options)


def test_every_cut_and_every_damaged_byte_raises_with_an_offset():
    # The second has an index, and few other bytes.
    for data in [b"go go gophers " * 9, bytes(5 << 20)]:
        archive = huff.compress(data)
        for at in range(len(archive)):
            flipped = archive[:at] + bytes([archive[at] ^ 1]) + archive[at + 1 :]
            for bad in [archive[:at], flipped]:
                with pytest.raises(huff.HuffError, match="at byte") as caught:
                    huff.decompress(bad)
                assert 0 <= caught.value.offset <= len(bad)
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy, OSError)
    assert (str(copy), copy.offset) == (str(caught.value), caught.value.offset)


def test_max_output():
    archive = huff.compress(bytes(1001))
    assert huff.decompress(archive, max_output=1001) == bytes(1001)
    with pytest.raises(huff.HuffError, match="limit of 1000 bytes"):
        huff.decompress(archive, max_output=1000)


def test_importing_needs_no_other_package():
    script = """if True:
        import sys
        before = set(sys.modules)
        import huff
        print({name.split(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names)
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "{'huff'}\n"


def test_other_threads_run_meanwhile():
    data = b"".join(b"%d " % (number * number) for number in range(100_000))
    worker = threading.Thread(target=huff.compress, args=(data, 9))
    worker.start()
    turns = 0
    while worker.is_alive():
        time.sleep(0.001)
        turns += 1
    assert turns > 20


@pytest.mark.parametrize(
    "call", ["huff.compress(data, 4, threads=2)", "huff.save_file({'a': data}, 'old', level=4)"]
)
def test_ctrl_c_stops_a_long_call(call, tmp_path):
    (tmp_path / "old").write_text("old")
    # To its end, the call would take minutes.
    script = f"""if True:
        import os, signal, threading, huff, numpy
        signal.signal(signal.SIGINT, signal.default_int_handler)
        text = b"".join(b"%d " % (number * number) for number in range(400_000))
        data = numpy.frombuffer(text * 300, "uint8")
        threading.Timer(0.2, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            {call}
        except KeyboardInterrupt:
            print("stopped")
    """
    assert subprocess.check_output([sys.executable, "-c", script], timeout=30) == b"stopped\n"
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


CAPPED_CALLS = {
    "compress": "huff.compress(text, 3)",
    "decompress": "huff.decompress(archive)",
    "write": "with huff.open('b', 'wb') as file: file.write(text)",
    "read": "huff.open('a').read()",
    "save": "huff.save_file(tensors, 'b')",
    "base": "huff.save_file(tensors, 'b', base='a')",
    "load": "huff.load_file('a', 'np')",
}


@pytest.mark.parametrize("limit, field", [("RLIMIT_AS", 0), ("RLIMIT_DATA", 5)])
@pytest.mark.parametrize("call", CAPPED_CALLS)
def test_a_cap_on_memory_gives_memory_error_or_the_result(call, limit, field, tmp_path):
    text = b"".join(b"%d " % (number * number) for number in range(700_000))
    huff.save_file({"a": numpy.frombuffer(text, "uint8")}, "a")
    # The room grows until the call works. An abort would end the process.
    script = f"""if True:
        import huff, numpy, resource
        archive, text = open("a", "rb").read(), huff.open("a").read()
        tensors = {{"a": numpy.frombuffer(text, "uint8")}}
        for room in range(0, 600, 3):
            used = int(open("/proc/self/statm").read().split()[{field}]) * 4096
            resource.setrlimit(resource.{limit}, (used + (room + 1 << 20), -1))
            try:
                {CAPPED_CALLS[call]}
                break
            except MemoryError:
                pass
            finally:
                resource.setrlimit(resource.{limit}, (-1, -1))
        print(room)
    """
    assert 0 < int(subprocess.check_output([sys.executable, "-c", script])) < 350
    assert not list(tmp_path.glob(".huff-*"))


@pytest.mark.parametrize("is_free_threaded", [False, True])
def test_a_python_without_the_stable_abi_gets_the_command(is_free_threaded, project, monkeypatch):
    asked = {}
    monkeypatch.chdir(project)
    monkeypatch.setattr(setuptools, "setup", lambda **options: asked.update(options))
    monkeypatch.setitem(sysconfig.get_config_vars(), "Py_GIL_DISABLED", int(is_free_threaded))
    runpy.run_path("setup.py")
    assert len(asked["rust_extensions"]) == (1 if is_free_threaded else 2)
    assert bool(asked["options"]["bdist_wheel"]) != is_free_threaded
