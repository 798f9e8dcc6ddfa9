# Following lakes through the rows of a table, hour by hour.
#
# Within a cell, power per flow is `power_slope` times a `height`: the volume above the level at
# which the cell's line reaches zero. It changes just as the volume does, so the next hour has its
# head without waiting for an interpolation.

from .lanes cimport WIDTH, any_of, below, bits_of, either, gather, lanes, splat, store

cdef enum:
    ROW_VOLUME, ROW_HEIGHT, ROW_POWER_SLOPE, ROW_AREA, ROW_AREA_SLOPE


cdef struct Cell:
    lanes low, high  # volumes
    lanes height  # at `low`
    lanes power_slope, per_slope  # and its inverse
    lanes area, area_slope  # a line from a volume of zero


cdef inline void read_cell(
    const double* table, Py_ssize_t rows, const Py_ssize_t* row, Cell* cell
) noexcept nogil:
    cell.low = gather(table + ROW_VOLUME * rows, row)
    cell.high = gather(table + ROW_VOLUME * rows + 1, row)
    cell.height = gather(table + ROW_HEIGHT * rows, row)
    cell.power_slope = gather(table + ROW_POWER_SLOPE * rows, row)
    cell.per_slope = splat(1) / cell.power_slope
    cell.area = gather(table + ROW_AREA * rows, row)
    cell.area_slope = gather(table + ROW_AREA_SLOPE * rows, row)


cdef inline lanes _outside(lanes volume, lanes low, lanes high) noexcept nogil:
    return either(below(volume, low), below(high, volume))


cdef inline void _walk(const double* volumes, lanes volume, Py_ssize_t* row) noexcept nogil:
    cdef double at[WIDTH]
    cdef Py_ssize_t lane, k
    store(at, volume)
    for lane in range(WIDTH):
        k = row[lane]
        while at[lane] < volumes[k]:
            k -= 1
        while volumes[k + 1] < at[lane]:
            k += 1
        row[lane] = k


cdef inline void follow_table(
    const double* table, Py_ssize_t rows, lanes volume, Py_ssize_t* row, Cell* cell
) noexcept nogil:
    # Move `row` and `cell` to volumes that are within the table. Most are in the next cell,
    # which is tried without a branch for each lane.
    cdef const double* volumes = table + ROW_VOLUME * rows
    cdef int down = bits_of(below(volume, cell.low)), up = bits_of(below(cell.high, volume))
    cdef Py_ssize_t lane
    if down | up:
        for lane in range(WIDTH):
            row[lane] += ((up >> lane) & 1) - ((down >> lane) & 1)
        if any_of(_outside(volume, gather(volumes, row), gather(volumes + 1, row))):
            _walk(volumes, volume, row)
        read_cell(table, rows, row, cell)
