/* `shorts`: SHORT_WIDTH integers of 16 bits that advance together. Sums stop at the limits. */
#ifndef PYRES_SHORTS_H
#define PYRES_SHORTS_H

#include "lanes.h"

#define PYRES_SHORTS(name, result) \
    PYRES_INLINE pyres_shorts pyres_short_##name(pyres_shorts a, pyres_shorts b) { return result; }
#define PYRES_SHORT_ACCESS(splat, load, store)                                         \
    PYRES_INLINE pyres_shorts pyres_short_splat(int16_t value) { return splat; }       \
    PYRES_INLINE pyres_shorts pyres_short_load(const int16_t *p) { return load; }      \
    PYRES_INLINE void pyres_short_store(int16_t *p, pyres_shorts a) { store; }

#if defined(PYRES_X86)
#if PYRES_WIDTH == 4
typedef __m256i pyres_shorts;
#define PYRES_ALL(name) _mm256_##name##_si256
#else
typedef __m128i pyres_shorts;
#define PYRES_ALL(name) _mm_##name##_si128
#endif
PYRES_SHORT_ACCESS(
    PYRES_X86(set1_epi16)(value), PYRES_ALL(loadu)((const pyres_shorts *)p),
    PYRES_ALL(storeu)((pyres_shorts *)p, a))
PYRES_SHORTS(plus, PYRES_X86(adds_epi16)(a, b))
PYRES_SHORTS(minus, PYRES_X86(subs_epi16)(a, b))
PYRES_SHORTS(below, PYRES_X86(cmpgt_epi16)(b, a))
PYRES_SHORTS(greater, PYRES_X86(max_epi16)(a, b))
PYRES_SHORTS(share, PYRES_X86(mulhi_epi16)(a, b))

#elif defined(__aarch64__)
typedef int16x8_t pyres_shorts;
PYRES_SHORT_ACCESS(vdupq_n_s16(value), vld1q_s16(p), vst1q_s16(p, a))
PYRES_SHORTS(plus, vqaddq_s16(a, b))
PYRES_SHORTS(minus, vqsubq_s16(a, b))
PYRES_SHORTS(below, vreinterpretq_s16_u16(vcltq_s16(a, b)))
PYRES_SHORTS(greater, vmaxq_s16(a, b))
PYRES_SHORTS(share, vshrq_n_s16(vqdmulhq_s16(a, b), 1))

#else
typedef int16_t pyres_shorts;
PYRES_SHORT_ACCESS(value, *p, *p = a)
PYRES_INLINE int16_t pyres_limited(int32_t sum) {
    return (int16_t)(sum < INT16_MIN ? INT16_MIN : sum > INT16_MAX ? INT16_MAX : sum);
}
PYRES_SHORTS(plus, pyres_limited(a + b))
PYRES_SHORTS(minus, pyres_limited(a - b))
PYRES_SHORTS(below, (int16_t)-(a < b))
PYRES_SHORTS(greater, a > b ? a : b)
PYRES_SHORTS(share, (int16_t)((int32_t)a * b / 65536))
#endif

#define PYRES_SHORT_WIDTH ((int)(sizeof(pyres_shorts) / sizeof(int16_t)))

#endif
