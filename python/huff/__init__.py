"""Fast lossless compression for model weights, arrays and other data.

The archives are the `.huff` files of the `huff` command. NumPy, torch and transformers are
imported only by the calls that need them.
"""

from ._bytes import compress, decompress
from ._enable import disable, enable
from ._errors import HuffError
from ._file import open
from ._load import load_file, safe_open
from ._pretrained import load_pretrained
from ._save import save_file

__all__ = [
    "HuffError",
    "compress",
    "decompress",
    "disable",
    "enable",
    "load_file",
    "load_pretrained",
    "open",
    "safe_open",
    "save_file",
]
