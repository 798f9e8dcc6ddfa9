"""Reading a century of days, and how time and memory follow a file's size."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import pyres
from benchmarks.timing import compare, duration, equal, report, report_growth, report_time

_SIZE = 80 * 10**6  # bytes
#: Run in a process of its own, whose peak is then that of the reading alone.
_MEASURE = """
import sys, time, pyres
def kilobytes(name):
    return next(int(line.split()[1]) for line in open("/proc/self/status") if name in line)
before, start = kilobytes("VmRSS"), time.perf_counter()
flows = pyres.{call}
print(time.perf_counter() - start, 1024 * before, 1024 * kilobytes("VmHWM"), flows.size)
"""


def run() -> None:
    with tempfile.TemporaryDirectory() as name:
        _century(Path(name))
        _columns(Path(name))
        if sys.platform == "linux":
            _memory(Path(name, "large.csv"))


def _flows(*shape: int) -> np.ndarray:
    return (np.random.default_rng(0).lognormal(3, 1, shape) + 0.01).round(2)


def _century(folder: Path) -> None:
    days = pd.date_range("1921-01-01", "2020-12-31", name="date")
    flow = pd.Series(_flows(len(days)), days, name="flow")
    clean, awkward = folder / "clean.csv", folder / "awkward.csv"
    flow.to_csv(clean)
    table = flow[::-1].to_frame().assign(station=410730, flag="A")
    text = table.to_csv(sep=";", decimal=",", date_format="%d.%m.%Y")
    awkward.write_text(f"Daily flows in m³/s\n\n{text}\nEnd", encoding="utf-16")
    for name, path in ("a clean file", clean), ("UTF-16, day first, decimal commas", awkward):
        compare(
            f"A century of days: {name}, against `read_csv` on the clean one",
            lambda path=path: pyres.read_flows(path),
            lambda: pd.read_csv(clean, index_col=0, parse_dates=True)["flow"],
            equal(1e-15),
            0.2,
        )


def _side_by_side(path: Path, days: int, sites: int) -> None:
    flows = _flows(days, 50)
    with path.open("w") as file:
        print("date", *(f"site_{k}" for k in range(sites)), sep=",", file=file)
        for day, row in zip(pd.date_range("2001", periods=days), flows, strict=True):
            print(day.date(), *[",".join(map(str, row))] * (sites // 50), sep=",", file=file)


def _columns(folder: Path) -> None:
    narrow, wide = folder / "narrow.csv", folder / "wide.csv"
    _side_by_side(narrow, 100, 5000)
    _side_by_side(wide, 100, 25_000)
    calls = [
        lambda path=path: pyres.read_flows(path, column="site_4001") for path in (narrow, wide)
    ]
    equal(0)(calls[1](), _flows(100, 50)[:, 1])
    report_time("One of 5,000 columns of 100 days", calls[0])
    report_growth("From 5,000 to 25,000 columns", *calls, 5)


def _rows(form: str, times: pd.DatetimeIndex, sites: int = 1) -> Iterator[str]:
    """Yield rows up to the size. A bar parts the date in `form` from the rest of the row."""
    clock, size = pd.date_range("2001", periods=96, freq="15min"), 0
    date, time = form.split("|")
    hours, flows = clock.strftime(time).tolist(), _flows(1000).tolist()
    for count, day in enumerate(times.strftime(date)):
        text = "".join(
            f"{day}{hour}\n".format(flow=flows[(count + k + site) % 1000], site=site)
            for k, hour in enumerate(hours)
            for site in range(sites)
        )
        yield text
        if (size := size + len(text)) > _SIZE:
            return


def _memory(path: Path) -> None:
    days = pd.date_range("1900", "2100")
    one, all_sites = "read_flows(sys.argv[1])", "io.read_sites(sys.argv[1])"
    cases = {
        "quarter hours": ("time,flow", _rows("%Y-%m-%d| %H:%M,{flow}", days), one),
        "quarter hours in columns of year to minute": (
            "year,month,day,hour,minute,flow",
            _rows("%Y,%m,%d|,%H,%M,{flow}", days),
            one,
        ),
        "20 sites, a row each, all read": (
            "time,site,flow",
            _rows("%Y-%m-%d| %H:%M,S{site},{flow}", days, 20),
            all_sites,
        ),
        "5,000 sites side by side, one read": (None, None, "read_flows(sys.argv[1], column=9)"),
        "5,000 sites side by side, all read": (None, None, all_sites),
    }
    for name, (heading, rows, call) in cases.items():
        if rows is None:
            _side_by_side(path, 2750, 5000)
        else:
            with path.open("w") as file:
                file.writelines([f"{heading}\n", *rows])
        command = [sys.executable, "-W", "ignore", "-c", _MEASURE.format(call=call), path]
        seconds, before, peak, _ = map(float, subprocess.check_output(command).split())
        size = path.stat().st_size
        figures = f"{duration(seconds)}; {(peak - before) / size:.1f}× ({peak / size:.1f}×)"
        missed = " MISSED" if peak - before > 5 * size else ""
        report(f"{size / 1e6:.0f} MB: {name}", figures, f"under 5×{missed}")
