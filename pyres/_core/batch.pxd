# What dispatch and load_level must agree on.

cdef enum:
    CANDIDATES = 4  # in a pass through the hours
