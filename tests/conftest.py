import gc
import os
import sys
from importlib.util import find_spec
from pathlib import Path

# Before NumPy loads: its idle threads spin, and slow the other test processes.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, settings

import pyres
from pyres.cli import main

HAS_MATPLOTLIB = find_spec("matplotlib") is not None
os.environ["MPLBACKEND"] = "Agg"
settings.register_profile(
    "pyres",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("PYRES_EXAMPLES", "40")),
    # The mutation run only asks whether a test fails, and shrinking its example takes long.
    phases=set(Phase)
    if os.environ.get("PYRES_SHRINK") != "0"
    else {Phase.explicit, Phase.generate},
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("pyres")


def pytest_collection_finish():
    """Spare each garbage collection the walk through the libraries and the collected tests."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the comparison data in ../shared are absent")
    return folder


@pytest.fixture(scope="session")
def delaware(shared):
    path = shared / "supply" / "delaware_monthly_hm3.csv"
    return pd.read_csv(path, index_col=0, parse_dates=True)


@pytest.fixture
def brook():
    return pyres.datasets.flat_brook()


@pytest.fixture
def read_lines(tmp_path):
    """Read flows from lines that are listed, or parted by "|"."""

    def read(lines, reader=pyres.read_flows, **options):
        text = "\n".join(lines.split("|") if isinstance(lines, str) else lines)
        (tmp_path / "flows.txt").write_text(text, "utf-8")
        return reader(tmp_path / "flows.txt", **options)

    return read


@pytest.fixture(autouse=True)
def _figures(monkeypatch):
    """Close each test's figures. Where matplotlib is absent, skip a test once it wants one."""
    if not HAS_MATPLOTLIB:
        monkeypatch.setattr("pyres._running.optional.import_module", pytest.importorskip)
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run the command line in a scratch folder; give its status, output and errors."""
    monkeypatch.chdir(tmp_path)
    if HAS_MATPLOTLIB:  # every artist is still drawn, but arranging the panels takes as long again
        monkeypatch.setattr(
            "matplotlib.layout_engine.ConstrainedLayoutEngine.execute", lambda *_: None
        )

    def run(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return run
