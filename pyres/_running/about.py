"""The report to attach to a bug."""

import platform

from pyres._core import CODE_PATH
from pyres._running.limits import usable_cores
from pyres._version import __version__

_PACKAGES = ("numpy", "scipy", "pandas", "tqdm", "matplotlib", "xarray", "dask")


def show_versions() -> None:
    """Print the versions in use, the kernels' code path and the default number of threads.

    The code path is ``avx2`` or ``baseline``. Set the environment variable
    ``PYRES_SIMD=baseline`` before importing pyres to force the latter.
    """
    from importlib import metadata

    lines = {
        "pyres": __version__,
        "code path": CODE_PATH,
        "threads": str(usable_cores()),
        "python": platform.python_version(),
        "platform": platform.platform(),
    }
    for package in _PACKAGES:
        try:
            lines[package] = metadata.version(package)
        except metadata.PackageNotFoundError:
            lines[package] = "not installed"
    print("\n".join(f"{name:<16}{text}" for name, text in lines.items()))
