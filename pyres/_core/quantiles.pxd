# Reading a flow from a table of them at evenly spaced normal scores.


cdef inline double flow_at(
    const double* table, Py_ssize_t rows, double origin, double density, double score
) noexcept nogil:
    cdef double position = min(max(0.0, (score - origin) * density), <double>rows - 1)
    cdef Py_ssize_t row = min(<Py_ssize_t>position, rows - 2)
    return table[row] + (position - <double>row) * (table[row + 1] - table[row])
