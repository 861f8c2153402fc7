"""Builds one wheel with the command and the module. maturin can put only one of them in."""

import re
import sys
import sysconfig
from pathlib import Path

from setuptools import setup
from setuptools_rust import RustBin, RustExtension, Strip

MANIFEST = Path("Cargo.toml").read_text(encoding="utf-8")
# The module needs buffers, which are in the stable ABI from 3.11 on. Older Pythons get the command
# alone, and so do free-threaded ones, which lack that ABI.
HAS_MODULE = sys.version_info >= (3, 11) and not sysconfig.get_config_var("Py_GIL_DISABLED")


def strings_of(key: str) -> "list[str]":
    (line,) = re.findall(rf"^{key} = .*", MANIFEST, re.MULTILINE)
    return re.findall(r'"(.*?)"', line)


command = RustBin("huff", cargo_manifest_args=["--locked"], strip=Strip.All, debug=False)
module = RustExtension(
    "huff._native",
    "python/Cargo.toml",
    cargo_manifest_args=["--locked"],
    strip=Strip.All,
    debug=False,
)

setup(
    version=strings_of("version")[0],
    description=strings_of("description")[0],
    license=strings_of("license")[0],
    keywords=strings_of("keywords"),
    packages=["huff"] if HAS_MODULE else [],
    package_dir={"": "python"},
    package_data={"huff": ["py.typed", "*.pyi"]},
    rust_extensions=[command, module] if HAS_MODULE else [command],
    options={"bdist_wheel": {"py_limited_api": "cp311"} if HAS_MODULE else {}},
)
