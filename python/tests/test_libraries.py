"""huff inside the libraries that its users have."""

import doctest
import http.server
import re
import subprocess
import sys
import threading
from pathlib import Path

import fsspec
import joblib
import numcodecs
import numpy
import pytest
import torch
import zarr

import huff
from huff.zarr import HuffCodec


def test_numpy_saves_and_loads(command, weights):
    numpy.save("plain.npy", weights)
    with huff.open("a.huff", "wb") as file:
        numpy.save(file, weights)
    assert Path("a.huff").read_bytes() == command("-c", "plain.npy")
    assert (numpy.load(huff.open("a.huff")) == weights).all()
    with huff.open("z.huff", "wb") as file:
        numpy.savez(file, first=weights, second=weights[:5])
    assert (numpy.load(huff.open("z.huff"))["second"] == weights[:5]).all()


def test_torch_saves_and_loads(weights):
    state = {"weights": torch.from_numpy(weights).bfloat16(), "step": 7}
    for is_zip in [True, False]:
        with huff.open("a.huff", "wb") as file:
            torch.save(state, file, _use_new_zipfile_serialization=is_zip)
        with huff.open("a.huff") as file:
            loaded = torch.load(file, weights_only=is_zip)
        assert loaded["step"] == 7 and torch.equal(loaded["weights"], state["weights"])


def test_fsspec_and_joblib_take_open(weights):
    fsspec.compression.register_compression("huff", huff.open, "huff", force=True)
    with fsspec.open("a.txt.huff", "wt", compression="infer") as file:
        file.write("text")
    with fsspec.open("a.txt.huff", "rt", compression="infer") as file:
        assert file.read() == "text"
    assert huff.decompress(Path("a.txt.huff").read_bytes()) == b"text"
    with huff.open("a.huff", "wb") as file:
        joblib.dump({"weights": weights}, file)
    assert (joblib.load(huff.open("a.huff"))["weights"] == weights).all()


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_a_zarr_array(zarr_format, weights):
    codec = numcodecs.get_codec({"id": "huff", "level": 2}) if zarr_format == 2 else HuffCodec(2)
    zarr.create_array(
        "a.zarr", data=weights, chunks=(1_000_000,), compressors=codec, zarr_format=zarr_format
    )
    chunk = Path("a.zarr/0" if zarr_format == 2 else "a.zarr/c/0")
    assert chunk.read_bytes() == huff.compress(weights[:1_000_000], 2)
    # A process that has never heard of huff finds the codec by its entry point.
    script = "import sys, zarr; sys.stdout.buffer.write(zarr.open_array('a.zarr')[:].tobytes())"
    assert subprocess.check_output([sys.executable, "-c", script]) == weights.tobytes()


def test_a_codec_refuses_a_wrong_level_at_once():
    for make in [lambda: HuffCodec(22), lambda: numcodecs.get_codec({"id": "huff", "level": 0})]:
        with pytest.raises(ValueError, match="level"):
            make()


@pytest.fixture
def server():
    """Serves the file `model.huff` at its `url`, and notes the length of each answer in `sent`."""

    class Ranges(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.answer(200, Path("model.huff").stat().st_size, b"")

        def do_GET(self):
            start, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            with open("model.huff", "rb") as file:
                file.seek(start)
                body = file.read(last + 1 - start)
            self.answer(206, len(body), body)

        def answer(self, status, length, body):
            server.sent.append(len(body))
            self.send_response(status)
            self.send_header("Content-Length", length)
            self.end_headers()
            self.wfile.write(body)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        server.url, server.sent = f"http://127.0.0.1:{server.server_port}/model.huff", []
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


@pytest.mark.parametrize("cache_type", [None, "readahead", "none"])
def test_a_remote_tensor_takes_at_most_8_requests_and_twice_its_size(server, weights, cache_type):
    tensors = {f"layer.{n}": weights[n : n + (1 << 19)] + n for n in range(8)}
    tensors["large"] = numpy.concatenate([weights * n for n in range(1, 8)])
    huff.save_file(tensors, "model.huff")
    for name in ["layer.3", "layer.7", "large"]:
        server.sent.clear()
        with fsspec.filesystem("http").open(server.url, cache_type=cache_type) as file:
            assert (huff.safe_open(file, "np").get_tensor(name) == tensors[name]).all()
        assert len(server.sent) <= 8 and sum(server.sent) < 2 * tensors[name].nbytes


@pytest.mark.parametrize("order", ["file", "names", "layers", "backwards", "at once"])
def test_all_remote_tensors_take_about_the_archives_size(server, order):
    rng = numpy.random.default_rng(1)
    tensors = {}
    for layer in range(40):
        tensors[f"{layer}.weight"] = rng.standard_normal(300_000, "float32")
        tensors[f"{layer}.norm"] = rng.random(500).astype("float16")
    huff.save_file(tensors, "model.huff")
    with fsspec.open(server.url) as remote, huff.safe_open(remote, "np") as file:
        orders = {"file": file.offset_keys(), "names": file.keys(), "layers": list(tensors)}
        orders["backwards"] = orders["names"][::-1]
        names = orders.get(order)
        loaded = {name: file.get_tensor(name) for name in names} if names else file.get_tensors()
    assert all((loaded[name] == tensors[name]).all() for name in tensors)
    assert sum(server.sent) < 1.05 * Path("model.huff").stat().st_size


def test_the_docs_examples_print_what_they_say(project):
    page = (project / "docs/python.md").read_text()
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    result = doctest.DocTestRunner().run(test)
    assert result.attempted > 20 and not result.failed
