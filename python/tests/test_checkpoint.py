import os
import subprocess
import sys
from pathlib import Path

import pytest
import torch
import torch.distributed.checkpoint as dcp
from torch.distributed.checkpoint.filesystem import SerializationFormat

import huff.checkpoint

pytestmark = pytest.mark.filterwarnings("ignore:torch.distributed is")

RANKS = """
import torch, torch.distributed as dist, torch.distributed.checkpoint as dcp, huff.checkpoint
from torch.distributed.tensor import Shard, distribute_tensor, init_device_mesh

def run(rank, ranks, is_saving):
    dist.init_process_group("gloo", f"file://{__file__}.{ranks}", rank=rank, world_size=ranks)
    mesh, whole = init_device_mesh("cpu", (ranks,)), torch.load("whole.pt")
    if is_saving:
        state = {"weight": distribute_tensor(whole, mesh, [Shard(0)]), "step": 7}
        dcp.save(state, storage_writer=huff.checkpoint.Writer("saved"))
    else:
        state = {"weight": distribute_tensor(0 * whole, mesh, [Shard(1)]), "step": 0}
        dcp.load(state, storage_reader=huff.checkpoint.Reader("saved"))
        assert torch.equal(state["weight"].full_tensor(), whole) and state["step"] == 7
    dist.destroy_process_group()

for ranks in 2, 3:
    torch.multiprocessing.start_processes(run, (ranks, ranks == 2), ranks, start_method="fork")
"""


def loaded(folder, like):
    state = {"weight": torch.zeros_like(like)}
    dcp.load(state, storage_reader=huff.checkpoint.Reader(folder))
    return state["weight"]


def test_two_ranks_save_and_three_or_one_load(weights):
    whole = torch.from_numpy(weights).bfloat16().reshape(1000, -1)
    torch.save(whole, "whole.pt")
    Path("ranks.py").write_text(RANKS)
    on_loopback = os.environ | {"GLOO_SOCKET_IFNAME": "lo"}
    subprocess.run([sys.executable, "ranks.py"], env=on_loopback, check=True, timeout=300)
    sizes = [path.stat().st_size for path in Path("saved").glob("*.distcp")]
    assert len(sizes) == 2 and sum(sizes) < 0.7 * whole.nbytes
    assert torch.equal(loaded("saved", whole), whole)


def test_the_options_and_the_plain_checkpoints_of_torch(weights):
    state = {"weight": torch.from_numpy(weights), "other": torch.ones(3)}
    writer = huff.checkpoint.Writer("in the background", level=1, thread_count=2)
    dcp.async_save(state, storage_writer=writer).result()
    dcp.save(state, checkpoint_id="plain")
    for folder in ["in the background", "plain"]:
        assert torch.equal(loaded(folder, state["weight"]), state["weight"])
    with pytest.raises(ValueError, match="format of safetensors"):
        huff.checkpoint.Writer("a", serialization_format=SerializationFormat.SAFETENSORS)


def test_damage_is_found(weights):
    weight = torch.from_numpy(weights)
    dcp.save({"weight": weight}, storage_writer=huff.checkpoint.Writer("saved"))
    with open("saved/__0_0.distcp", "r+b") as file:
        file.seek(1 << 20)
        file.write(bytes(9))
    with pytest.raises(dcp.CheckpointException, match="checksum"):
        loaded("saved", weight)
