"""Code paths, threads, imports and docstring examples."""

import doctest
import importlib
import os
import pkgutil
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from fingerprint import fingerprint
from support import doubts_ignored, python

import pyres


def test_same_bits_on_any_number_of_threads_and_on_the_baseline_path(tmp_path):
    code = (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r}); import pyres, fingerprint;"
        "pyres.show_versions(); print(fingerprint.fingerprint(1))"
    )
    printed = python(code, tmp_path, os.environ | {"PYRES_SIMD": "baseline"}).splitlines()
    assert printed[1].split() == ["code", "path", "baseline"]
    assert (digests := fingerprint(workers=2)) == fingerprint(workers=5)
    assert printed[-1] == str(digests)


def test_import_leaves_heavy_packages_alone(tmp_path):
    heavy = ("matplotlib", "scipy.stats", "xarray", "dask", "openpyxl")
    code = f"import sys, pyres, pyres.cli; print([m for m in {heavy} if m in sys.modules])"
    assert python(code, tmp_path).strip() == "[]"


def test_missing_kernels_say_how_to_build(tmp_path):
    built = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(Path(pyres.__file__).parent / "_core", tmp_path / "unbuilt", ignore=built)
    code = "try: import unbuilt\nexcept ImportError as error: print(error)"
    assert "pip install -e ." in python(code, tmp_path)


@doubts_ignored
@pytest.mark.parametrize("order", "CF")
def test_an_ensemble_is_never_copied_whole(order):
    inflow = np.asarray(np.random.default_rng(0).gamma(2, 5, (6000, 400)), order=order)
    tracemalloc.start()
    pyres.sequent_peak(inflow, draft=0.8)
    pyres.performance(inflow, 20, draft=0.8, steps_per_year=12)
    pyres.storage_table(inflow, [0.5, 0.8], [0.9, 1], workers=2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    # Each thread's search holds 16 traces, and the same again in 16-bit integers.
    assert peak < (2 * 20 + 8) * inflow[:, 0].nbytes


def test_docstring_examples():
    attempted = 0
    for found in pkgutil.walk_packages(pyres.__path__, "pyres."):
        if "_core" not in found.name and "__main__" not in found.name:
            module = importlib.import_module(found.name)
            result = doctest.testmod(module, extraglobs={"np": np, "pd": pd, "pyres": pyres})
            assert not result.failed, found.name
            attempted += result.attempted
    assert attempted > 5
