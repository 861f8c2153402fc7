"""`base=` in every call."""

from pathlib import Path

import numpy
import pytest
import safetensors.numpy
import torch
import transformers

import huff


@pytest.fixture
def trained(weights):
    Path("old").write_bytes(weights.tobytes())
    return weights + numpy.random.default_rng(2).normal(0, 1e-5, len(weights)).astype("float32")


def test_bytes_and_files_are_those_of_the_command(command, weights, trained):
    archive = command("--base", "old", input=trained.tobytes())
    assert len(archive) < 0.8 * len(huff.compress(trained))
    for base in ["old", Path("old"), weights, huff.compress(weights)]:
        assert huff.compress(trained, base=base) == archive
        assert huff.decompress(archive, base=base) == trained.tobytes()
    with huff.open("new.huff", "wb", base="old") as file:
        file.write(trained)
    assert Path("new.huff").read_bytes() == archive
    with huff.open("new.huff", base="old") as file:
        file.seek(4_000_000)
        assert file.read() == trained[1_000_000:].tobytes()


def test_tensors_are_found_in_another_file(weights, trained):
    safetensors.numpy.save_file({"a": numpy.arange(99), "other name": weights}, "old")
    huff.save_file({"w": trained}, "new.huff", base="old")
    assert Path("new.huff").stat().st_size < 0.8 * len(huff.compress(trained))
    assert (huff.load_file("new.huff", "np", base="old")["w"] == trained).all()
    with open("new.huff", "rb") as file, huff.safe_open(file, "np", base="old") as opened:
        assert (opened.get_slice("w")[5:9] == trained[5:9]).all()


def test_a_model_loads_against_a_file_or_a_folder(command):
    model = transformers.GPT2Model(transformers.GPT2Config(n_layer=1, n_embd=16, n_head=2))
    model.save_pretrained("old")
    model.wte.weight.data[7] += 1
    model.save_pretrained("new")
    command("--rm", "--base", "old/model.safetensors", "new/model.safetensors")
    for base in ["old", "old/model.safetensors"]:
        assert torch.equal(huff.load_pretrained("new", base=base).wte.weight, model.wte.weight)


def test_a_wrong_base_is_an_error_and_the_base_is_never_written(weights, trained):
    archive = huff.compress(trained, base="old")
    for base, cause in [(None, "needs its base"), (weights[1:], "shorter"), (trained, "not the")]:
        with pytest.raises(huff.HuffError, match=cause):
            huff.decompress(archive, base=base)
    with pytest.raises(FileNotFoundError, match="absent"):
        huff.decompress(archive, base="absent")
    with pytest.raises(ValueError, match="same file as the base"):
        huff.open("./old", "wb", base="old")
    with pytest.raises(ValueError, match="same file as the base"):
        huff.save_file({"w": trained}, "old", base="old")
    assert Path("old").read_bytes() == weights.tobytes()
