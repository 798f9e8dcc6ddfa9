# Vectors of independent cases, and reading them from an array in any memory order.

from libc.stdint cimport int16_t


cdef extern from "lanes.h" nogil:
    # Declared as a double so that + - * / work. Make one from a number with splat().
    ctypedef double lanes "pyres_lanes"
    enum: WIDTH "PYRES_WIDTH"
    lanes splat "pyres_splat"(double value)
    lanes load "pyres_load"(const double* source)
    void store "pyres_store"(double* target, lanes value)
    lanes gather "pyres_gather"(const double* source, const Py_ssize_t* offsets)
    void gather_pairs "pyres_gather_pairs"(
        const double* source, const Py_ssize_t* offsets, lanes* first, lanes* second
    )
    void store_shorts "pyres_store_shorts"(int16_t* target, lanes first, lanes second)
    lanes look_up "pyres_look_up"(const double* table, lanes position)
    lanes lesser "pyres_lesser"(lanes a, lanes b)
    lanes greater "pyres_greater"(lanes a, lanes b)
    lanes root "pyres_root"(lanes a)
    lanes two_to "pyres_two_to"(lanes a)
    lanes exponent "pyres_exponent"(lanes a)
    lanes below "pyres_below"(lanes a, lanes b)
    lanes at_most "pyres_at_most"(lanes a, lanes b)
    lanes only "pyres_only"(lanes mask, lanes value)
    lanes unless "pyres_unless"(lanes mask, lanes value)
    lanes either "pyres_either"(lanes mask, lanes other)
    lanes choose "pyres_choose"(lanes mask, lanes if_set, lanes if_clear)
    const double NONE "PYRES_WHOLE"  # from which a count starts
    lanes count_where "pyres_count"(lanes mask, lanes counts)
    int bits_of "pyres_bits_of"(lanes mask)
    bint any_of "pyres_any_of"(lanes mask)
    void prefetch "pyres_prefetch"(const double* source, size_t doubles_ahead)


cdef struct Grid:  # steps down, traces across; strides count doubles
    const double* data
    Py_ssize_t steps, traces, step_stride, trace_stride


cdef struct Columns:  # the WIDTH traces of a grid that one vector follows
    const double* data
    Py_ssize_t step_stride
    Py_ssize_t offset[WIDTH]
    bint adjacent


cdef inline Grid grid_of(const double[:, :] values) noexcept nogil:
    cdef Grid grid
    grid.data = &values[0, 0]
    grid.steps = values.shape[0]
    grid.traces = values.shape[1]
    grid.step_stride = values.strides[0] // <Py_ssize_t>sizeof(double)
    grid.trace_stride = values.strides[1] // <Py_ssize_t>sizeof(double)
    return grid


cdef inline Columns columns_at(const Grid* grid, const Py_ssize_t* traces) noexcept nogil:
    cdef Columns columns
    cdef Py_ssize_t lane
    columns.data = grid.data + traces[0] * grid.trace_stride
    columns.step_stride = grid.step_stride
    columns.adjacent = True
    for lane in range(WIDTH):
        columns.offset[lane] = (traces[lane] - traces[0]) * grid.trace_stride
        columns.adjacent &= columns.offset[lane] == lane
    return columns


cdef inline Columns columns_of(
    const Grid* grid, Py_ssize_t first, Py_ssize_t cases
) noexcept nogil:
    # Case c follows trace c % traces. Spare lanes repeat the last case.
    cdef Py_ssize_t traces[WIDTH]
    cdef Py_ssize_t lane, case
    for lane in range(WIDTH):
        case = min(first + lane, cases - 1)
        traces[lane] = case if case < grid.traces else case % grid.traces
    return columns_at(grid, traces)


cdef inline lanes read(const Columns* columns, Py_ssize_t step) noexcept nogil:
    cdef const double* row = columns.data + step * columns.step_stride
    if columns.adjacent:
        # Rows lie too far apart for the hardware to foresee; fetch for the traces to come.
        prefetch(row, 16)
        return load(row)
    return gather(row, columns.offset)


cdef inline bint side_by_side(const Columns* one, const Columns* other) noexcept nogil:
    return one.adjacent and other.adjacent and other.data == one.data + <int>WIDTH


cdef inline void read_pair(
    const Columns* one, const Columns* other, bint together, Py_ssize_t step, lanes* first,
    lanes* second,
) noexcept nogil:
    # Two vectors, which `together` says lie side by side.
    cdef const double* row = one.data + step * one.step_stride
    if together:
        prefetch(row, 16)
        first[0], second[0] = load(row), load(row + <int>WIDTH)
    else:
        first[0] = gather(row, one.offset)
        second[0] = gather(other.data + step * one.step_stride, other.offset)


cdef inline lanes read_shared(
    const Grid* grid, const Columns* columns, Py_ssize_t step
) noexcept nogil:
    # From a grid that usually has one series for all its traces.
    if grid.trace_stride == 0:
        return splat(grid.data[step * grid.step_stride])
    return read(columns, step)


cdef inline lanes load_cases(
    const double* values, Py_ssize_t first, Py_ssize_t cases
) noexcept nogil:
    cdef double padded[WIDTH]
    cdef Py_ssize_t lane
    for lane in range(WIDTH):
        padded[lane] = values[min(first + lane, cases - 1)]
    return load(padded)


cdef inline void store_cases(
    double* values, Py_ssize_t first, Py_ssize_t cases, lanes result
) noexcept nogil:
    cdef double padded[WIDTH]
    cdef Py_ssize_t lane
    if first + WIDTH <= cases:
        store(values + first, result)
        return
    store(padded, result)
    for lane in range(WIDTH):  # a fixed count, or the compiler calls memcpy
        if lane < cases - first:
            values[first + lane] = padded[lane]
