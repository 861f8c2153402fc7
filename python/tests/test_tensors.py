import io
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ml_dtypes
import numpy
import pytest
import safetensors.numpy
import safetensors.torch
import torch

import huff

NUMPY_TYPES = [
    "bool",
    "uint8",
    "int8",
    "int16",
    "uint16",
    "float16",
    "int32",
    "uint32",
    "float32",
    "complex64",
    "float64",
    "int64",
    "uint64",
]
ML_TYPES = [
    "bfloat16",
    "float8_e5m2",
    "float8_e4m3fn",
    "float8_e8m0fnu",
    "float8_e4m3fnuz",
    "float8_e5m2fnuz",
]
TORCH_TYPES = [*NUMPY_TYPES, *ML_TYPES, "float4_e2m1fn_x2"]


def bits(tensor):
    """All that two equal tensors share. NaNs count too."""
    if isinstance(tensor, numpy.ndarray):
        return tensor.dtype, tensor.shape, tensor.tobytes()
    flat = tensor.contiguous().reshape(-1).view(torch.uint8)
    return tensor.dtype, tensor.shape, flat.numpy().tobytes()


def assert_same(ours, theirs):
    assert ours.keys() == theirs.keys()
    assert all(bits(ours[name]) == bits(theirs[name]) for name in ours)


def noise(type_name):
    generator = torch.Generator().manual_seed(1)
    data = torch.randint(2 if type_name == "bool" else 256, (5, 48), generator=generator)
    return data.to(torch.uint8).view(getattr(torch, type_name))


def archive_of(header, data=b""):
    text = header if isinstance(header, bytes) else json.dumps(header).encode()
    return io.BytesIO(huff.compress(len(text).to_bytes(8, "little") + text + data))


def entry(dtype="U8", shape=(4,), offsets=(0, 4)):
    return {"dtype": dtype, "shape": shape, "data_offsets": offsets}


@pytest.fixture
def model(weights):
    """Three slabs, with tensors that share blocks and one that is larger than a slab."""
    tensors = {f"layer.{n}": weights[n * 999 : n * 999 + n**4 + 1] for n in range(30)}
    tensors["embedding"] = numpy.tile(weights, 6).reshape(-1, 300)
    tensors["steps"] = numpy.arange(7)
    huff.save_file(tensors, "model.huff")
    return tensors


def test_every_type_in_torch_is_as_safetensors_has_it(command):
    tensors = {name: noise(name) for name in TORCH_TYPES}
    tensors |= {"scalar": torch.tensor(1.5), "empty": torch.zeros(0, 3), 'é "\n': torch.ones(1)}
    safetensors.torch.save_file(tensors, "plain", {"format": "pt"})
    huff.save_file(tensors, "ours.huff", {"format": "pt"})
    assert Path("ours.huff").read_bytes() == command("-c", "plain")
    assert_same(huff.load_file("ours.huff", "pt"), safetensors.torch.load_file("plain"))

    with huff.safe_open("ours.huff", "pt") as ours, safetensors.safe_open("plain", "pt") as theirs:
        assert (ours.keys(), ours.metadata()) == (theirs.keys(), theirs.metadata())
        for name in tensors:
            assert bits(ours.get_tensor(name)) == bits(theirs.get_tensor(name))
            assert ours.get_slice(name).get_shape() == theirs.get_slice(name).get_shape()
            assert ours.get_slice(name).get_dtype() == theirs.get_slice(name).get_dtype()
        for name in TORCH_TYPES:
            assert bits(ours.get_slice(name)[1:3]) == bits(tensors[name][1:3])


def test_every_type_in_numpy_is_as_safetensors_has_it():
    arrays = {name: noise(name).numpy() for name in NUMPY_TYPES}
    arrays |= {"scalar": numpy.array(1.5), "empty": numpy.zeros((0, 3))}
    huff.save_file(arrays, "a.huff")
    plain = huff.open("a.huff").read()
    assert plain == safetensors.numpy.save(arrays)
    assert_same(huff.load_file("a.huff", "np"), safetensors.numpy.load(plain))

    # safetensors loads these only for torch.
    raw = noise("uint8").numpy()
    arrays = {name: raw.view(getattr(ml_dtypes, name)) for name in ML_TYPES}
    huff.save_file(arrays, "a.huff")
    assert huff.open("a.huff").read() == safetensors.torch.save({it: noise(it) for it in ML_TYPES})
    assert_same(huff.load_file("a.huff", "np"), arrays)


def test_types_that_a_framework_lacks_are_named():
    header = {"a": entry("F6_E2M3", [4], [0, 3]), "b": entry("F4", [2], [3, 4])}
    for framework, name in [("np", "a"), ("pt", "a"), ("np", "b")]:
        with pytest.raises(TypeError, match="no type for F"):
            huff.safe_open(archive_of(header, bytes(4)), framework).get_tensor(name)


def test_a_model_loads_whole_and_tensor_by_tensor(model):
    assert_same(huff.load_file("model.huff", "np"), model)
    with open("model.huff", "rb") as file:
        assert_same(huff.load_file(file, "np"), model)
    with huff.safe_open("model.huff", "np") as opened:
        for _ in range(2):
            loaded = {name: opened.get_tensor(name) for name in model}
            assert_same(loaded, model)
            # That must not show in the next round.
            for tensor in loaded.values():
                tensor.fill(9)
        with pytest.raises(KeyError, match="no tensor 'nothing'"):
            opened.get_tensor("nothing")
    with pytest.raises(ValueError, match="closed"):
        opened.get_tensor("steps")
    assert huff.load_file("model.huff", "pt", "meta")["steps"].is_meta


def resident_mib():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") >> 20


@pytest.mark.parametrize("framework", ["np", "pt"])
@pytest.mark.parametrize("is_one_by_one", [False, True])
def test_a_tensor_is_freed_without_its_neighbours(weights, framework, is_one_by_one):
    tensors = {f"{n:03}": weights[n : n + 250_001] for n in range(200)}
    huff.save_file(tensors, "a", level=1)
    with huff.safe_open("a", framework) as file:
        loaded = (
            {it: file.get_tensor(it) for it in tensors} if is_one_by_one else file.get_tensors()
        )
    before = resident_mib()
    # Only views of the tensors are left.
    kept = {name: loaded[name][:] for name in list(tensors)[5::10]}
    del loaded
    assert before - resident_mib() > 160
    assert all(kept[name].tolist() == tensors[name].tolist() for name in kept)


def test_a_tensor_is_whole_in_an_exit_handler(weights):
    huff.save_file({"a": weights, "b": weights}, "a")
    script = """if True:
        import atexit, sys
        atexit.register(lambda: sys.stdout.buffer.write(tensors["a"]))
        import huff
        tensors = huff.load_file("a", "np")
    """
    assert subprocess.check_output([sys.executable, "-c", script]) == weights.tobytes()


def test_threads_that_take_all_tensors_read_the_file_about_once(weights):
    def bytes_read():
        return int(Path("/proc/self/io").read_text().split()[1])

    tensors = {f"layer.{n}": weights[n : n + 400_000] for n in range(100)}
    huff.save_file(tensors, "a", level=1)
    before = bytes_read()
    with huff.safe_open("a", "np") as file, ThreadPoolExecutor(4) as pool:
        assert_same(
            dict(zip(tensors, pool.map(lambda it: file.get_slice(it)[:], tensors), strict=True)),
            tensors,
        )
    assert bytes_read() - before < 1.15 * Path("a").stat().st_size


def test_slices(model):
    whole = model["embedding"]
    s = numpy.s_
    with huff.safe_open("model.huff", "np") as opened:
        sliced = opened.get_slice("embedding")
        for index in [
            7,
            -1,
            s[2:9],
            s[5:5],
            s[9:2:-3],
            s[-4:, 3:7],
            s[::999, 1],
            s[3, ::2],
            s[..., 1],
            [4, 2],
            (),
        ]:
            assert bits(sliced[index]) == bits(whole[index]), index
        assert opened.get_slice("steps")[3] == 3
        with pytest.raises(IndexError):
            sliced[len(whole)]


def test_unaligned_tensors_get_aligned_memory():
    header = {"a": entry("U8", [1], [0, 1]), "b": entry("F64", [1], [1, 9])}
    loaded = huff.load_file(archive_of(header, b"x" + numpy.float64(2.5).tobytes()), "np")
    assert loaded["b"].flags.aligned and loaded["b"][0] == 2.5


def test_tensors_in_any_layout_are_saved_by_their_values(weights):
    wide = weights.reshape(1, 1000, -1)
    arrays = {
        "a": wide.transpose(0, 2, 1),
        "b": weights.astype(">f4"),
        "c": weights[::-2],
        "d": weights,
    }
    huff.save_file(arrays, "a.huff")
    assert all((huff.load_file("a.huff", "np")[name] == arrays[name]).all() for name in arrays)
    parameter = torch.nn.Parameter(torch.from_numpy(wide.copy()))
    tensors = {"a": parameter, "tied": parameter, "b": parameter.mT, "c": torch.tensor([1j]).conj()}
    huff.save_file(tensors, "a.huff")
    assert all(torch.equal(huff.load_file("a.huff", "pt")[it], tensors[it]) for it in tensors)


@pytest.mark.parametrize(
    "header",
    [
        b"",
        b"[]",
        b"\xff{}",
        b"[" * 100_000,
        {"a": 1},
        {"a": entry(), "__metadata__": {"b": 1}},
        {"a": entry("F99")},
        {"a": entry("F32")},
        {"a": entry(shape=[-2, -2])},
        {"a": entry(shape=[4.0])},
        {"a": entry(shape=[2] * 100_000)},
        {"a": entry(shape=[1 << 50], offsets=[0, 1 << 50])},
        {"a": entry(), "b": entry(shape=[0, 1 << 62, 1 << 62], offsets=[4, 4])},
        {"a": entry(shape=[2], offsets=[2, 4])},
        {"a": entry(shape=[2], offsets=[0, 2])},
        {"a": entry(), "b": entry()},
    ],
    ids=lambda header: repr(header)[:60],
)
def test_a_header_that_lies_is_refused(header):
    with pytest.raises(huff.HuffError, match="no valid safetensors file"):
        huff.safe_open(archive_of(header, bytes(4)), "np")


def test_a_bad_file_is_refused(model):
    archive = Path("model.huff").read_bytes()
    middle = len(archive) // 2
    for content, message in [
        (archive[:middle], "cut short"),
        (archive[:middle] + bytes(9) + archive[middle + 9 :], "checksum"),
        (archive[:-1] + bytes([archive[-1] ^ 1]), "end marker"),
        (safetensors.numpy.save({}), "not a .huff archive"),
        (huff.compress(b"short"), "longer than the file"),
        (huff.compress((1 << 27).to_bytes(8, "little") + bytes(1 << 27)), "over the limit"),
    ]:
        Path("bad").write_bytes(content)
        with pytest.raises(huff.HuffError, match=message):
            huff.load_file("bad", "np")
    with pytest.raises(FileNotFoundError, match="nothing"):
        huff.load_file("nothing", "np")
    with pytest.raises(ValueError, match="framework"):
        huff.load_file("model.huff", "jax")


def test_a_failed_save_leaves_the_old_file(tmp_path, weights):
    Path("old").write_text("old")
    os.chmod("old", 0o640)
    for tensors in [
        {"a": [1]},
        {"a": numpy.array(["text"])},
        {"a": torch.eye(2).to_sparse()},
        {1: weights},
    ]:
        with pytest.raises((TypeError, ValueError)):
            huff.save_file(tensors, "old")
    script = """if True:
        import huff, numpy, resource
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 20, 1 << 20))
        huff.save_file({"a": numpy.random.rand(3_000_000)}, "old")
    """
    failed = subprocess.run([sys.executable, "-c", script], capture_output=True, check=False)
    assert b"File too large" in failed.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]

    os.symlink("old", "link")
    huff.save_file({"a": weights}, "link")
    assert os.path.islink("link") and os.stat("old").st_mode & 0o777 == 0o640
    assert_same(huff.load_file("old", "np"), {"a": weights})


@pytest.mark.parametrize("is_path", [True, False])
def test_threads_share_a_file(model, is_path):
    names = list(model) * 4
    with open("model.huff", "rb") as file, ThreadPoolExecutor(8) as pool:
        opened = huff.safe_open("model.huff" if is_path else file, "np")
        loaded = pool.map(opened.get_tensor, names)
        assert all(bits(it) == bits(model[name]) for it, name in zip(loaded, names, strict=True))


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_workers_of_a_data_loader_share_a_file(model):
    opened = huff.safe_open("model.huff", "pt")
    opened.get_tensor("embedding")

    class Rows(torch.utils.data.Dataset):
        def __len__(self):
            return 30

        def __getitem__(self, number):
            return opened.get_slice("embedding")[999 * number : 999 * number + 3000][::1000]

    loader = torch.utils.data.DataLoader(
        Rows(), None, num_workers=2, multiprocessing_context="fork", timeout=60
    )
    expected = [model["embedding"][999 * n : 999 * n + 3000][::1000] for n in range(30)]
    assert [bits(rows.numpy()) for rows in loader] == list(map(bits, expected))


def test_the_calls_take_the_arguments_of_safetensors():
    huff.save_file(tensor_dict={"a": numpy.ones(3)}, filename="a", metadata=None)
    huff.save_file(tensors={"a": torch.ones(3)}, filename="b")
    for framework in ["np", "pt"]:
        options = {"framework": framework, "device": None, "backend": "pread"}
        assert huff.safe_open(filename="a", **options).get_tensor("a").sum() == 3
        assert huff.load_file(filename="b", **options)["a"].sum() == 3
    with pytest.raises(TypeError, match="needs a filename"):
        huff.save_file({})


@pytest.mark.parametrize(
    "index", numpy.s_[:, 1:3, (1, 2), (..., 1), ::2, (2, slice(2)), :0], ids=str
)
def test_a_slice_is_contiguous_and_holds_only_itself(index):
    whole = numpy.arange(24.0).reshape(4, 6)
    huff.save_file({"a": whole}, "a")
    array = huff.safe_open("a", "np").get_slice("a")[index]
    assert array.flags.c_contiguous and bits(array) == bits(numpy.asarray(whole[index]))
    for device in ["meta", "cpu"]:
        tensor = huff.safe_open("a", "pt", device).get_slice("a")[index]
        assert tensor.is_contiguous() and tensor.untyped_storage().nbytes() == tensor.nbytes
    assert tensor.tolist() == array.tolist()


@pytest.mark.filterwarnings("ignore:the matrix subclass")
def test_a_matrix_with_long_rows_is_saved(weights):
    huff.save_file({"a": numpy.matrix(weights)}, "a")
    assert (huff.load_file("a", "np")["a"] == weights).all()


def acl(path):
    return subprocess.check_output(["getfacl", "-cnE", path], text=True).split()


def test_a_replaced_file_keeps_its_acl_and_gains_none():
    os.mkdir("d")
    for name in ["d/listed", "d/plain"]:
        Path(name).touch(0o640)
    subprocess.run(
        "setfacl -m g::-,u:54321:rw d/listed; setfacl -dm u:54322:rw d", shell=True, check=True
    )
    for name in ["d/listed", "d/plain"]:
        before = acl(name)
        huff.save_file({}, name)
        assert acl(name) == before


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can make a file of a foreign group")
def test_a_replaced_file_keeps_its_group_or_shuts_it_out():
    save = [sys.executable, "-c", "import huff; huff.save_file({}, 'a')"]
    unprivileged = ["setpriv", "--bounding-set", "-all", "--inh-caps", "-all"]
    for prefix, expected in [([], (1234, 4321, 0o640)), (unprivileged, (0, 0, 0o600))]:
        Path("a").touch()
        os.chown("a", 1234, 4321)
        os.chmod("a", 0o640)
        subprocess.run(prefix + save, check=True)
        now = os.stat("a")
        assert (now.st_uid, now.st_gid, now.st_mode & 0o777) == expected


def test_a_new_version_is_synced_before_it_replaces_the_old():
    Path("a").touch()
    trace = ["strace", "-qq", "-e", "fsync,/rename", "-o", "calls"]
    subprocess.run(
        [*trace, sys.executable, "-Bc", "import huff; huff.save_file({}, 'a')"], check=True
    )
    assert [line[:5] for line in Path("calls").read_text().splitlines()] == [
        "fsync",
        "renam",
        "fsync",
    ]


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1", "link"])
def test_a_descriptor_is_written_in_place(name):
    os.symlink("/dev/stdout", "link")
    script = f"import huff; huff.save_file({{}}, {name!r}); huff.open({name!r}, 'w').write(b'!')"
    with open("all", "wb", buffering=0) as file:
        file.write(huff.compress(b"before"))
        subprocess.run([sys.executable, "-c", script], stdout=file, check=True)
        file.write(huff.compress(b"after"))
    assert huff.open("all").read() == b"before" + safetensors.numpy.save({}) + b"!after"
