# The random words of a NumPy bit generator.

from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport uint64_t


cdef struct BitGenerator:  # the start of NumPy's bitgen_t
    void* state
    uint64_t (*next_uint64)(void* state) noexcept nogil


cdef struct Sfc64:
    uint64_t a, b, c, counter


cdef struct Bits:
    Sfc64 own  # the kind that traces come from, run here to save a call for each word
    const BitGenerator* other  # any other kind, or NULL


cdef inline Bits borrow(bit_generator) except *:
    cdef Bits bits = Bits(Sfc64(0, 0, 0, 0), NULL)
    state = bit_generator.state
    if state["bit_generator"] == "SFC64":
        bits.own.a, bits.own.b, bits.own.c, bits.own.counter = state["state"]["state"].tolist()
    else:
        bits.other = <BitGenerator*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")
    return bits


cdef inline int give_back(const Bits* bits, bit_generator) except -1:
    if bits.other == NULL:
        state = bit_generator.state
        state["state"]["state"][:] = bits.own.a, bits.own.b, bits.own.c, bits.own.counter
        bit_generator.state = state
    return 0


cdef inline uint64_t advance(Sfc64* state) noexcept nogil:
    cdef uint64_t word = state.a + state.b + state.counter
    state.a, state.b = state.b ^ (state.b >> 11), state.c + (state.c << 3)
    state.c, state.counter = (state.c << 24 | state.c >> 40) + word, state.counter + 1
    return word


cdef inline uint64_t next_word(Bits* bits) noexcept nogil:
    return advance(&bits.own) if bits.other == NULL else bits.other.next_uint64(bits.other.state)
