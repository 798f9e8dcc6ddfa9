# A lake's gains and losses (Koutsoyiannis eq. 23), from curves against active storage.
#
# Between two rows a curve is a straight line. The leading bits of a storage name a cell of a guide,
# which gives the row with one comparison. Such cells widen with the storage, as a survey's rows do.

from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .lanes cimport WIDTH, Grid, gather_pairs, greater, lanes, lesser, splat, store
from .tables cimport cell_of

cdef enum:  # columns of a row of lines: each curve's value at no storage, and then its slope
    AREA = 0
    LEAKAGE = 2
    HEIGHT = 4
    LINE_SIZE = 8

cdef enum:  # columns of a cell of the guide
    ROW, NEXT_ROW_AT, CELL_SIZE


cdef struct Lake:
    Py_ssize_t rows  # of the curves; none without a lake
    const double* storage
    const double* lines  # [row, LINE_SIZE]
    const int64_t* guide  # [cell, CELL_SIZE]
    int64_t first_cell
    int shift  # from a storage's bits to its cell
    Py_ssize_t crowd  # the most rows that start within one cell
    double least, most  # of the storages that the guide covers
    bint leaks
    const double* leakage_stretch  # by step
    Grid net_rain, evaporation  # volumes for each km²
    double per_catchment


cdef struct Shore:  # where a storage lies on the curves
    Py_ssize_t line[WIDTH]
    lanes storage


cdef struct Gain:  # of a step
    lanes volume
    lanes slope  # against the storage


cdef inline int64_t bits(double value) noexcept nogil:
    # Those of numbers that are not negative sort as the numbers do.
    cdef int64_t pattern
    memcpy(&pattern, &value, sizeof(double))
    return pattern


cdef inline Py_ssize_t _row_in_crowd(
    const Lake* lake, Py_ssize_t row, double storage
) noexcept nogil:
    return row + cell_of(lake.storage + row, min(lake.crowd, lake.rows - 1 - row), storage)


cdef inline void find_shore(const Lake* lake, lanes storage, Shore* shore) noexcept nogil:
    cdef double stored[WIDTH]
    cdef const int64_t* cell
    cdef Py_ssize_t lane
    store(stored, lesser(greater(storage, splat(lake.least)), splat(lake.most)))
    for lane in range(WIDTH):
        cell = lake.guide + CELL_SIZE * ((bits(stored[lane]) >> lake.shift) - lake.first_cell)
        shore.line[lane] = LINE_SIZE * (cell[ROW] + (bits(stored[lane]) >= cell[NEXT_ROW_AT]))
    if lake.crowd > 1:
        for lane in range(WIDTH):
            shore.line[lane] = LINE_SIZE * _row_in_crowd(
                lake, shore.line[lane] // LINE_SIZE, stored[lane]
            )
    shore.storage = storage


cdef inline lanes at_shore(const Lake* lake, int curve, const Shore* shore) noexcept nogil:
    cdef lanes base, slope
    gather_pairs(lake.lines + curve, shore.line, &base, &slope)
    return base + slope * shore.storage


cdef inline Gain net_inflow(
    const Lake* lake, const Shore* shore, Py_ssize_t now, lanes runoff, lanes net_rain
) noexcept nogil:
    cdef lanes base, slope, depth = net_rain - runoff * lake.per_catchment
    cdef Gain gain
    gather_pairs(lake.lines + <int>AREA, shore.line, &base, &slope)
    gain.volume, gain.slope = runoff + depth * base, depth * slope
    if lake.leaks:
        gather_pairs(lake.lines + <int>LEAKAGE, shore.line, &base, &slope)
        gain.volume = gain.volume - base * lake.leakage_stretch[now]
        gain.slope = gain.slope - slope * lake.leakage_stretch[now]
    gain.volume += gain.slope * shore.storage
    return gain
