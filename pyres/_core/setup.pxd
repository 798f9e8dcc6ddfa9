# What a run reads of an `Operation`. The pointers stay valid because that owns the arrays.

from libc.stdint cimport int64_t
from libc.string cimport memcmp, memset

from .curves cimport draw_lines, size_guide, write_guide
from .lake cimport AREA, CELL_SIZE, HEIGHT, LEAKAGE, LINE_SIZE, Lake
from .lanes cimport Grid, grid_of
from .room cimport room_for, start_of
from .rules cimport Rules


cdef struct Setup:
    Grid inflow
    const double* profile
    const Py_ssize_t* spans
    Py_ssize_t span_count
    double counted_steps, counted_years, counted_profile, fill, slack
    bint plain  # no addition to eq. 2
    bint steady  # plain, with the same demand in every step
    bint sudden, ruled
    Lake lake
    Rules rules


cdef inline const double* first_of(array) except? NULL:
    cdef const double[::1] values = array
    if array is None:
        return NULL
    return &values[0]


cdef inline bint is_level(const double* values, Py_ssize_t count) noexcept nogil:
    return memcmp(values, values + 1, <size_t>(count - 1) * sizeof(double)) == 0


cdef inline Grid _by_trace(array) except *:
    cdef Grid grid = grid_of(array)
    grid.trace_stride *= grid.traces > 1
    return grid


cdef inline object _read_lake(arrays, Lake* lake):
    cdef const double* leakage = first_of(arrays.leakage)
    cdef Py_ssize_t row, cells
    cdef double* lines
    cdef int64_t* guide
    lake.rows, lake.storage = len(arrays.storage), first_of(arrays.storage)
    cells = size_guide(lake)
    tables = room_for(<size_t>(lake.rows * LINE_SIZE + cells * CELL_SIZE) * sizeof(double))
    lake.lines = lines = <double*>start_of(tables)
    lake.guide = guide = <int64_t*>(lines + lake.rows * LINE_SIZE)
    draw_lines(lake, first_of(arrays.area), lines + <int>AREA)
    draw_lines(lake, leakage, lines + <int>LEAKAGE)
    draw_lines(lake, first_of(arrays.level), lines + <int>HEIGHT)
    write_guide(lake, guide, cells)
    for row in range(lake.rows):
        lake.leaks |= leakage[row] != 0
    lake.leakage_stretch = first_of(arrays.leakage_stretch)
    lake.net_rain, lake.evaporation = _by_trace(arrays.net_rain), _by_trace(arrays.evaporation)
    lake.per_catchment = arrays.per_catchment
    return tables


cdef inline int _read_rules(arrays, Rules* rules) except -1:
    cdef const double[:, ::1] triggers = arrays.triggers, shares = arrays.shares
    if arrays.environmental_flow is not None:
        rules.environmental_flow = _by_trace(arrays.environmental_flow)
    if triggers is not None:
        rules.stages = triggers.shape[1]
        rules.triggers, rules.shares = &triggers[0, 0], &shares[0, 0]
    rules.limit_to_inflow = arrays.limit_to_inflow
    rules.hedging, rules.flood_space = first_of(arrays.hedging), first_of(arrays.flood_space)
    return 0


cdef inline object read_setup(operation, Setup* setup):
    # Return what the caller must keep for as long as it uses the setup.
    cdef const Py_ssize_t[:, ::1] spans = operation.spans
    additions = operation.additions
    memset(setup, 0, sizeof(Setup))
    setup.inflow = grid_of(operation.inflow)
    setup.profile = first_of(operation.profile)
    setup.spans = &spans[0, 0]
    setup.span_count = spans.shape[0]
    setup.counted_steps = operation.counted_steps
    setup.counted_years = operation.counted_years
    setup.counted_profile = operation.counted_profile
    setup.fill = operation.fill
    setup.slack = operation.slack
    setup.sudden = additions.sudden
    tables = None if additions.lake is None else _read_lake(additions.lake, &setup.lake)
    if additions.rules is not None:
        setup.ruled = True
        _read_rules(additions.rules, &setup.rules)
    setup.plain = not (setup.sudden or setup.lake.rows or setup.ruled)
    setup.steady = setup.plain and is_level(setup.profile, setup.inflow.steps)
    return tables
