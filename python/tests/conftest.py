"""The tests run on the installed wheel, with the command that came in it."""

import os
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import numpy
import pytest

import huff

# The libraries read these when they are imported.
HF_HOME = tempfile.TemporaryDirectory()
os.environ |= {"HF_HUB_OFFLINE": "1", "HF_HOME": HF_HOME.name}


@pytest.fixture(autouse=True)
def in_a_fresh_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", sysconfig.get_path("scripts"), prepend=":")
    yield
    huff.disable()


@pytest.fixture
def command():
    def run(*args, input=b""):
        return subprocess.check_output(["huff", *args], input=input)

    return run


@pytest.fixture(scope="session")
def weights():
    """12 MB, which is enough for an index."""
    return numpy.random.default_rng(1).normal(0, 0.02, 3_000_000).astype("float32")


@pytest.fixture(scope="session")
def project():
    return Path(__file__).resolve().parents[2]
