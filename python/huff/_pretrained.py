"""Loading a model of transformers whose weights are compressed, by its public interface alone."""

import importlib
import json
import os
from pathlib import Path
from typing import Any

from ._frameworks import Tensor
from ._load import load_file
from ._options import Base

WEIGHTS = "model.safetensors"


def load_pretrained(
    folder: str | os.PathLike[str], model_class: Any = None, *, base: Base = None, **options: Any
) -> Any:
    """Loads a model as `from_pretrained` does, from a folder with `.safetensors.huff` files.

    The weights are `model.safetensors.huff`, or the shards that the folder's index names, each
    with `.huff` added. `model_class` may be a concrete class or an `Auto` class. By default it is
    the one that `config.json` names. `options` go to `from_pretrained`. `base` is the file
    that the weights were stored against, or a folder that has one of the same name for each.
    """
    transformers = importlib.import_module("transformers")
    folder = Path(folder) / options.pop("subfolder", "")
    files = weight_files(folder, options.pop("variant", None))
    config = options.pop("config", None) or folder
    if isinstance(config, str | os.PathLike):
        # As in `from_pretrained`, an option that the configuration knows overrules it. The type
        # may be "auto", which only the model understands.
        for_model = {key: options.pop(key) for key in ("dtype", "torch_dtype") if key in options}
        config, options = transformers.AutoConfig.from_pretrained(
            config, return_unused_kwargs=True, **options
        )
        options |= for_model
    model_class = concrete_class(model_class, config)

    tensors: dict[str, Tensor] = {}
    for file in files:
        tensors |= load_weights(file, base)
    loaded = model_class.from_pretrained(None, config=config, state_dict=tensors, **options)

    # With `output_loading_info`, it is a pair.
    model = loaded[0] if isinstance(loaded, tuple) else loaded
    model.name_or_path = model.config.name_or_path = str(folder)
    has_settings = (folder / "generation_config.json").is_file()
    if model.can_generate() and has_settings and "generation_config" not in options:
        model.generation_config = transformers.GenerationConfig.from_pretrained(folder)
    return loaded


def weight_files(folder: Path, variant: str | None) -> list[Path]:
    """Each file by its compressed name, or by its plain name if only that is there."""
    name = WEIGHTS if variant is None else f"model.{variant}.safetensors"
    index = folder / (
        f"{WEIGHTS}.index.json" if variant is None else f"{WEIGHTS}.index.{variant}.json"
    )
    names = [name]
    if index.is_file() and not (folder / f"{name}.huff").is_file():
        names = sorted(set(json.loads(index.read_bytes())["weight_map"].values()))
    return [compressed_or_plain(folder, name) for name in names]


def compressed_or_plain(folder: Path, name: str) -> Path:
    for path in folder / f"{name}.huff", folder / name:
        if path.is_file():
            return path
    raise FileNotFoundError(f"{str(folder)!r} has no {name}.huff")


def load_weights(file: Path, base: Base) -> dict[str, Tensor]:
    if file.suffix == ".huff":
        if isinstance(base, str | os.PathLike) and os.path.isdir(base):
            base = compressed_or_plain(Path(base), file.stem)
        return load_file(file, "pt", base=base)
    tensors: dict[str, Tensor] = importlib.import_module("safetensors.torch").load_file(file)
    return tensors


def concrete_class(model_class: Any, config: Any) -> Any:
    """The `Auto` classes take no tensors in place of a path, so they only get to choose."""
    if model_class is None:
        name = (config.architectures or [""])[0]
        model_class = getattr(importlib.import_module("transformers"), name, None)
        if model_class is None:
            raise ValueError("config.json names no class of transformers; give model_class")
    if hasattr(model_class, "config_class"):
        return model_class
    # On this device, the model takes no memory.
    with importlib.import_module("torch").device("meta"):
        return type(model_class.from_config(config))
