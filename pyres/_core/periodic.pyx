"""A periodic Gaussian autoregression, mapped to flows through tables of quantiles.

The state of the series in season s is carry[s] @ state + mix[s] @ noise. tables[s, series] holds
the flow at evenly spaced normal scores, from origin[s, series] on, at density[s, series] rows per
unit. `process` holds those five arrays.
"""

from libc.math cimport INFINITY, fabs


cdef inline double _flow(
    const double* table, Py_ssize_t rows, double origin, double density, double score
) noexcept nogil:
    cdef double position = min(max(0.0, (score - origin) * density), <double>rows - 1)
    cdef Py_ssize_t row = min(<Py_ssize_t>position, rows - 2)
    return table[row] + (position - <double>row) * (table[row + 1] - table[row])


def generate(process, double[:, :, ::1] noise, double[:, :, :] flows):
    """Fill flows[series, trace, step].

    noise[trace, 0] is the state before the first step, and noise[trace, 1 + step] drives each step.
    The state is kept in place, so noise is spoilt.
    """
    cdef const double[:, :, ::1] carry = process.carry, mix = process.mix, tables = process.tables
    cdef const double[:, ::1] origin = process.origin, density = process.density
    cdef Py_ssize_t seasons = carry.shape[0], count = carry.shape[1], rows = tables.shape[2]
    cdef Py_ssize_t trace, step, season, i, j
    cdef double score
    with nogil:
        for trace in range(flows.shape[1]):
            season = 0
            score = noise[trace, 0, 0]
            for step in range(flows.shape[2]):
                if count == 1:
                    score = carry[season, 0, 0] * score + (
                        mix[season, 0, 0] * noise[trace, 1 + step, 0]
                    )
                    flows[0, trace, step] = _flow(
                        &tables[season, 0, 0], rows, origin[season, 0], density[season, 0], score
                    )
                else:
                    for i in range(count):
                        score = 0
                        for j in range(count):
                            score += carry[season, i, j] * noise[trace, 0, j]
                            score += mix[season, i, j] * noise[trace, 1 + step, j]
                        flows[i, trace, step] = score
                    for i in range(count):
                        noise[trace, 0, i] = flows[i, trace, step]
                        flows[i, trace, step] = _flow(
                            &tables[season, i, 0], rows, origin[season, i], density[season, i],
                            noise[trace, 0, i],
                        )
                season = season + 1 if season + 1 < seasons else 0


def couple(
    process,
    *,
    const double[::1] typical,
    const double[::1] annual,
    const double[:, :, ::1] noise,
    double state,
    double[::1] trial,
    double[::1] flows,
):
    """Continue one trace of one series for some years, and return its new state.

    Of the candidate years that noise[year, candidate] drives, the wet one whose total is nearest
    annual[year] is scaled to it. If all are dry, the shares in typical are used.
    """
    cdef const double[:, :, ::1] carry = process.carry, mix = process.mix, tables = process.tables
    cdef const double[:, ::1] origin = process.origin, density = process.density
    cdef Py_ssize_t seasons = carry.shape[0], year, candidate, k
    cdef double score, total, best, factor, kept
    with nogil:
        for year in range(annual.shape[0]):
            best = INFINITY
            factor = annual[year]
            kept = state
            for k in range(seasons):
                flows[year * seasons + k] = typical[k]
            for candidate in range(noise.shape[1]):
                score = state
                total = 0
                for k in range(seasons):
                    score = carry[k, 0, 0] * score + mix[k, 0, 0] * noise[year, candidate, k]
                    trial[k] = _flow(
                        &tables[k, 0, 0], tables.shape[2], origin[k, 0], density[k, 0], score
                    )
                    total += trial[k]
                if total > 0 and fabs(total - annual[year]) < best:
                    best = fabs(total - annual[year])
                    kept = score
                    for k in range(seasons):
                        flows[year * seasons + k] = trial[k] / total
            state = kept
            for k in range(seasons):
                flows[year * seasons + k] *= factor
    return state


cdef inline double _row(const double* table, Py_ssize_t rows, double flow) noexcept nogil:
    """Place a flow that is above the table's first among its rows."""
    cdef Py_ssize_t below = 0, left = rows, half
    while left > 1:
        half = left // 2
        below += half * (table[below + half] < flow)
        left -= half
    if below + 1 == rows:
        return <double>below
    return <double>below + (flow - table[below]) / (table[below + 1] - table[below])


def shift(
    const double[:, ::1] tables,
    *,
    double origin,
    double density,
    const double[::1] stretch,
    const double[:, :] shifts,
    const double[:, :] dry,
    double[:, :] flows,
):
    """Multiply the scores of flows[trace, step] by stretch[step], and add shifts[trace, step].

    Only the steps of tables[step, row] change. A flow at the foot of its table, as a zero is, has
    the score dry[trace, step].
    """
    cdef Py_ssize_t rows = tables.shape[1], trace, step
    cdef double score
    with nogil:
        for step in range(tables.shape[0]):
            for trace in range(flows.shape[0]):
                score = dry[trace, step]
                if flows[trace, step] > tables[step, 0]:
                    score = origin + _row(&tables[step, 0], rows, flows[trace, step]) / density
                score = stretch[step] * score + shifts[trace, step]
                flows[trace, step] = _flow(&tables[step, 0], rows, origin, density, score)
