# A copy of some traces as [vector, step, lane], which many passes then read from the cache.

from .lanes cimport WIDTH, Columns, Grid, columns_of, gather, load, prefetch, read, store

cdef enum:
    AHEAD = 384  # inflows, which hides the wait for main memory


cdef struct Block:
    double* values
    double* spare  # [slot, step, lane]: for vectors of traces that are not neighbours
    Py_ssize_t steps, first, last  # the last two are traces


cdef inline void copy_traces(Block* block, const Grid* inflow) noexcept nogil:
    cdef Py_ssize_t steps = block.steps, traces = block.last + 1 - block.first, now, k
    cdef Py_ssize_t whole = traces // WIDTH if inflow.trace_stride == 1 else 0
    cdef double* values = block.values
    cdef const double* row
    cdef Columns columns
    cdef size_t ahead = <size_t>((AHEAD // traces + 2) * inflow.step_stride)
    for now in range(steps if whole else 0):  # along the rows, as they lie in memory
        row = inflow.data + now * inflow.step_stride + block.first
        for k in range(whole):
            prefetch(row + k * WIDTH, ahead)
            store(values + (k * steps + now) * WIDTH, load(row + k * WIDTH))
    for k in range(whole, (traces + WIDTH - 1) // WIDTH):
        columns = columns_of(inflow, block.first + k * WIDTH, block.last + 1)
        for now in range(steps):
            store(values + (k * steps + now) * WIDTH, read(&columns, now))


cdef inline const double* inflow_of(
    const Block* block, const Py_ssize_t* traces, Py_ssize_t slot
) noexcept nogil:
    # Return inflow[step, lane] for a vector of traces: in place, or else in a spare slot.
    cdef Py_ssize_t places[WIDTH]
    cdef Py_ssize_t steps = block.steps, lane, column, now
    cdef const double* values = block.values
    cdef double* spare
    cdef bint neighbours = (traces[0] - block.first) % WIDTH == 0
    for lane in range(WIDTH):
        column = traces[lane] - block.first
        places[lane] = (column - column % WIDTH) * steps + column % WIDTH
        neighbours &= traces[lane] == min(traces[0] + lane, block.last)
    if neighbours:
        return values + places[0]
    spare = block.spare + slot * steps * WIDTH
    for now in range(steps):
        store(spare + now * WIDTH, gather(values + now * WIDTH, places))
    return spare
