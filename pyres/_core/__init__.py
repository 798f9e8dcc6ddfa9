"""The compiled kernels, in the widest build that this processor runs."""

import os
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING


def _import(name: str) -> ModuleType:
    try:
        return import_module(f"{__name__}.{name}")
    except ModuleNotFoundError as error:
        raise ImportError(
            f"pyres's compiled kernels are missing from {os.path.dirname(__file__)}. In a source "
            "checkout, build them with `pip install -e .`, or start Python in another folder to "
            "use an installed pyres."
        ) from error


def _choose_path() -> str:
    wanted = os.environ.get("PYRES_SIMD", "").strip().lower()
    # A universal macOS build has no AVX2 twins, even on a processor that could run them.
    built = any(name.endswith((".so", ".pyd")) for name in os.listdir(f"{__path__[0]}/avx2"))
    available = ["avx2", "baseline"] if _import("cpu").has_avx2() and built else ["baseline"]
    if wanted and wanted not in available:
        raise ImportError(f"PYRES_SIMD={wanted} cannot run here; unset it or use {available}.")
    return wanted or available[0]


CODE_PATH = _choose_path()


def _load(name: str) -> ModuleType:
    return _import(f"avx2.{name}" if CODE_PATH == "avx2" else name)


if TYPE_CHECKING:
    from pyres._core import (
        behaviour,
        critical_capacity,
        dispatch,
        energy,
        fragments,
        masse,
        patterns,
        periodic,
        routing,
        schedule,
        search,
        sequent_peak,
    )
else:
    behaviour = _load("behaviour")
    critical_capacity = _load("critical_capacity")
    fragments = _load("fragments")
    patterns = _load("patterns")
    periodic = _load("periodic")
    dispatch = _load("dispatch")
    energy = _load("energy")
    schedule = _load("schedule")
    masse = _load("masse")
    routing = _load("routing")
    search = _load("search")
    sequent_peak = _load("sequent_peak")
