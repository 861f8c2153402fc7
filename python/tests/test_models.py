"""Compressed models in the real libraries. Each output is held against that from the plain files."""

import hashlib
import json
import os
import shutil
from pathlib import Path

import peft
import pytest
import sentence_transformers
import timm
import torch
import transformers
from transformers import AutoModelForCausalLM, LlamaForCausalLM

import huff

SMALL = {
    "vocab_size": 500,
    "hidden_size": 64,
    "intermediate_size": 128,
    "num_hidden_layers": 2,
    "num_attention_heads": 4,
}
TOKENS = torch.tensor([[1, 20, 300]])
WHOLE, SHARDED = "1GB", "100KB"


def saved_llama(folder="model", shard_size=WHOLE, seed=1, **options):
    torch.manual_seed(seed)
    model = LlamaForCausalLM(transformers.LlamaConfig(**SMALL)).bfloat16()
    model.save_pretrained(folder, max_shard_size=shard_size, **options)
    return model


def logits(model):
    return model(TOKENS).logits.tolist()


def compress(folder, suffix="", base=None):
    """Compresses all weights in place, through links, or else under a name with the suffix."""
    paths = list(Path(folder).rglob("*.safetensors"))
    assert paths
    for path in paths:
        archive = huff.compress(path.read_bytes(), base=base and Path(base, path.name))
        # A model that was loaded before may have the plain file mapped.
        target = path.resolve()
        target.unlink()
        Path(f"{target}{suffix}").write_bytes(archive)


def assert_same_under_enable(folder, load):
    expected = load()
    compress(folder)
    with pytest.raises(Exception, match="header"):
        load()
    with huff.enable():
        assert load() == expected


@pytest.mark.parametrize("shard_size", [WHOLE, SHARDED])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"dtype": torch.float32},
        {"disable_mmap": True},
        {"device_map": "auto"},
        {"device_map": {"model": "disk", "lm_head": "cpu"}},
    ],
    ids=str,
)
def test_from_pretrained(shard_size, options):
    saved_llama(shard_size=shard_size)
    assert Path("model/model.safetensors").exists() == (shard_size == WHOLE)
    load = AutoModelForCausalLM.from_pretrained
    assert_same_under_enable("model", lambda: logits(load("model", **options)))


def test_a_hub_cache_by_the_models_name():
    saved_llama()
    repository, commit = Path("cache/models--tests--tiny"), "0" * 40
    for folder in ["blobs", "refs", f"snapshots/{commit}"]:
        (repository / folder).mkdir(parents=True)
    (repository / "refs/main").write_text(commit)
    for path in Path("model").iterdir():
        blob = f"blobs/{hashlib.sha256(path.read_bytes()).hexdigest()}"
        path.rename(repository / blob)
        (repository / "snapshots" / commit / path.name).symlink_to(f"../../{blob}")

    def load(call=AutoModelForCausalLM.from_pretrained):
        return logits(call("tests/tiny", cache_dir="cache"))

    expected = load()
    assert_same_under_enable("cache", load)
    assert load(huff.load_pretrained) == expected


def save_adapter(folder):
    config = peft.LoraConfig(init_lora_weights=False)
    peft.get_peft_model(LlamaForCausalLM.from_pretrained("model"), config).save_pretrained(folder)


def test_an_adapter_and_its_model():
    plain = saved_llama()
    save_adapter("adapter")

    def load():
        by_peft = peft.AutoPeftModelForCausalLM.from_pretrained("adapter")
        assert logits(by_peft) != logits(plain)
        return logits(by_peft), logits(AutoModelForCausalLM.from_pretrained("adapter"))

    assert_same_under_enable(".", load)


def test_a_pipeline_and_sentence_transformers():
    words = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "go", "gophers"]
    tokenizer = transformers.BertTokenizer({word: number for number, word in enumerate(words)})
    tokenizer.save_pretrained("bert")
    transformers.BertModel(transformers.BertConfig(**SMALL)).save_pretrained("bert")
    encoder = sentence_transformers.SentenceTransformer("bert")
    # This layer has a file of its own, which transformers does not load.
    encoder.append(sentence_transformers.sentence_transformer.modules.Dense(64, 8))
    encoder.save("sentences", create_model_card=False)

    def load():
        features = transformers.pipeline("feature-extraction", "bert")("go gophers")
        return features, sentence_transformers.SentenceTransformer("sentences").encode(
            "go"
        ).tolist()

    assert_same_under_enable(".", load)


def test_timm():
    timm.models.save_for_hf(timm.create_model("test_resnet"), "model", safe_serialization=True)
    image = torch.rand(1, 3, 32, 32)
    assert_same_under_enable(
        "model",
        lambda: timm.create_model("local-dir:model", pretrained=True).eval()(image).tolist(),
    )


def test_a_trainer_resumes():
    def train(output, seed, checkpoint=None):
        arguments = transformers.TrainingArguments(
            output, max_steps=4, save_steps=2, learning_rate=0.01, use_cpu=True
        )
        examples = [{"input_ids": [n, 5, n], "labels": [n, 5, n]} for n in range(32)]
        model = saved_llama(seed=seed).float()
        transformers.Trainer(model, arguments, train_dataset=examples).train(checkpoint)
        return logits(model)

    train("first", seed=1)
    assert_same_under_enable("first", lambda: train("second", 2, "first/checkpoint-2"))


@pytest.mark.parametrize("shard_size", [WHOLE, SHARDED])
def test_load_pretrained_gives_what_from_pretrained_does(shard_size):
    saved_llama(shard_size=shard_size)
    transformers.GenerationConfig(max_new_tokens=3).save_pretrained("model")
    expected = logits(LlamaForCausalLM.from_pretrained("model"))
    bare = transformers.AutoModel.from_pretrained("model", dtype=torch.float32)(TOKENS)[0]
    compress("model", ".huff")
    for model_class in [None, AutoModelForCausalLM, LlamaForCausalLM]:
        model = huff.load_pretrained("model", model_class, dtype="auto")
        assert type(model) is LlamaForCausalLM and not model.training
        assert logits(model) == expected and model.generation_config.max_new_tokens == 3
        assert (
            model.name_or_path == model.model.name_or_path == model.config.name_or_path == "model"
        )
    options = {"dtype": torch.float32, "use_cache": False, "output_loading_info": True}
    model, info = huff.load_pretrained(Path("model"), transformers.AutoModel, **options)
    assert torch.equal(model(TOKENS)[0], bare) and not model.config.use_cache
    assert not info["missing_keys"]

    missing = max(Path("model").glob("*.huff"))
    missing.unlink()
    with pytest.raises(OSError, match=missing.stem):
        huff.load_pretrained("model")


@pytest.mark.parametrize("old_size", [WHOLE, SHARDED])
@pytest.mark.parametrize("new_size", [WHOLE, SHARDED, "150KB"])
@pytest.mark.parametrize("variant", [None, "bf16"])
@pytest.mark.parametrize("suffix", ["", ".huff"])
def test_plain_weights_win_over_an_archive(old_size, new_size, variant, suffix):
    saved_llama("a [b]", old_size, variant=variant)
    compress("a [b]", suffix)
    new = saved_llama("a [b]", new_size, seed=2, variant=variant)
    loaded = huff.load_pretrained("a [b]", variant=variant)
    assert torch.equal(loaded.lm_head.weight, new.lm_head.weight)


def test_load_pretrained_takes_a_subfolder_and_some_plain_shards():
    saved_llama("model/a/b", SHARDED)
    expected = logits(LlamaForCausalLM.from_pretrained("model", subfolder="a/b"))
    first = min(Path("model/a/b").glob("*.safetensors"))
    plain = first.read_bytes()
    compress("model", ".huff")
    first.write_bytes(plain)
    assert logits(huff.load_pretrained("model", subfolder="a/b")) == expected


def test_load_pretrained_applies_an_adapter_and_runs_the_folders_own_class():
    saved_llama()
    save_adapter("model")
    Path("model/own.py").write_text(
        "import transformers\nclass Own(transformers.LlamaForCausalLM): 0"
    )
    config = json.loads(Path("model/config.json").read_text())
    config["auto_map"] = {"AutoModelForCausalLM": "own.Own"}
    Path("model/config.json").write_text(json.dumps(config))
    expected = AutoModelForCausalLM.from_pretrained("model", trust_remote_code=True)
    compress("model", ".huff")
    model = huff.load_pretrained("model", AutoModelForCausalLM, trust_remote_code=True)
    assert type(model).__name__ == "Own" and logits(model) == logits(expected)
    for saved, folder in [(model, "ours"), (expected, "theirs")]:
        saved.save_pretrained(folder)
    ours, theirs = (peft.PeftConfig.from_pretrained(it) for it in ["ours", "theirs"])
    assert ours == theirs


def test_the_folders_own_class_wins_over_a_stock_one_of_its_name():
    saved_llama()
    compress("model", ".huff")
    Path("model/own.py").write_text(
        "import transformers\nclass LlamaForCausalLM(transformers.LlamaForCausalLM): is_own = True"
    )
    config = json.loads(Path("model/config.json").read_text())
    config["auto_map"] = {"AutoModel": "own.Bare", "AutoModelForCausalLM": "own.LlamaForCausalLM"}
    Path("model/config.json").write_text(json.dumps(config))
    assert huff.load_pretrained("model", trust_remote_code=True).is_own
    assert type(huff.load_pretrained("model")) is LlamaForCausalLM
    del config["auto_map"]["AutoModelForCausalLM"]
    Path("model/config.json").write_text(json.dumps(config))
    with pytest.raises(ValueError, match="give model_class"):
        huff.load_pretrained("model", trust_remote_code=True)


def test_an_offloaded_model_runs_after_load_pretrained_has_returned():
    saved_llama()
    options = {"device_map": {"model": "disk", "lm_head": "cpu"}}
    expected = logits(LlamaForCausalLM.from_pretrained("model", **options))
    compress("model", ".huff")
    assert logits(huff.load_pretrained("model", **options)) == expected


def test_load_pretrained_works_where_links_are_refused(monkeypatch):
    def refuse(*_):
        raise PermissionError

    saved = saved_llama()
    compress("model", ".huff")
    monkeypatch.setattr(Path, "symlink_to", refuse)
    assert torch.equal(huff.load_pretrained("model").lm_head.weight, saved.lm_head.weight)


@pytest.mark.parametrize("shard_size", [WHOLE, SHARDED])
def test_a_model_loads_against_a_base(shard_size):
    model = saved_llama("old", shard_size)
    model.lm_head.weight.data[7] += 1
    model.save_pretrained("in place", max_shard_size=shard_size)
    shutil.copytree("in place", "renamed")
    compress("in place", base="old")
    compress("renamed", ".huff", base="old")
    with pytest.raises(huff.HuffError, match="needs its base"):
        huff.load_pretrained("renamed")
    compress("old", ".huff")
    files = list(Path("old").glob("*.huff"))
    for base in ["old", files, files[0]] if shard_size == WHOLE else ["old", files]:
        with huff.enable(base):
            loaded = [LlamaForCausalLM.from_pretrained("in place"), huff.load_pretrained("renamed")]
        loaded.append(huff.load_pretrained("renamed", base=base))
        assert all(torch.equal(it.lm_head.weight, model.lm_head.weight) for it in loaded)


def test_a_folder_without_a_model_is_an_error():
    os.mkdir("empty")
    with pytest.raises(ValueError, match="give model_class"):
        huff.load_pretrained("empty")
