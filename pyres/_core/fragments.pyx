"""Disaggregation by the method of fragments (Silva 4.1.3)."""


def disaggregate(
    const double[:, :] annual,
    const double[:, ::1] uniform,
    const double[::1] limits,
    const Py_ssize_t[::1] starts,
    const double[:, ::1] fragments,
    Py_ssize_t[::1] pool,
    Py_ssize_t[::1] left,
    double[:, ::1] flows,
):
    """Fill flows[trace, step] from annual[trace, year], with one uniform number in [0, 1) a year.

    Class k lies between limits[k - 1] and limits[k], and owns rows starts[k] to starts[k + 1] of
    fragments, at least one. pool has room for every fragment, and left for every class.
    """
    cdef Py_ssize_t steps = fragments.shape[1], trace, year, group, first, drawn, pick, k
    cdef double volume
    with nogil:
        for trace in range(annual.shape[0]):
            for group in range(left.shape[0]):
                left[group] = 0
            for year in range(annual.shape[1]):
                volume = annual[trace, year]
                group = 0
                for k in range(limits.shape[0]):
                    group += volume >= limits[k]
                first = starts[group]
                if left[group] == 0:
                    left[group] = starts[group + 1] - first
                    for k in range(first, starts[group + 1]):
                        pool[k] = k
                pick = first + <Py_ssize_t>(uniform[trace, year] * <double>left[group])
                drawn = pool[pick]
                left[group] -= 1
                # Closing the gap keeps the rest in order of volume, as Silva's numbering needs.
                for k in range(pick, first + left[group]):
                    pool[k] = pool[k + 1]
                for k in range(steps):
                    flows[trace, year * steps + k] = fragments[drawn, k] * volume
