"""The memory and cores that this process may use.

On Linux, a container or a batch scheduler sets limits through cgroups, of version 1 or 2, at any
level above the process. They are read once.
"""

import functools
import math
import os
import sys

import psutil

if sys.platform == "linux":
    import proclimits


@functools.cache
def usable_memory() -> int:
    """Return the bytes of memory installed, or a cgroup's limit if that is lower."""
    installed = psutil.virtual_memory().total
    if sys.platform == "linux" and (limit := proclimits.describe().raw_memory_limit):
        return min(limit, installed)
    return installed


def spare_memory() -> int:
    """Return the bytes that this process can still take, minding `ulimit -v` too."""
    process = psutil.Process()
    used = process.memory_info()
    spare = usable_memory() - used.rss
    if sys.platform == "linux":
        addresses = process.rlimit(psutil.RLIMIT_AS)[0]
        spare = spare if addresses == psutil.RLIM_INFINITY else min(spare, addresses - used.vms)
    return max(spare, 0)


@functools.cache
def _quota() -> float:
    if sys.platform == "linux" and (cores := proclimits.get_cpu_limit()):
        return math.ceil(cores)
    return math.inf


def usable_cores() -> int:
    """Count the cores, minding affinity and a cgroup's quota."""
    affinity = getattr(os, "sched_getaffinity", None)
    return int(min(len(affinity(0)) if affinity else os.cpu_count() or 1, _quota()))
