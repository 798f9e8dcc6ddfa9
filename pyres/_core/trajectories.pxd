# What a simulation keeps of each step.

from .lake cimport AREA, HEIGHT, Shore, at_shore, find_shore
from .lanes cimport (
    Columns, at_most, choose, greater, lanes, lesser, prefetch, read_shared, splat, store_cases,
)
from .setup cimport Setup
from .water_balance cimport General, Reservoir, Ruled, Step, Variant, has_lake

cdef enum:
    STORAGE, RELEASE, SPILL, SHORTFALL, NET_INFLOW  # which every simulation keeps
    ENVIRONMENTAL_RELEASE, WITHHELD, STAGE, LEVEL, EVAPORATION
    PATH_COUNT


cdef struct Paths:
    double* rows[PATH_COUNT]  # each [step, case], or NULL
    Py_ssize_t step_stride, cases


cdef struct Place:  # of a vector in the paths
    Py_ssize_t row, first, cases


cdef inline void _keep(const Paths* paths, int path, Place place, lanes value) noexcept nogil:
    if path <= NET_INFLOW or paths.rows[path] != NULL:
        prefetch(paths.rows[path] + place.row + place.first, 32)
        store_cases(paths.rows[path] + place.row, place.first, place.cases, value)


cdef inline void record(
    const Variant* variant, const Setup* setup, const Paths* paths, const Reservoir* reservoir,
    const Step* step, const Columns* evaporation, Py_ssize_t now, Py_ssize_t first,
) noexcept nogil:
    cdef Place place = Place(row=now * paths.step_stride, first=first, cases=paths.cases)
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
        _keep(paths, ENVIRONMENTAL_RELEASE, place, river)
        _keep(paths, WITHHELD, place, step.demand - step.allowed)
        _keep(paths, STAGE, place, step.stage)
    _keep(paths, STORAGE, place, choose(at_most(step.full, reservoir.level), step.top, storage))
    _keep(paths, RELEASE, place, choose(step.failing, lesser(water, step.allowed), step.allowed))
    _keep(paths, SPILL, place, greater(highest - step.full, zero))
    _keep(paths, SHORTFALL, place, shortfall)
    _keep(paths, NET_INFLOW, place, step.inflow - overdrawn)
    if has_lake(variant, setup):
        # Evaporation is from the area that started the step, and the level is the one that ends it.
        lost = read_shared(&setup.lake.evaporation, evaporation, now)
        lost = lost * at_shore(&setup.lake, AREA, &reservoir.shore)
        _keep(paths, EVAPORATION, place, greater(lost + overdrawn, zero))
        find_shore(&setup.lake, storage, &shore)
        _keep(paths, LEVEL, place, at_shore(&setup.lake, HEIGHT, &shore))
