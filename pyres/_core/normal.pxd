# Normal scores from a NumPy bit generator, by the ziggurat of Marsaglia and Tsang (2000).
#
# The bits are spent as `Generator.standard_normal` spends them, so the scores are its own, to
# rounding. They come faster, because the sign is looked up, and the usual word needs no call.

from libc.math cimport erfc, exp, log, log1p, sqrt
from libc.stdint cimport int64_t, uint64_t

from .bits cimport Bits, Sfc64, advance, next_word

cdef enum:
    LAYERS = 256


cdef struct Ziggurat:  # layers of equal area: the base with its tail, then from the top down
    double unit[2 * LAYERS]  # the score of one count; the layers come again for negative ones
    int64_t inner[2 * LAYERS]  # the count below which a layer lies wholly under the density
    double height[LAYERS]  # of the density at each layer's edge, and first at zero
    double tail  # where it starts


cdef inline void build(Ziggurat* table) noexcept nogil:
    cdef double counts = 2.0 ** 52, edge = 3.6541528853610088, height = exp(-edge * edge / 2), above
    cdef double area = edge * height + 1.2533141373155003 * erfc(edge / sqrt(2.0))
    cdef int layer
    table.tail, table.height[0], table.unit[0] = edge, 1, area / height / counts
    table.inner[0] = <int64_t>(edge / table.unit[0])
    for layer in range(LAYERS - 1, 0, -1):
        table.unit[layer], table.height[layer] = edge / counts, height
        height += area / edge
        above = sqrt(-2 * log(height)) if layer > 1 else 0
        table.inner[layer], edge = <int64_t>(above / edge * counts), above
    for layer in range(LAYERS):
        table.unit[LAYERS + layer] = -table.unit[layer]
        table.inner[LAYERS + layer] = table.inner[layer]


cdef inline int64_t _count(uint64_t word) noexcept nogil:
    # From the lowest bit up, a word holds the layer, the sign, and this count of 52 bits.
    return <int64_t>(word << 3 >> 12)


cdef inline bint _is_plain(const Ziggurat* table, uint64_t word, double* score) noexcept nogil:
    # Set a word's score, and return whether that stands with no further test.
    score[0] = <double>_count(word) * table.unit[word % (2 * LAYERS)]
    return _count(word) < table.inner[word % (2 * LAYERS)]


cdef inline double _uniform(Bits* bits) noexcept nogil:
    return <double><int64_t>(next_word(bits) >> 11) * 2.0 ** -53


cdef inline double _in_tail(const Ziggurat* table, Bits* bits) noexcept nogil:
    cdef double beyond
    while True:
        beyond = -log1p(-_uniform(bits)) / table.tail
        if -2 * log1p(-_uniform(bits)) > beyond * beyond:
            return table.tail + beyond


cdef inline bint _settle(
    const Ziggurat* table, Bits* bits, uint64_t word, double* score
) noexcept nogil:
    # Return whether a word that is not plain gives a score.
    cdef Py_ssize_t layer = <Py_ssize_t>(word % LAYERS)
    if layer == 0:
        score[0] = _in_tail(table, bits) * (-1.0 if _count(word) & 256 else 1.0)
        return True
    cdef double low = table.height[layer], high = table.height[layer - 1]
    return (high - low) * _uniform(bits) + low < exp(-score[0] * score[0] / 2)


cdef inline Py_ssize_t _plain_four(
    const Ziggurat* table, Sfc64* state, double* score, uint64_t* word
) noexcept nogil:
    # Return how many are plain before one that is not.
    cdef Py_ssize_t k
    for k in range(4):
        word[0] = advance(state)
        if not _is_plain(table, word[0], score + k):
            return k
    return 4


cdef inline double* _plain_run(
    const Ziggurat* table, Sfc64* generator, double* score, const double* last, uint64_t* word
) noexcept nogil:
    # Draw until a word is not plain, or is for one of the last scores. Return that score.
    cdef Sfc64 state = generator[0]  # a copy stays in registers
    cdef uint64_t drawn = 0
    cdef Py_ssize_t plain = 4
    while plain == 4 and last - score >= 4:
        plain = _plain_four(table, &state, score, &drawn)
        score += plain
    word[0] = advance(&state) if plain == 4 else drawn
    generator[0] = state
    return score


cdef inline void draw_normal(
    const Ziggurat* table, Bits* bits, double* score, Py_ssize_t count
) noexcept nogil:
    cdef const double* last = score + count - 1
    cdef uint64_t word
    while score <= last:
        if bits.other == NULL:
            score = _plain_run(table, &bits.own, score, last, &word)
        else:
            word = next_word(bits)
        score += _is_plain(table, word, score) or _settle(table, bits, word, score)
