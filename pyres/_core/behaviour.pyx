"""Behaviour analysis under the standard operating policy (Koutsoyiannis eq. 2-4 and 23).

One loop serves trajectories, performance and the searches. Its state is storage less initial
storage. That keeps rounding at the size of the flows however large the reservoir is, and from a
full start it repeats the sequent peak's arithmetic bit for bit.

Arrays over cases may hold several rows of traces: case c runs trace c % traces. The demand at step
t is profile[t] * scale[c].
"""

from libc.math cimport INFINITY, isfinite
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .lanes cimport (
    WIDTH, Columns, Grid, at_most, below, choose, columns_of, gather, greater, grid_of, lanes,
    lesser, load, load_cases, only, read, splat, store, store_cases, unless,
)
from .signals cimport spend
from .spans cimport KIND, SPAN_SIZE, START, STEPS, STOP, WARM_UP, YEAR

cdef enum:
    TIME, ANNUAL, VOLUMETRIC, RESILIENCE, VULNERABILITY
    TOTAL_INFLOW  # by which a NaN is noticed; not handed out
    FIGURE_COUNT

cdef enum:
    STORAGE, RELEASE, SPILL, SHORTFALL, NET_INFLOW

MEASURES = {"time": TIME, "annual": ANNUAL, "volumetric": VOLUMETRIC}
FIGURES = {
    "time_reliability": TIME,
    "annual_reliability": ANNUAL,
    "volumetric_reliability": VOLUMETRIC,
    "resilience": RESILIENCE,
    "vulnerability": VULNERABILITY,
}
PATHS = {
    "storage": STORAGE,
    "release": RELEASE,
    "spill": SPILL,
    "shortfall": SHORTFALL,
    "net_inflow": NET_INFLOW,
}
SPAN_COLUMNS = {"start": START, "stop": STOP, "kind": KIND}
SPAN_KINDS = {"warm_up": WARM_UP, "steps": STEPS, "year": YEAR}


cdef struct Lake:
    Py_ssize_t rows  # of the three curves; none without a lake
    const double* storage
    const double* area
    const double* leakage
    const double* leakage_stretch  # by step
    Grid net_rain
    double per_catchment


cdef struct Setup:
    Grid inflow
    const double* profile
    const Py_ssize_t* spans
    Py_ssize_t span_count
    double counted_steps, counted_years, counted_profile, fill, slack
    bint plain, sudden  # plain: no addition to eq. 2, and no trajectories
    Lake lake
    double* paths  # [PATHS, step, case], or NULL
    Py_ssize_t path_plane, path_step


cdef struct Reservoir:
    lanes capacity, initial
    lanes level, empty, full  # storage and its limits, less the initial storage


cdef struct Step:
    lanes inflow, demand
    lanes water  # in store and flowing in
    lanes after  # the level that the whole demand would leave, beyond the limits or not
    lanes spill  # negative where there is room
    lanes shortfall, failing


cdef struct Tally:
    lanes failures, failed_years, missing
    lanes events, event_peak, event_peaks, was_failing  # of sequences of failures


# Compile the loop three times, so that the common cases carry nothing they do not need.
cdef struct Counting:  # the reliabilities alone
    char unused


cdef struct Scoring:  # every figure
    char unused


cdef struct General:  # also a lake, the sudden model and trajectories
    char unused


ctypedef fused Variant:
    Counting
    Scoring
    General


cdef Lake _lake(arrays) except *:
    cdef const double[::1] storage = arrays.storage, area = arrays.area, leakage = arrays.leakage
    cdef const double[::1] stretch = arrays.leakage_stretch
    return Lake(
        rows=storage.shape[0], storage=&storage[0], area=&area[0], leakage=&leakage[0],
        leakage_stretch=&stretch[0], net_rain=grid_of(arrays.net_rain),
        per_catchment=arrays.per_catchment,
    )


cdef Setup _setup(operation) except *:
    # The pointers stay valid because `operation` owns the arrays.
    cdef Setup setup
    cdef const double[::1] profile = operation.profile
    cdef const Py_ssize_t[:, ::1] spans = operation.spans
    setup.inflow = grid_of(operation.inflow)
    setup.profile = &profile[0]
    setup.spans = &spans[0, 0]
    setup.span_count = spans.shape[0]
    setup.counted_steps = operation.counted_steps
    setup.counted_years = operation.counted_years
    setup.counted_profile = operation.counted_profile
    setup.fill = operation.fill
    setup.slack = operation.slack
    setup.plain = operation.plain
    setup.sudden = operation.additions.sudden
    setup.lake.rows = 0
    setup.paths = NULL
    if operation.additions.lake is not None:
        setup.lake = _lake(operation.additions.lake)
    return setup


cdef inline lanes _between(const double* curve, const Py_ssize_t* row, lanes share) noexcept nogil:
    return gather(curve, row) + share * (gather(curve + 1, row) - gather(curve, row))


cdef inline lanes _net_inflow(
    const Lake* lake, Py_ssize_t step, lanes runoff, lanes net_rain, lanes storage
) noexcept nogil:
    # Eq. 23, with area and leakage interpolated at the storage that starts the step.
    cdef const double* volume = lake.storage
    cdef double stored[WIDTH]
    cdef Py_ssize_t row[WIDTH]
    cdef Py_ssize_t lane, half, remaining = lake.rows - 1
    cdef lanes share, surface
    store(stored, storage)
    for lane in range(WIDTH):
        row[lane] = 0
    while remaining > 1:
        half = remaining // 2
        remaining -= half
        for lane in range(WIDTH):
            row[lane] += half * (volume[row[lane] + half] <= stored[lane])
    share = (storage - gather(volume, row)) / (gather(volume + 1, row) - gather(volume, row))
    surface = _between(lake.area, row, share)
    return runoff + (net_rain - runoff * lake.per_catchment) * surface - (
        _between(lake.leakage, row, share) * lake.leakage_stretch[step]
    )


cdef inline void _release(
    const Reservoir* reservoir, Step* step, bint sudden, lanes slack
) noexcept nogil:
    # The standard policy: the whole demand, as far as there is water.
    step.water = reservoir.level - reservoir.empty + step.inflow
    if sudden:
        step.after = lesser(reservoir.level + step.inflow, reservoir.full) - step.demand
    else:
        step.after = reservoir.level + (step.inflow - step.demand)
    step.shortfall = lesser(reservoir.empty - step.after, step.demand)
    step.failing = below(step.demand * slack, step.shortfall)
    step.shortfall = only(step.failing, step.shortfall)


cdef inline void _balance(Reservoir* reservoir, Step* step, bint sudden) noexcept nogil:
    # What does not fit spills: a sudden inflow before the release, and a steady one after it.
    step.spill = (reservoir.level + step.inflow if sudden else step.after) - reservoir.full
    reservoir.level = lesser(greater(step.after, reservoir.empty), reservoir.full)


cdef inline void _score(const Variant* variant, Tally* tally, const Step* step) noexcept nogil:
    cdef lanes failed = only(step.failing, splat(1))
    tally.failures += failed
    tally.missing += step.shortfall
    if Variant is not Counting:
        tally.events += unless(tally.was_failing, failed)
        tally.event_peaks += unless(step.failing, tally.event_peak)
        tally.event_peak = only(
            step.failing, greater(step.shortfall / step.demand, tally.event_peak)
        )
        tally.was_failing = step.failing


cdef inline void _record(
    const Setup* setup, const Reservoir* reservoir, const Step* step, Py_ssize_t now,
    Py_ssize_t first, Py_ssize_t cases,
) noexcept nogil:
    cdef double* path = setup.paths + now * setup.path_step
    cdef Py_ssize_t plane = setup.path_plane
    cdef lanes zero = splat(0), is_full = at_most(reservoir.full, reservoir.level)
    cdef lanes storage = choose(is_full, reservoir.capacity, reservoir.initial + reservoir.level)
    cdef lanes release = lesser(step.water, reservoir.capacity) if setup.sudden else step.water
    release = choose(step.failing, lesser(greater(release, zero), step.demand), step.demand)
    store_cases(path + STORAGE * plane, first, cases, storage)
    store_cases(path + RELEASE * plane, first, cases, release)
    store_cases(path + SPILL * plane, first, cases, greater(step.spill, zero))
    store_cases(path + SHORTFALL * plane, first, cases, step.shortfall)
    # An empty reservoir has nothing more to lose.
    store_cases(path + NET_INFLOW * plane, first, cases, step.inflow - lesser(step.water, zero))


cdef inline void _clear(Tally* tally) noexcept nogil:
    tally.failures = tally.failed_years = tally.missing = splat(0)
    tally.events = tally.event_peak = tally.event_peaks = tally.was_failing = splat(0)


cdef inline void _sum_up(
    const Setup* setup, const Tally* tally, lanes scale, lanes* figures
) noexcept nogil:
    cdef lanes zero = splat(0), unmet = tally.missing / (scale * setup.counted_profile)
    figures[TIME] = (setup.counted_steps - tally.failures) / splat(setup.counted_steps)
    figures[ANNUAL] = (setup.counted_years - tally.failed_years) / splat(setup.counted_years)
    figures[VOLUMETRIC] = greater(splat(1) - only(below(zero, tally.missing), unmet), zero)
    figures[RESILIENCE] = tally.events / tally.failures
    figures[VULNERABILITY] = (tally.event_peaks + tally.event_peak) / tally.events


cdef void _run(
    const Variant* variant, const Setup* setup, Py_ssize_t first, Py_ssize_t cases,
    lanes capacity, lanes scale, lanes* figures,
) noexcept nogil:
    cdef Columns inflows = columns_of(&setup.inflow, first, cases), rains
    cdef Reservoir reservoir
    cdef Step step
    cdef Tally tally
    cdef lanes slack = splat(setup.slack), total = splat(0), failures_before
    cdef const Py_ssize_t* span
    cdef Py_ssize_t index, now
    cdef bint sudden = Variant is General and setup.sudden
    reservoir.capacity, reservoir.initial = capacity, capacity * setup.fill
    reservoir.level = splat(0)
    reservoir.empty, reservoir.full = splat(0) - reservoir.initial, capacity - reservoir.initial
    _clear(&tally)
    if Variant is General and setup.lake.rows:
        rains = columns_of(&setup.lake.net_rain, first, cases)
    for index in range(setup.span_count):
        span = setup.spans + SPAN_SIZE * index
        failures_before = tally.failures
        for now in range(span[START], span[STOP]):
            step.inflow, step.demand = read(&inflows, now), scale * setup.profile[now]
            if Variant is not Counting:
                total += step.inflow
            if Variant is General and setup.lake.rows:
                step.inflow = _net_inflow(
                    &setup.lake, now, step.inflow, read(&rains, now),
                    reservoir.initial + reservoir.level,
                )
            _release(&reservoir, &step, sudden, slack)
            _balance(&reservoir, &step, sudden)
            _score(variant, &tally, &step)
            if Variant is General and setup.paths != NULL:
                _record(setup, &reservoir, &step, now, first, cases)
        if span[KIND] == YEAR:
            tally.failed_years += only(below(failures_before, tally.failures), splat(1))
        elif span[KIND] == WARM_UP:
            _clear(&tally)
    _sum_up(setup, &tally, scale, figures)
    figures[TOTAL_INFLOW] = total


cdef void _reliability(
    const Setup* setup, Py_ssize_t first, Py_ssize_t cases, lanes capacity, lanes scale,
    int measure, double* reliability,
) noexcept nogil:
    cdef lanes figures[FIGURE_COUNT]
    if setup.plain:
        _run(<Counting*>NULL, setup, first, cases, capacity, scale, figures)
    else:
        _run(<General*>NULL, setup, first, cases, capacity, scale, figures)
    store(reliability, figures[measure])


def assess(
    operation,
    const double[::1] capacity,
    const double[::1] scale,
    double[:, :] figures,
    double[:, :, :] paths=None,
):
    """Fill figures[FIGURES, case], and paths[PATHS, step, case] if given.

    The last axis of both is contiguous. Return False if an inflow is not finite.
    """
    cdef Setup setup = _setup(operation)
    cdef Py_ssize_t cases = capacity.shape[0], first = 0, row
    cdef lanes results[FIGURE_COUNT]
    cdef lanes size, demand
    cdef double total[WIDTH]
    cdef bint finite = True
    if paths is not None:
        setup.paths, setup.plain = &paths[0, 0, 0], False
        setup.path_plane = paths.strides[0] // <Py_ssize_t>sizeof(double)
        setup.path_step = paths.strides[1] // <Py_ssize_t>sizeof(double)
    with nogil:
        while first < cases:
            size = load_cases(&capacity[0], first, cases)
            demand = load_cases(&scale[0], first, cases)
            if setup.plain:
                _run(<Scoring*>NULL, &setup, first, cases, size, demand, results)
            else:
                _run(<General*>NULL, &setup, first, cases, size, demand, results)
            for row in range(TOTAL_INFLOW):
                store_cases(&figures[row, 0], first, cases, results[row])
            store(total, results[TOTAL_INFLOW])
            for row in range(WIDTH):
                finite &= isfinite(total[row]) != 0
            first += WIDTH
    return finite


def misses(
    operation,
    const double[:, :, ::1] capacity,
    const double[:, ::1] scale,
    int measure,
    const double[::1] target,
):
    """List the cases of capacity[demand, target, trace], flattened, that fall short.

    measure is one of MEASURES.
    """
    cdef Setup setup = _setup(operation)
    cdef Py_ssize_t traces = capacity.shape[2], cases = capacity.shape[1] * traces
    cdef Py_ssize_t row, first, lane, case
    cdef const double* sizes
    cdef double demand[WIDTH]
    cdef double reached[WIDTH]
    cdef double budget = 0
    missed = []
    with nogil:
        for row in range(capacity.shape[0]):
            sizes = &capacity[row, 0, 0]
            first = 0
            while first < cases:
                spend(&budget, 3.0 * setup.counted_steps)
                for lane in range(WIDTH):
                    demand[lane] = scale[row, min(first + lane, cases - 1) % traces]
                _reliability(
                    &setup, first, cases, load_cases(sizes, first, cases), load(demand), measure,
                    reached,
                )
                for case in range(first, min(first + WIDTH, cases)):
                    if sizes[case] < INFINITY and reached[case - first] < target[case // traces]:
                        with gil:
                            missed.append(row * cases + case)
                first += WIDTH
    return missed


def narrow(
    operation,
    const double[::1] given,
    *,
    bint seek_capacity,
    int measure,
    const double[::1] target,
    int64_t[::1] passing,
    int64_t[::1] failing,
    int passes,
):
    """Halve each bracket up to `passes` times. Return True once all are closed.

    The ends are the bit patterns of a capacity or a demand; given holds the other of the two. Such
    patterns sort as their numbers do, so 64 halvings reach adjacent doubles in any unit. Neither
    end is ever simulated.
    """
    cdef Setup setup = _setup(operation)
    cdef Py_ssize_t cases = given.shape[0], first = 0, lane, case
    cdef int64_t middle[WIDTH]
    cdef double trial[WIDTH]
    cdef double reached[WIDTH]
    cdef bint is_open[WIDTH]
    cdef bint any_open, closed = True
    cdef int done
    cdef lanes other
    with nogil:
        while first < cases:
            other = load_cases(&given[0], first, cases)
            for done in range(passes + 1):
                any_open = False
                for lane in range(WIDTH):
                    case = min(first + lane, cases - 1)
                    middle[lane] = failing[case] + (passing[case] - failing[case]) // 2
                    is_open[lane] = middle[lane] != failing[case] and middle[lane] != passing[case]
                    any_open |= is_open[lane]
                    if not is_open[lane]:
                        middle[lane] = 0
                if not any_open or done == passes:
                    closed &= not any_open
                    break
                memcpy(trial, middle, sizeof(trial))
                if seek_capacity:
                    _reliability(&setup, first, cases, load(trial), other, measure, reached)
                else:
                    _reliability(&setup, first, cases, other, load(trial), measure, reached)
                for lane in range(min(<Py_ssize_t>WIDTH, cases - first)):
                    if not is_open[lane]:
                        continue
                    if reached[lane] >= target[first + lane]:
                        passing[first + lane] = middle[lane]
                    else:
                        failing[first + lane] = middle[lane]
            first += WIDTH
    return closed
