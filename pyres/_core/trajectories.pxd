# What a simulation keeps of each step.

from .lake cimport AREA, HEIGHT, Shore, at_shore, find_shore
from .lanes cimport (
    WIDTH, Columns, at_most, choose, greater, lanes, lesser, prefetch, read_shared, splat, store,
    store_cases,
)
from .setup cimport Setup
from .water_balance cimport General, Reservoir, Ruled, Step, Variant, has_lake

cdef enum:
    STORAGE, RELEASE, SPILL, SHORTFALL, NET_INFLOW
    ENVIRONMENTAL_RELEASE, WITHHELD, STAGE, LEVEL, EVAPORATION
    PATH_COUNT
    USUAL = 5  # the first paths, which every simulation keeps


cdef struct Paths:
    double* rows[PATH_COUNT]  # each [step, case], or NULL
    Py_ssize_t step_stride, cases


cdef inline void _keep(
    const Paths* paths, int path, Py_ssize_t now, Py_ssize_t first, lanes value
) noexcept nogil:
    if paths.rows[path] != NULL:
        store_cases(paths.rows[path] + now * paths.step_stride, first, paths.cases, value)


cdef inline void _keep_usual(
    const Paths* paths, Py_ssize_t now, Py_ssize_t first, const lanes* values
) noexcept nogil:
    cdef Py_ssize_t place = now * paths.step_stride + first
    cdef int path
    if first + WIDTH <= paths.cases:
        for path in range(USUAL):
            prefetch(paths.rows[path] + place, 32)
            store(paths.rows[path] + place, values[path])
    else:
        for path in range(USUAL):
            _keep(paths, path, now, first, values[path])


cdef inline void record(
    const Variant* variant, const Setup* setup, const Paths* paths, const Reservoir* reservoir,
    const Step* step, const Columns* evaporation, Py_ssize_t now, Py_ssize_t first,
) noexcept nogil:
    cdef lanes usual[USUAL]
    cdef lanes zero = splat(0), storage = reservoir.initial + reservoir.level
    cdef lanes water = step.before - reservoir.empty + step.inflow
    cdef lanes overdrawn = lesser(water, zero)  # an empty reservoir has nothing more to lose
    cdef lanes river, lost, shortfall = step.shortfall, highest = step.after
    cdef Shore shore
    if (Variant is General or Variant is Ruled) and setup.sudden:  # it spills before the release
        water, highest = lesser(water, step.top), step.before + step.inflow
    water = greater(water, zero)
    if Variant is Ruled:
        river = lesser(water, step.environmental_flow)
        water, shortfall = water - river, shortfall + (step.demand - step.allowed)
        _keep(paths, ENVIRONMENTAL_RELEASE, now, first, river)
        _keep(paths, WITHHELD, now, first, step.demand - step.allowed)
        _keep(paths, STAGE, now, first, step.stage)
    usual[<int>STORAGE] = choose(at_most(step.full, reservoir.level), step.top, storage)
    usual[<int>RELEASE] = choose(step.failing, lesser(water, step.allowed), step.allowed)
    usual[<int>SPILL] = greater(highest - step.full, zero)
    usual[<int>SHORTFALL], usual[<int>NET_INFLOW] = shortfall, step.inflow - overdrawn
    _keep_usual(paths, now, first, usual)
    if has_lake(variant, setup):
        # Evaporation is from the area that started the step, and the level is the one that ends it.
        lost = read_shared(&setup.lake.evaporation, evaporation, now)
        lost = lost * at_shore(&setup.lake, AREA, &reservoir.shore)
        _keep(paths, EVAPORATION, now, first, greater(lost + overdrawn, zero))
        find_shore(&setup.lake, storage, &shore)
        _keep(paths, LEVEL, now, first, at_shore(&setup.lake, HEIGHT, &shore))
