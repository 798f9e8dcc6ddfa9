# A run is a list of spans of steps. Cycles repeat them.

cdef enum:  # columns of a span
    START, STOP, KIND, SPAN_SIZE

cdef enum:  # kinds
    WARM_UP  # simulated but not counted; always first
    STEPS  # counted, but no whole year
    YEAR
