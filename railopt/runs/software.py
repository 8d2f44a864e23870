"""Which software made a result."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from railopt.version import __version__

_LIBRARIES = ("numpy", "pandas", "scipy", "pyomo", "highspy", "SALib", "numba")


@cache
def build() -> str:
    """The release and a digest of its source, which tells apart two checkouts that share a release number."""
    package, digest = Path(__file__).parents[1], hashlib.sha256()
    for file in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__} (build {digest.hexdigest()[:10]})"


@cache
def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"railopt": build(), "python": platform.python_version(), **libraries}
