"""`enable` and safetensors itself. `test_models.py` has the libraries above it."""

import os
import subprocess
import sys
import types
from pathlib import Path

import numpy
import pytest
import safetensors
import safetensors.numpy
import safetensors.torch
from safetensors import SafetensorError
from safetensors import safe_open as imported_earlier
from safetensors.numpy import load, load_file

import huff

PLAIN_OPEN = [safetensors.safe_open]


@pytest.fixture(autouse=True)
def files(in_a_fresh_folder):
    safetensors.numpy.save_file({"a": numpy.arange(3)}, "plain", {"step": "7"})
    Path("archive").write_bytes(huff.compress(Path("plain").read_bytes()))


def is_enabled():
    try:
        return load_file("archive")["a"].tolist() == [0, 1, 2]
    except SafetensorError:
        return False


@pytest.mark.parametrize("name", ["plain", "archive"])
def test_every_reader_takes_both_kinds(name):
    huff.enable()
    data = Path(name).read_bytes()
    by_torch = safetensors.torch.load_file(Path(name)), safetensors.torch.load(data)
    for tensors in [load_file(name), load(data), *by_torch]:
        assert tensors["a"].tolist() == [0, 1, 2]
    with imported_earlier(filename=name, framework="pt", device="cpu", backend="pread") as file:
        assert (file.keys(), file.metadata()) == (["a"], {"step": "7"})
        assert isinstance(file, safetensors.safe_open | None)
        assert (type(file) is PLAIN_OPEN[0]) == (name == "plain")
        part = file.get_slice("a")
        for get in [file.get_tensor, file.get_slice]:
            with pytest.raises(SafetensorError, match="absent"):
                get("absent")
    assert part[1:].tolist() == [1, 2]


def test_a_bad_file_raises_as_before_unless_it_is_an_archive():
    huff.enable()
    Path("short").write_bytes(b"\x89H")
    Path("cut").write_bytes(Path("archive").read_bytes()[:-1])
    for name, error in [
        ("absent", FileNotFoundError),
        (5, TypeError),
        ("short", SafetensorError),
        ("cut", huff.HuffError),
    ]:
        with pytest.raises(error):
            load_file(name)


def test_calls_nest_and_are_undone_in_any_order():
    assert not is_enabled()
    with huff.enable():
        with huff.enable():
            assert is_enabled()
        assert is_enabled()
    assert not is_enabled()
    first, second = huff.enable(), huff.enable()
    first.close()
    assert is_enabled()
    huff.disable()
    assert not is_enabled() and imported_earlier is PLAIN_OPEN[0]
    huff.enable()
    second.close()
    assert is_enabled()


def test_only_public_names_change_and_all_come_back(monkeypatch):
    def names():
        modules = [(name, it) for name, it in sys.modules.items() if type(it) is types.ModuleType]
        return {(name, key): id(it) for name, module in modules for key, it in vars(module).items()}

    monkeypatch.setitem(sys.modules, "early", early := types.ModuleType("early"))
    monkeypatch.setitem(sys.modules, "blocked", None)
    exec("from safetensors import safe_open, safe_open as _own", vars(early))  # noqa: S102
    before = names()
    with huff.enable():
        changed = {key for key, value in names().items() if before.get(key, value) != value}
        monkeypatch.setitem(sys.modules, "late", late := types.ModuleType("late"))
        exec("from safetensors import safe_open as _own", vars(late))  # noqa: S102
    assert ("early", "safe_open") in changed
    assert not any(name.startswith("_") or "._safetensors" in module for module, name in changed)
    assert all(before[key] == value for key, value in names().items() if key in changed)
    assert late._own is PLAIN_OPEN[0]


def test_importing_changes_nothing():
    script = "import safetensors as s; old = s.safe_open; import huff; assert s.safe_open is old"
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_base_is_opened_once(weights):
    safetensors.numpy.save_file({"w": weights}, "base")
    huff.save_file({"w": weights}, "tuned", base="base")
    with pytest.raises(FileNotFoundError):
        huff.enable(base="absent")
    assert not is_enabled()
    with huff.enable(base="base"), huff.enable():
        os.remove("base")
        for tensors in [load_file("tuned"), load(Path("tuned").read_bytes())]:
            assert (tensors["w"] == weights).all()
    with huff.enable(), pytest.raises(huff.HuffError, match="needs its base"):
        load_file("tuned")
