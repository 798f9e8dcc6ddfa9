# Choosing, among candidate years of a periodic autoregression, the one nearest a given total.
#
# Reading every flow from its table would take most of the time. Each candidate's total is bounded
# instead, by one sum of whole numbers, and only the few that may be nearest are worked out.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from .folds cimport WIDEST
from .lanes cimport WIDTH, gather, greater, lanes, lesser, splat, store
from .quantiles cimport flow_at

cdef enum:
    GROUP = 2 * WIDEST  # candidates that advance together, in two vectors or more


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


cdef inline void _find_rows(
    const Trials* trials, Process process, Py_ssize_t first, double state
) noexcept nogil:
    # Adding 2^52 rounds a position, and leaves the row in the lowest bits.
    cdef const double* noise = trials.noise + first * process.seasons
    cdef double* rows = trials.rows + first * process.seasons
    cdef lanes shock, position, last = splat(<double>(process.rows - 1))
    cdef lanes score[GROUP]  # a build uses GROUP / WIDTH of them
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
            shock = gather(noise + v * WIDTH * process.seasons + k, apart)
            score[v] = carry * score[v] + mix * shock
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
        noise[k] = flow_at(
            process.tables + k * process.rows, process.rows, process.origin[k], process.density[k],
            state,
        )
        total += noise[k]
    score[0] = state
    return total


cdef inline double fill_year(
    const Trials* trials, const Process* process, const double* typical, double total, double state,
    double* flows,
) noexcept nogil:
    # Return the new state.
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
