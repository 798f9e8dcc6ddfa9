"""Generated inputs that several test modules share."""

import os
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import strategies as st

doubts_ignored = pytest.mark.filterwarnings("ignore::pyres.ReservoirWarning")
seeds = st.integers(0, 2**32 - 1)


def _read_only(array):
    array = array.copy()
    array.flags.writeable = False
    return array


LAYOUTS = {
    "C": np.ascontiguousarray,
    "F": np.asfortranarray,
    "strided": lambda array: (
        np.repeat(np.repeat(array, 2, 0), 3, -1)[::2, ::3]
        if array.ndim == 2
        else np.repeat(array, 2)[::2]
    ),
    "reversed": lambda array: np.flip(np.flip(array).copy()),
    "swapped": lambda array: array.astype(array.dtype.newbyteorder()),
    "read-only": _read_only,
}


@st.composite
def ensembles(draw, most_steps=30, most_traces=11, negative=True):
    """Awkward inflows of about 4 a step: with ties, zeros and losses, in any memory layout."""
    rng = np.random.default_rng(draw(seeds))
    shape = draw(st.integers(1, most_steps)), draw(st.integers(1, most_traces))
    kind = draw(st.sampled_from(["whole", "tenths", "skewed", "dry", "losing"][: 4 + negative]))
    values = {
        "whole": rng.integers(0, 9, shape).astype(float),
        "tenths": rng.integers(30, 51, shape) / 10,
        "skewed": rng.lognormal(1, 1, shape),
        "dry": rng.gamma(2, 5, shape) * (rng.random(shape) < 0.4),
        "losing": rng.normal(4, 6, shape).round(),
    }[kind]
    return LAYOUTS[draw(st.sampled_from(list(LAYOUTS)))](values)


def close(actual, expected, tolerance=1e-9):
    np.testing.assert_allclose(actual, expected, rtol=tolerance, atol=tolerance)


def no_such_file():
    """Return this system's words for a file that is not there."""
    with pytest.raises(FileNotFoundError) as error:
        os.stat(f"{__file__}.absent")
    return error.value.strerror


def python(code, tmp_path, env=None):
    """Run code in a new interpreter, outside the checkout, and return what it prints."""
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
