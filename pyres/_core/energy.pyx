"""A hydroelectric reservoir run for an energy target (Efstratiadis et al. 4.2).

One step serves both uses. A simulation takes its lanes from traces and evaluates the plant's curves
exactly. A search takes them from targets and reads the curves from evenly spaced tables. Each is
compiled with and without losses, so that a run without them pays nothing.
"""

from libc.math cimport INFINITY, isfinite, pow

from .lanes cimport (
    WIDTH, Columns, Grid, any_of, at_most, below, bits_of, choose, columns_of, either, greater,
    grid_of, lanes, lesser, load, load_cases, look_up, only, read, splat, store, store_cases,
    unless,
)
from .select cimport place_largest
from .signals cimport spend
from .tables cimport cell_of

cdef enum:
    TARGETS = 16  # in a search: several vectors, so that one's wait is filled by the others
    VECTORS = TARGETS // WIDTH

cdef enum:
    ROW_STORAGE, ROW_HEAD, ROW_RELEASE, ROW_SPECIFIC  # pickles of a plant hold this order

cdef enum:
    RELIABLE, MEAN, DEFICIT

cdef enum:
    ENERGY, STORAGE, FIRM, SECONDARY, SPILL, HEAD, NET_INFLOW, SHORT
    ENVIRONMENTAL, BYPASS, EVAPORATION, PRECIPITATION, LEVEL, PLANES  # only with losses

cdef double least_head = 1e-9  # so that an empty lake asks for a finite release

LEAST_HEAD = least_head
BATCH = TARGETS
TABLE = {
    "storage": ROW_STORAGE,
    "head": ROW_HEAD,
    "max_release": ROW_RELEASE,
    "specific_energy": ROW_SPECIFIC,
}
SCORES = {"reliable": RELIABLE, "mean": MEAN, "deficit": DEFICIT}
PATHS = {
    "energy": ENERGY,
    "storage": STORAGE,
    "firm_release": FIRM,
    "secondary_release": SECONDARY,
    "spill": SPILL,
    "head": HEAD,
    "net_inflow": NET_INFLOW,
    "short": SHORT,
}
PATHS_WITH_LOSSES = PATHS | {
    "environmental_release": ENVIRONMENTAL,
    "bypass": BYPASS,
    "evaporation": EVAPORATION,
    "precipitation": PRECIPITATION,
    "level": LEVEL,
}


cdef struct Plant:
    double capacity, dead, scale, exponent, drop  # a power law, if scale > 0
    double most, specific  # release in a step, and specific energy, unless they vary
    bint varying, implicit, one_trace
    int substeps
    Py_ssize_t rows
    const double* table  # [TABLE, row]
    double per_storage, per_head  # rows of an even table, whose specific energy goes by head
    const double* area  # [row], if there are losses
    double tailwater


cdef struct Exact:
    char unused


cdef struct Even:
    char unused


cdef struct Plain:  # even, and known to be explicit with constant release and specific energy
    char unused


ctypedef fused Lookup:
    Exact
    Even
    Plain


cdef struct Lossless:
    char unused


cdef struct Lossy:
    Grid precipitation, evaporation, environmental  # m, m and hm³ in each step
    bint turbined  # whether the environmental flow passes the turbines
    Columns rains, evaporations, flows  # of the traces in hand
    lanes rain, dried, owed  # in the sub-step in hand


ctypedef fused Losses:
    Lossless
    Lossy


cdef struct Step:
    lanes storage, head  # at the end
    lanes energy, firm, secondary, spill, mean_head, net_inflow, short
    lanes environmental, bypass, evaporation, precipitation


cdef Plant _plant(curves, bint implicit, int substeps) except *:
    # The pointer stays valid because `curves` owns the table.
    cdef const double[:, ::1] table = curves.table
    cdef Plant plant
    plant.table, plant.rows = &table[0, 0], table.shape[1]
    plant.capacity = table[ROW_STORAGE, plant.rows - 1]
    plant.dead, plant.scale, plant.exponent, plant.drop = curves.power_law
    plant.most, plant.specific = table[ROW_RELEASE, 0], table[ROW_SPECIFIC, 0]
    plant.varying = curves.varying
    plant.per_storage, plant.per_head = curves.densities
    plant.implicit, plant.substeps, plant.one_trace = implicit, substeps, False
    return plant


cdef int _take_losses(Lossy* lossy, Plant* plant, losses, curves) except -1:
    # The pointers stay valid because `losses` and `curves` own the arrays.
    cdef const double[::1] area = curves.area
    plant.area, plant.tailwater = &area[0], curves.tailwater
    lossy.precipitation = grid_of(losses.precipitation)
    lossy.evaporation = grid_of(losses.evaporation)
    lossy.environmental = grid_of(losses.environmental)
    lossy.turbined = losses.turbined
    return 0


cdef inline void _follow(Lossy* lossy, Py_ssize_t first, Py_ssize_t traces) noexcept nogil:
    lossy.rains = columns_of(&lossy.precipitation, first, traces)
    lossy.evaporations = columns_of(&lossy.evaporation, first, traces)
    lossy.flows = columns_of(&lossy.environmental, first, traces)


cdef inline void _read_losses(Lossy* lossy, Py_ssize_t t, double part) noexcept nogil:
    lossy.rain = read(&lossy.rains, t) * part
    lossy.dried = read(&lossy.evaporations, t) * part
    lossy.owed = read(&lossy.flows, t) * part


cdef inline double _between(
    const double* x, const double* y, Py_ssize_t rows, double at
) noexcept nogil:
    cdef Py_ssize_t row = cell_of(x, rows - 1, at)
    if x[row + 1] <= x[row]:
        return y[row]
    return y[row] + (y[row + 1] - y[row]) * ((at - x[row]) / (x[row + 1] - x[row]))


cdef inline double _curve(const Plant* plant, int known, int wanted, double at) noexcept nogil:
    if plant.scale > 0:
        return plant.scale * pow(plant.dead + at, plant.exponent) + plant.drop
    return _between(
        plant.table + known * plant.rows, plant.table + wanted * plant.rows, plant.rows, at
    )


cdef inline double _exact_area(const Plant* plant, double storage) noexcept nogil:
    if plant.scale > 0:  # the slope of volume against depth in eq. 22
        return pow(plant.dead + storage, 1 - plant.exponent) / (plant.scale * plant.exponent)
    return _between(plant.table + ROW_STORAGE * plant.rows, plant.area, plant.rows, storage)


cdef inline lanes _exactly(const Plant* plant, int known, int wanted, lanes at) noexcept nogil:
    cdef double values[WIDTH]
    cdef Py_ssize_t lane
    store(values, at)
    if plant.one_trace:
        return splat(_curve(plant, known, wanted, values[0]))
    for lane in range(WIDTH):
        values[lane] = _curve(plant, known, wanted, values[lane])
    return load(values)


cdef inline lanes _within(const Plant* plant, lanes position) noexcept nogil:
    # An even table repeats its last row, and the limits also turn a NaN into a valid position.
    return lesser(greater(position, splat(0)), splat(<double>(plant.rows - 2)))


cdef inline lanes _evenly(const Plant* plant, int wanted, lanes position) noexcept nogil:
    return look_up(plant.table + wanted * plant.rows, _within(plant, position))


cdef inline lanes _area(const Lookup* kind, const Plant* plant, lanes storage) noexcept nogil:
    cdef double values[WIDTH]
    cdef Py_ssize_t lane
    if Lookup is Exact:
        store(values, storage)
        if plant.one_trace:
            return splat(_exact_area(plant, values[0]))
        for lane in range(WIDTH):
            values[lane] = _exact_area(plant, values[lane])
        return load(values)
    else:
        return look_up(plant.area, _within(plant, storage * plant.per_storage))


cdef inline lanes _head(const Lookup* kind, const Plant* plant, lanes storage) noexcept nogil:
    if Lookup is Exact:
        return greater(_exactly(plant, ROW_STORAGE, ROW_HEAD, storage), splat(least_head))
    else:
        return _evenly(plant, ROW_HEAD, storage * plant.per_storage)


cdef inline lanes _rate(const Lookup* kind, const Plant* plant, lanes head) noexcept nogil:
    # Energy per unit of release (eq. 12).
    if Lookup is Plain or not plant.varying:
        return head * plant.specific
    elif Lookup is Exact:
        return head * _exactly(plant, ROW_HEAD, ROW_SPECIFIC, head)
    else:
        return head * _evenly(
            plant, ROW_SPECIFIC, (head - plant.table[ROW_HEAD * plant.rows]) * plant.per_head
        )


cdef lanes _settle(
    const Lookup* kind, const Plant* plant, lanes head, lanes water, lanes limit, lanes target
) noexcept nogil:
    # The least release that gives the target at the mean head, or else more than `limit`. Energy
    # is concave in the release, so secants from below approach that root without passing it; a
    # bracket guards measured curves that bend the other way.
    cdef lanes zero = splat(0), capacity = splat(plant.capacity), low = zero, high = splat(INFINITY)
    cdef lanes last = zero, last_error = zero - target, release, error, guess, done, beyond
    release = (head + _head(kind, plant, lesser(water, capacity))) * 0.5
    release = lesser(target / _rate(kind, plant, release), limit)
    done = at_most(target, zero)
    beyond = zero
    cdef int _
    for _ in range(100):
        error = (head + _head(kind, plant, lesser(water - release, capacity))) * 0.5
        error = release * _rate(kind, plant, error) - target
        done = either(done, at_most(greater(error, zero - error), target * 1e-14))
        beyond = either(beyond, unless(done, only(below(error, zero), at_most(limit, release))))
        done = either(done, either(beyond, at_most(high - low, release * 1e-15)))
        if bits_of(done) == (1 << WIDTH) - 1:
            break
        low = choose(below(error, zero), release, low)
        high = choose(below(error, zero), high, release)
        guess = release - error * ((release - last) / (error - last_error))
        guess = choose(only(below(low, guess), below(guess, high)), guess, (low + high) * 0.5)
        last, last_error = release, error
        release = choose(done, release, lesser(guess, limit))
    return choose(beyond, splat(INFINITY), release)


cdef inline lanes _net_inflow(
    const Lookup* kind, const Plant* plant, const Lossy* lossy, Step* step, lanes inflow
) noexcept nogil:
    # Rain and evaporation act on the area at the start, and cannot draw on the dead storage.
    cdef lanes area = _area(kind, plant, step.storage)
    step.precipitation = lossy.rain * area
    inflow = inflow + step.precipitation
    step.evaporation = lesser(lossy.dried * area, greater(step.storage + inflow, splat(0)))
    return inflow - step.evaporation


cdef inline void _advance(
    const Lookup* kind, const Plant* plant, const Losses* losses, Step* step, lanes inflow,
    lanes target, double stretch,
) noexcept nogil:
    cdef lanes zero = splat(0), capacity = splat(plant.capacity), most = splat(plant.most * stretch)
    cdef lanes water, wanted, left, over, head, least = zero
    if Losses is Lossy:
        inflow = _net_inflow(kind, plant, losses, step, inflow)
    water = greater(step.storage + inflow, zero)
    if Lookup is not Plain and plant.varying:
        if Lookup is Exact:
            most = _exactly(plant, ROW_STORAGE, ROW_RELEASE, step.storage) * stretch
        else:
            most = _evenly(plant, ROW_RELEASE, step.storage * plant.per_storage) * stretch
    if Losses is Lossy:
        step.environmental = lesser(losses.owed, water)
        if losses.turbined:
            least = lesser(step.environmental, most)
        step.bypass = step.environmental - least
        water = water - step.bypass
    if Lookup is not Plain and plant.implicit:
        wanted = _settle(kind, plant, step.head, water, lesser(water, most), target)
    else:
        wanted = target / _rate(kind, plant, step.head)  # eq. 14
    step.firm = lesser(wanted, lesser(water, most))  # eq. 15
    left = water - step.firm
    over = greater(left - capacity, zero)
    if Losses is Lossy:  # what the river is still owed must leave, as if the lake had no room
        over = greater(over, least - step.firm)
        left = greater(left - greater(least - step.firm, zero), zero)
    step.secondary = lesser(over, most - step.firm)  # eq. 16
    if Lookup is Exact:
        step.spill = over - step.secondary  # eq. 17
        step.net_inflow = greater(inflow, zero - step.storage)
        step.short = only(below(step.firm, wanted * (1 - 1e-12)), splat(1))
    step.storage = lesser(left, capacity)
    head = _head(kind, plant, step.storage)
    step.mean_head = (step.head + head) * 0.5
    step.head = head
    step.energy = (step.firm + step.secondary) * _rate(kind, plant, step.mean_head)


cdef inline void _add_up(
    const Losses* losses, const Step* step, double part, lanes* totals
) noexcept nogil:
    totals[ENERGY] += step.energy
    totals[FIRM] += step.firm
    totals[SECONDARY] += step.secondary
    totals[SPILL] += step.spill
    totals[HEAD] += step.mean_head * part
    totals[NET_INFLOW] += step.net_inflow
    totals[SHORT] += step.short
    if Losses is Lossy:
        totals[ENVIRONMENTAL] += step.environmental
        totals[BYPASS] += step.bypass
        totals[EVAPORATION] += step.evaporation
        totals[PRECIPITATION] += step.precipitation


cdef int _simulate(
    Losses* losses, Plant plant, Grid grid, const double* target, const double[:] stretch,
    double fill, double[:, :, :] paths,
) except -1 nogil:
    cdef Columns columns
    cdef Step step
    cdef lanes totals[PLANES]
    cdef lanes wanted, volume, check
    cdef double checks[WIDTH]
    cdef Py_ssize_t first = 0, planes = SHORT + 1, t, k, _
    cdef double budget = 0, part = 1.0 / plant.substeps
    cdef bint finite = True
    while first < grid.traces:
        columns = columns_of(&grid, first, grid.traces)
        if Losses is Lossy:
            planes = PLANES
            _follow(losses, first, grid.traces)
        plant.one_trace = grid.traces - first == 1
        wanted = load_cases(target, first, grid.traces) * part
        step.storage = splat(fill * plant.capacity)
        step.head = _head(<Exact*>NULL, &plant, step.storage)
        check = splat(0)
        for t in range(grid.steps):
            spend(&budget, 300.0 * plant.substeps)
            volume = read(&columns, t) * part
            if Losses is Lossy:
                _read_losses(losses, t, part)
            for k in range(planes):
                totals[k] = splat(0)
            for _ in range(plant.substeps):
                _advance(<Exact*>NULL, &plant, losses, &step, volume, wanted, stretch[t])
                _add_up(losses, &step, part, totals)
            totals[STORAGE] = step.storage
            if Losses is Lossy:
                totals[LEVEL] = step.head + splat(plant.tailwater)
            check += volume + totals[ENERGY]
            for k in range(planes):
                store_cases(&paths[k, t, 0], first, grid.traces, totals[k])
        store(checks, check)
        for k in range(WIDTH):
            finite &= isfinite(checks[k]) != 0
        first += WIDTH
    return finite


def simulate(
    curves,
    const double[:, :] inflow,
    const double[::1] target,
    *,
    losses,
    const double[:] stretch,
    double fill,
    bint implicit,
    int substeps,
    double[:, :, :] paths,
):
    """Fill paths[PATHS, step, trace], whose last axis is contiguous.

    curves holds the release of one sub-step, and stretch[step] a factor on it. losses is None, or
    has arrays shaped like inflow; the paths are then PATHS_WITH_LOSSES. Return False if a result is
    not finite.
    """
    cdef Plant plant = _plant(curves, implicit, substeps)
    cdef Grid grid = grid_of(inflow)
    cdef Lossy lossy
    cdef bint finite
    if losses is None:
        with nogil:
            finite = _simulate(<Lossless*>NULL, plant, grid, &target[0], stretch, fill, paths)
    else:
        _take_losses(&lossy, &plant, losses, curves)
        with nogil:
            finite = _simulate(&lossy, plant, grid, &target[0], stretch, fill, paths)
    return finite


cdef struct Lowest:  # for each target, the energies below a falling bound, negated
    double* kept
    Py_ssize_t rank, room
    Py_ssize_t count[TARGETS]
    double bound[TARGETS]


cdef void _keep(Lowest* lowest, const double* energies) noexcept nogil:
    cdef Py_ssize_t k
    cdef double* kept
    for k in range(TARGETS):
        kept = lowest.kept + k * lowest.room
        kept[lowest.count[k]] = -energies[k]
        lowest.count[k] += energies[k] < lowest.bound[k]
        if lowest.count[k] == lowest.room:
            place_largest(kept, 0, lowest.room, lowest.rank - 1)
            lowest.bound[k], lowest.count[k] = -kept[lowest.rank - 1], lowest.rank


cdef int _search(
    const Lookup* kind, Losses* losses, Plant plant, const double* inflow, const double[:] stretch,
    Py_ssize_t count, const double* target, double fill, Lowest* lowest, double* mean,
    double* mean_deficit,
) except -1 nogil:
    cdef Step step
    cdef lanes storage[VECTORS]
    cdef lanes head[VECTORS]
    cdef lanes total[VECTORS]
    cdef lanes deficit[VECTORS]
    cdef double energies[TARGETS]
    cdef Py_ssize_t t, k, _
    cdef lanes energy, wanted, low
    cdef double budget = 0, part = 1.0 / plant.substeps
    for k in range(VECTORS):
        total[k] = deficit[k] = splat(0)
        storage[k] = splat(fill * plant.capacity)
        head[k] = _head(kind, &plant, storage[k])
    for t in range(count):
        if t % 64 == 0:
            spend(&budget, 6400.0 * plant.substeps)
        low = splat(0)
        if Losses is Lossy:
            _read_losses(losses, t, part)
        for k in range(VECTORS):
            step.storage, step.head, wanted = storage[k], head[k], load(target + k * WIDTH)
            if Lookup is Plain:
                _advance(kind, &plant, losses, &step, splat(inflow[t]), wanted, stretch[t])
                energy = step.energy
            else:
                energy = splat(0)
                for _ in range(plant.substeps):
                    _advance(
                        kind, &plant, losses, &step, splat(inflow[t] * part), wanted * part,
                        stretch[t],
                    )
                    energy += step.energy
            storage[k], head[k] = step.storage, step.head
            total[k] += energy
            deficit[k] += greater(wanted - energy, splat(0))
            store(energies + k * WIDTH, energy)
            low = either(low, below(energy, load(lowest.bound + k * WIDTH)))
        if any_of(low):
            _keep(lowest, energies)
    for k in range(VECTORS):
        store(mean + k * WIDTH, total[k] / splat(<double>count))
        store(mean_deficit + k * WIDTH, deficit[k] / splat(<double>count))
    return 0


cdef int _search_by_kind(
    Losses* losses, Plant plant, const double[::1] inflow, const double[:] stretch,
    const double* target, double fill, Lowest* lowest, double[:, ::1] scores,
) except -1 nogil:
    if plant.implicit or plant.varying or plant.substeps > 1:
        return _search(
            <Even*>NULL, losses, plant, &inflow[0], stretch, inflow.shape[0], target, fill,
            lowest, &scores[MEAN, 0], &scores[DEFICIT, 0],
        )
    return _search(
        <Plain*>NULL, losses, plant, &inflow[0], stretch, inflow.shape[0], target, fill,
        lowest, &scores[MEAN, 0], &scores[DEFICIT, 0],
    )


def score(
    curves,
    const double[::1] inflow,
    const double[::1] target,
    *,
    losses,
    const double[:] stretch,
    double fill,
    bint implicit,
    int substeps,
    Py_ssize_t rank,
    double[:, ::1] scratch,
    double[:, ::1] scores,
):
    """Fill scores[SCORES, target] with the rank-th lowest energy, mean energy and mean deficit.

    There are BATCH targets, and scratch has a row for each, longer than rank. Rank 0 skips that
    score. Only energies below a falling bound are kept, so few are ever stored. Any losses have one
    column.
    """
    cdef Plant plant = _plant(curves, implicit, substeps)
    cdef Lowest lowest
    cdef Lossy lossy
    cdef bint lossless = losses is None
    cdef Py_ssize_t k
    if not lossless:
        _take_losses(&lossy, &plant, losses, curves)
        _follow(&lossy, 0, 1)
    lowest.kept, lowest.rank, lowest.room = &scratch[0, 0], rank, scratch.shape[1]
    with nogil:
        for k in range(TARGETS):
            lowest.bound[k], lowest.count[k] = (INFINITY if rank else -INFINITY), 0
        if lossless:
            _search_by_kind(
                <Lossless*>NULL, plant, inflow, stretch, &target[0], fill, &lowest, scores
            )
        else:
            _search_by_kind(&lossy, plant, inflow, stretch, &target[0], fill, &lowest, scores)
        for k in range(TARGETS):
            scores[RELIABLE, k] = 0
            if 0 < rank <= lowest.count[k]:
                place_largest(&scratch[k, 0], 0, lowest.count[k], rank - 1)
                scores[RELIABLE, k] = -scratch[k, rank - 1]
