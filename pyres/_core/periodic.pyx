"""A periodic Gaussian autoregression, mapped to flows through tables of quantiles.

The state of the series in season s is carry[s] @ state + mix[s] @ noise. tables[s, series] holds
the flow at evenly spaced normal scores, from origin[s, series] on, at density[s, series] rows per
unit. `process` holds those five arrays.
"""

from libc.stdint cimport uint32_t

from .bits cimport Bits, borrow, give_back
from .candidates cimport CELLS, CELLS_PER_UNIT, GROUP, Process, Trials, fill_year
from .normal cimport Ziggurat, build, draw_normal
from .quantiles cimport flow_at
from .signals cimport spend

SPARE_TRIALS = GROUP
EDGES, EDGES_PER_UNIT = CELLS + 1, CELLS_PER_UNIT

cdef Ziggurat _ZIGGURAT
build(&_ZIGGURAT)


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
                    flows[0, trace, step] = flow_at(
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
                        flows[i, trace, step] = flow_at(
                            &tables[season, i, 0], rows, origin[season, i], density[season, i],
                            noise[trace, 0, i],
                        )
                season = season + 1 if season + 1 < seasons else 0


def couple(
    process,
    bit_generator,
    *,
    const uint32_t[:, ::1] edges,
    double quantum,
    const double[::1] typical,
    const double[:, ::1] annual,
    const double[::1] states,
    double[:, :, ::1] scratch,
    double[:, ::1] bounds,
    double[:, ::1] flows,
):
    """Fill flows[trace, step] of one series, from states[trace], or from random ones if empty.

    Of each year's candidates, the wet one whose total is nearest annual[trace, year] is scaled to
    it. If all are dry, the shares in typical are used.

    edges[season, k] is the flow at the score (k - EDGES // 2 - 0.5) / EDGES_PER_UNIT, in whole
    quanta, of which a year must have less than 2^32. scratch[2, candidate, season] starts as zeros.
    It and bounds[2, candidate] have room for SPARE_TRIALS more candidates than are tried.
    """
    cdef const double[:, :, ::1] carry = process.carry, mix = process.mix, tables = process.tables
    cdef const double[:, ::1] origin = process.origin, density = process.density
    cdef Py_ssize_t seasons = carry.shape[0], trace, year
    cdef Process single = Process(
        carry=&carry[0, 0, 0], mix=&mix[0, 0, 0], tables=&tables[0, 0, 0], origin=&origin[0, 0],
        density=&density[0, 0], edges=&edges[0, 0], quantum=quantum, seasons=seasons,
        rows=tables.shape[2],
    )
    cdef Trials trials = Trials(
        noise=&scratch[0, 0, 0], cells=&scratch[1, 0, 0], low=&bounds[0, 0], high=&bounds[1, 0],
        count=bounds.shape[1] - GROUP,
    )
    cdef Bits bits = borrow(bit_generator)
    cdef double state, budget = 0
    with nogil:
        for trace in range(annual.shape[0]):
            if states.shape[0]:
                state = states[trace]
            else:
                draw_normal(&_ZIGGURAT, &bits, &state, 1)
            for year in range(annual.shape[1]):
                spend(&budget, 5.0 * <double>(seasons * trials.count))
                draw_normal(&_ZIGGURAT, &bits, trials.noise, trials.count * seasons)
                state = fill_year(
                    &trials, &single, &typical[0], annual[trace, year], state,
                    &flows[trace, year * seasons],
                )
    give_back(&bits, bit_generator)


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
                flows[trace, step] = flow_at(&tables[step, 0], rows, origin, density, score)
