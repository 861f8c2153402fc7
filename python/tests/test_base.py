"""`base=` in every call."""

import mmap
import os
from pathlib import Path

import numpy
import pytest
import safetensors.numpy

import huff


@pytest.fixture
def trained(weights):
    Path("old").write_bytes(weights.tobytes())
    return weights + numpy.random.default_rng(2).normal(0, 1e-5, len(weights)).astype("float32")


def test_bytes_and_files_are_those_of_the_command(command, weights, trained):
    archive = command("--base", "old", input=trained.tobytes())
    assert len(archive) < 0.8 * len(huff.compress(trained))
    for base in ["old", Path("old"), weights, huff.compress(weights)]:
        ours = huff.compress(trained, base=base)
        # Only a file has a name, which the archive keeps as a hint.
        assert ours == archive if isinstance(base, str | Path) else len(ours) <= len(archive)
        assert huff.decompress(archive, base=base) == trained.tobytes()
        assert command("-d", "--base", "old", input=ours) == trained.tobytes()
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


@pytest.fixture
def shards():
    """The contents of `folder/a`, of the archive `folder/below/b.huff`, and of `c`."""
    a, b, c = (numpy.random.default_rng(seed).bytes(300_000) for seed in range(3))
    os.makedirs("folder/below")
    for name, contents in [("folder/a", a), ("folder/below/b.huff", huff.compress(b)), ("c", c)]:
        Path(name).write_bytes(contents)
    return a, b, c


def test_a_list_and_a_folder_are_the_commands_several_bases(command, shards):
    a, b, c = shards
    new = c + a + b
    archive = command("--base", "folder", "--base", "c", input=new)
    assert len(archive) < 0.01 * len(new)
    assert huff.compress(new, base=["c", Path("folder")]) == archive
    for base in [".", ("folder", c), [b, "folder/a", bytearray(c), b"unused"]]:
        assert huff.decompress(archive, base=base) == new
        assert len(huff.compress(new, base=base)) < 0.01 * len(new)
    with huff.open("new.huff", "wb", base=["folder", c]) as file:
        file.write(new)
    assert huff.open("new.huff", base=".").read() == new
    huff.save_file({"w": numpy.frombuffer(new, "uint8")}, "model", base=["folder", c])
    assert huff.load_file("model", "np", base=[a, b, "c"])["w"].tobytes() == new

    assert huff.compress(new, base=[]) == huff.compress(new)
    for base, error in [
        ("folder", huff.HuffError),
        (["folder", "absent"], FileNotFoundError),
        (["folder", ["c"]], TypeError),
    ]:
        with pytest.raises(error):
            huff.decompress(archive, base=base)


def test_no_file_of_several_bases_is_written(shards):
    os.symlink("../c", "folder/link")
    os.link("folder/a", "hard")
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    tensors = {"w": numpy.frombuffer(shards[0], "uint8")}
    for output in before:
        for base in ["folder", [b"unused", *before], [b"unused", *shards]]:
            with pytest.raises(ValueError, match="the base"):
                huff.save_file(tensors, output, base=base)
            with pytest.raises(ValueError, match="the base"):
                huff.open(output, "wb", base=base)
        with pytest.raises(ValueError, match="the base"):
            huff.open(output, "ab", base="folder")
    assert all(path.read_bytes() == contents for path, contents in before.items())
    # An archive that needs a base is no part of one.
    for _ in ["new", "replaced"]:
        huff.save_file(tensors, "folder/next", base="folder")


@pytest.mark.parametrize("is_used", [True, False])
def test_below_a_folder_only_a_file_that_was_used_must_stay_as_it_is(shards, is_used):
    Path("folder/log").write_text("started")
    file = huff.open("new.huff", "wb", base="folder")
    file.write(shards[0])
    file.flush()
    Path("folder/a" if is_used else "folder/log").write_text("changed since")
    if is_used:
        with pytest.raises(huff.HuffError, match="base has changed"):
            file.close()
    else:
        file.close()
        assert huff.open("new.huff", base="folder").read() == shards[0]


@pytest.mark.parametrize("private", ["folder", "folder/below/b.huff", "c"])
def test_an_output_is_as_private_as_any_part_of_the_base(shards, private):
    os.chmod(private, 0o700)
    huff.open("new.huff", "wb", base=["folder", "c"]).close()
    assert os.stat("new.huff").st_mode & 0o777 == 0o600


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


def test_the_base_is_not_written_under_another_name(weights, trained):
    os.link("old", "hard")
    os.symlink("old", "soft")
    with open("old", "r+b") as opened:
        for output in ["hard", "soft", b"old", opened, f"/dev/fd/{opened.fileno()}"]:
            with pytest.raises(ValueError, match="same file as the base"):
                huff.save_file({"w": trained}, output, base="old")
            with pytest.raises(ValueError, match="same file as the base"):
                huff.open(output, "ab", base="soft")
    assert Path("old").read_bytes() == weights.tobytes()


def test_a_buffer_is_not_saved_over_the_file_that_it_came_from(weights, trained):
    huff.save_file({"w": weights, "steps": numpy.arange(9)}, "model")
    archive = Path("model").read_bytes()
    with open("model", "rb") as file:
        mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    for path, base in [
        ("model", mapping),
        ("model", archive),
        ("model", huff.decompress(archive)),
        ("model", huff.load_file("model", "np")["w"]),
        ("old", numpy.memmap("old", mode="r", offset=5 << 20)),
    ]:
        with pytest.raises(ValueError, match="holds the base"):
            huff.save_file({"w": trained}, path, base=base)
        with pytest.raises(ValueError, match="holds the base"):
            huff.open(path, "wb", base=base)
    assert Path("model").read_bytes() == archive and Path("old").read_bytes() == weights.tobytes()
    for base in [None, archive, archive]:
        huff.save_file({"w": trained}, "tuned", base=base)


@pytest.mark.parametrize("change", ["rewritten", "backdated", "replaced", "buffer"])
def test_a_base_that_changes_is_an_error_and_harms_no_log(change, weights, trained):
    base = bytearray(weights) if change == "buffer" else "old"
    Path("log").write_bytes(huff.compress(b"earlier"))
    file = huff.open("log", "ab", base=base)
    file.write(trained[:9999])
    before = os.stat("old")
    if change == "buffer":
        base[-1] ^= 1
    elif change == "replaced":
        Path("new").write_bytes(trained)
        os.replace("new", "old")
    else:
        Path("old").write_bytes(trained)
    if change == "backdated":
        os.utime("old", ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(huff.HuffError, match="base has changed"):
        file.close()
    assert file.closed and huff.open("log").read() == b"earlier"


def test_a_base_that_changes_during_a_save_leaves_the_old_file(trained):
    class Meddling(numpy.ndarray):
        @property
        def nbytes(self):
            os.utime("old", ns=(0, int.from_bytes(os.urandom(4))))
            return super().nbytes

    Path("model").write_text("earlier")
    with pytest.raises(huff.HuffError, match="base has changed"):
        huff.save_file({"w": trained.view(Meddling)}, "model", base="old")
    assert sorted(os.listdir()) == ["model", "old"] and Path("model").read_text() == "earlier"


def test_a_base_that_saves_little_is_not_needed(weights):
    shared = numpy.random.default_rng(3).integers(256, size=150_000, dtype="uint8")
    assert huff.decompress(huff.compress(shared.tobytes() + weights.tobytes(), base=shared))
    huff.save_file({"a": shared.view("int64"), "w": weights}, "model", base=shared)
    assert huff.load_file("model", "np").keys() == {"a", "w"}


def test_an_output_is_as_private_as_the_base(trained):
    os.chmod("old", 0o600)
    for _ in ["new", "replaced"]:
        huff.save_file({"w": trained}, "saved", base="old")
        huff.open("opened", "wb", base="old").close()
        for name in ["saved", "opened"]:
            assert os.stat(name).st_mode & 0o777 == 0o600
            os.chmod(name, 0o644)
