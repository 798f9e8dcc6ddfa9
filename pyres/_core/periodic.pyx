"""A periodic Gaussian autoregression, mapped to flows through tables of quantiles.

The state of the series in season s is carry[s] @ state + mix[s] @ noise. tables[s, series] holds
the flow at evenly spaced normal scores, from origin[s, series] on, at density[s, series] rows per
unit. `process` holds those five arrays.
"""

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from .bits cimport Bits, borrow, give_back
from .folds cimport WIDEST
from .lanes cimport WIDTH, gather, greater, lanes, lesser, splat, store
from .normal cimport Ziggurat, build, draw_normal
from .signals cimport spend

cdef enum:
    GROUP = 2 * WIDEST  # candidates that advance together, in two vectors or more

SPARE_TRIALS = GROUP

cdef Ziggurat _ZIGGURAT
build(&_ZIGGURAT)


cdef struct Process:  # of one series; each array is by season
    const double* carry
    const double* mix
    const double* tables
    const double* origin
    const double* density
    const uint64_t* brackets  # of the flows nearest each row: low | high << 32, in quanta
    double quantum
    Py_ssize_t seasons, rows


cdef struct Trials:  # candidates for one year
    double* noise  # [candidate, season]
    double* rows  # nearest to each flow, as the low bits of [group, season, candidate]
    double* bounds  # [candidate, 2]: its total lies between these
    Py_ssize_t count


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


cdef inline void _find_rows(
    const Trials* trials, Process process, Py_ssize_t first, double state
) noexcept nogil:
    cdef const double* noise = trials.noise + first * process.seasons
    cdef double* rows = trials.rows + first * process.seasons
    cdef lanes position, last = splat(<double>(process.rows - 1))
    cdef lanes score[GROUP]
    cdef double carry, mix, origin, density
    cdef Py_ssize_t apart[WIDTH]
    cdef Py_ssize_t k, v
    for k in range(WIDTH):
        apart[k] = k * process.seasons
    for v in range(GROUP // WIDTH):
        score[v] = splat(state)
    for k in range(process.seasons):
        carry, mix = process.carry[k], process.mix[k]
        origin, density = process.origin[k], process.density[k]
        for v in range(GROUP // WIDTH):
            score[v] = carry * score[v] + mix * gather(noise + v * WIDTH * process.seasons + k, apart)
            position = lesser(greater((score[v] - origin) * density, splat(0)), last)
            store(rows + k * GROUP + v * WIDTH, position + 2.0 ** 52)


cdef inline void _bound_totals(
    const Trials* trials, const Process* process, Py_ssize_t first
) noexcept nogil:
    cdef const double* rows = trials.rows + first * process.seasons
    cdef const uint64_t* brackets = process.brackets
    cdef const uint64_t* end = brackets + process.seasons * process.rows
    cdef double* bounds = trials.bounds + 2 * first
    cdef uint64_t sums[GROUP]
    cdef uint64_t row = 0
    cdef Py_ssize_t i
    for i in range(GROUP):
        sums[i] = 0
    while brackets < end:  # with no count, a compiler does not make slow gathers of it
        for i in range(GROUP):
            memcpy(&row, rows + i, sizeof(row))
            sums[i] += brackets[<uint32_t>row]
        rows, brackets = rows + GROUP, brackets + process.rows
    for i in range(GROUP):
        bounds[2 * i] = <double><uint32_t>sums[i] * process.quantum
        bounds[2 * i + 1] = <double><uint32_t>(sums[i] >> 32) * process.quantum


cdef inline double _screen(
    const Trials* trials, const Process* process, double total, double state
) noexcept nogil:
    # Bound every candidate's total. Return a distance from `total` that a wet one is within.
    cdef double within = INFINITY, low, high
    cdef Py_ssize_t i, groups = (trials.count + GROUP - 1) // GROUP
    for i in range(groups):
        _find_rows(trials, process[0], i * GROUP, state)
    for i in range(groups):
        _bound_totals(trials, process, i * GROUP)
    for i in range(trials.count):
        low, high = trials.bounds[2 * i], trials.bounds[2 * i + 1]
        within = min(max(total - low, high - total) if low > 0 else INFINITY, within)
    return within + 1e-9 * fabs(total)


cdef inline double _follow(const Process* process, double* noise, double* score) noexcept nogil:
    # Turn a year's noise into its flows, and return their total.
    cdef double total = 0, state = score[0]
    cdef Py_ssize_t k
    for k in range(process.seasons):
        state = process.carry[k] * state + process.mix[k] * noise[k]
        noise[k] = _flow(
            process.tables + k * process.rows, process.rows, process.origin[k], process.density[k],
            state,
        )
        total += noise[k]
    score[0] = state
    return total


cdef inline double _fill_year(
    const Trials* trials, const Process* process, const double* typical, double total, double state,
    double* flows,
) noexcept nogil:
    # Return the new state. Only the few candidates that may be nearest are worked out in full.
    cdef double within = _screen(trials, process, total, state), best = INFINITY
    cdef double kept = state, volume = 1, score, own
    cdef const double* pattern = typical
    cdef Py_ssize_t i, k
    for i in range(trials.count):
        if max(trials.bounds[2 * i] - total, total - trials.bounds[2 * i + 1]) <= within:
            score = state
            own = _follow(process, trials.noise + i * process.seasons, &score)
            if own > 0 and fabs(own - total) < best:
                best, kept, volume = fabs(own - total), score, own
                pattern = trials.noise + i * process.seasons
    for k in range(process.seasons):
        flows[k] = pattern[k] / volume * total
    return kept


def couple(
    process,
    bit_generator,
    *,
    const uint64_t[:, ::1] brackets,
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
    it. If all are dry, the shares in typical are used. scratch[2, candidate, season], which
    starts as zeros, and bounds[candidate, 2] are room, for SPARE_TRIALS more candidates than count.
    """
    cdef const double[:, :, ::1] carry = process.carry, mix = process.mix, tables = process.tables
    cdef const double[:, ::1] origin = process.origin, density = process.density
    cdef Py_ssize_t seasons = carry.shape[0], trace, year
    cdef Process single = Process(
        carry=&carry[0, 0, 0], mix=&mix[0, 0, 0], tables=&tables[0, 0, 0], origin=&origin[0, 0],
        density=&density[0, 0], brackets=&brackets[0, 0], quantum=quantum, seasons=seasons,
        rows=tables.shape[2],
    )
    cdef Trials trials = Trials(
        noise=&scratch[0, 0, 0], rows=&scratch[1, 0, 0], bounds=&bounds[0, 0],
        count=bounds.shape[0] - GROUP,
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
                state = _fill_year(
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
                flows[trace, step] = _flow(&tables[step, 0], rows, origin, density, score)
