# A lake's gains and losses (Koutsoyiannis eq. 23), from curves against active storage.

from .lanes cimport WIDTH, Grid, gather, lanes, store


cdef struct Lake:
    Py_ssize_t rows  # of the curves; none without a lake
    const double* storage
    const double* area
    const double* level
    const double* leakage
    const double* leakage_stretch  # by step
    Grid net_rain, evaporation  # volumes for each km²
    double per_catchment


cdef struct Shore:  # where a storage lies on the curves
    Py_ssize_t row[WIDTH]
    lanes share  # of the way to the next row


cdef inline void find_shore(const Lake* lake, lanes storage, Shore* shore) noexcept nogil:
    cdef const double* volume = lake.storage
    cdef double stored[WIDTH]
    cdef Py_ssize_t lane, half, above, remaining = lake.rows - 1
    cdef lanes lower
    store(stored, storage)
    for lane in range(WIDTH):
        shore.row[lane] = 0
    while remaining > 1:
        half = remaining // 2
        remaining -= half
        for lane in range(WIDTH):
            above = shore.row[lane] + half
            shore.row[lane] = above if volume[above] <= stored[lane] else shore.row[lane]
    lower = gather(volume, shore.row)
    shore.share = (storage - lower) / (gather(volume + 1, shore.row) - lower)


cdef inline lanes at_shore(const double* curve, const Shore* shore) noexcept nogil:
    cdef lanes lower = gather(curve, shore.row)
    return lower + shore.share * (gather(curve + 1, shore.row) - lower)


cdef inline lanes net_inflow(
    const Lake* lake, const Shore* shore, Py_ssize_t now, lanes runoff, lanes net_rain
) noexcept nogil:
    return runoff + (net_rain - runoff * lake.per_catchment) * at_shore(lake.area, shore) - (
        at_shore(lake.leakage, shore) * lake.leakage_stretch[now]
    )
