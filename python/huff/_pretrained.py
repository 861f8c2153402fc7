"""Loading a model of transformers whose weights have `.huff` added to their names.

The real `from_pretrained` does it, from a *view* of the folder: a temporary one of links, in which
each archive has its plain name.
"""

import atexit
import contextlib
import glob
import importlib
import os
import shutil
import tempfile
from pathlib import Path
from typing import Any

from ._enable import enable, is_archive
from ._options import Base


def load_pretrained(
    folder: str | os.PathLike[str], model_class: Any = None, *, base: Base = None, **options: Any
) -> Any:
    """Calls `from_pretrained` under `enable(base)`, on a folder with `.safetensors.huff` files.

    Plain weights, whole or sharded, win over an archive beside them. `model_class` may be a concrete
    class or an `Auto` class. By default it is the one that `config.json` names. `options` go to
    `from_pretrained`.
    """
    path, subfolder = os.fspath(folder), options.get("subfolder") or ""
    model_class = model_class or named_class(path, options)
    with contextlib.ExitStack() as cleanup:
        cleanup.enter_context(enable(base))
        if any(
            name_in_view(it) != it.name for it in Path(folder, subfolder).glob("*.safetensors*")
        ):
            # transformers files a folder's own code under the name of that folder.
            real = Path(folder).resolve()
            view = Path(cleanup.enter_context(tempfile.TemporaryDirectory()), real.name)
            fill_view(view, real, Path(subfolder).parts)
            path = str(view)
        loaded = model_class.from_pretrained(path, **options)
        # With `output_loading_info`, it is a pair.
        model = loaded[0] if isinstance(loaded, tuple) else loaded
        if "disk" in getattr(model, "hf_device_map", {}).values():
            # Such a model reads its weights each time that it runs.
            atexit.register(cleanup.pop_all().close)
    rename(model, path, os.fspath(folder))
    return loaded


def named_class(folder: str, options: dict[str, Any]) -> Any:
    transformers = importlib.import_module("transformers")
    config = options.get("config") or folder
    if isinstance(config, str | os.PathLike):
        fields, _ = transformers.PretrainedConfig.get_config_dict(config, **options)
    else:
        fields = config.to_dict()
    name = (fields.get("architectures") or [""])[0]
    own = {auto: it for auto, it in fields.get("auto_map", {}).items() if "AutoModel" in auto}
    if own and options.get("trust_remote_code"):
        # A stock class may have that name too. Only an `Auto` class runs the folder's own code.
        name = next((auto for auto, it in own.items() if it.endswith(f".{name}")), "")
    model_class = getattr(transformers, name, None)
    if model_class is None:
        raise ValueError(f"{folder!r} has no config.json that names a class; give model_class")
    return model_class


def fill_view(view: Path, folder: Path, subfolder: tuple[str, ...]) -> None:
    view.mkdir()
    for path in folder.iterdir():
        if subfolder and path.name == subfolder[0]:
            fill_view(view / path.name, path, subfolder[1:])
        elif name := name_in_view(path):
            link(path, view / name)


def name_in_view(path: Path) -> str | None:
    """`None` for an archive that gives way to plain weights, which may have been saved since."""
    plain = path.with_name(path.name.removesuffix(".huff"))
    if plain.suffix != ".safetensors":
        return path.name
    shards = path.parent.glob(glob.escape(plain.stem) + "-*-of-*.safetensors")
    has_plain_shards = is_archive(path) and not all(map(is_archive, shards))
    return None if has_plain_shards or (plain != path and plain.exists()) else plain.name


def link(target: Path, name: Path) -> None:
    try:
        name.symlink_to(target)
    except OSError:
        # Windows allows links only in its developer mode.
        if target.is_file():
            shutil.copyfile(target, name)


def rename(model: Any, view: str, folder: str) -> None:
    """A model remembers where it came from, and writes that into the adapters made from it."""
    for module in model.modules():
        for owner in module, vars(module).get("config"):
            if getattr(owner, "name_or_path", None) == view:
                owner.name_or_path = folder
