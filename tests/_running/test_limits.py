"""The machine's limits: cgroups, and threads when Python will give few or none."""

import os
import sys
import threading
import time

import numpy as np
import psutil
import pytest
from support import python

import pyres
from pyres._running import limits, threads

GIB = 2**30
UNLIMITED = 2**63 - 4096  # as version 1 writes it


def version_1(memory, cores):
    return {
        "memory/{}/memory.limit_in_bytes": memory or UNLIMITED,
        "memory/{}/memory.usage_in_bytes": 4096,
        "cpu/{}/cpu.cfs_quota_us": int(cores * 10**5) if cores else -1,
        "cpu/{}/cpu.cfs_period_us": 10**5,
    }


def version_2(memory, cores):
    return {
        "{}/memory.max": memory or "max",
        "{}/memory.current": 4096,
        "{}/cpu.max": f"{int(cores * 10**5) if cores else 'max'} 100000",
    }


@pytest.fixture
def cgroups(tmp_path, monkeypatch):
    """Put the process in /job/step, on a machine of 64 cores; each level has (memory, cores)."""
    if sys.platform != "linux":
        pytest.skip("only Linux has cgroups")
    import proclimits

    def forget():
        for clear in limits.usable_memory.cache_clear, limits._quota.cache_clear:
            clear()
        proclimits.clear_cache()

    def write(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
        return tmp_path / name

    def enter(version, *levels):
        for folder, level in zip([".", "job", "job/step"], levels, strict=True):
            for name, text in version(*level).items():
                write(name.format(folder), text)
        groups, mounts = "0::/job/step", f"1 0 0:1 / {tmp_path} rw - cgroup2 cgroup2 rw"
        if version is version_1:
            groups = "2:memory:/job/step\n1:cpu:/job/step"
            mounts = "\n".join(
                f"1 0 0:1 / {tmp_path}/{name} rw - cgroup cgroup rw,{name}"
                for name in ("memory", "cpu")
            )
        files = {
            "PROC_SELF_CGROUP": groups,
            "PROC_SELF_MOUNTINFO": mounts,
            "SYS_CPU_ONLINE": "0-63",
        }
        for name, text in files.items():
            monkeypatch.setattr(f"proclimits._cgroup._{name}", write(name, text))
        monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(48))
        forget()

    yield enter
    forget()


@pytest.mark.parametrize("version", [version_1, version_2])
@pytest.mark.parametrize("tightest", range(3))
def test_the_tightest_cgroup_counts_at_any_level(cgroups, version, tightest):
    levels = [(None, None), (GIB, 8)]
    levels.insert(tightest, (GIB // 2, 2.5))
    cgroups(version, *levels)
    assert threads.thread_count(-1, 0) == 3
    with pytest.raises(MemoryError, match=r"take 0\.7 GiB, but this process may use 0\.5 GiB"):
        pyres.simulate(np.broadcast_to(1.0, (2**12, 4600)), 1, 1)


@pytest.mark.parametrize("version", [version_1, version_2])
def test_cgroups_without_limits_leave_the_machine(cgroups, version):
    cgroups(version, *[(None, None)] * 3)
    assert limits.usable_cores() == 48
    assert limits.usable_memory() == psutil.virtual_memory().total


LATE_THREAD = """
import threading, numpy as np, pyres
from pyres._running.threads import split
{early}

def late():
    threading.main_thread().join()
    inflow = np.random.default_rng(0).gamma(2, 5, (240, 999))
    one, two = (pyres.sequent_peak(inflow, draft=0.8, workers=count) for count in (1, 2))
    print(np.array_equal(one, two))
    try:
        threading.Thread().start()
    except RuntimeError:  # Python 3.12.0 to 3.12.2 have no more threads to give
        print("shared")
    else:
        both = threading.Barrier(2, timeout=20)
        split(lambda piece: both.wait(), 2, 1e8, 2, align=1)
        print("shared")

threading.Thread(target=late).start()
"""


@pytest.mark.parametrize(
    "early",
    ["", "split(id, 2, 1e8, 2, align=1)"],
    ids=["no pool yet", "pool in use"],
)
def test_a_thread_may_outlive_the_main_one(tmp_path, early):
    assert python(LATE_THREAD.format(early=early), tmp_path).split() == ["True", "shared"]


def test_the_caller_does_it_all_when_no_thread_starts(monkeypatch):
    def refuse(*arguments):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threads, "_pool", refuse)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    done = []
    threads.split(lambda piece: done.extend(range(50)[piece]), 50, 1e7, 4, align=1)
    assert done == list(range(50))


@pytest.mark.parametrize("error", [None, ValueError, SystemExit])
def test_the_caller_waits_for_a_slow_helper_and_hears_its_error(error):
    caller, both, done = threading.current_thread(), threading.Barrier(2, timeout=20), []

    def task(piece):
        both.wait()
        if threading.current_thread() is not caller:
            time.sleep(0.1)
            if error:
                raise error
        done.append(piece.start)

    if error:
        with pytest.raises(error):
            threads.split(task, 2, 1e8, 2, align=1)
    else:
        threads.split(task, 2, 1e8, 2, align=1)
        assert sorted(done) == [0, 1]
