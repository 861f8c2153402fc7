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
import transformers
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


def test_one_tensor_over_http_takes_at_most_8_requests(weights):
    tensors = {f"layer.{n:02}": weights[n:] for n in range(8)} | {"large": numpy.tile(weights, 7)}
    huff.save_file(tensors, "model.huff")
    archive = Path("model.huff").read_bytes()
    sent = []

    class Ranges(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            self.answer(200, len(archive), b"")

        def do_GET(self):
            start, last = map(int, re.findall(r"\d+", self.headers["Range"]))
            body = archive[start : last + 1]
            self.answer(206, len(body), body)

        def answer(self, status, length, body):
            sent.append(len(body))
            self.send_response(status)
            self.send_header("Content-Length", length)
            self.end_headers()
            self.wfile.write(body)

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Ranges) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/model.huff"
        for name in ["layer.07", "large"]:
            for options in [{}, {"cache_type": "none"}]:
                sent.clear()
                with fsspec.filesystem("http").open(url, **options) as file:
                    assert (huff.safe_open(file, "np").get_tensor(name) == tensors[name]).all()
                assert len(sent) <= 8 and sum(sent) < tensors[name].nbytes + (12 << 20)
        server.shutdown()


@pytest.mark.parametrize("shard_size", ["1GB", "100KB"])
def test_a_pretrained_model_gives_the_same_logits(command, shard_size):
    torch.manual_seed(1)
    config = transformers.LlamaConfig(
        vocab_size=500,
        hidden_size=64,
        intermediate_size=128,
        num_hidden_layers=2,
        num_attention_heads=4,
        tie_word_embeddings=True,
    )
    made = transformers.LlamaForCausalLM(config).bfloat16()
    made.generation_config.max_new_tokens = 3
    made.save_pretrained("model", max_shard_size=shard_size)
    plain = transformers.AutoModelForCausalLM.from_pretrained("model")
    tokens = torch.tensor([[1, 20, 300]])
    expected = plain(tokens).logits
    bare = transformers.AutoModel.from_pretrained("model", dtype=torch.float32)(tokens)[0]

    files = list(Path("model").glob("*.safetensors"))
    assert (len(files) > 1) == (shard_size == "100KB")
    command("--rm", *files)
    for model_class in [None, transformers.AutoModelForCausalLM, transformers.LlamaForCausalLM]:
        model = huff.load_pretrained("model", model_class, dtype="auto")
        assert type(model) is type(plain) and not model.training
        assert torch.equal(model(tokens).logits, expected)
    assert model.generation_config.max_new_tokens == 3
    model = huff.load_pretrained(
        Path("model"), transformers.AutoModel, dtype=torch.float32, use_cache=False
    )
    assert torch.equal(model(tokens)[0], bare) and not model.config.use_cache

    Path(f"{files[0]}.huff").unlink()
    with pytest.raises(FileNotFoundError, match=f"{files[0].name}.huff"):
        huff.load_pretrained("model")


def test_the_docs_examples_print_what_they_say(project):
    page = (project / "docs/python.md").read_text()
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", page, re.DOTALL))
    test = doctest.DocTestParser().get_doctest(examples, {}, "python.md", None, 0)
    result = doctest.DocTestRunner().run(test)
    assert result.attempted > 20 and not result.failed
