"""A hydroelectric reservoir run for an energy target (Efstratiadis et al. 4.2).

One step serves both uses. A simulation takes its lanes from traces and evaluates the plant's curves
to rounding. A search takes them from targets and reads the curves from evenly spaced tables. Each
is compiled with and without losses and the rarer options, so that a run without them pays nothing.
"""

from libc.math cimport INFINITY

from .lanes cimport (
    WIDTH, Columns, Grid, any_of, at_most, below, bits_of, choose, columns_of, either, greater,
    grid_of, lanes, lesser, load, load_cases, look_up, only, read, splat, store, store_cases,
    unless,
)
from .power_law cimport PowerLaw, power_at, set_law
from .select cimport place_largest
from .signals cimport spend
from .tables cimport cell_of

cdef enum:
    TARGETS = 16  # in a search: several vectors, so that one's wait is filled by the others
    VECTORS = TARGETS // WIDTH
    BLOCK = 64  # steps between counts of the work done

cdef enum:
    ROW_STORAGE, ROW_HEAD, ROW_RELEASE, ROW_SPECIFIC  # pickles of a plant hold this order

cdef enum:
    RELIABLE, MEAN, DEFICIT

cdef enum:
    ENERGY, STORAGE, FIRM, SECONDARY, SPILL, HEAD, NET_INFLOW, SHORT
    ENVIRONMENTAL, BYPASS, EVAPORATION, PRECIPITATION, LEVEL  # only with losses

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
    bint varying, implicit, plain, one_trace
    int substeps
    Py_ssize_t rows
    const double* table  # [TABLE, row]
    double per_storage, per_head  # rows of an even table, whose specific energy goes by head
    const double* area  # [row], if there are losses
    double tailwater
    PowerLaw* head_law  # in a simulation, as the next
    PowerLaw* area_law


cdef struct Exact:
    char unused


cdef struct PlainExact:  # known to be explicit, in whole steps, with constant release and rate
    char unused


cdef struct Even:
    char unused


cdef struct PlainEven:  # likewise
    char unused


ctypedef fused Lookup:
    Exact
    PlainExact
    Even
    PlainEven


ctypedef fused Simulating:
    Exact
    PlainExact


ctypedef fused Searching:
    Even
    PlainEven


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


cdef struct One:  # trace, in every lane
    char unused


cdef struct Several:
    char unused


ctypedef fused Traces:
    One
    Several


cdef struct Step:
    lanes storage, head  # at the end
    lanes energy, firm, secondary, spill, mean_head, net_inflow, short
    lanes environmental, bypass, evaporation, precipitation


cdef inline bint _is_plain(const Lookup* kind) noexcept nogil:
    return Lookup is PlainExact or Lookup is PlainEven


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
    plant.head_law = plant.area_law = NULL
    plant.implicit, plant.substeps, plant.one_trace = implicit, substeps, False
    plant.plain = not (implicit or plant.varying or substeps > 1)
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


cdef inline lanes _read(const Plant* plant, const Columns* columns, Py_ssize_t t) noexcept nogil:
    return splat(columns.data[t * columns.step_stride]) if plant.one_trace else read(columns, t)


cdef inline void _read_losses(
    const Plant* plant, Lossy* lossy, Py_ssize_t t, double part
) noexcept nogil:
    lossy.rain = _read(plant, &lossy.rains, t) * part
    lossy.dried = _read(plant, &lossy.evaporations, t) * part
    lossy.owed = _read(plant, &lossy.flows, t) * part


cdef inline double _first(lanes value) noexcept nogil:
    cdef double values[WIDTH]
    store(values, value)
    return values[0]


cdef inline double _between(
    const double* x, const double* y, Py_ssize_t rows, double at
) noexcept nogil:
    cdef Py_ssize_t row = cell_of(x, rows - 1, at)
    if x[row + 1] <= x[row]:
        return y[row]
    return y[row] + (y[row + 1] - y[row]) * ((at - x[row]) / (x[row + 1] - x[row]))


cdef inline double _curve(const Plant* plant, int known, int wanted, double at) noexcept nogil:
    if plant.scale > 0:
        return power_at(plant.head_law, plant.dead + at)
    return _between(
        plant.table + known * plant.rows, plant.table + wanted * plant.rows, plant.rows, at
    )


cdef inline double _exact_area(const Plant* plant, double storage) noexcept nogil:
    if plant.scale > 0:
        return power_at(plant.area_law, plant.dead + storage)
    return _between(plant.table + ROW_STORAGE * plant.rows, plant.area, plant.rows, storage)


cdef inline lanes _exactly(const Plant* plant, int known, int wanted, lanes at) noexcept nogil:
    cdef double values[WIDTH]
    cdef Py_ssize_t lane
    if plant.one_trace:
        return splat(_curve(plant, known, wanted, _first(at)))
    store(values, at)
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
    if Lookup is Exact or Lookup is PlainExact:
        if plant.one_trace:
            return splat(_exact_area(plant, _first(storage)))
        store(values, storage)
        for lane in range(WIDTH):
            values[lane] = _exact_area(plant, values[lane])
        return load(values)
    else:
        return look_up(plant.area, _within(plant, storage * plant.per_storage))


cdef inline lanes _head(const Lookup* kind, const Plant* plant, lanes storage) noexcept nogil:
    if Lookup is Exact or Lookup is PlainExact:
        return greater(_exactly(plant, ROW_STORAGE, ROW_HEAD, storage), splat(least_head))
    else:
        return _evenly(plant, ROW_HEAD, storage * plant.per_storage)


cdef inline lanes _rate(const Lookup* kind, const Plant* plant, lanes head) noexcept nogil:
    # Energy per unit of release (eq. 12).
    if _is_plain(kind) or not plant.varying:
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


cdef inline void _release(
    const Lookup* kind, const Plant* plant, const Losses* losses, Step* step, lanes inflow,
    lanes target, double stretch,
) noexcept nogil:
    cdef lanes zero = splat(0), capacity = splat(plant.capacity), most = splat(plant.most * stretch)
    cdef lanes water, wanted, left, over, least = zero
    if Losses is Lossy:
        inflow = _net_inflow(kind, plant, losses, step, inflow)
    water = greater(step.storage + inflow, zero)
    if not _is_plain(kind) and plant.varying:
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
    if not _is_plain(kind) and plant.implicit:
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
    if Lookup is Exact or Lookup is PlainExact:
        step.spill = over - step.secondary  # eq. 17
        step.net_inflow = greater(inflow, zero - step.storage)
        step.short = only(below(step.firm, wanted * (1 - 1e-12)), splat(1))
    step.storage = lesser(left, capacity)


cdef inline void _generate(
    const Lookup* kind, const Plant* plant, Step* step, lanes head
) noexcept nogil:
    # `head` is that of the storage which the release has left.
    step.mean_head = (step.head + head) * 0.5
    step.head = head
    step.energy = (step.firm + step.secondary) * _rate(kind, plant, step.mean_head)


cdef inline void _add_part(const Losses* losses, Step* step, const Step* before) noexcept nogil:
    step.energy += before.energy
    step.firm += before.firm
    step.secondary += before.secondary
    step.spill += before.spill
    step.mean_head += before.mean_head
    step.net_inflow += before.net_inflow
    step.short += before.short
    if Losses is Lossy:
        step.environmental += before.environmental
        step.bypass += before.bypass
        step.evaporation += before.evaporation
        step.precipitation += before.precipitation


cdef inline void _advance(
    const Lookup* kind, const Plant* plant, const Losses* losses, Step* step, lanes inflow,
    lanes target, double stretch, double part,
) noexcept nogil:
    # A whole step, from the inflow and target of each `part` of it.
    cdef Step before
    cdef int k
    for k in range(1 if _is_plain(kind) else plant.substeps):
        before = step[0]
        _release(kind, plant, losses, step, inflow, target, stretch)
        _generate(kind, plant, step, _head(kind, plant, step.storage))
        step.mean_head *= part
        if k > 0:
            _add_part(losses, step, &before)


cdef struct Paths:  # [plane, step, trace], for the traces in hand
    double* data
    Py_ssize_t plane_stride, step_stride, traces


cdef Paths _paths(double[:, :, :] values) noexcept:
    cdef Py_ssize_t size = sizeof(double)
    cdef Paths paths
    paths.data, paths.traces = &values[0, 0, 0], values.shape[2]
    paths.plane_stride, paths.step_stride = values.strides[0] // size, values.strides[1] // size
    return paths


cdef inline void _put(
    const Plant* plant, const Paths* paths, int plane, Py_ssize_t t, lanes value
) noexcept nogil:
    cdef double* place = paths.data + plane * paths.plane_stride + t * paths.step_stride
    if plant.one_trace:
        place[0] = _first(value)
    else:
        store_cases(place, 0, paths.traces, value)


cdef inline void _record(
    const Plant* plant, const Losses* losses, const Step* step, const Paths* paths, Py_ssize_t t
) noexcept nogil:
    _put(plant, paths, ENERGY, t, step.energy)
    _put(plant, paths, STORAGE, t, step.storage)
    _put(plant, paths, FIRM, t, step.firm)
    _put(plant, paths, SECONDARY, t, step.secondary)
    _put(plant, paths, SPILL, t, step.spill)
    _put(plant, paths, HEAD, t, step.mean_head)
    _put(plant, paths, NET_INFLOW, t, step.net_inflow)
    _put(plant, paths, SHORT, t, step.short)
    if Losses is Lossy:
        _put(plant, paths, ENVIRONMENTAL, t, step.environmental)
        _put(plant, paths, BYPASS, t, step.bypass)
        _put(plant, paths, EVAPORATION, t, step.evaporation)
        _put(plant, paths, PRECIPITATION, t, step.precipitation)
        _put(plant, paths, LEVEL, t, step.head + plant.tailwater)


cdef inline void _clear(Step* step) noexcept nogil:
    step.energy = step.firm = step.secondary = step.spill = step.mean_head = splat(0)
    step.net_inflow = step.short = step.environmental = step.bypass = splat(0)
    step.evaporation = step.precipitation = splat(0)


cdef int _run_traces(
    const Simulating* kind, const Traces* count, Losses* losses, Plant plant, Columns columns,
    const Grid* stretch, const double* target, double fill, Paths paths, double* budget,
) except -1 nogil:
    # Simulate one vector of traces. Return whether all is finite.
    cdef Step step
    cdef double part = 1 if _is_plain(kind) else 1.0 / plant.substeps
    cdef lanes volume, check = splat(0), wanted = load_cases(target, 0, paths.traces) * part
    cdef Py_ssize_t t, start = 0, stride = stretch.step_stride
    cdef const double* factors = stretch.data
    plant.one_trace = Traces is One
    _clear(&step)
    step.storage = splat(fill * plant.capacity)
    step.head = _head(kind, &plant, step.storage)
    while start < stretch.steps:
        spend(budget, 300.0 * <int>BLOCK * plant.substeps)
        for t in range(start, min(start + BLOCK, stretch.steps)):
            volume = _read(&plant, &columns, t) * part
            if Losses is Lossy:
                _read_losses(&plant, losses, t, part)
            _advance(kind, &plant, losses, &step, volume, wanted, factors[t * stride], part)
            check += volume + step.energy
            _record(&plant, losses, &step, &paths, t)
        start += BLOCK
    return bits_of(at_most(check - check, splat(0))) == (1 << WIDTH) - 1


cdef int _simulate(
    const Simulating* kind, Losses* losses, Plant plant, Grid grid, const double* target,
    Grid stretch, double fill, Paths paths,
) except -1 nogil:
    cdef Columns columns
    cdef Py_ssize_t first = 0
    cdef double budget = 0
    cdef bint finite = True
    while first < grid.traces:
        columns, paths.traces = columns_of(&grid, first, grid.traces), grid.traces - first
        if Losses is Lossy:
            _follow(losses, first, grid.traces)
        if paths.traces == 1:
            finite &= _run_traces(
                kind, <One*>NULL, losses, plant, columns, &stretch, target + first, fill, paths,
                &budget,
            )
        else:
            finite &= _run_traces(
                kind, <Several*>NULL, losses, plant, columns, &stretch, target + first, fill, paths,
                &budget,
            )
        first += WIDTH
        if first < grid.traces:
            paths.data += WIDTH
    return finite


cdef int _simulate_by_kind(
    Losses* losses, Plant plant, Grid grid, const double* target, Grid stretch, double fill,
    Paths paths,
) except -1 nogil:
    if plant.plain:
        return _simulate(<PlainExact*>NULL, losses, plant, grid, target, stretch, fill, paths)
    return _simulate(<Exact*>NULL, losses, plant, grid, target, stretch, fill, paths)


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
    cdef Grid grid = grid_of(inflow), factors = grid_of(stretch[:, None])
    cdef Paths room = _paths(paths)
    cdef Lossy lossy
    cdef bytearray room_for_laws
    cdef bint finite
    if plant.scale > 0:  # the area is the slope of volume against depth in eq. 22
        room_for_laws = bytearray(2 * sizeof(PowerLaw))  # too much for some threads' stacks
        plant.head_law = <PowerLaw*><void*><char*>room_for_laws
        plant.area_law = plant.head_law + 1
        set_law(plant.head_law, plant.scale, plant.exponent, plant.drop)
        set_law(plant.area_law, 1 / (plant.scale * plant.exponent), 1 - plant.exponent, 0)
    if losses is None:
        with nogil:
            finite = _simulate_by_kind(
                <Lossless*>NULL, plant, grid, &target[0], factors, fill, room
            )
    else:
        _take_losses(&lossy, &plant, losses, curves)
        with nogil:
            finite = _simulate_by_kind(&lossy, plant, grid, &target[0], factors, fill, room)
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
    const Searching* kind, Losses* losses, Plant plant, const double* inflow,
    const double[:] stretch, Py_ssize_t count, const double* target, double fill, Lowest* lowest,
    double* mean, double* mean_deficit,
) except -1 nogil:
    cdef Step steps[VECTORS]
    cdef lanes head[VECTORS]
    cdef lanes energy[VECTORS]
    cdef lanes total[VECTORS]
    cdef lanes deficit[VECTORS]
    cdef double energies[TARGETS]
    cdef Py_ssize_t t, k, sub
    cdef lanes volume, wanted, low
    cdef double budget = 0, part = 1 if _is_plain(kind) else 1.0 / plant.substeps
    plant.one_trace = True
    for k in range(VECTORS):
        total[k] = deficit[k] = energy[k] = splat(0)
        steps[k].storage = splat(fill * plant.capacity)
        steps[k].head = _head(kind, &plant, steps[k].storage)
    for t in range(count):
        if t % BLOCK == 0:
            spend(&budget, 100.0 * <int>BLOCK * plant.substeps)
        if Losses is Lossy:
            _read_losses(&plant, losses, t, part)
        volume = splat(inflow[t] * part)
        # Each stage serves all the vectors in turn, as a processor looks only so far ahead.
        for sub in range(1 if _is_plain(kind) else plant.substeps):
            for k in range(VECTORS):
                wanted = load(target + k * WIDTH) * part
                _release(kind, &plant, losses, &steps[k], volume, wanted, stretch[t])
            for k in range(VECTORS):
                head[k] = _head(kind, &plant, steps[k].storage)
            for k in range(VECTORS):
                _generate(kind, &plant, &steps[k], head[k])
                energy[k] = energy[k] + steps[k].energy if sub else steps[k].energy
        low = splat(0)
        for k in range(VECTORS):
            total[k] += energy[k]
            deficit[k] += greater(load(target + k * WIDTH) - energy[k], splat(0))
            store(energies + k * WIDTH, energy[k])
            low = either(low, below(energy[k], load(lowest.bound + k * WIDTH)))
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
    if not plant.plain:
        return _search(
            <Even*>NULL, losses, plant, &inflow[0], stretch, inflow.shape[0], target, fill,
            lowest, &scores[MEAN, 0], &scores[DEFICIT, 0],
        )
    return _search(
        <PlainEven*>NULL, losses, plant, &inflow[0], stretch, inflow.shape[0], target, fill,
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
