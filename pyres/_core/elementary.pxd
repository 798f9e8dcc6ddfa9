# The logarithm and the exponential in lanes. Their series are summed in pairs of terms, which
# shortens the wait.

from .lanes cimport exponent, lanes, lesser, splat, two_to


cdef inline lanes logarithm(lanes x) noexcept nogil:
    # To 1e-13 of its size, for x from 1e-300 to 1e300.
    cdef lanes twos = exponent(x * 1.4142135623730951), power = two_to(twos)
    cdef lanes s = (x - power) / (x + power)
    cdef lanes s2 = s * s
    cdef lanes s4 = s2 * s2
    cdef lanes low = (2.0 + s2 * (2.0 / 3)) + s4 * (2.0 / 5 + s2 * (2.0 / 7))
    cdef lanes high = (2.0 / 9 + s2 * (2.0 / 11)) + s4 * (2.0 / 13 + s2 * (2.0 / 15))
    return twos * 0.6931471805599453 + s * (low + (s4 * s4) * high)


cdef inline lanes decay(lanes x, lanes* lost) noexcept nogil:
    # Return exp(-x) for x that is not negative, and set `lost` to 1 - exp(-x), both to rounding.
    cdef double whole = 6755399441055744.0  # adding it rounds to a whole number
    x = lesser(x, splat(690))
    cdef lanes twos = (whole - x * 1.4426950408889634) - whole
    cdef lanes power = two_to(twos)
    # log(2) is in two parts, the first so short that its product is exact.
    cdef lanes r = (twos * -0.6931471803691238 - x) - twos * 1.9082149292705877e-10
    cdef lanes r2 = r * r
    cdef lanes r4 = r2 * r2
    cdef lanes low = (1.0 / 2 + r * (1.0 / 6)) + r2 * (1.0 / 24 + r * (1.0 / 120))
    cdef lanes middle = (1.0 / 720 + r * (1.0 / 5040)) + r2 * (1.0 / 40320 + r * (1.0 / 362880))
    cdef lanes high = (1.0 / 3628800 + r * (1.0 / 39916800)) + r2 * (1.0 / 479001600)
    cdef lanes change = power * (r + r2 * (low + r4 * (middle + r4 * high)))
    lost[0] = (1.0 - power) - change
    return power + change
