# Choosing, among candidate years of a periodic autoregression, the one nearest a given total.
#
# Reading every flow from its table would take most of the time. Each candidate's total is bounded
# instead, by one sum of whole numbers, and only the few that may be nearest are worked out.

from libc.math cimport INFINITY, fabs
from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from .folds cimport WIDEST, greatest
from .lanes cimport WIDTH, below, choose, gather, greater, lanes, lesser, load, splat, store
from .quantiles cimport flow_at

cdef enum:
    GROUP = 2 * WIDEST  # candidates that advance together, in two vectors or more
    CELLS_PER_UNIT = 128  # of a score
    CELLS = 4096  # a power of two. They reach 16 on both sides, far beyond any score.


cdef struct Process:  # of one series; each array is by season
    const double* carry
    const double* mix
    const double* tables
    const double* origin
    const double* density
    const uint32_t* edges  # [season, CELLS + 1]: the flows between cells, in whole quanta
    double quantum
    Py_ssize_t seasons, rows


cdef struct Trials:  # candidates for one year
    double* noise  # [candidate, season]
    double* cells  # of each score, in the lowest bits of [group, season, candidate]
    double* low  # each candidate's total lies between these two
    double* high
    Py_ssize_t count


cdef inline void _find_cells(
    const Trials* trials, Process process, Py_ssize_t first, double state
) noexcept nogil:
    # Adding `rounder` leaves the cell in the lowest bits, with a score of 0 in the middle one.
    cdef double rounder = (2.0 ** 52 + CELLS // 2) / CELLS_PER_UNIT, carry, mix
    cdef const double* noise = trials.noise + first * process.seasons
    cdef double* cells = trials.cells + first * process.seasons
    cdef lanes shock
    cdef lanes score[GROUP]  # a build uses GROUP / WIDTH of them
    cdef Py_ssize_t apart[WIDTH]
    cdef Py_ssize_t k, v
    for k in range(WIDTH):
        apart[k] = k * process.seasons
    for v in range(GROUP // WIDTH):
        score[v] = splat(state)
    for k in range(process.seasons):
        carry, mix = process.carry[k], process.mix[k]
        for v in range(GROUP // WIDTH):
            shock = gather(noise + v * WIDTH * process.seasons + k, apart)
            score[v] = carry * score[v] + mix * shock
            store(cells + k * GROUP + v * WIDTH, score[v] + rounder)


cdef inline void _bound_totals(
    const Trials* trials, const Process* process, Py_ssize_t first
) noexcept nogil:
    # Both edges of a cell are added at once, as the halves of a word.
    cdef const double* cells = trials.cells + first * process.seasons
    cdef const uint32_t* edges = process.edges
    cdef const uint32_t* end = edges + process.seasons * (CELLS + 1)
    cdef uint64_t sums[GROUP]
    cdef uint32_t halves[2]
    cdef uint64_t word = 0
    cdef Py_ssize_t i
    for i in range(GROUP):
        sums[i] = 0
    while edges < end:
        for i in range(GROUP):
            memcpy(&word, cells + i, sizeof(word))
            memcpy(&word, edges + word % CELLS, sizeof(word))
            sums[i] += word
        cells += GROUP
        edges += CELLS + 1
    for i in range(GROUP):
        memcpy(halves, &sums[i], sizeof(word))
        trials.low[first + i], trials.high[first + i] = halves[0], halves[1]


cdef inline double _screen(
    const Trials* trials, const Process* process, double total, double state
) noexcept nogil:
    # Bound every candidate's total. Return a distance from `total` that a wet one is within. All
    # are in quanta, so the distance allows for each season's rounding.
    cdef lanes within = splat(INFINITY), low, furthest
    cdef Py_ssize_t i, groups = (trials.count + GROUP - 1) // GROUP
    for i in range(groups):
        _find_cells(trials, process[0], i * GROUP, state)
    for i in range(groups):
        _bound_totals(trials, process, i * GROUP)
    for i in range(trials.count, groups * GROUP):
        trials.low[i] = 0
    for i in range(groups * GROUP // WIDTH):
        low = load(trials.low + i * WIDTH)
        furthest = greater(total - low, load(trials.high + i * WIDTH) - total)
        within = lesser(within, choose(below(splat(0), low), furthest, splat(INFINITY)))
    return -greatest(0.0 - within) + 4.0 * <double>process.seasons + 1e-9 * fabs(total)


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
    cdef double aim = total / process.quantum, best = INFINITY
    cdef double within = _screen(trials, process, aim, state)
    cdef double kept = state, volume = 1, score, own
    cdef const double* pattern = typical
    cdef Py_ssize_t i, k
    for i in range(trials.count):
        if max(trials.low[i] - aim, aim - trials.high[i]) <= within:
            score = state
            own = _follow(process, trials.noise + i * process.seasons, &score)
            if own > 0 and fabs(own - total) < best:
                best, kept, volume = fabs(own - total), score, own
                pattern = trials.noise + i * process.seasons
    for k in range(process.seasons):
        flows[k] = pattern[k] / volume * total
    return kept
