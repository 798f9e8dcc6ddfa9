# Laying out a lake's curves for lake.pxd to read.

from libc.stdint cimport INT64_MAX, int64_t

from .lake cimport CELL_SIZE, LINE_SIZE, NEXT_ROW_AT, ROW, Lake, bits

cdef enum:
    MANTISSA = 52  # bits, so that this shift gives a cell to each power of two
    MOST_CELLS = 2048


cdef inline void draw_lines(const Lake* lake, const double* curve, double* lines) noexcept nogil:
    cdef const double* storage = lake.storage
    cdef Py_ssize_t row
    cdef double width, slope
    for row in range(lake.rows - 1):
        width = storage[row + 1] - storage[row]
        slope = (curve[row + 1] - curve[row]) / width if width > 1e-200 else 0
        lines[LINE_SIZE * row] = curve[row] - slope * storage[row]
        lines[LINE_SIZE * row + 1] = slope


cdef inline Py_ssize_t _crowd(const Lake* lake) noexcept nogil:
    cdef Py_ssize_t row, together = 1, most = 1
    for row in range(2, lake.rows - 1):
        if bits(lake.storage[row]) >> lake.shift == bits(lake.storage[row - 1]) >> lake.shift:
            together += 1
        else:
            together = 1
        most = max(most, together)
    return most


cdef inline Py_ssize_t size_guide(Lake* lake) noexcept nogil:
    # Halve the cells until no two rows start in one, or there are too many. Return their number.
    cdef Py_ssize_t cells
    lake.least, lake.most = lake.storage[1] / 2, lake.storage[lake.rows - 1]
    lake.shift = MANTISSA
    while True:
        lake.first_cell, lake.crowd = bits(lake.least) >> lake.shift, _crowd(lake)
        cells = (bits(lake.most) >> lake.shift) - lake.first_cell + 1
        if lake.crowd == 1 or 2 * cells > MOST_CELLS or lake.shift == 0:
            return cells
        lake.shift -= 1


cdef inline void write_guide(const Lake* lake, int64_t* guide, Py_ssize_t cells) noexcept nogil:
    cdef Py_ssize_t cell, row = 0, last = lake.rows - 2
    for cell in range(cells):
        while row < last and bits(lake.storage[row + 1]) >> lake.shift < lake.first_cell + cell:
            row += 1
        guide[CELL_SIZE * cell + ROW] = row
        guide[CELL_SIZE * cell + NEXT_ROW_AT] = (
            bits(lake.storage[row + 1]) if row < last else INT64_MAX
        )
